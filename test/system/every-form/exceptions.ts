// Keyed by the paths of the route table. `notTried` may name a listener first.

const sendsItself = 'The page sends it by itself, to open a link. The tours pass through it.';
const download = 'A download leaves its page open, so there is no result to reload or go back from.';
const appForm = 'It carries a form of the app. See passkeys.test.ts and test/gate/pending-form.test.ts.';
const passkey = 'A script sends it, with a signature that works once. See passkeys.test.ts.';

/** The forms that are not tried, each with the reason. */
export const notTried: Record<string, string> = {
  '/join/inspect': sendsItself,
  '/handover': sendsItself,
  '/contacts/invitation': sendsItself,
  '/enrol/passkey': passkey,
  '/verify/passkey': passkey,
  '/sign-in/passkey': passkey,
  '/verify/app-form': appForm,
  '/app-form/unsent': appForm,
  '/app-form/deliver': appForm,
  '/view/download': download,
  '/approvals/:id/reveal-files': download,
  'admin /providers/:provider/confirm': 'An admin has a factor, and the tours’ provider is not trusted for one.',
  'admin /verify/email': 'Codes by mail cannot be enrolled for the console.',
};

/** The POST of these forms leaves no audit entry: they only read, or start something that is audited at its end. */
export const notAudited: readonly string[] = [
  '/access-tester',
  '/audit',
  '/audit/verify',
  '/people/search',
  '/privacy/preview',
  '/records/:collection/search',
  '/upload',
  '/enrol/email',
  '/verify/email',
  '/providers/:provider/link',
  '/providers/:provider/confirm',
];
