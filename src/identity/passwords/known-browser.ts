import { randomBytes } from 'node:crypto';
import type { Services } from '../../kernel/services.js';
import { blindIndex } from '../../platform/crypto/blind-index.js';
import { equalInConstantTime, keyedHash } from '../../platform/crypto/keyed-hash.js';
import type { Account } from '../accounts/account.js';
import { isImported } from './hashing.js';

// A mark (OWASP's "device cookie") shows that a browser has signed in to an account before, and gives it its own
// lockout counter. It is keyed by the salted password hash, so changing the password invalidates any marks that an
// attacker collected.

const maxMarks = 5;

const computeMark = (passwordHash: string, nonce: string): string =>
  `${nonce}${keyedHash(passwordHash, 'known browser', nonce).toString('hex', 0, 16)}`;

/** Anyone who saw the export knows an imported hash, so it cannot be the key of a mark. */
const markKeyOf = ({ passwordHash }: Pick<Account, 'passwordHash'>): string | undefined =>
  passwordHash === undefined || isImported(passwordHash) ? undefined : passwordHash;

const parseMarks = (marks: string | undefined): string[] => marks?.match(/[0-9a-f]{64}/g)?.slice(0, maxMarks) ?? [];

/** The account's own mark among those that a browser presents. */
export function findBrowserMark(account: Pick<Account, 'passwordHash'>, marks: string | undefined): string | undefined {
  const passwordHash = markKeyOf(account);
  if (passwordHash === undefined) return undefined;
  return parseMarks(marks).find((mark) => equalInConstantTime(mark, computeMark(passwordHash, mark.slice(0, 32))));
}

function marksWith(account: Account, marks: string | undefined): string[] {
  const passwordHash = markKeyOf(account);
  if (passwordHash === undefined) return parseMarks(marks);
  const own = findBrowserMark(account, marks) ?? computeMark(passwordHash, randomBytes(16).toString('hex'));
  return [...new Set([own, ...parseMarks(marks)])].slice(0, maxMarks);
}

/** Names an account without revealing it. It tells whose form a browser sends after its session has ended. */
export const accountTagOf = ({ keyring }: Services, accountId: string): string =>
  blindIndex(keyring.stable, 'account tag', accountId).toString('base64url');

/** The tag of the account that signed in last in a browser. */
export const findAccountTag = (marks: string | undefined): string | undefined => marks?.split('~')[1];

/** The new cookie value: this account's mark, those of other people who use the browser, and this account's tag. */
export const withBrowserMark = (services: Services, account: Account, marks: string | undefined): string =>
  `${marksWith(account, marks).join('.')}~${accountTagOf(services, account.id)}`;
