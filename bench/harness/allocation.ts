/** Measuring what a function puts on the JavaScript heap. @module */

import { getHeapStatistics } from "node:v8";

const TRIALS = 15;

function medianGrowth(run: () => void, prepare: () => void): number {
  const growths = Array.from({ length: TRIALS }, () => {
    prepare();
    const before = getHeapStatistics().used_heap_size;
    run();
    return getHeapStatistics().used_heap_size - before;
  });
  // The heap shrinks only when a collection fell inside the trial, which then tells nothing.
  const valid = growths.filter((growth) => growth >= 0).sort((a, b) => a - b);
  return valid[valid.length >> 1] ?? Infinity;
}

/** Bytes allocated by one call of `run`, less the cost of measuring. Keep a call under about a megabyte. */
export function allocatedBytes(run: () => void, prepare: () => void = () => {}): number {
  return Math.max(0, medianGrowth(run, prepare) - medianGrowth(() => {}, () => {}));
}
