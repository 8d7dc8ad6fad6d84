import ipaddr from 'ipaddr.js';
import { z } from 'zod';

export const count = z.int().min(1);
export const seconds = z
  .int()
  .min(1)
  .max(366 * 86400);

/** The name of a tenant or a role. It is safe in a header, a comma-joined list and a path. */
export const slug = z
  .string()
  .regex(/^[a-z][a-z0-9_-]{0,62}$/, 'must start with a-z and hold at most 63 of a-z, 0-9, _ and -');

function isBareOrigin(text: string): boolean {
  const url = URL.parse(text);
  return url !== null && ['http:', 'https:'].includes(url.protocol) && url.href === `${url.origin}/`;
}

export const origin = z
  .string()
  .refine(isBareOrigin, 'must be an http or https URL without a path, such as https://app.example.com')
  .transform((text) => new URL(text).origin);

export const network = z
  .string()
  .refine(
    (text) => ipaddr.isValid(text) || ipaddr.isValidCIDR(text),
    'must be an address or a network like 10.0.0.0/8',
  );
