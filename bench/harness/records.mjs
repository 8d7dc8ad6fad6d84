import { randomUUID } from 'node:crypto';
import { createRecord } from '../../dist/vault/records/create.js';
import { overHttp } from './load.mjs';
import { hono, postgres } from './stage.mjs';
import { addSignedIn, allSealed, fieldNames, operator, serve } from './wardkeep.mjs';

const readerCount = 200;
const fieldsOf = (n) => Object.fromEntries(fieldNames.map((name) => [name, `The value of ${name}, ${n}`]));
const text = 'The value of field9';

async function readers(stage) {
  const [{ query }, context] = [await stage.get(postgres), await stage.get(operator)];
  return addSignedIn(query, [context], { count: readerCount, role: 'clerk' });
}

/** Wardkeep, with a record for each of the readers, who asks for it as `requestFor` says. */
export async function readingRecords(stage, collection, requestFor) {
  const [server, context] = [await stage.get(serve), await stage.get(operator)];
  const requests = await Promise.all(
    (await stage.get(readers)).map(async ({ token }, n) => {
      const fields = fieldsOf(n);
      const { id } = await createRecord(context, { collection, fields });
      const { path, json } = requestFor({ id, fields });
      return {
        path: `/wardkeep/v1/records/${collection}/${path}`,
        json,
        headers: { authorization: `Bearer ${token}` },
      };
    }),
  );
  await (await stage.get(postgres)).query('ANALYZE');
  return overHttp(stage, server, requests, { text, settle: () => allSealed(stage) });
}

export async function readingPlainRows(stage) {
  const { query } = await stage.get(postgres);
  const rows = Array.from({ length: readerCount }, (_, n) => ({ id: randomUUID(), ...fieldsOf(n) }));
  await query(`CREATE TABLE plain_rows (id uuid PRIMARY KEY, ${fieldNames.map((name) => `${name} text`)})`);
  await query('INSERT INTO plain_rows SELECT * FROM json_populate_recordset(NULL::plain_rows, $1)', [
    JSON.stringify(rows),
  ]);
  const requests = rows.map(({ id }) => ({ path: `/rows/${id}` }));
  return overHttp(stage, await stage.get(hono), requests, { text });
}
