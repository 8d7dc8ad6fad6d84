// Better Auth as a forward-auth endpoint. Its server-side calls are used directly, which spares it its own router.
import { apiKey } from '@better-auth/api-key';
import { betterAuth } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import { fromNodeHeaders } from 'better-auth/node';
import pg from 'pg';
import { listen } from './listen.mjs';

const options = {
  baseURL: 'http://127.0.0.1',
  database: new pg.Pool({ connectionString: process.env.DATABASE_URL, max: Number(process.env.POOL_SIZE) }),
  telemetry: { enabled: false },
  logger: { disabled: true },
  plugins: [apiKey()],
};
await (await getMigrations(options)).runMigrations();
const { api } = betterAuth(options);

const checks = {
  '/session': async (headers) => (await api.getSession({ headers: fromNodeHeaders(headers) }))?.user.id,
  '/key': async ({ 'x-api-key': key }) => key && (await api.verifyApiKey({ body: { key } })).key?.referenceId,
};

listen(async (req, res) => {
  const user = await checks[req.url](req.headers).catch(console.error);
  res.writeHead(user ? 200 : 401, { ...(user && { 'Remote-User': user }), 'Content-Length': 0 }).end();
});
