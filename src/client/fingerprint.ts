import { sha256Hex } from './encoding.js';

/** The first 160 bits of the SHA-256 of an age public key, in groups that can be read out. */
export async function fingerprintOf(recipient: string): Promise<string> {
  const digits = (await sha256Hex(new TextEncoder().encode(recipient))).slice(0, 40);
  return digits.replace(/(.{4})(?!$)/g, '$1 ');
}

const digitsOf = (fingerprint: string): string => fingerprint.toLowerCase().replace(/[\s:\p{Pd}\p{Cf}]/gu, '');

/** Case, spaces, colons and dashes do not matter. */
export const isSameFingerprint = (one: string, other: string): boolean => digitsOf(one) === digitsOf(other);
