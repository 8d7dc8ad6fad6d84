import { z } from 'zod';
import { lockRoleNamesShared } from '../../access/roles/role-names.js';
import { findTenantId } from '../../access/tenants/tenants.js';
import { transact } from '../../kernel/context.js';
import { operation } from '../../kernel/operation.js';
import { queueMail, siteName } from '../../kernel/outbox/mail.js';
import { currentPolicy } from '../../kernel/policy/policy.js';
import { rootPath } from '../../kernel/services.js';
import { emailIndexOf, findMemberships } from '../accounts/account.js';
import { addressedToAnyone } from '../accounts/language.js';
import { offersRegistration, switchedOff } from './availability.js';
import { linkRequest, linkRequests } from './link-requests.js';
import { messages } from './messages.js';
import { sendOffer } from './offers.js';

/** Only the link is stored until it is used, so nobody can set a password for someone else's address. */
export const registrations = linkRequests('registration.request', async (context, email, query) => {
  const { services } = context;
  const tenantId = await findTenantId(services, services.config.registration.tenant);
  const site = siteName(services);
  await transact({ ...context, tenantId }, async (tx) => {
    const memberships = await findMemberships(tx, emailIndexOf(services, email));
    if (memberships.some((membership) => membership.tenantId === tenantId)) {
      await queueMail(tx, {
        ...(await addressedToAnyone(tx, email)),
        topic: 'registration',
        subject: messages('mail.registeredSubject'),
        paragraphs: [
          messages('mail.registeredBody', { site }),
          { link: `${services.urls.public}${rootPath(services, 'public')}/sign-in${query}` },
        ],
      });
      return;
    }
    // This replica's configuration may be older than the stored policy, in which a tenant may have defined a role of
    // the same name.
    await lockRoleNamesShared(tx);
    const policy = await currentPolicy(tx);
    const roles = services.config.registration.roles.filter((role) => policy.roles.get(role)?.origin !== 'tenant');
    const offer = { email, roles, groups: [] };
    await sendOffer(tx, offer, { kind: 'registration', lifeSeconds: 3600, query }, (link) => ({
      subject: messages('mail.registrationSubject'),
      paragraphs: [messages('mail.registrationBody', { site }), { link }, messages('mail.ignore')],
    }));
  });
});

export const register = operation({
  summary: 'Ask for a registration link by mail. The answer is the same for every address',
  permission: 'anyone',
  freshness: 'any',
  input: linkRequest,
  output: z.void(),
  async run(context, input) {
    if (!offersRegistration(context.services.config)) throw switchedOff('registration');
    await registrations.request(context, input);
  },
});
