import { availableParallelism } from 'node:os';
import { z } from 'zod';
import { isWithinDomain } from '../host-names.js';
import { approvalsSchema, checkRuleNames } from './approvals.js';
import { brandSchema } from './brand.js';
import { checkpointsSchema } from './checkpoints.js';
import { crossCheck, type Report } from './checks.js';
import { collectionsSchema, readBudgetSchema } from './collections.js';
import { filesSchema } from './files.js';
import { gateSchema } from './gate.js';
import { checkCookieDomain } from './gate-hosts.js';
import { languagesSchema } from './languages.js';
import { corsSchema, limitsSchema, redisUrl } from './limits.js';
import { mailSchema } from './mail.js';
import { outboundSchema } from './outbound.js';
import { passwordsSchema } from './passwords.js';
import { checkSignIn, passwordSignInSchema, providersSchema } from './providers.js';
import { checkRegistration, registrationSchema } from './registration.js';
import { rolesSchema } from './roles.js';
import { bindAddress, count, network, origin, postgresUrl, seconds } from './values.js';

const port = z.int().min(0).max(65535);
const maxWorkers = 32;
const workersMessage = `must be a whole number from 1 to ${maxWorkers}, or auto`;
const lockStep = z.strictObject({
  failures: count.describe('How many failures cause the lock.'),
  lockSeconds: seconds.describe('How long the lock lasts.'),
});

const webauthnSchema = z.strictObject({
  rpId: z
    .string()
    .trim()
    .toLowerCase()
    .regex(
      /^(localhost|([a-z0-9-]+\.)+[a-z][a-z0-9-]*)$/,
      'must be a domain such as example.com, without scheme or port',
    )
    .optional()
    .describe('The domain that new passkeys are made for. Default: each listener’s own host name.')
    .meta({ example: 'example.com' }),
});

const emailCodesSchema = z.strictObject({
  enabled: z.boolean().default(false).describe('Whether people other than admins may use mailed codes as a factor.'),
});

