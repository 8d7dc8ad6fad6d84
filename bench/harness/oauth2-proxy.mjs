import assert from 'node:assert/strict';
import { randomBytes, randomUUID } from 'node:crypto';
import { request } from 'undici';
import { app, startServer } from './stage.mjs';

export const oauth2ProxyPrograms = ['oauth2-proxy', 'redis-server'];

const parallelSignIns = 16;

const provider = (stage) => startServer(stage, 'openid-provider');

async function redirectFrom(url, headers) {
  const response = await request(url, { headers });
  await response.body.dump();
  assert.equal(response.statusCode, 302, `OAuth2 Proxy answered ${url} with ${response.statusCode}.`);
  const pairs = [response.headers['set-cookie']].flat().map((line) => line.split(';')[0]);
  // An empty value deletes a cookie.
  const cookie = pairs.filter((pair) => /=./.test(pair)).join('; ');
  return { location: new URL(response.headers.location, url), cookie };
}

/** OAuth2 Proxy makes each session itself, in its callback. One start of the flow serves for all of them. */
async function signInAll(url, count) {
  const { location, cookie } = await redirectFrom(`${url}/oauth2/start`);
  const state = location.searchParams.get('state');
  async function signIn() {
    const user = randomUUID();
    const session = await redirectFrom(`${url}/oauth2/callback?${new URLSearchParams({ code: user, state })}`, {
      cookie,
    });
    return { user, headers: { cookie: session.cookie } };
  }
  const callers = [];
  while (callers.length < count) {
    const length = Math.min(parallelSignIns, count - callers.length);
    callers.push(...(await Promise.all(Array.from({ length }, signIn))));
  }
  return callers;
}

/** OAuth2 Proxy in front of the app, with as many people signed in as Wardkeep has. */
async function oauth2Proxy(stage, storeFlags) {
  const { url, pid } = await stage.startProgram('oauth2-proxy', async (port) => [
    `--http-address=127.0.0.1:${port}`,
    `--redirect-url=http://127.0.0.1:${port}/oauth2/callback`,
    `--upstream=${(await stage.get(app)).url}`,
    '--provider=oidc',
    `--oidc-issuer-url=${(await stage.get(provider)).url}`,
    '--client-id=bench',
    '--client-secret=unchecked',
    '--email-domain=*',
    `--cookie-secret=${randomBytes(16).toString('hex')}`,
    '--cookie-secure=false',
    '--set-xauthrequest',
    '--request-logging=false',
    '--auth-logging=false',
    // It would report each request that wrk abandons at the end of a round.
    '--standard-logging=false',
    ...storeFlags,
  ]);
  return { url, pid, callers: await signInAll(url, stage.people) };
}

/** Without the provider's tokens the cookie is smallest, and OAuth2 Proxy is at its fastest. */
export const withCookieSessions = (stage) => oauth2Proxy(stage, ['--session-cookie-minimal']);

export async function withRedisSessions(stage) {
  const { port } = await stage.startProgram('redis-server', (port) => [
    '--bind',
    '127.0.0.1',
    '--port',
    port,
    '--save',
    '',
  ]);
  return oauth2Proxy(stage, ['--session-store-type=redis', `--redis-connection-url=redis://127.0.0.1:${port}`]);
}
