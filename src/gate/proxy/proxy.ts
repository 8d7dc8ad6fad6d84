import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Services } from '../../kernel/services.js';
import type { Handler } from '../../web/listener.js';
import { asProblem, logRequest } from '../../web/outcome.js';
import type { Reply } from '../../web/reply.js';
import { fromNode, type Incoming } from '../../web/request/incoming.js';
import { responseHeaders } from '../../web/security-headers.js';
import { authoriseAppRequest } from '../admission.js';
import { type App, appAt, unknownApp } from '../apps.js';
import type { GateDecision } from '../decision.js';
import { identityJwt } from '../identity-jwt.js';
import { holdForm } from '../pages/hold.js';
import { gateRefusalReply, type Refusal } from '../refusal.js';
import { createRelay } from './relay.js';
import { lastResponseOn } from './relay-upgrade.js';

async function withJwt(services: Services, app: App, decision: GateDecision): Promise<GateDecision> {
  const { identity } = decision;
  if (!identity) return decision;
  return { ...decision, identity: { ...identity, 'Remote-Jwt': await identityJwt(services, identity, app.origin) } };
}

async function refusalFor(
  incoming: Incoming,
  req: IncomingMessage,
  app: App | undefined,
  refusal: Refusal,
): Promise<Reply> {
  const pagesOrigin = incoming.services.urls.public;
  if (app?.origin !== pagesOrigin) {
    return gateRefusalReply(incoming, { ...refusal, pagesOrigin, next: app && app.origin + req.url });
  }
  // Only a page on the form's own origin can resubmit it.
  const holding = await holdForm(incoming, req, refusal);
  return holding ?? gateRefusalReply(incoming, { ...refusal, next: req.url });
}

/** The built-in proxy. It uses Node's request objects directly, because it streams bodies without reading them. */
export function createProxy(services: Services, upstream: string): Required<Handler> {
  const relay = createRelay({
    upstream,
    timeoutSeconds: services.config.gate.upstreamTimeoutSeconds,
    maxWaiting: services.config.gate.upstreamMaxWaiting,
    onError: (err) => services.log.warn({ err }, 'an exchange with the app broke off'),
  });

  async function guard(
    req: IncomingMessage,
    response: () => ServerResponse,
    forward: (decision: GateDecision) => Promise<void>,
  ): Promise<void> {
    const [incoming, target] = [fromNode(services, 'public', req), req.url ?? ''];
    const [startedAt, requestId] = [performance.now(), randomUUID()];
    // Only Host selects the app, because that is the header that the app receives.
    const app = appAt(services, req.headers.host);
    try {
      if (!app?.isUpstream) throw unknownApp(app ? 'gate.upstreamHosts' : 'gate.origins');
      const decision = await authoriseAppRequest(incoming, app, target, requestId);
      await forward(services.config.gate.jwt ? await withJwt(services, app, decision) : decision);
      services.log.debug({ requestId, method: incoming.method }, 'passed to the app');
    } catch (error) {
      const problem = asProblem(error);
      const reply = await refusalFor(incoming, req, app, { problem, requestId });
      logRequest(incoming, { requestId, route: 'gate', status: reply.status, startedAt, problem });
      const res = response();
      if (res.headersSent) res.destroy();
      else res.writeHead(reply.status, responseHeaders(services, 'public', requestId, reply).flat()).end(reply.body);
    }
  }

  return {
    request: (req, res) =>
      guard(
        req,
        () => res,
        (decision) => relay.request(req, res, decision),
      ),
    upgrade: (req, socket, head) =>
      guard(
        req,
        () => lastResponseOn(socket, req),
        (decision) => relay.upgrade(req, socket, head, decision),
      ),
    close: relay.close,
  };
}
