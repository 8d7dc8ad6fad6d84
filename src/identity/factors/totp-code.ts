import { Secret, TOTP, URI } from 'otpauth';

const periodSeconds = 30;

/** The `otpauth://` URI holds everything that is needed to check a code, so a factor stores the URI. */
export function newTotp(issuer: string, label: string): { secret: string; uri: string } {
  const totp = new TOTP({ issuer, label, secret: new Secret({ size: 20 }), digits: 6, period: periodSeconds });
  return { secret: totp.secret.base32, uri: totp.toString() };
}

export const secretIn = (uri: string): string => URI.parse(uri).secret.base32;

/** Apps show "123 456", and some keyboards type full-width digits. */
export const digitsOf = (typed: string): string => typed.normalize('NFKC').replace(/[\s-]/g, '');

/** The RFC 6238 time step that the code belongs to, if that is within `skewSteps` of now. */
export function stepOfCode(uri: string, typed: string, now: Date, skewSteps: number): number | undefined {
  const totp = URI.parse(uri);
  const token = digitsOf(typed);
  if (!(totp instanceof TOTP) || !/^\d+$/.test(token)) return undefined;
  const timestamp = now.getTime();
  const offset = totp.validate({ token, timestamp, window: skewSteps });
  return offset === null ? undefined : totp.counter({ timestamp }) + offset;
}
