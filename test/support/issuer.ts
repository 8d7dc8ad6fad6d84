import { randomUUID } from 'node:crypto';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { startApp } from './app.js';

export type Issuer = Awaited<ReturnType<typeof startIssuer>>;
export type Claims = Record<string, unknown>;

interface Habits {
  /** Of the issuer, below the server's origin. */
  path?: string;
  metadata?(origin: string): Claims;
  signsWithSecret?: boolean;
}

async function newKey() {
  const { privateKey, publicKey } = await generateKeyPair('ES256');
  return { privateKey, jwk: { ...(await exportJWK(publicKey)), kid: randomUUID() } };
}

/** A small OpenID provider that says whatever a test tells it to, for what no well-behaved one would. */
export async function startIssuer({ path = '', metadata, signsWithSecret }: Habits = {}) {
  const state = { key: await newKey(), now: () => new Date(), down: false };
  const grants = new Map<string, { idToken: string; userInfo: Claims }>();
  const alg = signsWithSecret ? 'HS256' : 'ES256';

  const app = await startApp(async (req, res) => {
    const form = new URLSearchParams(Buffer.concat(await req.toArray()).toString());
    const code = form.get('code') ?? req.headers.authorization?.slice('Bearer '.length) ?? '';
    const answers: Record<string, unknown> = {
      [`${path.replace(/\/$/, '')}/.well-known/openid-configuration`]: {
        issuer: app.url + path,
        authorization_endpoint: `${app.url}/authorize`,
        token_endpoint: `${app.url}/token`,
        userinfo_endpoint: `${app.url}/userinfo`,
        jwks_uri: `${app.url}/keys`,
        id_token_signing_alg_values_supported: [alg],
        ...metadata?.(app.url),
      },
      '/keys': { keys: signsWithSecret ? [] : [state.key.jwk] },
      '/token': { token_type: 'Bearer', access_token: code, id_token: grants.get(code)?.idToken },
      '/userinfo': grants.get(code)?.userInfo,
    };
    const answer = answers[req.url ?? ''];
    res.writeHead(state.down ? 503 : answer ? 200 : 404, { 'Content-Type': 'application/json' });
    res.end(JSON.stringify(answer));
  });
  const settings = { issuer: app.url + path, clientId: 'wardkeep', clientSecret: randomUUID() };

  /** A claim that is set to `undefined` is left out. */
  function sign(claims: Claims): Promise<string> {
    const iat = Math.floor(state.now().getTime() / 1000);
    return new SignJWT({ iss: settings.issuer, aud: settings.clientId, iat, exp: iat + 3600, ...claims })
      .setProtectedHeader({ alg, kid: state.key.jwk.kid })
      .sign(signsWithSecret ? Buffer.from(settings.clientSecret) : state.key.privateKey);
  }

  return {
    settings,
    state,
    sign,
    origin: app.url,
    close: app.close,
    requestsFor: (url: string) => app.seen.filter((request) => request.url === url).length,
    async rotateKey() {
      state.key = await newKey();
    },
    /** Answers an authorization URL with the URL of the callback. */
    visitor: (claims: Claims, userInfo?: Claims) => async (url: string) => {
      const [asked, code] = [new URL(url).searchParams, randomUUID()];
      const idToken = await sign({ nonce: asked.get('nonce'), ...claims });
      grants.set(code, { idToken, userInfo: { sub: claims.sub, ...userInfo } });
      return `${asked.get('redirect_uri')}?${new URLSearchParams({ code, state: asked.get('state') ?? '' })}`;
    },
  };
}
