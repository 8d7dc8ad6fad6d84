import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { afterAll, expect, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { startApp } from '../support/app.js';
import { addPerson, signedIn } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';

const app = await startApp((req, res) => {
  res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write(`data: ${req.headers['remote-user']}\n\n`);
});
new WebSocketServer({ server: app.server }).on('connection', (socket, req) =>
  socket.on('message', (text) => socket.send(`${req.headers['remote-user']} said ${text}`)),
);
afterAll(app.close);

const intervals = vi.spyOn(globalThis, 'setInterval');
const wardkeep = await wardkeepForFile({ gate: { upstream: app.url } });
const everyThirtySeconds = intervals.mock.calls.filter(([, milliseconds]) => milliseconds === 30_000);
intervals.mockRestore();

const address = `127.0.0.1:${wardkeep.ports.public}`;

async function visitor() {
  const person = await addPerson(wardkeep);
  const client = await signedIn(wardkeep, person);
  return { ...person, client, headers: { cookie: `wardkeep_gate=${client.cookies.get('wardkeep_gate')?.value}` } };
}

async function openSocket(headers: Record<string, string>, origin = `http://${address}`) {
  const socket = new WebSocket(`ws://${address}/chat`, { headers, origin });
  await once(socket, 'open');
  return socket;
}

async function say(socket: WebSocket, text: string) {
  socket.send(text);
  return String((await once(socket, 'message'))[0]);
}

test('a WebSocket needs a session, and a page of the same site', async () => {
  await expect(openSocket({})).rejects.toThrow('401');
  await expect(openSocket((await visitor()).headers, 'https://evil.example')).rejects.toThrow('403');
});

test('WebSockets and events flow, until the 30-second recheck finds their session ended', async () => {
  const [leaving, staying] = [await visitor(), await visitor()];
  const [socket, other] = [await openSocket(leaving.headers), await openSocket(staying.headers)];
  const [events] = (await once(get(`http://${address}/events`, { headers: leaving.headers }), 'response')) as [
    IncomingMessage,
  ];
  expect(String(await once(events, 'data'))).toBe(`data: ${leaving.id}\n\n`);
  expect(await say(socket, 'hello')).toBe(`${leaving.id} said hello`);

  await leaving.client.post('/v1/auth/logout');
  const cut = Promise.all([once(socket, 'close'), once(events, 'error')]);
  for (const [tick] of everyThirtySeconds) tick();
  await cut;
  expect(await say(other, 'still here')).toBe(`${staying.id} said still here`);
  other.terminate();
});
