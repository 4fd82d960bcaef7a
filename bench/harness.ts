/** Times Elbow beside its peers, in turns, so that a busy machine slows them all alike. @module */

import { allocatedBytes } from "./allocation.ts";

/** One way of doing a comparison's work. */
export interface Contender {
  readonly name: string;
  /** Puts it back at the start. Not timed. */
  prepare?(): void;
  /** Does the work once. */
  run(): void | Promise<void>;
  /** What the last run computed. A peer that solves an easier problem has none. */
  answer?(): ArrayLike<number>;
  /** For a peer: how many times as fast as it Elbow is meant to be. */
  readonly target?: number;
}

/** The same work, done by Elbow and by its peers. */
export interface Comparison {
  readonly title: string;
  /** What is counted, such as "step", and how many of them one run does. */
  readonly unit: string;
  readonly count: number;
  readonly elbow: Contender;
  readonly peers: readonly Contender[];
  /** The largest difference allowed between Elbow's answer and a peer's. */
  readonly tolerance: number;
  /** Whether to report what Elbow allocates. Its `run` must then be synchronous. */
  readonly countsBytes?: boolean;
  /** The seconds that one run simulates, to report each speed as a multiple of real time too. */
  readonly simulates?: number;
}

/** Yields comparisons one at a time, so that it can hold resources with `using` while each is measured. */
export type Suite = () => AsyncIterable<Comparison>;

const WARM_UP_MS = 400;
const SAMPLE_MS = 25;
const REPEATS = 21;

/** Microseconds a run, over as many runs as fill `milliseconds`. */
async function sample(contender: Contender, milliseconds: number): Promise<number> {
  let elapsed = 0, runs = 0;
  for (; elapsed < milliseconds; runs++) {
    contender.prepare?.();
    const start = performance.now();
    const pending = contender.run();
    if (pending) await pending;
    elapsed += performance.now() - start;
  }
  return 1000 * elapsed / runs;
}

export function quantile(values: readonly number[], fraction: number): number {
  return values.toSorted((a, b) => a - b)[Math.round(fraction * (values.length - 1))];
}

function largestDifference(a: ArrayLike<number>, b: ArrayLike<number>): number {
  if (a.length !== b.length) return NaN;
  return Array.from(a).reduce((worst, value, i) => Math.max(worst, Math.abs(value - b[i])), 0);
}

/** Measures and prints a comparison. Resolves to whether the answers agree. */
export async function measure(comparison: Comparison): Promise<boolean> {
  const { title, unit, count, elbow, peers, tolerance, simulates } = comparison;
  const contenders = [elbow, ...peers];
  for (const contender of contenders) await sample(contender, WARM_UP_MS);
  const times = contenders.map((): number[] => []);
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    for (let turn = 0; turn < contenders.length; turn++) {
      const k = (repeat + turn) % contenders.length;
      times[k].push(await sample(contenders[k], SAMPLE_MS) / count);
    }
  }

  const print = (k: number, notes: string[]): void => {
    const median = quantile(times[k], 0.5), time = `${median.toFixed(3).padStart(8)} µs a ${unit}`;
    if (simulates !== undefined) {
      notes.unshift(`${(1e6 * simulates / (median * count)).toPrecision(3)} times real time`);
    }
    console.log(`  ${contenders[k].name.padEnd(30)}${time}   ${notes.join("; ")}`);
  };
  console.log(`\n${title}`);
  const bytes = comparison.countsBytes ? allocatedBytes(() => void elbow.run(), () => elbow.prepare?.()) : null;
  print(0, bytes === null ? [] : [`${(bytes / count).toFixed(1)} bytes allocated a ${unit}`]);

  let agree = true;
  peers.forEach((peer, i) => {
    const ratios = times[i + 1].map((time, repeat) => time / times[0][repeat]);
    const [low, median, high] = [0.25, 0.5, 0.75].map((fraction) => quantile(ratios, fraction));
    const notes = [`ratio ${median.toFixed(2)} (${low.toFixed(2)} to ${high.toFixed(2)})`];
    if (peer.target !== undefined) notes.push(`target ${peer.target} ${median >= peer.target ? "met" : "MISSED"}`);
    if (peer.answer && elbow.answer) {
      const difference = largestDifference(elbow.answer(), peer.answer()), close = difference <= tolerance;
      notes.push(`answers ${close ? "agree to" : "DIFFER by"} ${difference.toExponential(1)}`);
      agree &&= close;
    }
    print(i + 1, notes);
  });
  return agree;
}
