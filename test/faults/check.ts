import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Client } from '../support/client.js';
import {
  appendLeaf,
  emptyFrontier,
  hashLeaf,
  type Leaf,
  openCheckpoint,
  parseVerifierKey,
  rootOf,
  verifyExport,
} from '../support/internals.js';
import type { Write } from './load.js';
import type { Site } from './site.js';

/** The table in which each action leaves a row. */
const tables = {
  'record.create': 'records',
  'file.add': 'files',
  'token.create': 'tokens',
  'invitation.create': 'invitations',
};

const subjectOf = ({ action, resource, facts }: Leaf) => String(action === 'file.add' ? facts.file : resource.id);
const without = (these: Iterable<string>, those: Set<string>) => [...these].filter((one) => !those.has(one));

/**
 * Follows the log as a witness does, and so reads each entry only once. The function that it gives returns the new
 * entries, or says that the signed tree does not extend the entries that it has seen.
 */
export function followLog(site: Site): () => Promise<Leaf[] | string> {
  const [tree, verifier] = [emptyFrontier(), parseVerifierKey(site.verifierKey)];
  return async () => {
    const [{ checkpoint, leaves }] = await site.sql(`
      SELECT checkpoint, ARRAY(
        SELECT leaf FROM audit_entries WHERE tenant_id = tenants.id AND position >= ${tree.size} ORDER BY position
      ) AS leaves
      FROM audit_heads JOIN tenants ON tenants.id = tenant_id WHERE name = 'default'`);
    for (const leaf of leaves) appendLeaf(tree, hashLeaf(leaf));
    const isExtended = openCheckpoint(checkpoint, verifier).root.equals(rootOf(tree));
    return isExtended ? leaves.map((leaf: string) => JSON.parse(leaf)) : 'the log does not extend its earlier entries';
  };
}

/** Exports the log and verifies it offline. Gives its entries, or what is wrong with it. */
export async function exportLog(site: Site, folder: string, earlier: string): Promise<Leaf[] | string> {
  const exported = await site.cli(['audit', 'export', '--out', folder]);
  if (exported.status !== 0) return `the log cannot be exported: ${exported.stderr}`;
  const since = readFileSync(join(earlier, 'checkpoint'), 'utf8');
  try {
    await verifyExport({ directory: folder, verifierKey: site.verifierKey, since });
  } catch (error) {
    return `the log does not verify: ${error}`;
  }
  const lines = readFileSync(join(folder, 'entries.jsonl'), 'utf8').trimEnd().split('\n');
  return lines.map((line) => JSON.parse(line));
}

/** Also covers the writes in doubt: each has happened together with its entry, or not at all. */
export async function rowsAgainstEntries(site: Site, leaves: Leaf[]): Promise<string[]> {
  const subjects = (action: string) => leaves.filter((leaf) => leaf.action === action).map(subjectOf);
  const revoked = new Set(subjects('token.revoke'));
  const findings: string[] = [];
  for (const [action, table] of Object.entries(tables)) {
    const logged = new Set(without(subjects(action), revoked));
    const stored = new Set((await site.sql(`SELECT id FROM ${table}`)).map(({ id }) => id));
    findings.push(...without(stored, logged).map((id) => `${table} has ${id}, and the log does not`));
    findings.push(...without(logged, stored).map((id) => `the log has ${id}, and ${table} does not`));
  }
  const changed = new Set(subjects('record.update'));
  for (const { id, version } of await site.sql('SELECT id, version FROM records')) {
    if (version !== (changed.has(id) ? 2 : 1)) findings.push(`the log does not explain version ${version} of ${id}`);
  }
  return findings;
}

export function writesAgainstEntries(writes: Write[], leaves: Leaf[]): string[] {
  const logged = new Set(leaves.map((leaf) => `${leaf.action} ${subjectOf(leaf)} by ${leaf.requestId}`));
  const acknowledged = writes.map(({ action, id, requestId }) => `${action} ${id} by ${requestId}`);
  return without(acknowledged, logged).map((write) => `no entry for the acknowledged ${write}`);
}

export function appAgainstEntries(seen: Site['app']['seen'], leaves: Leaf[]): string[] {
  const passed = leaves.filter(({ action, outcome }) => action === 'gate.request' && outcome === 'success');
  const logged = new Set(passed.map(({ requestId }) => requestId));
  return seen.flatMap(({ url, headers }) => {
    if (url === '/probe') return 'a probe reached the app';
    return logged.has(String(headers['x-request-id'])) ? [] : `${url} reached the app without an entry`;
  });
}

export async function findUnreadable(writes: Write[], client: Client): Promise<string[]> {
  const findings: string[] = [];
  const unread = writes.values();
  async function read() {
    for (const { action, id, readsBack } of unread) {
      if (readsBack && !(await readsBack(client))) findings.push(`${action} ${id} does not read back`);
    }
  }
  await Promise.all([read(), read(), read(), read()]);
  return findings;
}
