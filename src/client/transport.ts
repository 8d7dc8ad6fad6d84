import { ClientError } from './errors.js';

export interface Connection {
  /** With its base path, such as `https://app.example.com/wardkeep`; for the admin API, ending in `/admin/api`. */
  url: string;
  /** A token, or a session's bearer token. Without one, a browser sends its cookie. */
  token?: string | undefined;
  fetch?: typeof fetch;
}

type Calls<Api> = { [At in keyof Api]: { input: unknown; output: unknown } };

/** `at` is a route as the table has it. The input holds the path's parameters, and the body or the query. */
export type Call<Api extends Calls<Api>> = <At extends keyof Api & string>(
  at: At,
  ...input: Record<string, never> extends Api[At]['input'] ? [input?: Api[At]['input']] : [input: Api[At]['input']]
) => Promise<Api[At]['output']>;

export interface Transport<Api extends Calls<Api>> {
  call: Call<Api>;
  /** For a body that is not JSON. It adds the credential, and throws a refusal as `call` does. */
  fetch(path: string, init?: RequestInit): Promise<Response>;
}

async function refusalIn(response: Response): Promise<ClientError> {
  const { status, headers } = response;
  const problem = await response.json().catch(() => undefined);
  const particulars = { status, retryAfterSeconds: Number(headers.get('retry-after')) || undefined };
  if (typeof problem?.code === 'string')
    return new ClientError(problem.code, problem.detail ?? problem.title, particulars);
  const message = `The answer, ${status}, is not Wardkeep’s. Does the URL end in its base path?`;
  return new ClientError('unexpected_answer', message, particulars);
}

function requestFor(at: string, input: object): [path: string, RequestInit] {
  const [method = '', pattern = ''] = at.split(' ');
  const rest = new Map(Object.entries(input).filter(([, value]) => value !== undefined));
  const path = pattern.replace(/:(\w+)/g, (_, name: string) => {
    const value = String(rest.get(name) ?? '');
    // A URL drops such a segment, and would name another route.
    if (/^\.{0,2}$/.test(value)) throw new ClientError('invalid_input', `${name}: is required`);
    rest.delete(name);
    return encodeURIComponent(value);
  });
  if (method === 'GET' || method === 'DELETE') {
    return [rest.size > 0 ? `${path}?${new URLSearchParams([...rest])}` : path, { method }];
  }
  const body = JSON.stringify(Object.fromEntries(rest));
  return [path, { method, body, headers: { 'Content-Type': 'application/json' } }];
}

export function connect<Api extends Calls<Api>>({ url, token, fetch: send = fetch }: Connection): Transport<Api> {
  async function request(path: string, init: RequestInit = {}): Promise<Response> {
    const headers = new Headers(init.headers);
    if (token) headers.set('Authorization', `Bearer ${token.trim()}`);
    const response = await send(url.replace(/\/+$/, '') + path, { ...init, headers, redirect: 'manual' }).catch(
      (cause: unknown) => {
        throw new ClientError('unreachable', 'Wardkeep does not answer. Check the URL and the network.', { cause });
      },
    );
    if (response.ok) return response;
    throw await refusalIn(response);
  }

  async function call(at: string, input: object = {}): Promise<unknown> {
    const response = await request(...requestFor(at, input));
    if (response.status === 204) return undefined;
    return response.headers.get('content-type') === 'application/json' ? response.json() : response;
  }

  return { call: call as Call<Api>, fetch: request };
}

const pausesSeconds = [0.2, 1, 3, 10, 30];

/** For calls that are safe to repeat: waits out a rate limit, a restart or a gap in the network. */
export async function persistently<Result>(call: () => Promise<Result>): Promise<Result> {
  for (const pause of pausesSeconds) {
    try {
      return await call();
    } catch (error) {
      const isPassing =
        error instanceof ClientError &&
        (error.code === 'unreachable' || [429, 502, 503, 504].includes(error.status ?? 0));
      if (!isPassing) throw error;
      await new Promise((resume) => setTimeout(resume, Math.min(error.retryAfterSeconds ?? pause, 60) * 1000));
    }
  }
  return call();
}

export async function allItems<Item>(
  page: (cursor: string | undefined) => Promise<{ items: Item[]; next: string | null }>,
): Promise<Item[]> {
  const all: Item[] = [];
  let cursor: string | undefined;
  do {
    const { items, next } = await page(cursor);
    all.push(...items);
    cursor = next ?? undefined;
  } while (cursor);
  return all;
}
