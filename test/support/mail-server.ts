import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import PostalMime from 'postal-mime';
import { SMTPServer, type SMTPServerOptions } from 'smtp-server';
import { afterAll, expect, vi } from 'vitest';
import type { TestWardkeep } from './wardkeep.js';

export interface ReceivedMail {
  /** The envelope's recipients. */
  to: string[];
  subject: string;
  text: string;
  raw: string;
  /** The first link in the text, and the token in its fragment. */
  link: string;
  token: string;
}

export type MailServer = Awaited<ReturnType<typeof startMailServer>>;

export const patiently = { timeout: 15_000, interval: 25 };

/** A real SMTP server on loopback that wants a login. Give Wardkeep `{ mail: server.settings }`. */
export async function startMailServer(options: SMTPServerOptions = {}) {
  const received: ReceivedMail[] = [];
  const taken = new Set<ReceivedMail>();
  /** By recipient: an SMTP code to refuse them with, or never to answer. */
  const trouble = new Map<string, number | 'stall'>();
  const server = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    closeTimeout: 50,
    ...options,
    onAuth({ username, password }, _, done) {
      if (password === 'p@ss/word') done(null, { user: username });
      else done(new Error('Wrong login'));
    },
    onRcptTo({ address }, _, done) {
      const responseCode = trouble.get(address);
      if (responseCode === 'stall') return;
      done(responseCode ? Object.assign(new Error(`No mail for ${address}`), { responseCode }) : undefined);
    },
    async onData(stream, { envelope }, done) {
      // A Wardkeep that is closing hangs up in the middle of a message.
      const raw = await buffer(stream).then(String, () => undefined);
      if (raw === undefined) return;
      const { subject = '', text = '' } = await PostalMime.parse(raw);
      const [link = '', token = ''] = /^http\S+#(\S+)$/m.exec(text) ?? [];
      received.push({ to: envelope.rcptTo.map(({ address }) => address), subject, text, raw, link, token });
      done();
    },
  });
  server.on('error', () => {}); // Wardkeep hangs up on a stalled server.
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.server.address() as AddressInfo;
  const sentTo = (address: string) => received.filter(({ to }) => to.includes(address));

  return {
    settings: { url: `smtp://wardkeep:p%40ss%2Fword@127.0.0.1:${port}`, from: 'Wardkeep <no-reply@example.test>' },
    trouble,
    received,
    sentTo,
    /** Waits for a message to this address that has not been taken yet. */
    take: (address: string, subject = /./) =>
      vi.waitFor(() => {
        const mail = sentTo(address).find((mail) => !taken.has(mail) && subject.test(mail.subject));
        if (!mail) throw new Error(`No mail matching ${subject} has come for ${address}.`);
        taken.add(mail);
        return mail;
      }, patiently),
    close: () => new Promise<void>((resolve) => server.close(resolve)),
  };
}

/** One mail server for a whole test file: `await` this at its top level. */
export async function mailServerForFile(): Promise<MailServer> {
  const server = await startMailServer();
  afterAll(server.close);
  return server;
}

/** Waits until nothing is left to send, so that a test can say what was not sent. */
export async function outboxDrained(wardkeep: TestWardkeep): Promise<void> {
  const waiting = () => wardkeep.sql("SELECT topic FROM outbox WHERE state = 'waiting'");
  await vi.waitFor(async () => expect(await waiting()).toEqual([]), patiently);
}
