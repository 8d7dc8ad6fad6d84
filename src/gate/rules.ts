import type { GateRule } from '../platform/config/gate.js';
import { type PathVariant, pathVariants } from './path.js';
import { compilePattern, fold } from './pattern.js';

export interface GateRequest {
  method: string;
  /** The configured name of the app, never the client's own text. */
  host?: string;
  /** The raw request target, with its query. */
  target: string;
}

/**
 * Returns the rules that a request must ALL satisfy, in their configured order. An empty list means deny.
 *
 * The gate cannot know how the app interprets a path, so the request must be allowed for every plausible variant. For
 * each variant, the search ends at the first rule that matches exactly. All earlier rules that match when letter case
 * or a trailing slash is ignored are also required, because an app may be lenient in one segment and strict in the
 * next. A loose match can thus add a requirement, but never allow anything.
 *
 * A variant with no exact match denies the request, because no rule allows what the app might then serve. The rule of
 * another variant cannot be used instead, or a public `/assets/**` would also allow `/ASSETS/x`.
 */
export function compileRules(rules: readonly GateRule[]): (request: GateRequest) => GateRule[] {
  const compiled = rules.map((rule) => ({ rule, pattern: compilePattern(rule.path), methods: methodsOf(rule) }));

  function requiredFor(variant: PathVariant, verb: string, host: string): GateRule[] {
    const looseMatches: GateRule[] = [];
    let folded: PathVariant | undefined;
    for (const { rule, pattern, methods } of compiled) {
      if (rule.hosts !== undefined && !rule.hosts.includes(host)) continue;
      if (methods !== undefined && !methods.has(verb)) continue;
      if (pattern.matchesExactly(variant)) return [...looseMatches, rule];
      folded ??= variant.map(fold);
      if (pattern.matchesLoosely(folded)) looseMatches.push(rule);
    }
    return [];
  }

  return ({ method, host = '', target }) => {
    const byVariant = pathVariants(target).map((variant) => requiredFor(variant, method.toUpperCase(), host));
    if (byVariant.some((required) => required.length === 0)) return [];
    return byVariant.reduce((all, more) => rules.filter((rule) => all.includes(rule) || more.includes(rule)));
  };
}

function methodsOf({ methods }: GateRule): ReadonlySet<string> | undefined {
  return methods && new Set(methods.includes('GET') ? [...methods, 'HEAD'] : methods);
}
