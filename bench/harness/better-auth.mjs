import { createHash, createHmac, randomBytes } from 'node:crypto';
import { postgres, startServer } from './stage.mjs';

const secret = randomBytes(32).toString('hex');
const randomTexts = (length, bytes) => Array.from({ length }, () => randomBytes(bytes).toString('hex'));

/** Better Auth on its own schema, with as many people as Wardkeep has. */
export async function betterAuth(stage) {
  const server = await startServer(stage, 'better-auth', { BETTER_AUTH_SECRET: secret });
  const users = randomTexts(stage.people, 16);
  await (await stage.get(postgres)).query(
    `INSERT INTO "user" (id, name, email, "emailVerified", "createdAt", "updatedAt")
     SELECT id, 'Person ' || n, 'person' || n || '@example.test', true, now(), now()
     FROM unnest($1::text[]) WITH ORDINALITY u (id, n)`,
    [users],
  );
  return { ...server, users };
}

export async function betterAuthSessions(stage) {
  const [{ users }, { query }] = [await stage.get(betterAuth), await stage.get(postgres)];
  const tokens = randomTexts(users.length, 16);
  await query(
    `INSERT INTO session (id, token, "userId", "expiresAt", "createdAt", "updatedAt")
     SELECT md5(random()::text), CASE n WHEN 1 THEN u.token ELSE md5(random()::text) END, u.id,
       now() + interval '7 days', now(), now()
     FROM unnest($1::text[], $2::text[]) u (id, token), generate_series(1, 10) n ORDER BY 1`,
    [users, tokens],
  );
  await query('VACUUM ANALYZE "user", session');
  return tokens.map((token, at) => {
    const signed = `${token}.${createHmac('sha256', secret).update(token).digest('base64')}`;
    const cookie = `better-auth.session_token=${encodeURIComponent(signed)}`;
    return { user: users[at], path: '/session', headers: { cookie } };
  });
}

export async function betterAuthKeys(stage) {
  const [{ users }, { query }] = [await stage.get(betterAuth), await stage.get(postgres)];
  const keys = randomTexts(stage.tokens, 32);
  await query(
    `INSERT INTO apikey (id, "configId", key, "referenceId", enabled, "rateLimitEnabled", "rateLimitTimeWindow",
       "rateLimitMax", "requestCount", "createdAt", "updatedAt")
     SELECT md5(random()::text), 'default', hash, owner, true, true, 60000, 60000, 0, now(), now()
     FROM unnest($1::text[], $2::text[]) k (hash, owner)`,
    [keys.map((key) => createHash('sha256').update(key).digest('base64url')), users.slice(0, keys.length)],
  );
  await query('ANALYZE apikey');
  return keys.map((key, at) => ({ user: users[at], path: '/key', headers: { 'x-api-key': key } }));
}
