import { hash, randomBytes } from 'node:crypto';
import { crc32 } from 'node:zlib';
import type { Branded } from '../ids.js';
import { sha256 } from './keyed-hash.js';

export type TokenHash = Branded<Buffer, 'token hash'>;

const shape = /^(wk_([a-z]{1,16})_[0-9a-f]{64})([0-9a-f]{8})$/;

const checksum = (body: string): string => crc32(body).toString(16).padStart(8, '0');

/**
 * `wk_<kind>_<256 bits in hex><CRC-32>`. The checksum lets secret scanners, and Wardkeep, tell a token from similar
 * text.
 */
export function formatToken(kind: string, secret: Buffer): string {
  const body = `wk_${kind}_${secret.toString('hex')}`;
  return body + checksum(body);
}

export const newToken = (kind: string): string => formatToken(kind, randomBytes(32));

/** The kind that a well-formed token claims to be. It says nothing about whether we issued it. */
export function claimedKind(text: string): string | undefined {
  const [, body, kind, sum = ''] = shape.exec(text) ?? [];
  return body !== undefined && crc32(body) === Number.parseInt(sum, 16) ? kind : undefined;
}

export const hashToken = (token: string): TokenHash => sha256(token) as TokenHash;

/** The same hash as text, for the key of a cache, which must not keep the token itself. */
export const hashTokenToText = (token: string): string => hash('sha256', token, 'base64');

/** Enough to recognise a token in a list: its kind and 24 of its 256 bits. */
export const tokenPrefix = (token: string): string => token.slice(0, token.lastIndexOf('_') + 7);
