import { createWardkeep } from 'wardkeep';

export const port = Number(process.env.PORT ?? 3000);
const { DATABASE_URL: databaseUrl, MASTER_KEY: masterKey } = process.env; // Neither: the embedded database.
export const wardkeep = await createWardkeep(
  {
    publicUrl: `http://localhost:${port}`,
    adminPort: 0,
    databaseUrl,
    masterKey,
    roles: { clerk: { tenant: ['reports:read'] } },
  },
  { serveAdmin: true },
);
if (wardkeep.setupLink) console.log(`Create the first admin: ${wardkeep.setupLink}`);
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => wardkeep.close().then(() => process.exit()));
