import { defineMessages } from '../../platform/messages/catalogue.js';

export const messages = defineMessages('sessions', {
  'redirect.title': 'One moment',
  'redirect.continue': 'Continue',
  'signIn.title': 'Sign in',
  'signOut.title': 'Sign out',
  'signOut.cancel': 'Cancel',
  'signOut.lead': 'You are signed in as {user}.',
  'signOut.leadWithoutAddress': 'You are signed in as someone without an address.',
  'error.notMember': 'You are not a member of that tenant.',
  'error.noConsoleRole': 'This account has no role that may use the admin console.',
});

export const auditActions = defineMessages('audit', {
  'auth.break_glass':
    '{actor} {outcome, select, success {signed} other {failed to sign}} in with a break-glass account.',
  'auth.confirm_password': '{actor} {outcome, select, success {confirmed} other {failed to confirm}} a password.',
  'auth.locked': '{actor} locked {resource} after too many failures.',
  'auth.login': '{actor} {outcome, select, success {signed} other {failed to sign}} in.',
  'auth.logout': '{actor} signed out.',
  'session.end': '{actor} ended a session.',
  'session.end_all': '{actor} ended everyone’s sessions.',
  'session.end_others': '{actor} ended all other sessions.',
});
