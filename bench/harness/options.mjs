import { parseArgs } from 'node:util';
import { fail } from '../../scripts/run.mjs';

const full = { seconds: 3, rounds: 3, 'warm-up': 5, sessions: 100_000 };
const short = { seconds: 1, rounds: 1, 'warm-up': 1, sessions: 10_000 };
const switches = ['short', 'profile', 'write-docs', 'help'];

const options = Object.fromEntries([
  ...Object.keys(full).map((name) => [name, { type: 'string' }]),
  ...switches.map((name) => [name, { type: 'boolean', default: false }]),
]);

const defaultsOf = (name) => `Default: ${full[name]}, or ${short[name]} with --short.`;

const usageOf = (known) => `Usage: npm run bench -- [ROW]... [OPTION]...

Rows: ${known.join(', ')}. Default: all.

  --seconds N   The length of a round. ${defaultsOf('seconds')}
  --rounds N    Rounds for each contender. ${defaultsOf('rounds')}
  --warm-up N   Seconds of load before the first round. ${defaultsOf('warm-up')}
  --sessions N  Sessions stored, of which a tenth are in use. ${defaultsOf('sessions')}
  --short       A quick run on little data. Its figures are rough.
  --profile     Save a CPU profile of each Wardkeep server, and print where.
  --write-docs  Replace the figures in docs/operations/performance.md, and their chart.
  --help        Show this text.`;

export function readOptions(known) {
  const usage = usageOf(known);
  const refuse = (reason) => fail(`${reason}\n\n${usage}`);
  let parsed;
  try {
    parsed = parseArgs({ options, allowPositionals: true });
  } catch (error) {
    refuse(error.message);
  }
  const { values, positionals } = parsed;
  if (values.help) {
    console.log(usage);
    process.exit();
  }
  for (const name of positionals) if (!known.includes(name)) refuse(`There is no row "${name}".`);
  if (values['write-docs'] && (values.short || values.profile)) {
    refuse('--write-docs cannot be used with --short or --profile, which distort the figures.');
  }

  function whole(name, least) {
    const value = Number(values[name] ?? (values.short ? short : full)[name]);
    if (!Number.isInteger(value) || value < least) refuse(`--${name} takes a whole number from ${least}.`);
    return value;
  }

  // With less data, each token would be used faster than its rate limit allows.
  const sessions = whole('sessions', short.sessions);
  return {
    rows: known.filter((name) => positionals.length === 0 || positionals.includes(name)),
    seconds: whole('seconds', 1),
    rounds: whole('rounds', 1),
    warmUpSeconds: whole('warm-up', 0),
    profile: values.profile,
    writeDocs: values['write-docs'],
    sessions,
    people: Math.floor(sessions / 10),
    tokens: Math.floor(sessions / 100),
    connections: 64,
    poolSize: 10,
  };
}
