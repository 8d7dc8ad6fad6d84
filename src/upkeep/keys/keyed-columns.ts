import { type EncryptedColumn, encryptedColumnsOf } from '../../kernel/feature.js';
import type { Services } from '../../kernel/services.js';
import { dataKeyField } from '../../platform/crypto/data-key.js';
import { callWithin } from '../../platform/db/database.js';
import { reindexRecords } from '../../vault/records/refresh.js';
import { envelopeColumn, type KeyedColumn, maskedColumn } from './keyed-column.js';

/** These are computed again from the records' values. */
const recordIndexes: KeyedColumn = {
  table: 'record_indexes',
  column: 'value_index',
  under: 'indexes',
  count: ({ db }, tenantIds) => callWithin(db, 'count_outdated_indexes_by_tenant', tenantIds),
  move: (tx, _keys, after) => reindexRecords(tx, after),
};

function keyedColumnOf(declared: EncryptedColumn): KeyedColumn {
  switch (declared.holds) {
    case 'dataKey':
      return envelopeColumn(declared, dataKeyField);
    case 'envelope':
      return envelopeColumn(declared, declared.label);
    case 'blindIndex':
      return maskedColumn(declared);
    case 'recordIndex':
      return recordIndexes;
  }
}

/** How to rotate each column that a feature declares. The runtime role needs UPDATE on it. */
export const keyedColumnsOf = ({ features }: Services): KeyedColumn[] =>
  encryptedColumnsOf(features).map(keyedColumnOf);
