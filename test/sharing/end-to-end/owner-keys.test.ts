import { expect, test } from 'vitest';
import { createClient, generateIdentity } from '../../../src/client/index.js';
import { outcome } from '../../support/client.js';
import { signedInAdmin } from '../../support/people.js';
import {
  addConfirmedContact,
  addRecord,
  addStream,
  addUser,
  downloadPlaintext,
  endToEndForFile,
  rightsOf,
  urlOf,
} from './setup.js';

const wardkeep = await endToEndForFile();
const [owner, contact] = [await addUser(wardkeep), await addUser(wardkeep)];
const { client, identity } = owner;
const sharing = { identity, contactId: await addConfirmedContact(owner, contact), purpose: 'In case' };
const withOtherKey = { ...owner, identity: await generateIdentity() };
const content = new Blob(['Dear diary']);

test('a revoked key is refused, and a replaced or unpublished one is reported or, on request, refused', async () => {
  const user = await addUser(wardkeep);
  const [record, next] = [await addRecord(user), await generateIdentity()];
  const { id } = await user.client.publishKey(next);
  const upload = ({ recipient }: { recipient: string }, requireActiveKey = false) =>
    user.client.upload(record, { content, recipient, requireActiveKey }).then(
      ({ keyState }) => keyState,
      ({ code }) => code,
    );
  const keys = [next, user.identity, withOtherKey.identity];
  expect(await Promise.all(keys.map((key) => upload(key)))).toEqual(['active', 'replaced', 'unknown']);
  const refused = 'no_longer_active';
  expect(await Promise.all(keys.map((key) => upload(key, true)))).toEqual(['active', refused, refused]);
  await user.http.put(`/v1/me/public-keys/${id}/state`, { state: 'revoked' });
  expect(await upload(next)).toBe(refused);
  const renaming = user.client.renameRecord(record, { name: 'Will', recipient: next.recipient });
  await expect(renaming).rejects.toThrow('This key has been revoked.');
  expect((await user.http.get(`${record.path}/streams`)).body.items).toHaveLength(4);
});

test('a stream for another key is left out of a shared record, and cannot be shared alone', async () => {
  const record = await addRecord(owner);
  const [wrong, right] = [await addStream(withOtherKey, record), await addStream(owner, record)];
  const shared = { wrappedKeys: [{ streamId: right }], skippedStreams: [wrong] };
  expect(await client.share(record, sharing)).toMatchObject(shared);
  expect(await client.shareNewStreams(record, sharing)).toMatchObject(shared);
  expect(String(await downloadPlaintext(contact, right))).toBe('Dear diary');
  await expect(client.share(record, { ...sharing, streamId: wrong })).rejects.toMatchObject({ code: 'wrong_identity' });
  expect(await client.streamName(wrong, owner)).toBeUndefined();
});

test('the owner deletes a stream with its content and its grants, and the other streams stay', async () => {
  const record = await addRecord(owner);
  const [streamId, kept] = [await addStream(owner, record), await addStream(owner, record)];
  await client.share(record, { ...sharing, streamId });
  await client.share(record, sharing);
  await client.deleteStream(streamId);
  for (const { http } of [owner, contact]) expect(await rightsOf(http, record, streamId)).toEqual([]);
  expect(String(await downloadPlaintext(contact, kept))).toBe('Dear diary');
  expect(await wardkeep.sql('SELECT FROM stored_objects WHERE record_id = $1', [record.id])).toHaveLength(1);
  expect(await wardkeep.entries({ action: 'stream.delete' })).toMatchObject([{ facts: { stream: streamId } }]);
});

test('nobody else deletes a stream: no contact, admin or device, and not the owner once the record is closed', async () => {
  const record = await addRecord(owner);
  const path = `/v1/streams/${await addStream(owner, record)}`;
  await client.share(record, sharing);
  for (const { http } of [contact, await addUser(wardkeep, ['overseer'])]) {
    expect(outcome(await http.delete(path))).toBe('404 not_found');
  }
  const { token } = (await owner.session.post('/v1/me/tokens', { name: 'Phone', permissions: ['diary:*'] })).body;
  expect((await wardkeep.client('public', { token }).delete(path)).status).toBe(403);
  await owner.http.post(`${record.path}/close`);
  expect(outcome(await owner.http.delete(path))).toBe('409 record_closed');
});

test('a stream of a record under a legal hold is not deleted', async () => {
  const record = await addRecord(owner);
  const streamId = await addStream(owner, record);
  const hold = { collection: 'diary', recordId: record.id, reason: 'A dispute' };
  expect(outcome(await (await signedInAdmin(wardkeep)).post('/v1/privacy/holds', hold))).toBe('201');
  await expect(client.deleteStream(streamId)).rejects.toMatchObject({ code: 'record_held' });
});

test('records and streams have names that only a key opens, and the server cannot swap', async () => {
  const sent: string[] = [];
  const watching: typeof fetch = (url, init) => {
    sent.push(String(init?.body));
    return fetch(url, init);
  };
  const watched = createClient({ url: urlOf(wardkeep), token: owner.token, fetch: watching });
  const [record, other, { recipient }] = [await addRecord(owner), await addRecord(owner), identity];
  expect(await watched.recordName(record, owner)).toBe('');
  for (const name of ['Draft', 'Último deseo']) await watched.renameRecord(record, { name, recipient });
  const { streamId } = await watched.upload(record, { content, recipient, name: 'deseo.txt' });
  await watched.share(record, sharing);
  expect(await watched.recordName(record, owner)).toBe('Último deseo');
  expect(await watched.recordName(record, withOtherKey)).toBeUndefined();
  expect(await contact.client.streamName(streamId, contact)).toBe('deseo.txt');
  await expect(contact.client.recordName(record, contact)).rejects.toMatchObject({ code: 'not_found' });

  const { encryptedName } = (await owner.http.get(`${record.path}/name`)).body;
  expect(sent.join() + atob(encryptedName)).not.toContain('deseo');
  await owner.http.put(`${other.path}/name`, { encryptedName });
  await expect(client.recordName(other, owner)).rejects.toMatchObject({ code: 'tampered' });
  expect(outcome(await owner.http.put(`${other.path}/name`, { encryptedName: btoa('Plain') }))).toBe(
    '400 invalid_input',
  );
});