const settings = z.strictObject({
  publicUrl: origin
    .optional()
    .describe('Where browsers reach Wardkeep. Default: localhost on `port`.')
    .meta({ example: 'https://app.example.com' }),
  adminUrl: origin
    .optional()
    .describe('Where admins reach the admin listener. Default: localhost on `adminPort`.')
    .meta({ example: 'http://localhost:8081' }),
  basePath: z
    .string()
    .regex(/^(\/[a-z0-9][a-z0-9_-]*)+$/, 'must look like /wardkeep')
    .default('/wardkeep')
    .describe('The prefix of Wardkeep’s own routes on the public listener.'),
  host: bindAddress.default('127.0.0.1').describe('The address that the public listener binds to.'),
  port: port.default(8080).describe('The public listener’s port; 0 picks a free one.'),
  adminHost: bindAddress.default('127.0.0.1').describe('The address that the admin listener binds to.'),
  adminPort: port.default(8081).describe('The admin listener’s port; 0 picks a free one.'),
  workers: z
    .union(
      [z.int(workersMessage).min(1, workersMessage).max(maxWorkers, workersMessage), z.literal('auto')],
      workersMessage,
    )
    .default(1)
    .describe('How many processes serve; `auto` is one for each core.')
    .transform((workers) => (workers === 'auto' ? Math.min(availableParallelism(), maxWorkers) : workers)),
  trustedProxies: z
    .array(network)
    .default([])
    .describe('Addresses or networks whose X-Forwarded-For is trusted, and which may ask for forward auth.')
    .meta({ example: ['127.0.0.1'] }),
  logLevel: z
    .enum(['debug', 'info', 'warn', 'error', 'silent'])
    .default('info')
    .describe('The lowest level that is logged.'),

  dataDir: z
    .string()
    .min(1)
    .default('wardkeep-data')
    .describe('The folder of the embedded database and its key.')
    .meta({ variable: 'WARDKEEP_DATA', flag: '--data' }),
  databaseUrl: postgresUrl
    .optional()
    .describe('A PostgreSQL 15+ URL. Default: the embedded database.')
    .meta({ secret: true }),
  migrationDatabaseUrl: postgresUrl
    .optional()
    .describe('A separate login that owns the tables and migrates them.')
    .meta({ secret: true }),
  databasePoolSize: z
    .int()
    .min(2)
    .max(1000)
    .default(10)
    .describe('Connections that each worker of a replica may hold.'),
  databasePreparedStatements: z
    .union([z.literal('auto'), z.boolean()])
    .default('auto')
    .describe(
      'Whether statements are prepared under a name. `auto` does so except behind a pooler, such as PgBouncer.',
    ),
  redisUrl: redisUrl
    .optional()
    .describe('A Redis or Valkey URL, for rate counters. Default: count in PostgreSQL.')
    .meta({ secret: true }),
  masterKey: z
    .string()
    .optional()
    .describe('32 random bytes in base64. Required with `databaseUrl`.')
    .meta({ secret: true, notInFile: true }),
  nextMasterKey: z
    .string()
    .optional()
    .describe('The key that `keys rotate --new-master-key` moves to. Give it to every replica first.')
    .meta({ secret: true, notInFile: true }),
  bootstrapSecret: z
    .string()
    .min(16)
    .optional()
    .describe('Replaces the set-up link’s token, for unattended set-up.')
    .meta({ secret: true }),

  brand: brandSchema.prefault({}),
  languages: languagesSchema.prefault({}),
  sessions: z
    .strictObject({
      absoluteSeconds: seconds.default(8 * 3600).describe('The maximum lifetime of a session.'),
      idleSeconds: seconds.default(30 * 60).describe('A session that is unused for this long ends.'),
      sameSite: z.enum(['lax', 'strict']).default('lax').describe('The SameSite attribute of session cookies.'),
    })
    .prefault({}),
  passwords: passwordsSchema.prefault({}),
  lockout: z
    .strictObject({
      byAddress: z
        .array(lockStep)
        .min(1)
        .default([
          { failures: 5, lockSeconds: 60 },
          { failures: 10, lockSeconds: 300 },
          { failures: 15, lockSeconds: 1800 },
        ])
        .describe('The lockout steps for wrong passwords by account and address, and for wrong codes by account.'),
      byAccount: z
        .strictObject({
          failures: count.default(20).describe('How many failures cause the lock.'),
          lockSeconds: seconds.default(900).describe('How long the lock lasts.'),
        })
        .prefault({})
        .describe('Wrong passwords in a row for one account, from anywhere.'),
    })
    .prefault({}),
  totp: z
    .strictObject({
      issuer: z
        .string()
        .min(1)
        .max(60)
        .optional()
        .describe('The name shown in authenticator apps and on passkeys. Default: `brand.name`.'),
      skewSteps: z.int().min(0).max(2).default(1).describe('How many 30-second steps a code may be early or late.'),
    })
    .prefault({}),
  webauthn: webauthnSchema.prefault({}),
  emailCodes: emailCodesSchema.prefault({}),
  files: filesSchema.prefault({}),
  mail: mailSchema.prefault({}),
  outbound: outboundSchema.prefault({}),
  checkpoints: checkpointsSchema.prefault({}),
  registration: registrationSchema.prefault({}),
  limits: limitsSchema.prefault({}),
  cors: corsSchema.prefault({}),
  audit: z
    .strictObject({
      anonymousDetailDays: count
        .default(30)
        .describe('How long the addresses in entries with no account stay readable.'),
      officialDetailDays: count
        .default(365)
        .describe('How long after their erasure an admin or approver stays identifiable.'),
    })
    .prefault({}),

  roles: rolesSchema
    .default({})
    .describe('Roles beside the built-in member, auditor, admin and super_admin.')
    .meta({ example: { clerk: { inherits: ['member'], tenant: ['reports:create', 'payouts:approve'] } } }),
  collections: collectionsSchema
    .default({})
    .describe('The vault’s collections of records, by name.')
    .meta({
      example: {
        customers: {
          subject: 'email',
          fields: { email: { type: 'email', class: 'contact', lookup: true }, status: { class: 'plain' } },
        },
      },
    }),
  approvals: approvalsSchema.prefault({}),
  privacy: z
    .strictObject({
      purgeEverySeconds: count.max(86400).default(300).describe('How often records past their retention are purged.'),
      legalBasis: z
        .string()
        .min(1)
        .optional()
        .describe('The legal basis of Wardkeep’s own account data, for the inventory.'),
    })
    .prefault({}),
  readBudget: readBudgetSchema.prefault({}),
  providers: providersSchema
    .default({})
    .describe('OpenID Connect providers, by a name that appears in their URLs.')
    .meta({
      example: {
        corp: { issuer: 'https://id.example.com', clientId: 'wardkeep', admit: { domains: ['example.com'] } },
      },
    }),
  passwordSignIn: passwordSignInSchema.prefault({}),
  gate: gateSchema.prefault({}),
});

