import { readFile } from 'node:fs/promises';
import { packageFile } from '../../platform/package-files.js';
import { onBoth, type Route, unguarded } from '../route.js';

/** Each file has its own route, so no part of a request is used in a file path (path traversal). */
export function asset(file: string, type: string): Route {
  let body: string | undefined;
  return {
    listeners: onBoth,
    at: `GET /assets${file.slice(file.lastIndexOf('/'))}` as Route['at'],
    ...unguarded,
    async handle() {
      body ??= await readFile(packageFile(file), 'utf8');
      return { status: 200, headers: { 'Content-Type': `${type}; charset=utf-8` }, body };
    },
  };
}

export const assetRoutes: Route[] = [
  asset('assets/base.css', 'text/css'),
  asset('assets/components.css', 'text/css'),
  asset('assets/oversight.css', 'text/css'),
  asset('assets/right-to-left.css', 'text/css'),
  asset('dist/web/browser/enhance.js', 'text/javascript'),
];
