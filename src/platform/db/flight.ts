// A flight is several statements in one round trip. They end with a single Sync, so PostgreSQL skips all that follow a
// failed one, and PgBouncer keeps them on one server connection. The driver's own pipeline mode syncs after each.

import pg from 'pg';
import type { PreparedStatements } from './prepared-statements.js';

type WireValue = Buffer | string | null;

export interface Statement {
  text: string;
  values: WireValue[];
}

/** A statement's result, with its values still in text form. */
export interface Reply {
  fields: pg.FieldDef[];
  rows: (string | null)[][];
  /** Such as `COMMIT` or `UPDATE 3`. */
  tag: string;
}

/** After an error, the replies are those of the statements before the one that failed. */
export interface FlightResult {
  replies: Reply[];
  error?: Error;
}

/** The driver exports this, but its type declarations do not. */
const { prepareValue } = (pg as typeof pg & { utils: { prepareValue(value: unknown): WireValue } }).utils;

export const toStatement = (text: string, values: readonly unknown[] = []): Statement => ({
  text,
  values: values.map((value) => prepareValue(value)),
});

function write(wire: pg.Connection, statements: readonly Statement[], prepared?: PreparedStatements): void {
  const close = (name: string): void => wire.close({ type: 'S', name }, true);
  wire.stream.cork();
  prepared?.evict().forEach(close);
  for (const { text, values } of statements) {
    const { name = '', isPrepared = false } = prepared?.use(text) ?? {};
    if (name && !isPrepared) close(name);
    if (!isPrepared) wire.parse({ name, text, types: [] }, true);
    wire.bind({ statement: name, values }, true);
    wire.describe({ type: 'P' }, true);
    wire.execute({}, true);
  }
  wire.sync();
  wire.stream.uncork();
}

export function sendFlight(
  client: pg.ClientBase,
  statements: readonly Statement[],
  prepared?: PreparedStatements,
): Promise<FlightResult> {
  return new Promise((resolve) => {
    const replies: Reply[] = [];
    let current: Omit<Reply, 'tag'> = { fields: [], rows: [] };
    // The driver calls these members by name. It wraps `callback` with its timeout.
    const flight = {
      submit: (wire: pg.Connection) => write(wire, statements, prepared),
      callback: (error?: Error) => resolve({ replies, error }),
      handleRowDescription({ fields }: Pick<Reply, 'fields'>) {
        current.fields = fields;
      },
      handleDataRow: ({ fields }: { fields: Reply['rows'][number] }) => current.rows.push(fields),
      handleCommandComplete({ text }: { text: string }) {
        replies.push({ ...current, tag: text });
        current = { fields: [], rows: [] };
      },
      handleEmptyQuery: () => flight.handleCommandComplete({ text: '' }),
      handleReadyForQuery: () => flight.callback(),
      handleError(error: Error) {
        prepared?.expire(statements.slice(replies.length).map(({ text }) => text));
        flight.callback(error);
      },
    };
    client.query(flight);
  });
}

/** The rows as objects. `keyOf` turns the name of a column into the name of a property. */
export function parseRows<Row>(
  { fields, rows }: Reply,
  types: pg.CustomTypesConfig,
  keyOf = (column: string): string => column,
): Row[] {
  if (rows.length === 0) return [];
  const columns = fields.map(({ name, dataTypeID }, at) => ({
    at,
    key: keyOf(name),
    parse: types.getTypeParser(dataTypeID),
  }));
  // Copying an object that has its keys already is far faster than adding them one by one.
  const blank: Record<string, unknown> = Object.fromEntries(columns.map(({ key }) => [key, null]));
  return rows.map((values) => {
    const row = { ...blank };
    for (const { at, key, parse } of columns) row[key] = values[at] === null ? null : parse(values[at]);
    return row as Row;
  });
}

/** How many rows the statement returned or changed. */
export const rowCountOf = ({ tag }: Reply): number => Number(/\d+$/.exec(tag)?.[0] ?? 0);
