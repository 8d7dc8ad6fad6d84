import Fastify from 'fastify';
import { Refusal } from 'wardkeep';
import { port, wardkeep } from './wardkeep.mjs';

const app = Fastify();
app.addHook('onRequest', (request, reply, next) => wardkeep.middleware(request.raw, reply.raw, next));
app.setErrorHandler((error, _request, reply) => reply.send(error instanceof Refusal ? error.getResponse() : error));
app.get('/reports', async (request) => {
  const caller = await wardkeep.require(request.raw, 'reports:read');
  return { reportsFor: caller.email };
});
await app.listen({ port, host: '127.0.0.1' });
