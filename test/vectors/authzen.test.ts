import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { addPerson, withToken } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';
import { readVectors } from './read.js';

interface Case {
  request: { subject: { type: string; id: string } };
  expected: unknown;
}

const { evaluation, evaluations } = readVectors<Record<'evaluation' | 'evaluations', Case[]>>('authzen-todo-decisions');
const { usersBySubjectId } = readVectors<{ usersBySubjectId: Record<string, { email: string; roles: string[] }> }>(
  'authzen-todo-users',
);

const wardkeep = await wardkeepForFile(parse(readFileSync(new URL('authzen-todo.yaml', import.meta.url), 'utf8')));
const backend = await withToken(wardkeep, { role: 'todo_backend' });

// The scenario's subject ids are its identity provider's. Ours are account ids, and nothing else is changed.
const accountIds = new Map<string, string>();
for (const [subjectId, { email, roles }] of Object.entries(usersBySubjectId)) {
  const person = await addPerson(wardkeep, {
    email,
    roles: roles.map((role) => (role === 'admin' ? 'todo_admin' : role)),
  });
  accountIds.set(subjectId, person.id);
}

async function ask(path: string, { request }: Case) {
  const subject = { ...request.subject, id: accountIds.get(request.subject.id) };
  return (await backend.post(`/access/v1/${path}`, { ...request, subject })).body;
}

test('all 40 single decisions of the todo scenario', async () => {
  expect(evaluation).toHaveLength(40);
  for (const one of evaluation)
    expect(await ask('evaluation', one), JSON.stringify(one)).toEqual({ decision: one.expected });
});

test('all 3 batches of the todo scenario', async () => {
  expect(evaluations).toHaveLength(3);
  for (const batch of evaluations) expect(await ask('evaluations', batch)).toEqual({ evaluations: batch.expected });
});
