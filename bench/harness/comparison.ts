/** Times Elbow beside its peers, in turns, so that a busy machine slows them all alike. @module */

import { allocatedBytes } from "./allocation.ts";

/** One way of doing a comparison's work. */
export interface Contender {
  readonly name: string;
  /** Puts it back at the start. Not timed. */
  prepare?(): void;
  /** Does the work once. One that times itself, in another process, resolves to its milliseconds. */
  run(): void | Promise<void | number>;
  /** What the last run computed. A peer that solves an easier problem has none. */
  answer?(): ArrayLike<number> | Promise<ArrayLike<number>>;
  /** How many times as fast as the peer Elbow is meant to be. Either side may say. */
  readonly target?: number;
}

/** The same work, done by Elbow and by its peers. */
export interface Comparison {
  readonly title: string;
  /** What is counted, such as "step", and how many of them one run does. */
  readonly unit: string;
  readonly count: number;
  readonly elbow: Contender | readonly Contender[];
  readonly peers: readonly Contender[];
  /** The largest difference allowed between Elbow's answer and a peer's. */
  readonly tolerance: number;
  /** Whether to report what Elbow allocates. Its `run` must then be synchronous. */
  readonly countsBytes?: boolean;
  /** The seconds that one run simulates, to report each speed as a multiple of real time too. */
  readonly simulates?: number;
  /** Fewer than usual, for long runs. */
  readonly repeats?: number;
  /** Milliseconds for which each contender runs before it is timed. */
  readonly warmUp?: number;
}

interface Timed extends Contender {
  /** Microseconds a unit, in each repeat. */
  readonly times: number[];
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
    const own = pending ? await pending : undefined;
    elapsed += own ?? performance.now() - start;
  }
  return 1000 * elapsed / runs;
}

export function quantile(values: readonly number[], fraction: number): number {
  return values.toSorted((a, b) => a - b)[Math.round(fraction * (values.length - 1))];
}

function largestDifference(a: ArrayLike<number>, b: ArrayLike<number>): number {
  if (a.length !== b.length) return NaN;
  return Float64Array.from(a).reduce((worst, value, i) => Math.max(worst, Math.abs(value - b[i])), 0);
}

/** How one of Elbow's contenders did beside a peer, and whether their answers agree. */
async function judge(ours: Timed, peer: Timed, tolerance: number): Promise<[notes: string, agree: boolean]> {
  const ratios = peer.times.map((time, repeat) => time / ours.times[repeat]), target = ours.target ?? peer.target;
  const [low, median, high] = [0.25, 0.5, 0.75].map((fraction) => quantile(ratios, fraction));
  const notes = [`ratio ${median.toFixed(2)} (${low.toFixed(2)} to ${high.toFixed(2)})`];
  if (target !== undefined) notes.push(`target ${target} ${median >= target ? "met" : "MISSED"}`);
  if (!peer.answer || !ours.answer) return [notes.join("; "), true];
  const difference = largestDifference(await ours.answer(), await peer.answer()), agree = difference <= tolerance;
  return [[...notes, `answers ${agree ? "agree to" : "DIFFER by"} ${difference.toExponential(1)}`].join("; "), agree];
}

/** Measures and prints a comparison. Resolves to whether the answers agree. */
export async function measure(comparison: Comparison): Promise<boolean> {
  const { title, unit, count, tolerance, simulates, repeats = REPEATS, warmUp = WARM_UP_MS } = comparison;
  const [elbows, peers] = [[comparison.elbow].flat(), comparison.peers]
    .map((group) => group.map((contender): Timed => ({ ...contender, times: [] })));
  const all = [...elbows, ...peers];
  for (const contender of all) await sample(contender, warmUp);
  for (let repeat = 0; repeat < repeats; repeat++) {
    for (let turn = 0; turn < all.length; turn++) {
      const contender = all[(repeat + turn) % all.length];
      contender.times.push(await sample(contender, SAMPLE_MS) / count);
    }
  }

  const print = ({ name, times }: Timed, ...notes: string[]): void => {
    const median = quantile(times, 0.5), time = `${median.toFixed(3).padStart(10)} µs a ${unit}`;
    if (simulates !== undefined) {
      notes.unshift(`${(1e6 * simulates / (median * count)).toPrecision(3)} times real time`);
    }
    console.log(`  ${name.padEnd(28)}${time}   ${notes.join("; ")}`);
  };
  console.log(`\n${title}`);
  let allAgree = true;
  for (const ours of elbows) {
    const bytes = comparison.countsBytes ? allocatedBytes(() => void ours.run(), () => ours.prepare?.()) : null;
    print(ours, ...bytes === null ? [] : [`${(bytes / count).toFixed(1)} bytes allocated a ${unit}`]);
    for (const peer of peers) {
      const [notes, agree] = await judge(ours, peer, tolerance);
      print(peer, notes);
      allAgree &&= agree;
    }
  }
  return allAgree;
}
