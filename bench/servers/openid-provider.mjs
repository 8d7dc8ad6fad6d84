// The part of an OpenID provider that a client calls: keys and tokens. Any code is good, and is its user's id.
import { randomBytes } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { listen } from './listen.mjs';

const alg = 'ES256';
const lifeSeconds = 8 * 3600;
const { publicKey, privateKey } = await generateKeyPair(alg);

async function issueTokens(req) {
  const sub = new URLSearchParams(await text(req)).get('code');
  const idToken = await new SignJWT({ sub, email: `${sub}@example.test`, email_verified: true, aud: 'bench' })
    .setProtectedHeader({ alg })
    .setIssuer(`http://${req.headers.host}`)
    .setIssuedAt()
    .setExpirationTime(`${lifeSeconds}s`)
    .sign(privateKey);
  const accessToken = randomBytes(32).toString('base64url');
  return { token_type: 'Bearer', access_token: accessToken, id_token: idToken, expires_in: lifeSeconds };
}

function describe(req) {
  const issuer = `http://${req.headers.host}`;
  return {
    issuer,
    authorization_endpoint: `${issuer}/authorize`,
    token_endpoint: `${issuer}/token`,
    jwks_uri: `${issuer}/keys`,
    id_token_signing_alg_values_supported: [alg],
  };
}

const documents = {
  '/.well-known/openid-configuration': describe,
  '/keys': async () => ({ keys: [await exportJWK(publicKey)] }),
  '/token': issueTokens,
};

listen(async (req, res) => {
  const document = await documents[req.url](req);
  res.writeHead(200, { 'Content-Type': 'application/json' }).end(JSON.stringify(document));
});
