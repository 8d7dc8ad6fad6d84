import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { type Names, sentenceOf } from '../../../src/audit/search/sentence.js';
import { expectMarkedLinesRefused } from '../../support/compile.js';
import { auditActionsOf, features, formatMessage, type Leaf } from '../../support/internals.js';

const textOf = (entry: Parameters<typeof sentenceOf>[1], names?: Names) =>
  formatMessage(sentenceOf(features, entry, names));

test('the compiler refuses an audit action that no feature declares', () => {
  expectMarkedLinesRefused(fileURLToPath(new URL('actions.fixture.ts', import.meta.url)));
});

test('each action is declared once, and its sentence begins with the actor', () => {
  const actions = auditActionsOf(features);
  expect(actions).toEqual(expect.arrayContaining(['auth.login', 'record.read', 'request.refused']));
  expect(actions).toEqual([...new Set(actions)]);
  for (const action of actions) {
    const entry = {
      actor: { kind: 'system', id: 'app' },
      action,
      outcome: 'success',
      resource: { type: 'x', id: 'y' },
    } as const;
    expect(textOf(entry), action).toMatch(/^The app (?!recorded “).*\.$/);
  }
});

const id = '0a1b2c3d-0000-4000-8000-000000000000';

test.each<[Leaf['actor'], string, Leaf['outcome'], string]>([
  [{ kind: 'user', id }, 'auth.login', 'success', 'ann@example.com signed in.'],
  [{ kind: 'user', id: null }, 'auth.login', 'failure', 'Someone unknown failed to sign in.'],
  [{ kind: 'system', id: 'operator' }, 'role.grant', 'success', 'The operator gave a role to ann@example.com.'],
  [{ kind: 'system', id: 'wardkeep' }, 'policy.apply', 'success', 'The system applied a new policy.'],
  [
    { kind: 'token', id: '9f8e7d6c-0000-4000-8000-000000000000', onBehalfOf: id },
    'audit.read',
    'denied',
    'Token 9f8e7d6c of ann@example.com was not allowed to read the audit log.',
  ],
  [
    { kind: 'system', id: 'app' },
    'app.invoice.send',
    'success',
    'The app recorded “app.invoice.send” on ann@example.com.',
  ],
  [{ kind: 'system', id: 'app' }, 'role.grant', 'failure', 'The app failed to record “role.grant” on ann@example.com.'],
])('%j, %s, %s reads: %s', (actor, action, outcome, sentence) => {
  expect(textOf({ actor, action, outcome, resource: { type: 'account', id } }, { [id]: 'ann@example.com' })).toBe(
    sentence,
  );
});

test.each([
  ['approval.request', 'The app asked for approval (request 0a1b2c3d).'],
  ['approval.approve', 'The app approved request 0a1b2c3d.'],
  ['approval.reveal', 'The app revealed what request 0a1b2c3d asked for.'],
])('%s names the request that it is about', (action, sentence) => {
  const actor = { kind: 'system', id: 'app' } as const;
  expect(textOf({ actor, action, outcome: 'success', resource: { type: 'approval', id } })).toBe(sentence);
});
