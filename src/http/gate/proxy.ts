import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Problem } from '../../base/problem.js';
import type { Services } from '../../context/services.js';
import type { Handler } from '../listener.js';
import { asProblem, logRequest } from '../outcome.js';
import { holdForStepUp } from '../pages/app-form.js';
import { detourFor, problemPage } from '../pages/refusal.js';
import { problemReply, type Reply } from '../reply.js';
import { fromNode, type Incoming, isNavigation, isSafe } from '../request/incoming.js';
import { headersOf } from '../security-headers.js';
import { admitToApp } from './admission.js';
import { createRelay, type Passage } from './relay.js';
import { lastResponseOn } from './relay-upgrade.js';

/** A page load is sent to where it can be mended, and comes back. A script is told what is wrong. */
function refusalFor(incoming: Incoming, target: string, problem: Problem, requestId: string): Reply {
  if (!isNavigation(incoming)) return problemReply(problem, requestId);
  return (isSafe(incoming) && detourFor(incoming, problem, target)) || problemPage(incoming, problem, requestId);
}

/** The built-in proxy. It works on Node's own requests, since it streams them and never reads them. */
export function createProxy(services: Services, upstream: string): Required<Handler> {
  const relay = createRelay({
    upstream,
    timeoutSeconds: services.config.gate.upstreamTimeoutSeconds,
    onError: (err) => services.log.warn({ err }, 'an exchange with the app broke off'),
  });

  async function guard(
    req: IncomingMessage,
    response: () => ServerResponse,
    carry: (passage: Passage) => Promise<void>,
  ): Promise<void> {
    const [incoming, target] = [fromNode(services, 'public', req), req.url ?? ''];
    const [startedAt, requestId] = [performance.now(), randomUUID()];
    try {
      await carry(await admitToApp(incoming, target, requestId));
      services.log.debug({ requestId, method: incoming.method }, 'passed to the app');
    } catch (error) {
      const problem = asProblem(error);
      const reply = (await holdForStepUp(incoming, req, problem)) ?? refusalFor(incoming, target, problem, requestId);
      logRequest(incoming, { requestId, route: 'gate', status: reply.status, startedAt, problem });
      const res = response();
      if (res.headersSent) res.destroy();
      else res.writeHead(reply.status, headersOf(services, 'public', requestId, reply).flat()).end(reply.body);
    }
  }

  return {
    request: (req, res) =>
      guard(
        req,
        () => res,
        (passage) => relay.request(req, res, passage),
      ),
    upgrade: (req, socket, head) =>
      guard(
        req,
        () => lastResponseOn(socket, req),
        (passage) => relay.upgrade(req, socket, head, passage),
      ),
    close: relay.close,
  };
}
