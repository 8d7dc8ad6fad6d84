/** Every refusal that Wardkeep gives. Programs rely on the codes; docs/errors.md is generated from this list. */
export const problemCatalogue = {
  invalid_input: [400, 'The request is not valid.'],
  ambiguous_path: [400, 'The path could be read in more than one way.'],
  weak_password: [400, 'Choose another password.'],
  unknown_role: [400, 'There is no such role.'],

  unauthenticated: [401, 'Sign in first.'],
  invalid_credentials: [401, 'The email address or the password is wrong.'],
  invalid_link: [401, 'This link is wrong, has expired or has been used.'],
  step_up_required: [401, 'Confirm that it is you.'],
  invalid_challenge: [401, 'This attempt has expired or has been used. Start again.'],
  invalid_code: [401, 'That code is wrong.'],
  invalid_passkey: [401, 'That passkey was not accepted.'],
  factor_compromised: [
    401,
    'This passkey may have been copied, so all your sessions were ended. Sign in another way and remove it.',
  ],
  code_reused: [401, 'That code has been used. Wait for the next one.'],

  forbidden: [403, 'You are not allowed to do this.'],
  credential_not_accepted: [403, 'This kind of credential is not accepted here.'],
  account_inactive: [403, 'This account is not active. Ask an administrator.'],
  switched_off: [403, 'This is not switched on here.'],
  cross_origin: [403, 'The request came from another site.'],
  invalid_form_token: [403, 'This form is out of date. Reload the page and try again.'],

  not_found: [404, 'There is nothing here.'],
  method_not_allowed: [405, 'This method is not allowed here.'],
  already_exists: [409, 'That already exists.'],
  last_factor: [409, 'You must keep a second factor. Add another before you remove this one.'],
  factor_unavailable: [409, 'That kind of second factor cannot be used here by this account.'],
  last_admin: [409, 'A tenant must keep one active admin.'],
  shared_account: [409, 'This account also belongs to another tenant, so only the command line can do this.'],
  verification_failed: [409, 'The audit log does not verify.'],
  mfa_enrollment_required: [412, 'Set up a second factor first.'],
  body_too_large: [413, 'The request body is too large.'],
  unsupported_media_type: [415, 'The request body has a type that is not accepted here.'],
  unknown_host: [421, 'Wardkeep does not serve this host name. Check the publicUrl and adminUrl settings.'],
  locked: [429, 'Too many failed attempts. Try again later.'],
  rate_limited: [429, 'Too many requests. Try again later.'],

  internal_error: [500, 'Something went wrong. The request id finds the cause in the server log.'],
  upstream_unavailable: [502, 'The application is not answering.'],
  database_unavailable: [503, 'The database is not answering, so nothing can be checked. Try again shortly.'],
  overloaded: [503, 'The server is too busy. Try again shortly.'],
  upstream_timeout: [504, 'The application took too long to answer.'],
} as const satisfies Record<string, readonly [status: number, title: string]>;

export type ProblemCode = keyof typeof problemCatalogue;
