import { tokenIn } from '../../sharing/links/sharing.js';
import { enrolPasskey, provePasskey, signInByPasskey } from '../../support/authenticator.js';
import { issueRecoveryLink, type Listener } from '../../support/internals.js';
import { addPerson, enrolTotp, password, signedIn, signedInAdmin } from '../../support/people.js';
import { roundTrip, someone } from '../../support/single-sign-on.js';
import { callsOf, ok, type Tour } from './stage.js';

const newPassword = 'walnut ferry crimson meadow';

/** What both listeners offer to someone who is signed in. */
const ownAccount =
  (listener: Listener): Tour =>
  async ({ wardkeep, mail, issuer }) => {
    const person = await addPerson(wardkeep, { roles: ['admin'] });
    const client = await signedIn(wardkeep, person, listener);
    const call = callsOf(client);
    for (const path of ['/healthz', '/readyz']) await ok(client.get(path));
    await call('POST /auth/password/confirm', { password });
    if (!person.totp) await enrolTotp(wardkeep, client, person);
    for (const path of ['auth/session', 'auth/providers', 'me', 'me/factors', 'me/tenants']) await call(`GET /${path}`);
    await call('POST /me/recovery-codes');
    await call('PUT /me/name', { name: 'Zoë' });
    await call('PUT /me/language', { language: 'en' });

    const key = await enrolPasskey(client);
    await ok(provePasskey(client, key));
    const elsewhere = wardkeep.client(listener);
    await ok(signInByPasskey(elsewhere, key));
    await callsOf(elsewhere)('POST /auth/logout');
    await ok(signInByPasskey(elsewhere, key));
    const { items: sessions } = await call('GET /me/sessions');
    await call(`DELETE /me/sessions/${sessions.find(({ current }: { current: boolean }) => !current).id}`);
    await call(`PATCH /me/factors/${key.factorId}`, { name: 'Spare' });
    await call(`DELETE /me/factors/${key.factorId}`);

    await roundTrip(client, await client.post('/v1/auth/providers/corp/link'), issuer.visitor(someone()));
    await call('POST /auth/providers/corp/confirm');
    await call(`DELETE /me/identities/${(await call('GET /me/identities')).items[0].id}`);

    const email = `new-${person.email}`;
    await call('POST /me/email', { email });
    await call('POST /me/email/confirm', { token: (await mail.take(email)).token });
    await call('POST /me/password', { currentPassword: password, newPassword });
    await call('DELETE /me/sessions');

    const tenant = `beside-${listener}`;
    await callsOf(await signedInAdmin(wardkeep, { roles: ['super_admin'] }))('POST /tenants', { name: tenant });
    const neighbour = callsOf(await signedInAdmin(wardkeep, { tenant }));
    await neighbour(`PUT /offers/${person.id}`);
    await neighbour('GET /offers');
    await neighbour(`DELETE /offers/${person.id}`);
    await neighbour(`PUT /offers/${person.id}`, { roles: ['admin'] });
    await call('GET /me/offers');
    await call(`POST /me/offers/${tenant}`, { accept: true });
    await wardkeep.entries();
    await call('GET /me/activity');
    await call('PUT /me/tenant', { tenant });
    await call('POST /auth/providers/logout');

    const lockedOut = await addPerson(wardkeep, { roles: [listener === 'admin' ? 'admin' : 'member'] });
    const { url } = await issueRecoveryLink(await wardkeep.operator(), { email: lockedOut.email });
    await call('POST /auth/recover', { token: tokenIn(url), password, bearer: true });
  };

export const accountTours: Record<string, Tour> = {
  /** First, while there is no admin. */
  async 'set-up'({ wardkeep }) {
    const token = tokenIn(wardkeep.setup.link ?? '');
    await callsOf(wardkeep.client('admin'))('POST /setup', { token, email: 'first@example.test', password });
  },

  'one’s own account': ownAccount('public'),
  'an admin’s own account': ownAccount('admin'),

  async 'joining, resets and codes by mail'({ wardkeep, mail }) {
    const [call, email] = [callsOf(wardkeep.client()), 'newcomer@example.test'];
    await call('POST /auth/register', { email });
    const { token } = await mail.take(email);
    await call('POST /auth/join/inspect', { token });
    await call('POST /auth/join', { token, name: 'A newcomer', password: newPassword });
    await call('POST /auth/password/forgot', { email });
    await call('POST /auth/password/reset', { token: (await mail.take(email, /Reset/)).token, password });
    await call('POST /auth/login', { email, password });
    const { challengeId } = await call('POST /me/factors/email/start');
    const code = /\b\d{6,8}\b/.exec((await mail.take(email, /code/i)).text)?.[0];
    await call('POST /me/factors/email/confirm', { challengeId, code });
  },

  async 'personal tokens'({ wardkeep }) {
    const call = callsOf(await signedIn(wardkeep, await addPerson(wardkeep)));
    const { id, token } = await call('POST /me/tokens', { name: 'Script', networks: ['127.0.0.0/8'] });
    await callsOf(wardkeep.client('public', { token }))('GET /auth/token');
    await call('GET /me/tokens');
    const rotated = await call(`POST /me/tokens/${id}/rotate`);
    await call(`PUT /me/tokens/${rotated.id}/state`, { state: 'deactivated' });
    await call(`DELETE /me/tokens/${rotated.id}`);
  },
};
