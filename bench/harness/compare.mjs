import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { postgres } from './stage.mjs';

const microsecondsPerTick = 10_000;

export function median(values) {
  const sorted = values.toSorted((one, other) => one - other);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

function processorTime(pid) {
  try {
    const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
    return (Number(user) + Number(system)) * microsecondsPerTick;
  } catch (error) {
    // An idle connection's backend may end at any time.
    if (error.code === 'ENOENT' || error.code === 'ESRCH') return 0;
    throw error;
  }
}

async function backendTimes(stage) {
  const { rows } = await (await stage.get(postgres)).query('SELECT pid FROM pg_stat_activity');
  return new Map(rows.map(({ pid }) => [pid, processorTime(pid)]));
}

/** Lets the requests that were in flight end, so that they do not slow the next contender. */
async function untilIdle(pid) {
  for (let attempt = 0; attempt < 20; attempt++) {
    const before = processorTime(pid);
    await sleep(100);
    if (processorTime(pid) - before <= microsecondsPerTick) return;
  }
}

async function takeTurn(stage, { pid, run }, seconds) {
  const [backends, before] = [await backendTimes(stage), processorTime(pid)];
  const turn = await run(seconds);
  const server = processorTime(pid) - before;
  let database = 0;
  for (const [backend, time] of await backendTimes(stage)) database += Math.max(0, time - (backends.get(backend) ?? 0));
  await untilIdle(pid);
  return { ...turn, rate: turn.right / turn.seconds, server: server / turn.right, database: database / turn.right };
}

function summarise(name, turns) {
  const all = (key) => turns.map((turn) => turn[key]);
  if (all('right').includes(0)) throw new Error(`${name} gave no right answer in a whole turn.`);
  const medians = Object.fromEntries(Object.keys(turns[0]).map((key) => [key, median(all(key))]));
  const wrong = all('wrong').reduce((sum, count) => sum + count);
  return { ...medians, name, wrong, slowest: Math.min(...all('rate')), fastest: Math.max(...all('rate')) };
}

/** Warms a row's contenders up, lets them take turns, and judges their medians. */
export async function compare(row, stage) {
  const contenders = Object.entries((await row.contenders?.(stage)) ?? {});
  const turns = contenders.map(() => []);
  if (stage.warmUpSeconds > 0) {
    for (const [, contender] of contenders) await takeTurn(stage, contender, stage.warmUpSeconds);
  }
  for (let round = 0; round < stage.rounds; round++) {
    for (const [at, [, contender]] of contenders.entries()) {
      turns[at].push(await takeTurn(stage, contender, stage.seconds));
    }
  }
  const figures = contenders.map(([name], at) => summarise(name, turns[at]));
  return { title: row.title, figures, verdicts: await row.verdicts(figures, stage) };
}

/** `share` is 1 where the target is just met, and more where it is passed. */
export function atLeast(wanted, ours, theirs) {
  const ratio = ours.rate / theirs.rate;
  // Rounded down, so that a missed target never looks met.
  const shown = (value) =>
    wanted > 1 ? `${(Math.floor(value * 10) / 10).toFixed(1)}×` : `${Math.floor(value * 100)}%`;
  return { what: `Against ${theirs.name}`, got: shown(ratio), target: shown(wanted), share: ratio / wanted };
}

export const under = (limit, unit, what, value) => ({
  what,
  got: `${Math.round(value)} ${unit}`,
  target: `under ${limit} ${unit}`,
  share: limit / value,
});
