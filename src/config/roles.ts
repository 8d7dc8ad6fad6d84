import { z } from 'zod';
import { slug } from './values.js';

export const builtInRoleNames = ['member', 'auditor', 'admin', 'super_admin'] as const;

export const permission = z.string().regex(/^[a-z][\w.-]*:[a-z][\w.-]*$/i, 'must look like customers:read');

const permissionPatterns = z
  .array(z.string().regex(/^(\*|([a-z][\w.-]*|\*):([a-z][\w.-]*|\*))$/i, 'must look like customers:read or notes:*'))
  .default([]);

const roleSchema = z.strictObject({
  inherits: z.array(slug).default([]).describe('Roles whose permissions this one also has.'),
  tenant: permissionPatterns.describe('Permissions that hold anywhere in the tenant.'),
  group: permissionPatterns.describe('Permissions that hold in the caller’s groups.'),
  led: permissionPatterns.describe('Permissions that hold in the groups that the caller leads.'),
  own: permissionPatterns.describe('Permissions that hold on what the caller owns.'),
});

export const rolesSchema = z.record(slug, roleSchema);

export type RoleDefinition = z.output<typeof roleSchema>;
