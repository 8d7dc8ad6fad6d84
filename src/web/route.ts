import type { IncomingMessage, ServerResponse } from 'node:http';
import type { z } from 'zod';
import type { Credential } from '../kernel/caller.js';
import type { Context } from '../kernel/context.js';
import type { EarlyCount, RateClass } from '../kernel/limits/rate-limit.js';
import type { Requirement } from '../kernel/requirement.js';
import type { Services } from '../kernel/services.js';
import type { Config } from '../platform/config/schema.js';
import type { Listener } from '../platform/ids.js';
import type { Locale } from '../platform/messages/locale.js';
import type { Problem } from '../platform/problem.js';
import type { Reply } from './reply.js';
import type { Incoming } from './request/incoming.js';
import type { Site } from './site.js';

type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

/** A session in a cookie, a session as a bearer token, an API token, or an identity provider's JWT. */
export type CredentialKind = 'cookie' | 'bearer' | 'token' | 'jwt';

/** A request for one of Wardkeep's own routes, from a caller who has been identified. */
export interface RequestContext extends Incoming {
  site: Site;
  /** The language of pages. */
  locale: Locale;
  context: Context;
  credential: Credential | undefined;
  /** Set if the credential check has also counted the request against a rate limit. */
  earlyCount: Promise<EarlyCount> | undefined;
  raw: Request;
  url: URL;
  params: Record<string, string>;
  /** The path under which this listener serves its pages. */
  root: string;
}

export interface Placement {
  listeners: readonly Listener[];
  /** Such as `GET /v1/users/:id`, relative to the listener's root. */
  at: `${Method} /${string}`;
  rate: RateClass;
  /** For a route that exists only under some configuration. */
  when?(config: Config): boolean;
}

export interface RouteDocumentation {
  summary: string;
  input: z.ZodType;
  output: z.ZodType;
  headers?: z.ZodObject;
  /** The media types of bodies that are raw bytes, and not JSON. */
  takes?: string;
  gives?: string;
  status: number;
}

/** Only routes in the route table are served. No guard has a default, so each route must state them all. */
export interface Route extends Placement, Requirement {
  credentials: readonly CredentialKind[];
  /** Also served with `basePath` after its path instead of before it, where clients look for a well-known document. */
  alsoAtOrigin?: boolean;
  handle(request: RequestContext): Promise<Reply> | Reply;
  /** Forward-auth routes have this, and skip the router and the pipeline. `rest` is the URL after the route's path. */
  direct?(services: Services, req: IncomingMessage, res: ServerResponse, rest: string): Promise<void>;
  /** Pages have this, to answer a problem with a page or a redirect instead of JSON. */
  refuse?(request: RequestContext, problem: Problem): Promise<Reply> | Reply;
  /** Forms have this. It serves the page to which a browser is redirected after the form. */
  resultPage?: Route;
  /** API routes have this, for the OpenAPI document. */
  documentation?: RouteDocumentation;
}

export const onPublic = ['public'] as const;
export const onAdmin = ['admin'] as const;
export const onBoth = ['public', 'admin'] as const;

export const sessionCredentials = ['cookie', 'bearer'] as const;
export const allCredentials = ['cookie', 'bearer', 'token', 'jwt'] as const;

/** For public routes without a rate limit. */
export const unguarded = { credentials: [], permission: 'anyone', freshness: 'any', rate: 'none' } as const;

export const methodOf = ({ at }: Placement): Method => at.slice(0, at.indexOf(' ')) as Method;

/** The whole path of a route on one listener. */
export function pathOf({ at }: Placement, config: Config, listener: Listener): string {
  const path = at.slice(at.indexOf(' ') + 1).replace(/\/$/, '');
  if (listener === 'public') return config.basePath + path;
  if (path === '/metrics') return path;
  return (path.startsWith('/v1/') ? '/admin/api' : '/admin') + path;
}

export function pathsAtOrigin({ at, alsoAtOrigin }: Route, { basePath }: Config): string[] {
  return alsoAtOrigin ? [at.slice(at.indexOf(' ') + 1) + basePath] : [];
}
