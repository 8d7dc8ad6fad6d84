import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/**
 * V8 keeps two semi-spaces for new objects. By default each grows to 16 MiB, or to more in later versions of Node. With
 * less than this, concurrent record reads outlive two collections, move to the old space and cause full collections.
 */
const maxSemiSpaceBytes = 8 * 1024 * 1024;

function semiSpaceBytes(): number {
  const space = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
  return space ? space.space_used_size + space.space_available_size : 0;
}

/**
 * `--max-semi-space-size` has no effect once Node has started, but the growth factor has. It is chosen again after each
 * collection, because V8 shrinks the space of an idle process.
 */
function limitSemiSpace(): void {
  let current: number | undefined;
  function chooseGrowthFactor(): void {
    const factor = 2 * semiSpaceBytes() <= maxSemiSpaceBytes ? 2 : 1;
    if (factor !== current) setFlagsFromString(`--semi-space-growth-factor=${factor}`);
    current = factor;
  }
  chooseGrowthFactor();
  // Collecting so small a space takes less time than starting the threads that would help.
  setFlagsFromString('--no-parallel-scavenge');
  new PerformanceObserver(chooseGrowthFactor).observe({ type: 'gc' });
}

/**
 * When memory is plentiful, V8 lets the heap grow to four times its live size before it collects. It also compiles
 * undici's small WebAssembly parser a second time, which takes tens of megabytes for little gain. Call this before
 * the server's modules are imported, which would grow the semi-spaces, and only in Wardkeep's own processes: a library
 * must not change its host's settings.
 */
export function keepHeapSmall(): void {
  for (const flag of ['--heap-growing-percent=30', '--no-wasm-dynamic-tiering', '--no-wasm-tier-up']) {
    setFlagsFromString(flag);
  }
  limitSemiSpace();
}
