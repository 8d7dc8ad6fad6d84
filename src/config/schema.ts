import { z } from 'zod';
import { gateSchema } from './gate.js';
import { rolesSchema } from './roles.js';
import { count, network, origin, seconds } from './values.js';

const port = z.int().min(0).max(65535);
const lockStep = z.strictObject({ failures: count, lockSeconds: seconds });

/** The one schema for the file, the environment and the library. Every setting is optional. */
export const configSchema = z.strictObject({
  publicUrl: origin.optional().describe('Where browsers reach Wardkeep. Default: localhost on `port`.'),
  adminUrl: origin.optional().describe('Where admins reach the admin listener. Default: localhost on `adminPort`.'),
  basePath: z
    .string()
    .regex(/^(\/[a-z0-9][a-z0-9_-]*)+$/, 'must look like /wardkeep')
    .default('/wardkeep')
    .describe('The prefix of Wardkeep’s own routes on the public listener.'),
  host: z.string().min(1).default('127.0.0.1').describe('The address that the public listener binds to.'),
  port: port.default(8080).describe('The public listener’s port; 0 picks a free one.'),
  adminHost: z.string().min(1).default('127.0.0.1').describe('The address that the admin listener binds to.'),
  adminPort: port.default(8081).describe('The admin listener’s port; 0 picks a free one.'),
  trustedProxies: z.array(network).default([]).describe('Addresses or networks whose X-Forwarded-For is believed.'),
  logLevel: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info').describe('The least level logged.'),

  dataDir: z.string().min(1).default('wardkeep-data').describe('The folder of the embedded database and its key.'),
  databaseUrl: z.string().optional().describe('A PostgreSQL 15+ URL. Default: the embedded database.'),
  migrationDatabaseUrl: z.string().optional().describe('A separate login that owns the tables and migrates them.'),
  databasePoolSize: z.int().min(2).max(1000).default(10).describe('Connections that one replica may hold.'),
  masterKey: z.string().optional().describe('32 random bytes in base64. Required with `databaseUrl`.'),
  bootstrapSecret: z
    .string()
    .min(16)
    .optional()
    .describe('Stands in for the set-up link’s token, for unattended set-up.'),

  sessions: z
    .strictObject({
      absoluteSeconds: seconds.default(8 * 3600).describe('The longest life of a session.'),
      idleSeconds: seconds.default(30 * 60).describe('A session that is unused for this long ends.'),
      sameSite: z.enum(['lax', 'strict']).default('lax').describe('The SameSite attribute of session cookies.'),
    })
    .prefault({}),
  passwords: z
    .strictObject({
      minLength: z
        .int()
        .min(8)
        .max(64)
        .default(15)
        .describe('NIST asks for 15, or 8 where everyone has a second factor.'),
    })
    .prefault({}),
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
        .describe('The ladder for wrong passwords by account and address, and for wrong codes by account.'),
      byAccount: lockStep
        .default({ failures: 20, lockSeconds: 900 })
        .describe('Wrong passwords in a row for one account, from anywhere.'),
    })
    .prefault({}),
  totp: z
    .strictObject({
      issuer: z.string().min(1).max(60).default('Wardkeep').describe('The name shown in authenticator apps.'),
      skewSteps: z.int().min(0).max(2).default(1).describe('How many 30-second steps a code may be early or late.'),
    })
    .prefault({}),
  limits: z
    .strictObject({
      signInsPerMinute: count.default(30).describe('Sign-in attempts from one address.'),
      apiCallsPerMinute: count.default(600).describe('Calls by one person to Wardkeep’s own API and pages.'),
    })
    .prefault({}),
  audit: z
    .strictObject({
      anonymousDetailDays: count.default(30).describe('How long the addresses in entries about nobody stay readable.'),
    })
    .prefault({}),

  roles: rolesSchema.default({}).describe('Roles beside the built-in member, auditor, admin and super_admin.'),
  gate: gateSchema.prefault({}),
});

export type Config = z.output<typeof configSchema>;
export type ConfigInput = z.input<typeof configSchema>;
