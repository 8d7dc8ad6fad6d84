import { randomUUID } from 'node:crypto';
import type { Answer, Client } from './client.js';
import { destination } from './forms.js';

/** Takes a browser from an authorization URL to the callback's. */
export type Visitor = (url: string) => Promise<string>;

export const comeBack = (client: Client, url: string) => client.raw('GET', url.slice(new URL(url).origin.length));

/** Follows an answer that leads to a provider, by page or by API, there and back. */
export async function roundTrip(client: Client, leaving: Answer, visitor: Visitor): Promise<Answer> {
  return comeBack(client, await visitor(leaving.body?.url ?? destination(leaving)));
}

export async function signInWith(client: Client, provider: string, visitor: Visitor): Promise<Answer> {
  return roundTrip(client, await client.get(`/providers/${provider}/sign-in`), visitor);
}

/** Like `outcome`, for a page. */
export function pageOutcome({ status, text }: Answer): string {
  return status < 400 ? `${status}` : `${status} ${/<code>(\w+)<\/code>/.exec(text)?.[1]}`;
}

/** The claims of someone new, with a verified address. */
export function someone(domain = 'corp.test') {
  const sub = randomUUID();
  return { sub, email: `${sub}@${domain}`, email_verified: true };
}
