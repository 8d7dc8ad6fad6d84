import { createContext, useContext } from 'hono/jsx';
import type { JSX } from 'hono/jsx/jsx-runtime';
import type { Problem } from '../../../base/problem.js';
import type { Visit } from '../../route.js';

export type Markup = JSX.Element;

/** What a form sent. A field that it did not send is undefined. */
export type Fields = Readonly<Record<string, string | undefined>>;

export interface Failure {
  problem: Problem;
  fields: Fields;
}

/** What every component may know about the request, so that no page has to hand it down. */
export interface Scene {
  /** The path under which this listener serves its pages. */
  root: string;
  productName: string;
  /** Missing on a problem page, which the gate also shows. */
  visit?: Visit;
  /** Set when a form is shown again because it was refused. */
  failure?: Failure;
}

export const SceneContext = createContext<Scene>({ root: '', productName: '' });

export const useScene = (): Scene => useContext(SceneContext);
