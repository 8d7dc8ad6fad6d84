import { z } from 'zod';
import { findEntries } from '../access/audit-search.js';
import { nothing } from '../access/inputs.js';
import { operation } from '../access/operation.js';
import { pageOf } from '../access/paging.js';
import { leafSchema } from '../audit/leaf.js';
import { deeds, happenings } from '../audit/phrases.js';
import { sentenceOf } from '../audit/sentence.js';
import { transact } from '../context/context.js';

const aboutSecurity =
  /^(auth|email|factor|password|recovery|recovery_codes|session|token)\.|^user\.(reset_|unlock|end_sessions)/;
const action = Object.keys({ ...deeds, ...happenings }).filter((name) => aboutSecurity.test(name));

const itemSchema = leafSchema.pick({ time: true, action: true, outcome: true }).extend({
  sentence: z.string(),
  address: z.string().nullable(),
  userAgent: z.string().nullable(),
});

export const listOwnActivity = operation({
  summary: 'List the latest sign-ins and changes to the security of your account, in this tenant',
  permission: 'own-account',
  freshness: 'any',
  input: nothing,
  output: pageOf(itemSchema),
  run: (context) =>
    transact(context, async (tx) => {
      const me = tx.caller.accountId;
      const { items } = await findEntries(tx, { about: me, action, limit: 10 });
      const shown = items.map((entry) => {
        const { actor, outcome, resource, details } = entry;
        // Who else acted, and from where, is theirs and the auditor's to know.
        const isOwn = actor.id === me;
        const subject = isOwn && outcome === 'success' && entry.action in deeds ? 'You' : 'Someone';
        const told = {
          ...entry,
          actor: actor.kind === 'system' ? actor : { kind: 'user' as const, id: 'subject' },
          resource: resource.type === 'account' ? resource : { type: resource.type, id: null },
        };
        const sentence = sentenceOf(told, { subject, [me]: 'your account' });
        const { address = null, userAgent = null } = (isOwn && details) || {};
        return itemSchema.parse({ ...entry, sentence, address, userAgent });
      });
      return { items: shown, next: null };
    }),
});
