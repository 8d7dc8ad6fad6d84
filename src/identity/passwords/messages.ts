import { defineMessages } from '../../platform/messages/catalogue.js';

export const messages = defineMessages('passwords', {
  'hash.tooLong': 'The password hash is longer than 1024 characters.',
  'hash.unknownFormat': 'The password hash is cut short, or in a format that Wardkeep does not know.',
  'hash.outOfRange': 'The password hash is refused: its {parameter} must be from {min} to {max}.',
  'hash.argon2Version': 'The password hash has an unknown version of Argon2.',
  'hash.scryptPowerOfTwo': 'The password hash has a scrypt cost that is not a power of two.',
  'parameter.keyLength': 'key length in bytes',
  'parameter.saltLength': 'salt length in bytes',
  'parameter.bcryptCost': 'bcrypt cost',
  'parameter.argon2Lanes': 'Argon2 lanes',
  'parameter.argon2Memory': 'Argon2 memory in KiB',
  'parameter.argon2Passes': 'Argon2 passes',
  'parameter.pbkdf2Rounds': 'PBKDF2 rounds',
  'parameter.scryptBlockSize': 'scrypt block size',
  'parameter.scryptCost': 'scrypt cost',
  'parameter.scryptParallelism': 'scrypt parallelism',
  'change.pageTitle': 'Your password',
  'change.title': 'Change password',
  'change.lead': 'This also ends your other sessions.',
  'change.current': 'Current password',
  'input.tooLong': 'must be at most 1024 characters',
  'error.malformed': 'The password must be well-formed Unicode.',
  'error.tooShort': 'The password must have at least {minLength} characters. A few unrelated words work well.',
  'error.common': 'This password is too common. A few unrelated words work well.',
  'error.contextSpecific': 'The password must be more than your name, your address and the names of this service.',
});

export const auditActions = defineMessages('audit', {
  'password.change': '{actor} {outcome, select, success {changed} other {failed to change}} a password.',
  'password.upgrade': '{actor} moved to a stronger password hash.',
});
