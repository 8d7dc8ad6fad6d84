import { availableParallelism, cpus, totalmem } from 'node:os';
import { peerVersions } from './peers.mjs';
import { postgres } from './stage.mjs';

export const whole = (value) => (Number.isFinite(value) ? Math.round(value).toLocaleString('en-US') : '–');

export const figureHeads = ['Contender', 'Per second', 'Range', 'p99 ms', 'Server µs', 'PostgreSQL µs', 'Wrong'];

export const figureCells = ({ name, rate, slowest, fastest, p99, server, database, wrong }) => [
  name,
  whole(rate),
  `${whole(slowest)}–${whole(fastest)}`,
  ...[p99, server, database, wrong].map(whole),
];

const verdictCells = ({ what, got, target, share }) => [what, got, target, share >= 1 ? 'met' : 'missed'];

export function printRow({ figures, verdicts }) {
  const line = ([first, ...rest]) => `  ${first.padEnd(40)}${rest.map((cell) => cell.padStart(17)).join('')}`;
  if (figures.length > 0) console.log([figureHeads, ...figures.map(figureCells)].map(line).join('\n'));
  for (const [what, got, target, outcome] of verdicts.map(verdictCells)) {
    console.log(`  ${what}: ${got} (target ${target}): ${outcome}`);
  }
}

export async function describeRun(stage, loadBefore) {
  const { rows } = await (await stage.get(postgres)).query('SHOW server_version');
  return [
    `Measured on ${availableParallelism()} cores of ${cpus()[0]?.model.trim()} with ${whole(totalmem() / 2 ** 30)} GiB,`,
    `shared by the servers, the database and the load. The load average before the run was ${loadBefore.toFixed(1)}.`,
    `Node ${process.versions.node}, PostgreSQL ${rows[0].server_version}, ${peerVersions().join(', ')}.`,
    `Medians of ${stage.rounds} × ${stage.seconds} s at ${stage.connections} connections, after ${stage.warmUpSeconds} s of warm-up;`,
    `${whole(stage.sessions)} sessions stored, ${whole(stage.people)} in use, and ${whole(stage.tokens)} tokens.`,
    `The run took ${whole(process.uptime())} s.`,
  ].join('\n');
}
