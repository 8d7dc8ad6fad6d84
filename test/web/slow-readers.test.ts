import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import { type AddressInfo, connect } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { closeAtDeadline, closeWhenStalled } from '../../src/web/slow-readers.js';

/** More than the kernel's socket buffers hold. */
const body = Buffer.alloc(32 * 2 ** 20);

async function unreadRequest() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const client = connect((server.address() as AddressInfo).port, '127.0.0.1').on('error', () => {});
  client.write('GET / HTTP/1.1\r\nHost: localhost\r\n\r\n');
  const res: ServerResponse = (await once(server, 'request'))[1];
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] });
  onTestFinished(() => {
    vi.useRealTimers();
    client.destroy();
    server.close();
  });
  const isOpenAfter = (seconds: number) => {
    vi.advanceTimersByTime(seconds * 1000);
    return !res.req.socket.destroyed;
  };
  return { client, res, isOpenAfter };
}

test('a client that does not read loses its connection after 30 s and a second for each 64 KiB', async () => {
  const { res, isOpenAfter } = await unreadRequest();
  closeAtDeadline(res.end(body), body.length);
  expect([isOpenAfter(30 + 511), isOpenAfter(1)]).toEqual([true, false]);
});

test('a response that has been read leaves its connection open', async () => {
  const { client, res, isOpenAfter } = await unreadRequest();
  closeAtDeadline(res.end(body), body.length);
  client.resume();
  await once(res, 'close');
  expect(isOpenAfter(3600)).toBe(true);
});

test('the oldest unread responses lose their connections once all are over 64 MiB', async () => {
  const responses: ServerResponse[] = [];
  for (let count = 0; count < 11; count++) responses.push((await unreadRequest()).res);
  for (const res of responses) closeAtDeadline(res.end(body), 7 * 2 ** 20);
  expect(responses.map(({ req }) => req.socket.destroyed)).toEqual([true, true, ...Array(9).fill(false)]);
});

test('a download is closed only when its client has stopped reading', async () => {
  const { client, res, isOpenAfter } = await unreadRequest();
  closeWhenStalled(res);
  expect(isOpenAfter(3600)).toBe(true);
  res.write(body);
  expect(isOpenAfter(300)).toBe(true);
  client.resume();
  await once(res, 'drain');
  client.pause();
  res.write(body);
  expect([isOpenAfter(300), isOpenAfter(300)]).toEqual([true, false]);
});
