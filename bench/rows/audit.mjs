import { createWardkeep } from '../../dist/index.js';
import { atLeast } from '../harness/compare.mjs';
import { inProcess } from '../harness/load.mjs';
import { postgres } from '../harness/stage.mjs';
import { allSealed, settingsOf } from '../harness/wardkeep.mjs';

const entry = { action: 'invoice.send', resource: { type: 'invoice', id: 42 }, facts: { amount: 1200 } };

export const audit = {
  title: 'Durable audit entries, sealed',
  async contenders(stage) {
    const { query } = await stage.get(postgres);
    await query('CREATE TABLE plain_log (id bigserial PRIMARY KEY, at timestamptz DEFAULT now(), entry text)');
    const wardkeep = await createWardkeep(settingsOf(stage));
    stage.defer(wardkeep.close);
    const record = () => wardkeep.audit('default', entry).then(() => 1);
    const insert = async () => (await query('INSERT INTO plain_log (entry) VALUES ($1)', [entry])).rowCount;
    return {
      Wardkeep: inProcess(stage.connections, record, () => allSealed(stage)),
      'plain one-row inserts': inProcess(stage.connections, insert),
    };
  },
  verdicts: ([ours, plain]) => [atLeast(1, ours, plain)],
};