export type Config = z.output<typeof settings>;
export type ConfigInput = z.input<typeof settings>;

function checkPorts({ host, port, adminHost, adminPort }: Config, report: Report): void {
  if (port !== 0 && port === adminPort && host === adminHost) {
    report(['port'], `is ${port}, and so is adminPort. Give each listener its own port`);
  }
}

function checkDatabases({ databaseUrl, migrationDatabaseUrl }: Config, report: Report): void {
  if (migrationDatabaseUrl !== undefined && databaseUrl === undefined) {
    report(['migrationDatabaseUrl'], 'needs databaseUrl as well, since the embedded database migrates itself');
  }
}

function checkSessions({ sessions: { idleSeconds, absoluteSeconds } }: Config, report: Report): void {
  if (idleSeconds > absoluteSeconds) {
    report(['sessions', 'idleSeconds'], `is ${idleSeconds}, and must not exceed absoluteSeconds (${absoluteSeconds})`);
  }
}

function checkRpId({ webauthn: { rpId }, publicUrl, adminUrl }: Config, report: Report): void {
  const hosts = [publicUrl, adminUrl].map((url = '') => (URL.canParse(url) ? new URL(url).hostname : 'localhost'));
  if (rpId !== undefined && !hosts.some((host) => isWithinDomain(host, rpId))) {
    report(['webauthn', 'rpId'], 'must be the host name of publicUrl or adminUrl, or a domain above it');
  }
}

function checkEmailCodes({ emailCodes, mail }: Config, report: Report): void {
  if (emailCodes.enabled && mail.url === undefined)
    report(['emailCodes', 'enabled'], 'needs a mail server. Set mail.url');
}

function checkLockoutSteps({ lockout: { byAddress } }: Config, report: Report): void {
  for (const [index, step] of byAddress.entries()) {
    const before = byAddress[index - 1];
    if (before && (step.failures <= before.failures || step.lockSeconds < before.lockSeconds)) {
      report(['lockout', 'byAddress', index], 'must have more failures than the step before, and no shorter a lock');
    }
  }
}

/**
 * The one schema for the file, the environment and the library. Every setting is optional.
 * Variables, the template and the reference are derived from it; `Shape` lists the metadata that they read.
 */
export const configSchema = settings.check(
  crossCheck<Config>(['port', 'adminPort'], checkPorts),
  crossCheck<Config>([], checkDatabases),
  crossCheck<Config>(['sessions'], checkSessions),
  crossCheck<Config>(['webauthn', 'publicUrl', 'adminUrl'], checkRpId),
  crossCheck<Config>(['emailCodes', 'mail'], checkEmailCodes),
  crossCheck<Config>(['providers', 'passwordSignIn'], checkSignIn),
  crossCheck<Config>(['gate', 'publicUrl'], checkCookieDomain),
  crossCheck<Config>(['approvals', 'collections', 'roles'], checkRuleNames),
  crossCheck<Config>(['lockout'], checkLockoutSteps),
  crossCheck<Config>(['registration', 'mail', 'roles'], checkRegistration),
);
