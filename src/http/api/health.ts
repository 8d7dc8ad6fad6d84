import { z } from 'zod';
import { operation } from '../../access/operation.js';
import { transact } from '../../context/context.js';
import { onBoth, type Route } from '../route.js';
import { endpoint } from './endpoint.js';

const probe = {
  permission: 'anyone',
  freshness: 'any',
  // Not strict, since monitors add a query of their own to get past caches.
  input: z.object({}),
  output: z.object({ status: z.literal('ok') }),
} as const;
const ok = { status: 'ok' } as const;

const isAlive = operation({ ...probe, summary: 'Say that the process is running', run: async () => ok });

const isReady = operation({
  ...probe,
  summary: 'Say that the database answers',
  async run(context) {
    await transact(context, ({ db }) => db.selectFrom('installation').select('id').executeTakeFirstOrThrow());
    return ok;
  },
});

const open = { listeners: onBoth, credentials: [], rate: 'none' } as const;

export const healthRoutes: Route[] = [
  endpoint(isAlive, { ...open, at: 'GET /healthz' }),
  endpoint(isReady, { ...open, at: 'GET /readyz' }),
];
