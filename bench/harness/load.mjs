import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { request } from 'undici';

const script = fileURLToPath(new URL('load.lua', import.meta.url));

function onTheWire(url, { path, headers, json }) {
  const body = json ? JSON.stringify(json) : '';
  const framing = json && { 'content-type': 'application/json', 'content-length': Buffer.byteLength(body) };
  const all = { host: new URL(url).host, ...headers, ...framing };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${json ? 'POST' : 'GET'} ${path} HTTP/1.1\r\n${lines.join('')}\r\n${body}`;
}

/**
 * A contender that `wrk` drives. A right answer has `status`, a value in `header`, and `text` in its body.
 * `settle` waits for work that the answers left behind, which counts towards the time.
 */
export function overHttp(stage, { url, pid }, requests, { status = 200, header = '', text = '', settle } = {}) {
  const file = stage.write(randomUUID(), requests.map((each) => onTheWire(url, each)).join('\0'));
  // Each turn goes on where the last one stopped, so that a slow contender also meets all of its data.
  let sent = 0;
  return {
    pid,
    async run(seconds) {
      const flags = ['-t1', `-c${stage.connections}`, `-d${seconds}s`, '--timeout', '30s', '-s', script];
      const scriptArguments = [file, sent, status, header, text].map(String);
      const { stdout } = await promisify(execFile)('wrk', [...flags, url, '--', ...scriptArguments]);
      const turn = JSON.parse(stdout.trim().split('\n').at(-1));
      sent += turn.right + turn.wrong;
      const endedAt = performance.now();
      await settle?.();
      return { ...turn, seconds: turn.seconds + (performance.now() - endedAt) / 1000 };
    },
  };
}

/** Sends one request. Gives the status, and the user that `header` names. */
export async function ask({ url }, { path, headers }, header = 'Remote-User') {
  const response = await request(url + path, { headers });
  await response.body.dump();
  return { status: response.statusCode, user: response.headers[header.toLowerCase()] };
}

/** wrk cannot pair an answer with its request, so a sample shows first that the check names the right caller. */
export async function checking(stage, server, requests, { status = 200, header = 'Remote-User' } = {}) {
  for (const sample of [...requests.slice(0, 10), ...requests.slice(-10)]) {
    assert.deepEqual(await ask(server, sample, header), { status, user: sample.user });
  }
  const { cookie, authorization, 'x-api-key': key, ...headers } = requests[0].headers;
  assert.deepEqual(await ask(server, { ...requests[0], headers }, header), { status: 401, user: undefined });
  return overHttp(stage, server, requests, { status, header });
}

/** A contender in this process: `callers` loops call `work`, which says how many things it did right. */
export function inProcess(callers, work, settle = () => {}) {
  return {
    pid: process.pid,
    async run(seconds) {
      const startedAt = performance.now();
      let [right, wrong] = [0, 0];
      async function call() {
        while (performance.now() - startedAt < seconds * 1000) {
          const done = await work();
          if (done > 0) right += done;
          else wrong++;
        }
      }
      await Promise.all(Array.from({ length: callers }, call));
      await settle();
      return { right, wrong, seconds: (performance.now() - startedAt) / 1000 };
    },
  };
}
