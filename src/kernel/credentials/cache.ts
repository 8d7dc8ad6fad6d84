// A cache that never delays a revocation. An entry is used only after a query, sent after the request arrived, has shown
// that nothing it depends on has changed.

import { LRUCache } from 'lru-cache';
import type { MemberCaller } from '../caller.js';
import type { Services } from '../services.js';
import { type ChangeFeed, changeFeedOf, type Dependencies } from './change-feed.js';

/** What a lookup found for a valid credential. Nothing is cached for an invalid one. */
export interface Lookup<Value> extends Pick<Dependencies, 'subjects'> {
  /** All requests with this credential get the same object, so a `WeakMap` can keep what is derived from it. */
  value: Value;
  /** When time alone may change the answer. Null for never. */
  validUntil: Date | null;
  /** How many roles, groups and the like the value lists. */
  listLength: number;
}

/** Waits for one of the feed's reads. It can send other work along. */
type Confirm<Value> = (feed: ChangeFeed, unconfirmed: Value) => Promise<unknown>;

type LookUp<Value> = () => Promise<Lookup<Value> | undefined>;

export interface CredentialCache<Value> {
  /** The cached value for `key` if it is still current, and otherwise that of `lookUp`. */
  check(key: string, lookUp: LookUp<Value>, confirm?: Confirm<Value>): Promise<Value | undefined>;
  /** Like `check`, but with no lookup. So undefined does not mean that the credential is invalid. */
  checkCached(key: string, confirm?: Confirm<Value>): Promise<Value | undefined>;
}

interface Entry<Value> extends Dependencies {
  value: Value;
  /** In milliseconds. Before `validFrom`, the clock has stepped back. */
  validFrom: number;
  validUntil: number;
}

const maxEntries = 25_000;
/** An entry without lists takes about as much memory as this many items of a list. */
const entrySize = 10;
/** Misses need no feed, but outdated entries are freed only when it is read. */
const maxMissesInARow = 32;

export function createCredentialCache<Value>(services: Services): CredentialCache<Value> {
  const feed = changeFeedOf(services);
  const entries = new LRUCache<string, Entry<Value>>({ maxSize: maxEntries * entrySize });
  let missesInARow = 0;

  feed.beforeForgetting(() => {
    const outdated: string[] = [];
    entries.forEach((entry, key) => {
      if (feed.hasChanged(entry)) outdated.push(key);
    });
    for (const key of outdated) entries.delete(key);
  });

  function findCurrent(key: string): Entry<Value> | undefined {
    const entry = entries.get(key);
    if (!entry || feed.hasChanged(entry)) return undefined;
    const now = services.clock().getTime();
    return entry.validFrom <= now && now < entry.validUntil ? entry : undefined;
  }

  async function lookUpAndStore(key: string, lookUp: LookUp<Value>): Promise<Value | undefined> {
    // The first read makes everything outdated, so it goes before the first lookup.
    if (feed.version() === 0 || ++missesInARow % maxMissesInARow === 0) await feed.read();
    const version = feed.version();
    const found = await lookUp();
    entries.delete(key);
    if (!found) return undefined;
    const { value, subjects, validUntil, listLength } = found;
    const validFrom = services.clock().getTime();
    const entry = { value, subjects, version, validFrom, validUntil: validUntil?.getTime() ?? Infinity };
    // The answer may lack a change that was read during the lookup. Only while the feed remembers it can that be noticed.
    if (feed.remembersSince(version)) entries.set(key, entry, { size: entrySize + listLength });
    return value;
  }

  async function checkCached(key: string, confirm: Confirm<Value> = feed.read): Promise<Value | undefined> {
    const unconfirmed = findCurrent(key);
    if (!unconfirmed) return undefined;
    missesInARow = 0;
    const version = feed.version();
    await confirm(feed, unconfirmed.value);
    return (feed.version() === version ? unconfirmed : findCurrent(key))?.value;
  }

  return {
    check: async (key, lookUp, confirm) => (await checkCached(key, confirm)) ?? lookUpAndStore(key, lookUp),
    checkCached,
  };
}

/** For `Lookup.listLength`. */
export const listLengthOf = ({ roles, rights, groups }: MemberCaller): number =>
  roles.length + rights.sources.length + groups.length;
