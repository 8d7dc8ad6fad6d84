import { type OwnRoute, readsCredentialOf, routeRefusal, type SimulatedRequest } from '../../gate/route-decision.js';
import type { Caller } from '../../kernel/caller.js';
import type { Tx } from '../../kernel/context.js';
import { currentCollections } from '../../vault/collections/collections.js';
import { actionPermissions, hasAnyPermission, hasInAnyScope } from '../../vault/collections/permissions.js';
import { type Explanation, explained } from './explanation.js';
import { messages } from './messages.js';
import type { SimulatedCaller } from './simulated-caller.js';

type FoundRoute = Required<OwnRoute>;

/** These routes take their permission from the collection in the path. */
const recordActions: Record<string, string | undefined> = {
  'GET /v1/records/:collection': 'read',
  'GET /v1/records/:collection/:id': 'read',
  'POST /v1/records/:collection': 'create',
  'POST /v1/records/:collection/batch': 'create',
  'PATCH /v1/records/:collection/:id': 'update',
  'DELETE /v1/records/:collection/:id': 'delete',
  'GET /records/:collection': 'read',
  'GET /records/:collection/:id': 'read',
};

const conditional = (explanation: Explanation): Explanation => ({ ...explanation, conditional: true });

async function explainRecordAction(
  tx: Tx,
  caller: Caller,
  { route, params }: FoundRoute,
  action: string,
): Promise<Explanation> {
  const collection = (await currentCollections(tx)).find(({ name }) => name === params.collection);
  if (!collection) return explained(false, messages('route.noCollection'));
  const permissions = actionPermissions(collection.name, action);
  const named = { route: route.at, permission: permissions[0] };
  if (!hasInAnyScope(caller, permissions)) return explained(false, messages('route.lacksPermission', named));
  const isList = action === 'read' && params.id === undefined;
  if (isList || hasAnyPermission(caller, permissions, {})) return explained(true, messages('route.passes', named));
  return conditional(explained(false, messages('route.dependsOnRecord', named)));
}

/** A route without a permission of its own checks the object or the body that it is given, or the kind of token. */
function checksMore({ route, params }: FoundRoute, caller: Caller): boolean {
  const namesObject = Object.keys(params).length > 0;
  if (route.permission === 'own-account') return namesObject;
  return route.permission === 'member' && (namesObject || !route.at.startsWith('GET') || caller.kind === 'token');
}

/** Explains a request to one of Wardkeep's own routes, to which the gate's rules do not apply. */
export async function explainRoute(
  tx: Tx,
  { caller, rejection, misuse }: SimulatedCaller,
  { route, params = {} }: OwnRoute,
  request: SimulatedRequest,
): Promise<Explanation> {
  if (!route) return explained(false, messages('route.none'));
  if (misuse && readsCredentialOf(route, { kind: 'token' })) return explained(false, rejection);
  const refusal = routeRefusal({ ...tx, caller }, route, request);
  if (refusal) {
    const { code, explanation: reason } = refusal;
    return explained(false, rejection, messages('route.refuses', { route: route.at, code, reason }));
  }
  const action = route.permission === 'member' && recordActions[route.at];
  if (action) return explainRecordAction(tx, caller, { route, params }, action);
  if (checksMore({ route, params }, caller))
    return conditional(explained(false, messages('route.depends', { route: route.at })));
  return explained(true, messages('route.passes', { route: route.at }));
}
