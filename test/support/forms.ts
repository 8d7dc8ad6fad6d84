import type { Answer, Client } from './client.js';

const entities: Record<string, string> = { '&amp;': '&', '&quot;': '"', '&#39;': "'", '&lt;': '<', '&gt;': '>' };
const decode = (text = '') => text.replace(/&[#\w]+;/g, (entity) => entities[entity] ?? entity);

/** The values that a page has put into its first form for `action`, which is a path as in the route table. */
export function formIn(client: Client, page: Answer, action: string): Record<string, string> {
  const form = page.text.split('<form').find((part) => part.includes(`action="${client.site.root}${action}"`));
  if (!form) throw new Error(`The page (${page.status}) has no form for ${action}: ${page.text}`);
  const inputs = form.split('</form>')[0]?.match(/<input[^>]* name=[^>]*>/g) ?? [];
  return Object.fromEntries(
    inputs.map((input) => [/ name="(.*?)"/.exec(input)?.[1], decode(/ value="(.*?)"/.exec(input)?.[1])]),
  );
}

/** Sends a page's form as a browser would, with `typed` entered into it. */
export function submit(client: Client, page: Answer, action: string, typed: Record<string, string> = {}) {
  return client.send('POST', action, { form: { ...formIn(client, page, action), ...typed } });
}

/** Where an answer leads, by a redirect or by a page that navigates on. */
export const destination = ({ headers, text }: Answer) =>
  headers.location ?? decode(/href="([^"]*)"[^>]*data-follow/.exec(text)?.[1]);
