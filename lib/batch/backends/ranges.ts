/** How many rows the CPU back end computes in one request. @module */

import { type Cost, cpuTime } from "./route_selector.ts";

/** The modelled duration of a range. A worker idles between two, so its ranges are longer. */
const THREAD_RANGE_MS = 20, WORKER_RANGE_MS = 40;
/** The numbers that go to a worker and back for one range, which should stay in the CPU's cache. */
const WORKER_RANGE_NUMBERS = 750_000;
/** Each worker gets at least this many ranges, so that all end at about the same time. */
const RANGES_PER_WORKER = 4;

/** The rows in each range, when `rows` are shared among `workers`, or are left to the calling thread if that is 0. */
export function rangeSize(cost: Cost, rows: number, workers: number): number {
  const wanted = workers === 0 ? THREAD_RANGE_MS / cpuTime(cost, 1) : Math.min(
    WORKER_RANGE_MS / cpuTime(cost, 1),
    WORKER_RANGE_NUMBERS / cost.numbers,
    rows / (workers * RANGES_PER_WORKER),
  );

  // Ranges fill their SIMD lanes, as long as that leaves no worker idle.
  const lanes = Math.min(cost.lanes ?? 1, Math.ceil(rows / Math.max(1, workers)));
  return lanes * Math.ceil(wanted / lanes);
}
