import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export function vectorPath(file: string): string {
  const path = fileURLToPath(new URL(`../../../shared/vectors/${file}`, import.meta.url));
  if (!existsSync(path)) throw new Error(`${path} is missing. The vector tests need ../shared/vectors.`);
  return path;
}

/**
 * Reads published test data, such as `signed-note.json`, from ../shared/vectors beside the project.
 * A missing file or an empty list is an error, since a loop over nothing would pass.
 */
export function readVectors<T>(name: string): T {
  const path = vectorPath(name.endsWith('.json') ? name : `${name}.json`);
  const vectors: object = JSON.parse(readFileSync(path, 'utf8'));
  const members = Object.values(vectors);
  if (members.length === 0 || members.some((member) => Array.isArray(member) && member.length === 0)) {
    throw new Error(`${path} holds an empty list.`);
  }
  return vectors as T;
}
