// A request that names another tenant's object gets `404 not_found`. These are the routes that differ.

/** The outcome, and what the body must contain where the outcome alone does not show that nothing was found. */
type Expected = readonly [outcome: string, content?: RegExp];

const all = (expected: Expected, ...routes: string[]): [string, Expected][] => routes.map((at) => [at, expected]);

export const otherAnswers: Record<string, Expected> = Object.fromEntries([
  // A challenge or a link is bound to its account or tenant.
  ...all(
    ['401 invalid_challenge'],
    'POST /v1/auth/mfa/verify',
    ...['totp', 'webauthn', 'email'].map((kind) => `POST /v1/me/factors/${kind}/confirm`),
  ),
  ...all(
    ['401 invalid_link'],
    'POST /v1/me/email/confirm',
    'POST /account/email/confirm',
    'POST /v1/contacts/invitation/open',
    'POST /v1/contacts/invitation/answer',
    'POST /contacts/invitation',
    'POST /contacts/answer',
  ),

  // The object is given by its name, its address or its ciphertext.
  ...all(
    ['404 not_found'],
    'POST /v1/users/find',
    'POST /v1/groups/find',
    'POST /access-tester',
    'POST /audit',
    'POST /your-tenants/answer',
  ),
  ...all(['403 forbidden'], 'PUT /v1/me/tenant', 'POST /your-tenants/switch'),
  ...all(['409 undecryptable'], 'POST /v1/columns/decrypt', 'POST /v1/columns/rewrap'),

  // The group of a new record is part of its input.
  ...all(['400 invalid_input', /group/i], 'POST /v1/records/:collection', 'POST /v1/records/:collection/batch'),
  // The outsider's form has no control for a group, so the page cannot name it.
  ...all(['400 invalid_input', /incomplete or out of date/], 'POST /records/:collection/new'),

  // A filter or a question finds nothing.
  ...all(
    ['200', /"items":\[\]/],
    'GET /v1/records/:collection',
    'POST /v1/records/:collection/search',
    'GET /v1/tokens',
    'GET /v1/privacy/holds',
    'GET /v1/alert-deliveries',
  ),
  ...all(['200', /"decision":false/], 'POST /access/v1/evaluation', 'POST /access/v1/evaluations'),
  ...all(['200', /"names":\{\}/], 'POST /v1/users/names'),
  ...all(['200', /Nothing matches/], 'GET /audit'),

  // Each tenant answers for a data subject from its own data.
  ...all(['200', /"records":\[\].*"account":null/], 'POST /v1/privacy/export', 'POST /v1/privacy/rectify'),
  ...all(['200', /"erased":\[\],"kept":\[\],"account":"none"/], 'POST /v1/privacy/preview', 'POST /v1/privacy/erase'),
  ...all(['200', /"valid":false,"entry":null/], 'POST /v1/privacy/receipts/check'),
  ...all(['200', /Records kept<.*?>0</s], 'POST /privacy/preview'),
  ...all(['303'], 'POST /privacy/erase'),

  // These make or remove an object of the outsider's own: an offer to any account, or a connection of the same name.
  ...all(['200'], 'PUT /v1/offers/:id', 'PUT /v1/connections/:name'),
  ...all(['204'], 'DELETE /v1/offers/:id'),
  ...all(['303'], 'POST /connections/:name'),
]);

/** The outsider's own log and offers hold ids that the outsider sent before. */
export const repeatsEarlierInput = /^GET (\/v1)?\/(audit|offers)/;

/** It answers 200, but it creates. The outsider would take the addresses before the owner could. */
export const createsAccounts = 'POST /v1/users/import';

/** A form has no schema that shows whether it takes an object, so each one is either in a tour or listed here. */
export const formsWithoutObjects = [
  '/account/language',
  '/account/name',
  '/account/email',
  '/account/password',
  '/account/recovery-codes',
  '/account/sessions/end-others',
  '/providers/:provider/link',
  '/setup/finish',
  '/tokens',
  '/tokens/new',
  '/contacts/invite',
  '/encrypted',
  '/people/new',
  '/invitations',
  '/groups',
  '/roles/_new',
  '/connections/_new',
  '/alerts/rules',
].map((path) => `POST ${path}`);
