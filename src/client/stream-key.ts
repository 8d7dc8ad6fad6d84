import { Decrypter, Encrypter } from 'age-encryption';
import { fromBase64, toBase64 } from './encoding.js';
import { ClientError } from './errors.js';
import { type Identity, parseIdentity } from './identity.js';
import type { SharingCall } from './sharing-calls.js';

/** Binds a key to its stream. It is inside the wrapped key, where the server can neither read nor change it. */
interface StreamLabel {
  recordId: string;
  streamId: string;
  name: string;
}

/** Each stream has its own age identity. Its public key is also secret, because it is enough to forge the content. */
interface StreamKey extends StreamLabel {
  identity: Identity;
}

const prefix = '# wardkeep stream key v1 ';

/** Gives an age file in base64. */
export async function encryptText(text: string, recipient: string): Promise<string> {
  const encrypter = new Encrypter();
  encrypter.addRecipient(recipient);
  return toBase64(await encrypter.encrypt(text));
}

/** The result decrypts to an identity file that `age --identity` accepts. */
export async function wrapStreamKey({ identity, ...label }: StreamKey, recipient: string): Promise<string> {
  const comment = prefix + toBase64(new TextEncoder().encode(JSON.stringify(label)));
  return encryptText([comment, ...identity.secrets, ''].join('\n'), recipient);
}

export function decrypterFor({ secrets }: Identity): Decrypter {
  const decrypter = new Decrypter();
  for (const secret of secrets) decrypter.addIdentity(secret);
  return decrypter;
}

function labelIn(file: string): Partial<StreamLabel> {
  if (!file.startsWith(prefix)) return {};
  try {
    return { ...JSON.parse(new TextDecoder().decode(fromBase64(file.slice(prefix.length, file.indexOf('\n'))))) };
  } catch {
    return {};
  }
}

export const wrongIdentity = (cause?: unknown): ClientError =>
  new ClientError('wrong_identity', 'This stream’s key was not wrapped for your key, or was changed.', { cause });

export async function fetchStreamKey(call: SharingCall, own: Identity, id: string): Promise<StreamKey> {
  const { wrappedKey } = await call('GET /v1/streams/:streamId/key', { streamId: id });
  const file = await decrypterFor(own)
    .decrypt(fromBase64(wrappedKey), 'text')
    .catch((cause: unknown) => {
      throw wrongIdentity(cause);
    });
  const { recordId, streamId, name = '' } = labelIn(file);
  if (!recordId || streamId !== id.toLowerCase()) {
    throw new ClientError('tampered', 'The server gave the key of another stream.');
  }
  return { recordId, streamId, name: String(name), identity: await parseIdentity(file) };
}

/** For `catch`, where a stream that was encrypted for another key is left out. */
export function skipWrongIdentity(error: unknown): undefined {
  if (!(error instanceof ClientError && error.code === 'wrong_identity')) throw error;
}
