interface GateIdentity {
  user: string | null | undefined;
  email: string | null | undefined;
  name: string | null | undefined;
  groups: readonly string[];
  roles: readonly string[];
  tenant: string | null | undefined;
}

/** The Remote-* headers by name. */
export type Identity = Readonly<Record<string, string>>;

// Sent instead of an empty value, for which some proxies would forward the client's own header.
export const emptyValue = '-';

const plainText = /^\w(?:[\w @.-]*\w)?$/;
const unsafeInText = /[^ -~]|%|^ | $|^-$/gu;
const unsafeInList = /[^ -~]|[%,]|^ | $|^-$/gu;

/** The limits add up to 3,456 bytes, because nginx rejects a response with more than 4 KiB of headers. */
export function identityHeaders({ user, email, name, groups, roles, tenant }: GateIdentity): Identity {
  return {
    'Remote-User': encodeIdentifier(user, 128),
    'Remote-Email': encodeIdentifier(email, 768),
    'Remote-Name': encodeTruncated(name, 512),
    'Remote-Groups': encodeList(groups, 1152),
    'Remote-Roles': encodeList(roles, 768),
    'Remote-Tenant': encodeIdentifier(tenant, 128),
  };
}

export const anonymousHeaders = identityHeaders({ user: '', email: '', name: '', groups: [], roles: [], tenant: '' });

/** A flat list of names and values, which is the fastest form for Node to write. */
export function namesAndValues(headers: Identity): string[] {
  const flat: string[] = [];
  for (const name in headers) flat.push(name, headers[name] as string);
  return flat;
}

export const decodeText = (value = emptyValue): string | undefined =>
  value === emptyValue ? undefined : decodeURIComponent(value);

export const decodeList = (value = emptyValue): string[] =>
  value === emptyValue ? [] : value.split(',').map(decodeURIComponent);

/** An identifier is never truncated, because its prefix could identify someone else. */
function encodeIdentifier(text: string | null | undefined, maxBytes: number): string {
  const encoded = encode(text ?? '', unsafeInText);
  return encoded === '' || encoded.length > maxBytes ? emptyValue : encoded;
}

function encodeTruncated(text: string | null | undefined, maxBytes: number): string {
  const encoded = encode(text ?? '', unsafeInText);
  if (encoded.length <= maxBytes) return encoded || emptyValue;
  let kept = '';
  for (const character of text ?? '') {
    if (encode(kept + character, unsafeInText).length > maxBytes) break;
    kept += character;
  }
  return encode(kept, unsafeInText);
}

function encodeList(items: readonly string[], maxBytes: number): string {
  let joined = '';
  for (const item of items) {
    if (item === '') continue;
    const longer = `${joined}${joined && ','}${encode(item, unsafeInList)}`;
    if (longer.length <= maxBytes) joined = longer;
  }
  return joined || emptyValue;
}

function encode(text: string, unsafe: RegExp): string {
  if (plainText.test(text)) return text;
  return text.replace(unsafe, (character) =>
    Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}
