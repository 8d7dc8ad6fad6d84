import type { PropsWithChildren } from 'hono/jsx';
import { type Requirement, refusalOf } from '../../../access/requirement.js';
import type { Visit } from '../../route.js';
import { type Markup, useScene } from './scene.js';

/** Stale proof hides nothing: the form asks for step-up, and carries on. */
export const may = ({ context }: Visit, { permission }: Pick<Requirement, 'permission'>): boolean =>
  !refusalOf(context, { permission, freshness: 'any' });

/** Shows controls only to those whom their operation would admit. That is courtesy: the operation itself refuses. */
export function Allowed({ to, children }: PropsWithChildren<{ to: Requirement }>): Markup {
  const { visit } = useScene();
  return <>{visit && may(visit, to) && children}</>;
}
