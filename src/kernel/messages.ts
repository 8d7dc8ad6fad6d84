import { defineMessages } from '../platform/messages/catalogue.js';

export const messages = defineMessages('kernel', {
  'input.id': 'must be an id',
  'input.cursor': 'must be the `next` of an earlier page in the same order',
  'input.notEmpty': 'must not be empty',
  'input.maxLength': 'must be at most {max} characters',
  'input.oneLine': 'must be one line, without control characters',
  'input.unicode': 'must be well-formed Unicode',
  'input.required': 'is required',
  'input.reservedName': 'cannot be used as a name here',
  'input.time': 'must look like 2030-01-31 or 2030-01-31T17:00:00Z',
  'input.future': 'must be in the future',
  'input.tooManyErrors': 'input: has over {max} errors',
  'error.needsPermission': 'This needs the permission {permission}.',
  'error.needsGroup': 'Name a group in which you have the permission {permission}.',
  'error.needsPerson': 'This needs fresh proof from a person, not a token.',
  'error.operatorOnly': 'Only the command line can do this.',
  'error.clockAhead':
    'This server’s clock is {seconds} s ahead of the database’s, so nothing was deleted. Set both by NTP.',
  'error.clockBehind':
    'This server’s clock is {seconds} s behind the database’s, so nothing was deleted. Set both by NTP.',
  'error.rangeOutside': 'The file has {size, plural, one {{size} byte} other {{size} bytes}}.',
});

export const auditActions = defineMessages('audit', {
  'access.denied': '{actor} {outcome, select, other {was refused}} for lack of {resource}.',
  'limit.exceeded': '{actor} {outcome, select, other {ran into}} {resource}.',
  'policy.apply': '{actor} applied a new policy.',
  'request.refused': '{actor} {outcome, select, other {was refused}} at {resource}.',
});
