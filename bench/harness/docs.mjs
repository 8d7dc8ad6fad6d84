import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { root } from '../../scripts/run.mjs';
import { chartOf } from './chart.mjs';
import { figureCells, figureHeads } from './report.mjs';

const page = new URL('../../docs/operations/performance.md', import.meta.url);
const section = /(<!-- figures: [^\n]*-->\n).*(<!-- end of figures -->)/s;

const table = (heads, rows) =>
  [heads, heads.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

/** Replaces all the figures, so that the page never mixes two runs. */
export function writeDocs(results, run) {
  const lines = (key, cellsOf) =>
    results.flatMap((result) => result[key].map((item, at) => [at === 0 ? result.title : '', ...cellsOf(item)]));
  const figures = [
    run,
    '![Operations per second in each comparison. The tables below have the same figures.](performance.svg)',
    table(
      ['Work', 'Measure', 'Result'],
      lines('verdicts', ({ what, got }) => [what, got]),
    ),
    table(['Work', ...figureHeads], lines('figures', figureCells)),
  ].join('\n\n');
  const text = readFileSync(page, 'utf8');
  if (!section.test(text)) throw new Error('docs/operations/performance.md has lost the comments around its figures.');
  writeFileSync(new URL('performance.svg', page), chartOf(results));
  writeFileSync(
    page,
    text.replace(section, (_, start, end) => `${start}\n${figures}\n\n${end}`),
  );
  execFileSync('npx', ['biome', 'format', '--write', 'docs/operations/performance.md'], { cwd: root });
  console.log('Wrote docs/operations/performance.md and docs/operations/performance.svg.');
}
