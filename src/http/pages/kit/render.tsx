import { problemHeaders, type Reply } from '../../reply.js';
import { type Markup, type Scene, SceneContext } from './scene.js';

/** Components are synchronous: a page fetches its data first, through operations. */
export function render(scene: Scene, markup: Markup): Reply {
  const problem = scene.failure?.problem;
  return {
    status: problem?.status ?? 200,
    headers: { 'Content-Type': 'text/html; charset=utf-8', ...(problem && problemHeaders(problem)) },
    body: `<!doctype html>${<SceneContext.Provider value={scene}>{markup}</SceneContext.Provider>}`,
  };
}
