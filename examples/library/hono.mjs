import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { port, wardkeep } from './wardkeep.mjs';

const app = new Hono();
app.all('/wardkeep/*', (c) => wardkeep.fetch(c.req.raw, { address: c.env.incoming.socket.remoteAddress }));
app.get('/reports', async (c) => {
  const caller = await wardkeep.require(c.env.incoming, 'reports:read');
  return c.json({ reportsFor: caller.email });
});
serve({ fetch: app.fetch, port, hostname: '127.0.0.1' });
