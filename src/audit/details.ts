import type { AccountId } from '../base/ids.js';
import { type Tx, tenantKeys } from '../context/context.js';
import { type DataKey, unwrapDataKey } from '../crypto/data-key.js';
import { keyIdOf } from '../crypto/envelope.js';
import { detailKey, holderOfAddress, type KeyChoice } from './detail-keys.js';
import type { Leaf } from './leaf.js';

/** What an entry knows about a person. Destroying its key erases it and leaves every proof valid. */
export type PersonalDetails = Record<string, string | undefined>;

const field = 'audit details';

/** The details in which an entry gives its own person's address. Any other address is taken to be someone else's. */
const ownAddresses = ['email', 'newEmail'];

const isAddress = (value: string): boolean => /^[^\s@/]{1,64}@[^\s@/]{1,255}$/.test(value.trim());

export type DetailSealer = (
  entryId: string,
  owner: { person: AccountId | undefined; official: boolean },
  details: PersonalDetails,
) => Promise<Pick<Leaf, 'sealed' | 'sealedAbout'>>;

/** For the entries of one statement: it looks each key up once, and must not outlive the transaction. */
export function detailSealer(tx: Tx): DetailSealer {
  const keys = new Map<string, DataKey>();
  async function sealUnder(choice: KeyChoice, entryId: string, details: PersonalDetails): Promise<string> {
    const name = JSON.stringify(choice);
    const key = keys.get(name) ?? (await detailKey(tx, choice));
    keys.set(name, key);
    return key.seal(field, JSON.stringify(details), entryId).toString('base64');
  }
  return async (entryId, { person, official }, details) => {
    const expires = person === undefined;
    const [own, about]: [PersonalDetails, string[]] = [{}, []];
    for (const [name, value] of Object.entries(details)) {
      if (value === undefined) continue;
      if (!isAddress(value) || (person && ownAddresses.includes(name))) own[name] = value;
      else {
        const choice = { holder: holderOfAddress(tx, value), official: false, expires };
        about.push(await sealUnder(choice, entryId, { [name]: value }));
      }
    }
    const hasOwn = Object.keys(own).length > 0;
    return {
      sealed: hasOwn ? await sealUnder({ holder: person, official, expires }, entryId, own) : undefined,
      sealedAbout: about.length > 0 ? about : undefined,
    };
  };
}

/** Each leaf's details in turn: null where it has none, or where their keys are gone or not among `onlyKeys`. */
export async function openDetails(
  tx: Tx,
  leaves: readonly Leaf[],
  onlyKeys?: readonly string[],
): Promise<(PersonalDetails | null)[]> {
  const envelopes = leaves.map(({ sealed = [], sealedAbout = [] }) =>
    [sealed, sealedAbout].flat().map((text) => Buffer.from(text, 'base64')),
  );
  const ids = onlyKeys ?? [...new Set(envelopes.flat().map(keyIdOf))];
  const rows = ids.length ? await tx.db.selectFrom('auditDetailKeys').selectAll().where('id', 'in', ids).execute() : [];
  const wrapping = await tenantKeys(tx);
  const keys = new Map(rows.map((row) => [row.id, unwrapDataKey(wrapping, row)]));
  return leaves.map((leaf, index) => {
    const texts = (envelopes[index] ?? []).flatMap((one) => keys.get(keyIdOf(one))?.open(field, one, leaf.id) ?? []);
    return texts.length > 0 ? Object.assign({}, ...texts.map((text) => JSON.parse(text))) : null;
  });
}
