import { z } from 'zod';
import { findEntries } from '../../audit/search/entries.js';
import { describeActor, describeResource, sentenceAbout } from '../../audit/search/sentence.js';
import { leafSchema } from '../../kernel/audit-log/leaf.js';
import { transact } from '../../kernel/context.js';
import { auditActionsOf } from '../../kernel/feature.js';
import { operation } from '../../kernel/operation.js';
import { pageOf } from '../../kernel/paging.js';
import { formatMessage } from '../../platform/messages/format.js';
import { maxTagLength, sourceLocale } from '../../platform/messages/locale.js';
import { messages } from './messages.js';

const securityActionPattern =
  /^(auth|email|factor|password|recovery|recovery_codes|session|token)\.|^user\.(reset_|unlock|end_sessions)/;

/** The person did not necessarily cause these events, even if the entry names them as the actor. */
const passiveActions = ['auth.locked', 'factor.compromised', 'token.refused'];

const itemSchema = leafSchema.pick({ time: true, action: true, outcome: true }).extend({
  sentence: z.string(),
  address: z.string().nullable(),
  userAgent: z.string().nullable(),
});

export const listOwnActivity = operation({
  summary: 'List the latest sign-ins and changes to the security of your account, in this tenant',
  permission: 'own-account',
  freshness: 'any',
  input: z.strictObject({
    language: z.string().max(maxTagLength).optional().describe('The language of the sentences. Default: English.'),
  }),
  output: pageOf(itemSchema),
  run: (context, { language }) =>
    transact(context, async (tx) => {
      const me = tx.caller.accountId;
      const { features, languages } = tx.services;
      const locale = language === undefined ? sourceLocale : languages.choose([language]);
      const action = auditActionsOf(features).filter((name) => securityActionPattern.test(name));
      const { items } = await findEntries(tx, { about: me, action, limit: 10 });
      const shown = items.map((entry) => {
        const { actor, outcome, resource, details } = entry;
        // Only auditors may learn who else acted, and from which address.
        const isOwn = actor.id === me;
        const isOwnAction = isOwn && outcome === 'success' && !passiveActions.includes(entry.action);
        const person = messages(isOwnAction ? 'activity.you' : 'activity.someone');
        const shownResource = resource.type === 'account' ? resource : { type: resource.type, id: null };
        const sentence = formatMessage(
          sentenceAbout(features, entry, {
            actor: actor.kind === 'system' ? describeActor(actor, {}) : person,
            resource: shownResource.id === me ? messages('activity.yourAccount') : describeResource(shownResource, {}),
          }),
          locale,
        );
        const { address = null, userAgent = null } = (isOwn && details) || {};
        return itemSchema.parse({ ...entry, sentence, address, userAgent });
      });
      return { items: shown, next: null };
    }),
});
