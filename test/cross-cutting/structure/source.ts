import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { parseAst } from 'rolldown/parseAst';

const root = new URL('../../../', import.meta.url);

/** Every TypeScript file below a folder of the project, with its syntax tree. Paths begin at the project's root. */
export function filesIn(folder) {
  const paths = readdirSync(new URL(folder, root), { recursive: true, encoding: 'utf8' });
  return paths
    .filter((path) => /\.tsx?$/.test(path))
    .sort()
    .map((path) => parsed(posix.join(folder, path), readFileSync(new URL(posix.join(folder, path), root), 'utf8')));
}

export const parsed = (path, text) => ({
  path,
  text,
  tree: parseAst(text, { lang: path.endsWith('x') ? 'tsx' : 'ts' }),
});

/** Each node, with its ancestors from the nearest on. */
export function nodesIn(tree) {
  const found = [];
  function visit(value, ancestors) {
    if (Array.isArray(value)) for (const item of value) visit(item, ancestors);
    if (!value?.type) return;
    found.push([value, ancestors]);
    visit(Object.values(value), [value, ...ancestors]);
  }
  visit(tree, []);
  return found;
}

/** The project's files that one imports, without their extensions. */
export function importsOf({ path, tree }) {
  return nodesIn(tree).flatMap(([{ type, source, importKind }]) =>
    /^(Import|Export)/.test(type) && source?.value?.startsWith('.')
      ? {
          to: posix.join(posix.dirname(path), source.value).replace(/\.js$/, ''),
          isLazy: type === 'ImportExpression',
          isTypeOnly: importKind === 'type',
        }
      : [],
  );
}

/** The folder that a file of `src/` or `test/` belongs to, such as `access/groups`, `gate` or `kernel`. */
export const folderOf = (path) =>
  /^\w+\/((?:identity|access|vault|sharing|audit|upkeep)\/[^/]+|[^/]+)\//.exec(path)?.[1] ?? '';
