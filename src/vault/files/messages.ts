import { defineMessages } from '../../platform/messages/catalogue.js';

export const messages = defineMessages('files', {
  'upload.tooLarge': 'This file is too large.',
  'upload.badName': 'This file name is too long or has characters that are not allowed. Rename the file.',
  'upload.failed': 'It did not arrive. Check your connection and choose it again.',
  'upload.received': 'Received',
  'upload.needsScript': 'Sending files needs JavaScript.',
  'upload.label': 'Add files',
  'list.evidence': 'Download evidence bundle',
  'list.title': 'Files',
  'list.empty': 'This record has no files yet.',
  'list.name': 'Name',
  'list.fromPortal': 'From a portal',
  'list.sentAs': 'Sent as: {document}',
  'list.size': 'Size',
  'list.added': 'Added',
  'list.needsApproval': 'Files can be read only after approval.',
  'list.withheld': 'Files are withheld from you.',
  'delete.label': 'Delete',
  'delete.confirm': 'Delete the file',
  'delete.warning': 'This cannot be undone.',
  'error.damaged': 'File {id}: {reason}',
  'error.entryMissing': 'The entry {id} is missing from the log.',
  'error.tooLarge':
    'A file in this collection may have at most {maxBytes, plural, one {{maxBytes} byte} other {{maxBytes} bytes}}.',
  'error.typeNotAllowed': 'By its content this file is {type}. The collection takes {types}.',
  'error.endToEnd': 'An end-to-end record takes streams, not files that the server can read.',
  'error.tooMany': 'A record in this collection may have {max, plural, =0 {no files} one {# file} other {# files}}.',
  'error.incomplete': '{received} of {expected, plural, one {{expected} byte} other {{expected} bytes}} arrived.',
  'error.noStore': 'With an external database, files need a store: set files.directory or files.s3.bucket.',
  'error.leaseExpired': 'The upload was idle for too long. Send it again.',
  'error.connectionLost': 'The connection ended, or was idle for {idleSeconds} s.',
  'error.rawBodyRequired': 'Send the file’s own bytes, not a form and not compressed.',
  'error.nameRequired': 'Name the file in the X-File-Name header.',
});

export const auditActions = defineMessages('audit', {
  'file.add': '{actor} added a file to {resource}.',
  'file.delete': '{actor} deleted a file of {resource}.',
  'file.list': '{actor} listed the files of {resource}.',
  'file.read': '{actor} downloaded a file of {resource}.',
  'record.evidence': '{actor} exported {resource} as evidence.',
});
