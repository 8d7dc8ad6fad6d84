import { hash } from 'node:crypto';

function choice(name: string, ...choices: string[]): string | undefined {
  const value = process.env[name] ?? choices[0];
  if (!choices.some((one) => one === value)) throw new Error(`${name} must be ${choices.join(' or ')}.`);
  return value;
}

function wholeNumber(name: string, fallback: number): number {
  const value = process.env[name] ?? String(fallback);
  if (!/^\d+$/.test(value)) throw new Error(`${name} must be a whole number.`);
  return Number(value);
}

export const isFull = choice('FAULTS_FORM', 'full', 'short') === 'full';
const seed = wholeNumber('FAULTS_SEED', 1);

/** The settings of crashes.test.ts. */
export const crashPlan = {
  count: wholeNumber('FAULTS_COUNT', isFull ? 50 : 3),
  database: choice('FAULTS_DATABASE', 'embedded', 'external'),
  workers: wholeNumber('FAULTS_WORKERS', 1),
};

/** Only a limit for a test that would otherwise hang. */
export const patiently = { timeout: 60_000, interval: 20 };

/** Whole numbers below a bound. Each name has its own sequence, which the order of other draws does not change. */
export function dice(name: string): (bound: number) => number {
  let draws = 0;
  return (bound) => hash('sha256', `${seed} ${name} ${draws++}`, 'buffer').readUInt32BE() % bound;
}
