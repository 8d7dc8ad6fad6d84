import { z } from 'zod';
import { permission } from './roles.js';
import { origin, seconds, slug } from './values.js';

const ruleSchema = z.strictObject({
  path: z.string().startsWith('/').describe('`*` matches within one segment and `**` any number of segments.'),
  methods: z.array(z.string().toUpperCase()).min(1).optional().describe('Default: every method. GET includes HEAD.'),
  allow: z.enum(['anyone', 'signed-in', 'nobody']).optional().describe('Who passes. Give this or `permission`.'),
  permission: permission.optional().describe('What the caller must hold across the tenant.'),
  credentials: z
    .array(z.enum(['session', 'token']))
    .min(1)
    .optional()
    .describe('Default: both.'),
  tenants: z.array(slug).min(1).optional().describe('Whose members may pass. Default: `gate.tenants`.'),
  stepUp: z.boolean().default(false).describe('Ask for fresh proof. Tokens never have it.'),
  audit: z.boolean().default(false).describe('Write an audit entry for each request.'),
  checkOrigin: z.boolean().default(true).describe('Refuse unsafe methods and WebSockets from other sites.'),
});

export const gateSchema = z.strictObject({
  upstream: origin.optional().describe('The app behind the built-in proxy.'),
  upstreamTimeoutSeconds: seconds.default(60).describe('How long the app may take to begin its answer.'),
  tenants: z.array(slug).min(1).default(['default']).describe('Whose members may pass.'),
  rules: z
    .array(ruleSchema)
    .default([])
    .describe('The first match decides and no match denies. With no rules, any signed-in member passes.'),
});

export type GateRule = z.output<typeof ruleSchema>;
