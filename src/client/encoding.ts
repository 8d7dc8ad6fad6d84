// Without Buffer, which browsers lack.

export type Bytes = Uint8Array<ArrayBuffer>;

export const toHex = (bytes: ArrayBuffer): string =>
  Array.from(new Uint8Array(bytes), (byte) => byte.toString(16).padStart(2, '0')).join('');

export const sha256Hex = async (bytes: Bytes): Promise<string> => toHex(await crypto.subtle.digest('SHA-256', bytes));

export function toBase64(bytes: Uint8Array): string {
  const step = 0x4000;
  let binary = '';
  for (let at = 0; at < bytes.length; at += step) {
    binary += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + step));
  }
  return btoa(binary);
}

export function fromBase64(text: string): Bytes {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}
