import type { z } from 'zod';
import type { Context } from '../../kernel/context.js';
import { operation } from '../../kernel/operation.js';
import { inSharedTransaction, resultOrError } from '../../kernel/shared-transaction.js';
import { requireFields } from '../collections/collections.js';
import { actionPermissions, requireInAnyScope } from '../collections/permissions.js';
import { discloseEach, prepareDisclosure } from './disclose.js';
import { fetchRecords } from './find.js';
import { chosenFields, oneRecord, type RecordView, recordView } from './schemas.js';

interface Read {
  by: Context;
  address: z.output<typeof oneRecord>;
  fields: string[] | undefined;
}

const readInBatch = inSharedTransaction(async (tx, reads: Read[]) => {
  const ids = reads.map(({ address }) => address.id);
  const [find, prepared] = await Promise.all([fetchRecords(tx, ids), prepareDisclosure(tx, reads)]);
  const disclosures = reads.map(({ by, address, fields }) =>
    resultOrError(() => {
      const record = find(by.caller, address);
      requireFields(record.collection, fields ?? []);
      return { by, records: [record], options: { via: 'read', fields } };
    }),
  );
  return discloseEach(tx, disclosures, prepared);
});

export const readRecord = operation({
  summary: 'Read a record, with the values that the caller may see',
  permission: 'member',
  freshness: 'any',
  input: oneRecord.extend({ fields: chosenFields }),
  output: recordView,
  async run(context, { fields, ...address }) {
    await requireInAnyScope(context, actionPermissions(address.collection, 'read'));
    const [view] = await readInBatch(context, { by: context, address, fields });
    return view as RecordView;
  },
});
