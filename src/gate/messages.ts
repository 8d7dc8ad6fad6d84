import { defineMessages } from '../platform/messages/catalogue.js';

export const messages = defineMessages('gate', {
  'proxyHeader.method': 'the request’s method',
  'proxyHeader.target': 'the request’s path and query',
  'resubmit.title': 'One moment',
  'resubmit.submit': 'Continue',
  'newTab.title': 'Confirm that it is you',
  'newTab.lead': 'Your form has not been sent. Confirm in a new tab, then reload this page to send it.',
  'newTab.open': 'Confirm in a new tab',
  'newTab.signInLead': 'You are not signed in. Your session may have ended.',
  'newTab.signInToKeep':
    'To keep what you typed, <link>sign in with the same account in a new tab</link>. Then reload this page to send it.',
  'delivered.lead':
    'It was not sent a second time. The app’s answer cannot be shown here, so check the result in the app.',
  'delivery.sessionEnded':
    'Nothing was sent just now. Sign in, and check in the app before you fill in the form again.',
  'delivery.sessionEndedTitle': 'Your session has ended',
  'delivery.toApp': 'Go to the app',
  'unsent.review': 'Your session had ended. This is what the form held. Send it only if you still want to.',
  'unsent.notKeptTitle': 'This form is not available',
  'unsent.notKept':
    'Nothing was sent just now. A form is kept for a short time, and only for the account that filled it in.',
  'unsent.send': 'Send the form',
  'path.notAbsolute': 'The request target must be a path that starts with a slash.',
  'path.twoSlashes': 'The path starts with two slashes, which some apps read as a host.',
  'path.backslash': 'The path holds a backslash.',
  'path.hash': 'The path holds a # that is not encoded.',
  'path.space': 'The path holds a space that is not encoded.',
  'path.tooManyVariants': 'The path mixes too many unusual spellings.',
  'path.dotSegment': 'The path holds a dot segment.',
  'path.controlCharacter': 'The path holds a control character.',
  'path.encodedTooOften': 'The path is encoded more than twice.',
  'path.invalidEscape': 'The path holds a broken percent escape or invalid UTF-8.',
  'error.checkNeedsServer': 'Only `wardkeep serve` answers a proxy’s check, at its exact path.',
  'error.unknownApp': 'If it should be served, add it to {setting}.',
  'error.tenantNotAllowed': 'Members of your tenant may not use this application.',
  'error.narrowedToken': 'This token passes only where one of its permissions is asked for.',
  'error.noRule': 'No gate rule covers this request.',
  'error.untrustedProxy': 'Add the address that it connects from to trustedProxies.',
  'error.proxyHeader': 'The proxy must set {name}, once, to {value}.',
  'error.refusalHeader': 'The proxy must set Wardkeep-Refusal to what the check gave it.',
  'error.transferCoding': 'The only transfer coding supported is chunked.',
  'error.upgradeBody': 'A request for an upgrade cannot carry this body.',
});

export const auditActions = defineMessages('audit', {
  'gate.refused': '{actor} {outcome, select, other {was refused}} at the gate.',
  'gate.request': '{actor} {outcome, select, success {passed} other {was not allowed to pass}} the gate at {resource}.',
});
