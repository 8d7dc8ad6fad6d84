import type { AccountId } from '../platform/ids.js';
import type { Job } from '../platform/jobs.js';
import type { Patterns } from '../platform/messages/catalogue.js';
import type { CommandSpec } from './commands/command.js';
import type { Tx } from './context.js';
import type { Services } from './services.js';

/** Imports a module that exports `Name`. A process thus loads only the parts that it uses. */
type Import<Name extends string, Export> = () => Promise<Record<Name, Export>>;

/** What a feature's `index.ts` declares. `Routes` is `RouteModule` in web/site.ts, which the kernel may not import. */
export interface Feature<Routes = unknown> {
  routes?: readonly (() => Promise<Routes>)[];
  commands?: readonly CommandGroup[];
  jobs?: Import<'jobs', (services: Services) => Job[]>;
  /** The sentence for each action that it writes to the audit log. `audit` accepts no other action. */
  auditActions?: { namespace: string; patterns: Patterns };
  encryptedColumns?: readonly EncryptedColumn[];
  onErasure?: Import<'onErasure', ErasureHook>;
  onCredentialReset?: Import<'onCredentialReset', CredentialResetHook>;
}

export interface CommandGroup {
  /**
   * The first word of its commands, such as `token`. With a whole command's name, such as `audit verify`, that command
   * runs without loading the others of its first word.
   */
  name: string;
  /** For `wardkeep --help`. Where several features share the word, one of them gives it. */
  summary?: string;
  /** Left out by an entry that only gives the summary of a subgroup, such as `e2e key`. */
  load?: Import<'commands', readonly CommandSpec[]>;
}

/**
 * A column whose values depend on a tenant's wrapping key or index key. Key rotation rewrites it, and a backup keeps it
 * with the keys. A column that is not declared is lost at the next rotation, so a test checks the database's catalogue.
 * Values under a row's own data key need no declaration.
 */
export type EncryptedColumn = {
  table: string;
  column: string;
  /** The installation's keys protect it, and not its tenant's. */
  ofInstallation?: boolean;
} & ({ holds: 'dataKey' | 'blindIndex' | 'recordIndex' } | { holds: 'envelope'; label: string });

/** The counts that an erasure's receipt reports. */
export interface Removed {
  invitations?: number;
  queuedMail?: number;
}

/**
 * Removes what the feature holds about a subject in the transaction's tenant. Not every subject has an email address.
 * Rows that refer to an account or a record need no hook: foreign keys delete them.
 */
export type ErasureHook = (tx: Tx, address: string | undefined) => Promise<Removed>;

/**
 * Revokes the credentials that an attacker in control of the account could have created. It runs once in each of its
 * tenants.
 */
export type CredentialResetHook = (tx: Tx, accountId: AccountId) => Promise<void>;

export async function runErasureHooks(tx: Tx, address: string | undefined): Promise<Required<Removed>> {
  const total = { invitations: 0, queuedMail: 0 };
  for (const load of tx.services.features.flatMap(({ onErasure }) => onErasure ?? [])) {
    const { invitations = 0, queuedMail = 0 } = await (await load()).onErasure(tx, address);
    total.invitations += invitations;
    total.queuedMail += queuedMail;
  }
  return total;
}

export async function runCredentialResetHooks(tx: Tx, accountId: AccountId): Promise<void> {
  for (const load of tx.services.features.flatMap(({ onCredentialReset }) => onCredentialReset ?? [])) {
    await (await load()).onCredentialReset(tx, accountId);
  }
}

export async function loadJobs(services: Services): Promise<Job[]> {
  const modules = await Promise.all(services.features.flatMap(({ jobs }) => jobs?.() ?? []));
  return modules.flatMap(({ jobs }) => jobs(services));
}

export const encryptedColumnsOf = (features: readonly Feature[]): EncryptedColumn[] =>
  features.flatMap(({ encryptedColumns = [] }) => encryptedColumns);

export const auditActionsOf = (features: readonly Feature[]): string[] =>
  features.flatMap(({ auditActions }) => Object.keys(auditActions?.patterns ?? {})).sort();
