import type { Services } from '../../../context/services.js';
import { problemHeaders, type Reply } from '../../reply.js';
import { type Markup, type Scene, SceneContext } from './scene.js';

/** Components are synchronous: a page fetches its data first, through operations. */
export function render({ config }: Services, setting: Omit<Scene, 'productName'>, markup: Markup): Reply {
  const scene = { ...setting, productName: config.brand.name };
  const problem = scene.failure?.problem;
  return {
    status: problem?.status ?? 200,
    headers: { 'Content-Type': 'text/html; charset=utf-8', ...(problem && problemHeaders(problem)) },
    body: `<!doctype html>${<SceneContext.Provider value={scene}>{markup}</SceneContext.Provider>}`,
  };
}
