import { expect, test, vi } from 'vitest';
import { transact } from '../../src/kernel/context.js';
import { type Mail, queueMail } from '../../src/kernel/outbox/mail.js';
import { verbatim } from '../support/internals.js';
import { mailServerForFile, outboxDrained, patiently } from '../support/mail-server.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';
import { startWardkeep } from '../support/wardkeep.js';

const server = await mailServerForFile();
const mail = { ...server.settings, timeoutSeconds: 2 };
const wardkeep = await wardkeepForFile({ mail });
const operator = await wardkeep.operator();

const letter = (topic: string): Mail => ({
  to: `${topic}@example.test`,
  topic,
  subject: verbatim('Hi'),
  paragraphs: [verbatim('Psst')],
});
const queue = (topic: string, more?: Partial<Mail>) =>
  transact(operator, (tx) => queueMail(tx, { ...letter(topic), ...more }));
const rowOf = async (topic: string) => (await wardkeep.sql('SELECT * FROM outbox WHERE topic = $1', [topic]))[0];
const reaches = (topic: string, row: object) =>
  vi.waitFor(async () => expect(await rowOf(topic)).toMatchObject(row), patiently);

test('mail leaves only if its transaction commits, and its text is then erased', async () => {
  const undone = transact(operator, async (tx) => {
    await queueMail(tx, letter('undone'));
    throw new Error('rolled back');
  });
  await expect(undone).rejects.toThrow('rolled back');
  await queue('kept');
  await reaches('kept', { state: 'delivered', payload_sealed: null });
  expect(await server.take('kept@example.test')).toMatchObject({
    subject: 'Hi',
    text: expect.stringMatching(/^Psst\n/),
  });
  expect(await rowOf('undone')).toBeUndefined();
});

test('a temporary failure is retried with backoff, and the mail waits encrypted', async () => {
  server.trouble.set('busy@example.test', 451);
  await queue('busy');
  await reaches('busy', { attempts: 1, last_failure: 'EENVELOPE 451' });
  expect((await rowOf('busy')).payload_sealed.toString('latin1')).not.toMatch(/Psst|example/);
  server.trouble.set('busy@example.test', 452);
  wardkeep.advance(5);
  await reaches('busy', { attempts: 2, last_failure: 'EENVELOPE 452' });
  expect((await rowOf('busy')).due_at - wardkeep.now().getTime()).toBeGreaterThan(5000);
  server.trouble.clear();
  wardkeep.advance(10);
  await reaches('busy', { state: 'delivered', attempts: 3 });
  expect(wardkeep.logLines.join('')).not.toContain('example.test');
});

test('a permanent failure is not retried, nor is expired mail', async () => {
  server.trouble.set('gone@example.test', 550).set('late@example.test', 451);
  await Promise.all([queue('gone'), queue('late', { lifeSeconds: 600 })]);
  await reaches('gone', { state: 'failed', attempts: 1, payload_sealed: null });
  await reaches('late', { last_failure: 'EENVELOPE 451' });
  wardkeep.advance(600);
  await reaches('late', { state: 'failed', last_failure: 'expired' });
});

test('a stalled server holds no transaction open, and is given up on', async () => {
  server.trouble.set('stuck@example.test', 'stall');
  await queue('stuck');
  await reaches('stuck', { attempts: 1 });
  await wardkeep.sql("SELECT FROM outbox WHERE topic = 'stuck' FOR UPDATE NOWAIT");
  await reaches('stuck', { state: 'waiting', last_failure: expect.stringMatching(/ABORT|TIMEDOUT/) });
  server.trouble.clear();
  wardkeep.advance(5);
  await reaches('stuck', { state: 'delivered' });
});

test('what a dead replica had claimed is sent when its lease ends', async () => {
  const [later, leaseEnd] = [1000, 2000].map((seconds) => new Date(wardkeep.now().getTime() + seconds * 1000));
  await transact(operator, (tx) => queueMail({ ...tx, now: later as Date }, letter('orphan')));
  const claim = () => wardkeep.services.database.call('claim_delivery', 'mail', later, leaseEnd);
  expect((await Promise.all(Array.from({ length: 16 }, claim))).flat()).toHaveLength(1);
  wardkeep.advance(2000);
  await reaches('orphan', { state: 'delivered', attempts: 2 });
});

test('two replicas send each message once', async () => {
  const replica = await startWardkeep({ ...wardkeep.shared, mail });
  const topics = Array.from({ length: 16 }, (_, index) => `shared${index}`);
  await Promise.all(topics.map((topic) => queue(topic)));
  await outboxDrained(wardkeep);
  await replica.close();
  expect(topics.map((topic) => server.sentTo(`${topic}@example.test`).length)).toEqual(topics.map(() => 1));
});

test('one mailbox gets ten messages of a kind in an hour, however its address is spelt', async () => {
  const queued = await Promise.all(
    Array.from({ length: 16 }, (_, n) => queue('flood', { to: `a.b+${n}@example.test` })),
  );
  expect(queued.filter(Boolean)).toHaveLength(10);
  expect(await queue('flood', { to: 'ab@example.test' })).toBe(false);
  expect(await queue('other', { to: 'ab@example.test' })).toBe(true);
});

test('a subject cannot add a header, nor a body end the message', async () => {
  const paragraphs = ['one\r\n.\r\nQUIT', '<b>two</b>'].map(verbatim);
  await queue('sly', { subject: verbatim('Hi\r\nBcc: spy@example.test'), paragraphs });
  const { to, raw, text } = await server.take('sly@example.test');
  expect(to).toEqual(['sly@example.test']);
  expect(raw.split('\r\n\r\n')[0]).not.toMatch(/^Bcc:/m);
  expect(raw.split('text/html')[1]).not.toContain('<b>');
  expect(text).toContain('<b>two</b>');
});
