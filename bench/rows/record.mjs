import assert from 'node:assert/strict';
import { atLeast } from '../harness/compare.mjs';
import { overHttp } from '../harness/load.mjs';
import { postgres, startServer } from '../harness/stage.mjs';
import { allSealed, fieldNames, serve, withTokens } from '../harness/wardkeep.mjs';

const fields = Object.fromEntries(fieldNames.map((name) => [name, `The value of ${name}`]));
const text = 'The value of field9';
const collection = '/wardkeep/v1/records/customers';

export const record = {
  title: 'Audited read of a 10-field record',
  async contenders(stage) {
    const [server, { query }] = [await stage.get(serve), await stage.get(postgres)];
    const reads = [];
    for (const { headers } of (await stage.get(withTokens)).slice(0, 200)) {
      const made = await fetch(server.url + collection, {
        method: 'POST',
        headers: { ...headers, 'content-type': 'application/json' },
        body: JSON.stringify({ fields }),
      });
      assert.ok(made.ok, `Creating a record gave ${made.status}.`);
      reads.push({ id: (await made.json()).id, headers });
    }
    await query(`CREATE TABLE plain_rows (id uuid PRIMARY KEY, ${fieldNames.map((name) => `${name} text`)})`);
    await query(`INSERT INTO plain_rows SELECT unnest($1::uuid[]), ${fieldNames.map((_, at) => `$${at + 2}`)}`, [
      reads.map(({ id }) => id),
      ...Object.values(fields),
    ]);
    const under = (root) => reads.map(({ id, headers }) => ({ path: `${root}/${id}`, headers }));
    return {
      Wardkeep: overHttp(stage, server, under(collection), { text, settle: () => allSealed(stage) }),
      'a plain row read': overHttp(stage, await startServer(stage, 'hono'), under('/rows'), { text }),
    };
  },
  verdicts: ([ours, plain]) => [atLeast(0.25, ours, plain)],
};
