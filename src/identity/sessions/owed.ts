import type { Owed, Session } from '../../context/caller.js';

/** Worked out at each request, so enrolling a first factor at once holds up the account's other sessions. */
export function owedBy(session: Pick<Session, 'listener' | 'hasFactor' | 'factorVerifiedAt'>): Owed {
  if (session.hasFactor) return session.factorVerifiedAt ? 'nothing' : 'factor';
  return session.listener === 'admin' ? 'enrolment' : 'nothing';
}
