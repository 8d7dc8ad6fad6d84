import { type DataKey, unwrapDataKey } from '../../platform/crypto/data-key.js';
import { keyIdOf } from '../../platform/crypto/envelope.js';
import type { AccountId } from '../../platform/ids.js';
import { type Tx, tenantKeys } from '../context.js';
import { type DetailOwner, detailKey, holderOfAddress, type KeyChoice, personalKey } from './detail-keys.js';
import type { Leaf } from './leaf.js';

/** The personal data in an entry. Destroying its key erases it, and every Merkle proof stays valid. */
export type PersonalDetails = Record<string, string | undefined>;

const field = 'audit details';

/** The details that hold the email address of the entry's own person. Any other address counts as someone else's. */
const ownAddressFields = ['email', 'newEmail'];

/** These describe the caller's own connection, whatever text the caller has put in them. */
const clientFields = ['address', 'userAgent'];

const isAddress = (value: string): boolean => /^[^\s@/]{1,64}@[^\s@/]{1,255}$/.test(value.trim());

/** Details that are erased with this person, and not with the one who acted. */
export interface SubjectDetails {
  person: AccountId;
  details: PersonalDetails;
}

export type DetailEncrypter = (
  entryId: string,
  owner: DetailOwner | undefined,
  details: PersonalDetails,
  subject?: SubjectDetails,
) => Promise<Pick<Leaf, 'sealed' | 'sealedAbout'>>;

const isAboutOther = ([name, value]: [string, string], hasOwner: boolean): boolean =>
  isAddress(value) && !clientFields.includes(name) && !(hasOwner && ownAddressFields.includes(name));

const definedEntries = (details: PersonalDetails): [string, string][] =>
  Object.entries(details).filter((detail): detail is [string, string] => detail[1] !== undefined);

/** For the entries of one statement: it looks each key up once, and must not outlive the transaction. */
export function detailEncrypter(tx: Tx): DetailEncrypter {
  function memoise<Choice, Key>(find: (tx: Tx, choice: Choice) => Promise<Key>): (choice: Choice) => Promise<Key> {
    const keys = new Map<string, Promise<Key>>();
    return (choice) => {
      const name = JSON.stringify(choice);
      const key = keys.get(name) ?? find(tx, choice);
      keys.set(name, key);
      return key;
    };
  }
  const [keyFor, personalKeyFor] = [memoise(detailKey), memoise(personalKey)];

  return async (entryId, owner, details, subject) => {
    const given = definedEntries(details);
    if (given.length === 0 && !subject) return {};
    const personal = owner && (await personalKeyFor(owner));
    // The person was erased during this request. Only an admin's or approver's action still names them, for a limited
    // time.
    if (owner && !personal && !owner.official) return {};

    const expires = !personal;
    const encrypt = (key: DataKey, some: [string, string][]): string =>
      key.encrypt(field, JSON.stringify(Object.fromEntries(some)), entryId).toString('base64');
    const [own, about]: [[string, string][], string[]] = [[], []];
    for (const detail of given) {
      if (!isAboutOther(detail, owner !== undefined)) own.push(detail);
      else
        about.push(
          encrypt(await keyFor({ holder: holderOfAddress(tx, detail[1]), official: false, expires }), [detail]),
        );
    }
    const subjectKey = subject && (await personalKeyFor({ person: subject.person, official: false, external: false }));
    if (subjectKey) about.push(encrypt(subjectKey, definedEntries(subject.details)));
    const expiring: KeyChoice = { holder: owner?.person, official: owner?.official ?? false, expires: true };
    return {
      sealed: own.length > 0 ? encrypt(personal ?? (await keyFor(expiring)), own) : undefined,
      sealedAbout: about.length > 0 ? about : undefined,
    };
  };
}

/** The details of each leaf, in order. Null if it has none, or if their keys are destroyed or not among `onlyKeys`. */
export async function decryptDetails(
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
    const texts = (envelopes[index] ?? []).flatMap((one) => keys.get(keyIdOf(one))?.decrypt(field, one, leaf.id) ?? []);
    return texts.length > 0 ? Object.assign({}, ...texts.map((text) => JSON.parse(text))) : null;
  });
}
