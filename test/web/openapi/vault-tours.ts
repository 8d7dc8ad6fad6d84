import { randomUUID } from 'node:crypto';
import { generateIdentity } from '../../../src/client/index.js';
import { member } from '../../sharing/approvals/secrets.js';
import { addUser, chunkOf, someWrappedKey } from '../../sharing/end-to-end/setup.js';
import { addFile, addLink, sendToPortal } from '../../sharing/links/sharing.js';
import { addPerson, withToken } from '../../support/people.js';
import { callsOf, ok, type Stage, type Tour } from './stage.js';

async function programsOn({ wardkeep }: Stage) {
  const clerk = await withToken(wardkeep, { role: 'clerk' });
  const admin = callsOf(await withToken(wardkeep, { role: 'admin', listener: 'admin' }));
  const call = callsOf(clerk);
  const email = `${randomUUID()}@example.test`;
  const { id } = await call('POST /records/people', { fields: { email, note: 'Pays late' } });
  const record = `/records/people/${id}`;
  return { clerk, call, admin, email, id, record, fileId: await addFile(clerk, `/v1${record}`, 'a.txt', 'A letter') };
}

export const vaultTours: Record<string, Tour> = {
  async 'records and files'(stage) {
    const { clerk, call, admin, email, record, fileId } = await programsOn(stage);
    const { items } = await call('POST /records/people/batch', { records: [{ fields: {} }] });
    await call('POST /records/people/search', { where: { email } });
    await call(`PATCH ${record}`, { fields: { note: null } });
    for (const path of ['/collections', '/records/people', record])
      await Promise.all([call(`GET ${path}`), admin(`GET ${path}`)]);
    for (const path of ['files', `files/${fileId}`, 'evidence']) await call(`GET ${record}/${path}`);
    await ok(clerk.send('GET', `/v1${record}/files/${fileId}`, { headers: { range: 'bytes=0-1' } }));
    await call(`DELETE ${record}/files/${fileId}`);
    const { id: groupId } = await admin('POST /groups', { name: 'Archive' });
    await admin(`PUT ${record}/group`, { groupId });
    await call('POST /records/people', { fields: {}, groupId });
    await call('POST /records/people/batch', { records: [{ fields: {}, groupId }] });
    await call('POST /records/people/search', { where: { email }, groupId });
    for (const list of [call, admin]) await list(`GET /records/people?groupId=${groupId}`);
    const { id: ownerId } = await addPerson(stage.wardkeep);
    await admin(`PUT ${record}/owner`, { ownerId, reason: 'handover' });
    await admin(`PUT /users/${ownerId}/state`, { state: 'disabled' });
    await admin(`POST ${record}/leave`, { reason: 'owner_left' });
    await call(`POST ${record}/close`);
    await admin(`POST ${record}/close`);
    await call(`DELETE ${record}`);
    await admin(`DELETE /records/people/${items[0].id}`);
  },

  async 'links and portals'(stage) {
    const { clerk, call, admin, id, record, fileId } = await programsOn(stage);
    const visitor = stage.wardkeep.client();
    const holder = callsOf(visitor);
    const view = await addLink(clerk, `/v1${record}`, { files: 'all', label: 'For the bank' });
    const { pass } = await holder('POST /links/open', { token: view.token });
    const json = { token: view.token, pass, fileId };
    await holder('POST /links/download', json);
    await ok(visitor.send('POST', '/v1/links/download', { json, headers: { range: 'bytes=0-1' } }));
    const { token } = await addLink(clerk, `/v1${record}`, { kind: 'upload' });
    await holder('POST /portals/open', { token });
    await ok(sendToPortal(visitor, token, 'A scan'));
    await holder('POST /portals/submit', { token });
    const { items } = await call('POST /records/people/links', { kind: 'view', recordIds: [id] });
    await Promise.all([call(`GET ${record}/links`), admin('GET /links')]);
    await call(`DELETE /links/${view.id}`);
    await admin(`DELETE /links/${items[0].id}`);
  },

  async 'privacy requests'(stage) {
    const { clerk, call, admin, email: subject, id, record, fileId } = await programsOn(stage);
    await addPerson(stage.wardkeep, { email: subject });
    await addLink(clerk, `/v1${record}`);
    await call('POST /privacy/export', { subject });
    await call('POST /privacy/export/file', { subject, fileId });
    await call('POST /privacy/rectify', { subject, fields: { note: 'Pays on time' } });
    for (const office of [call, admin]) {
      const { items } = await office('POST /privacy/holds', { subject, reason: 'A dispute' });
      await office(`GET /privacy/holds?recordId=${id}`);
      await office('POST /privacy/preview', { subject });
      const receipt = await office('POST /privacy/erase', { subject });
      await office('POST /privacy/receipts/check', { receipt });
      const readable = ['holds', 'erasures', `erasures/${receipt.id}`, 'inventory', 'inventory.md', 'inventory.csv'];
      for (const path of readable) await office(`GET /privacy/${path}`);
      await office(`DELETE /privacy/erasures/${receipt.id}`);
      await office(`DELETE /privacy/holds/${items[0].id}`);
      const [{ setId }] = (await office('POST /privacy/holds', { subject, reason: 'Another dispute' })).items;
      await office('GET /privacy/hold-sets');
      await office(`DELETE /privacy/hold-sets/${setId}`);
    }
  },

  async 'an app’s columns, entries and questions'(stage) {
    const { clerk, call } = await programsOn(stage);
    const column = (value: string) => ({ context: 'invoices.iban', items: [{ value }, { value: null }] });
    const { values } = await call('POST /columns/encrypt', column('DE89'));
    for (const verb of ['decrypt', 'rewrap', 'index']) await call(`POST /columns/${verb}`, column(values[0]));
    const entry = { action: 'invoice.Send', resource: { type: 'invoice', id: 'INV-7' }, facts: { sum: 7 } };
    await call('POST /audit/entries', entry);
    await call('POST /audit/entries/batch', { entries: [entry] });
    const subject = { type: 'user', id: (await addPerson(stage.wardkeep)).id };
    const question = { subject, action: { name: 'read' }, resource: { type: 'people', id: '1' } };
    await ok(clerk.post('/access/v1/evaluation', question));
    await ok(clerk.post('/access/v1/evaluations', { evaluations: [question] }));
  },

  async connections(stage) {
    const { call, admin } = await programsOn(stage);
    const billing = '/connections/billing';
    await admin(`PUT ${billing}`, { url: stage.serviceUrl, allow: [{ methods: ['GET'], path: '/**' }] });
    await admin(`PUT ${billing}/secret`, { secret: 'a-key-for-billing' });
    await call(`POST ${billing}/call`, { path: '/invoices' });
    for (const at of ['GET /connections', `GET ${billing}`, `POST ${billing}/test`, `DELETE ${billing}`])
      await admin(at);
  },

  async approvals(stage) {
    const { clerk, admin } = await programsOn(stage);
    const call = callsOf(await member(stage.wardkeep, 'clerk'));
    const approver = callsOf(await member(stage.wardkeep, 'approver'));
    const { id } = await call('POST /records/safes', { fields: { code: '4471' }, environment: 'staging' });
    const safe = `/records/safes/${id}`;
    await addFile(clerk, `/v1${safe}`, 'deed.txt', 'A deed');
    for (const at of ['GET /marked-collections', `GET ${safe}/reveal-options`, `POST ${safe}/reveal`]) await call(at);
    const ask = async (more = {}) =>
      `/approvals/${(await call(`POST ${safe}/approvals`, { reason: 'To rotate it', ...more })).id}`;
    await approver(`POST ${await ask()}/reject`);
    await call(`POST ${await ask()}/cancel`);
    for (const [step, wanted] of Object.entries({ reveal: { fields: ['code'] }, 'reveal-files': { files: true } })) {
      const request = await ask(wanted);
      await approver(`POST ${request}/approve`);
      await call(`GET ${request}`);
      await call(`POST ${request}/${step}`);
    }
    await Promise.all([call('GET /approvals'), admin('GET /approvals')]);
  },

  async 'contacts and end-to-end records'({ wardkeep }) {
    const [keeper, friend] = [await addUser(wardkeep, ['clerk']), await addUser(wardkeep, ['member'])];
    const [call, contact] = [callsOf(keeper.http), callsOf(friend.http)];
    const { id: contactId, url: token } = await call('POST /contacts', { email: friend.email });
    await contact('POST /contacts/invitation/open', { token });
    await contact('POST /contacts/invitation/answer', { token, accept: true });
    await call(`PUT /contacts/${contactId}/confirmation`, { fingerprint: friend.identity.fingerprint });

    const diary = `/records/diary/${(await call('POST /records/diary', { fields: {} })).id}`;
    const [streamId, wrappedKey] = [randomUUID(), someWrappedKey()];
    const stream = `/streams/${streamId}`;
    await call(`POST ${diary}/streams`, { streamId, wrappedKey });
    await call(`PUT ${stream}/chunks/0`, chunkOf('Dear diary'));
    await call(`POST ${stream}/complete`, { chunks: 1 });
    await call(`POST ${diary}/check-ins`, { status: 'safe' });
    const grant = await call(`POST ${diary}/grants`, {
      contactId,
      dataClasses: ['metadata', 'ciphertext'],
      purpose: 'In case',
    });
    await call(`PUT /grants/${grant.id}/keys/${streamId}`, { wrappedKey });

    for (const path of ['me/public-keys', 'me/end-to-end-records', 'contacts', `contacts/${contactId}`])
      await call(`GET /${path}`);
    await call(`PUT ${diary}/name`, { encryptedName: wrappedKey });
    for (const path of ['name', 'streams', 'check-ins', 'grants']) await call(`GET ${diary}/${path}`);
    for (const path of ['chunks', 'chunks/0', 'bundle', 'key']) await contact(`GET ${stream}/${path}`);
    await contact('GET /me/shared');
    for (const path of [`grants/${grant.id}/keys/${streamId}`, `grants/${grant.id}`, `contacts/${contactId}`])
      await call(`DELETE /${path}`);
    await call(`DELETE ${stream}`);
    await contact(`PUT /me/public-keys/${friend.keyId}/state`, { state: 'lost' });
    await contact('POST /me/public-keys', { recipient: (await generateIdentity()).recipient });
  },
};
