/** Times Elbow and its peers interleaved, so that a busy machine slows them all alike. @module */

import { allocatedBytes } from "./allocation.ts";
import { type Clock, now } from "./clock.ts";
import { type Measurement, printRow } from "./measurement.ts";
import { agreement, largestDifference, medianAndQuartiles, quantile, rounded } from "./statistics.ts";

/** One way of doing a comparison's work. */
export interface Contender {
  readonly name: string;
  /** Resets it to the starting state. Not timed. */
  prepare?(): void;
  /** Does the work once. A contender in another process times itself by `clock`, and resolves to its milliseconds. */
  run(clock: Clock): void | Promise<void | number>;
  /** What the last run computed. A peer that solves an easier problem has no answer. */
  answer?(): ArrayLike<number> | Promise<ArrayLike<number>>;
}

/** The same work, done by Elbow and by what it is compared with. */
export interface Comparison {
  readonly title: string;
  /** What is counted, such as "step", and how many of them one run does. */
  readonly unit: string;
  readonly count: number;
  readonly elbow: Contender | readonly Contender[];
  /** Other engines. They are not run when two revisions are compared. */
  readonly peers?: readonly Contender[];
  /** Elbow under other conditions, such as in an empty world. They are reported as peers are. */
  readonly baselines?: readonly Contender[];
  /** The largest difference allowed between two answers. */
  readonly tolerance: number;
  /** The default is `"cpu"`. */
  readonly clock?: Clock;
  /** Whether to report what Elbow allocates. Its `run` must then be synchronous. */
  readonly countsBytes?: boolean;
  /** The seconds that one run simulates, to report each speed as a multiple of real time too. */
  readonly simulates?: number;
  /** The default is 21. Long runs take fewer. */
  readonly repeats?: number;
  /** Milliseconds for which each contender runs before it is timed. */
  readonly warmUp?: number;
}

const WARM_UP_MS = 400;
const SAMPLE_MS = 25;
const REPEATS = 21;

/** Microseconds per unit of work, over as many runs as fill `milliseconds`. */
async function time({ clock = "cpu", count }: Comparison, contender: Contender, milliseconds: number): Promise<number> {
  let elapsed = 0, runs = 0;
  for (; elapsed < milliseconds; runs++) {
    contender.prepare?.();
    const start = now(clock);
    const pending = contender.run(clock);
    const selfTimed = pending ? await pending : undefined;
    elapsed += selfTimed ?? now(clock) - start;
  }
  return 1000 * elapsed / runs / count;
}

/** Runs and prints a comparison. Resolves to whether the answers agree. */
export async function runComparison(comparison: Comparison): Promise<boolean> {
  const { title, unit, count, tolerance, simulates, repeats = REPEATS, warmUp = WARM_UP_MS } = comparison;
  const elbows = [comparison.elbow].flat(), others = [...comparison.peers ?? [], ...comparison.baselines ?? []];
  const all = [...elbows, ...others], times = new Map(all.map((contender) => [contender, [] as number[]]));
  for (const contender of all) await time(comparison, contender, warmUp);
  for (let repeat = 0; repeat < repeats; repeat++) {
    for (let turn = 0; turn < all.length; turn++) {
      const contender = all[(repeat + turn) % all.length];
      times.get(contender)!.push(await time(comparison, contender, SAMPLE_MS));
    }
  }

  const print = (contender: Contender, notes: string[]): void => {
    const median = quantile(times.get(contender)!, 0.5);
    const speed = simulates === undefined ? [] : [`${rounded(1e6 * simulates / (median * count))} times real time`];
    printRow(contender.name, `${rounded(median)} µs per ${unit}`, ...speed, ...notes);
  };
  console.log(`\n${title}`);
  let allAgree = true;
  for (const ours of elbows) {
    const bytes = comparison.countsBytes ? allocatedBytes(() => void ours.run("cpu"), () => ours.prepare?.()) : null;
    print(ours, bytes === null ? [] : [`${(bytes / count).toFixed(1)} bytes allocated per ${unit}`]);
    for (const other of others) {
      const ratios = times.get(other)!.map((time, repeat) => time / times.get(ours)![repeat]);
      const notes = [`ratio ${medianAndQuartiles(ratios)}`];
      if (ours.answer && other.answer) {
        const difference = largestDifference(await ours.answer(), await other.answer());
        notes.push(agreement(difference, tolerance));
        allAgree &&= difference <= tolerance;
      }
      print(other, notes);
    }
  }
  return allAgree;
}

/** Each contender that uses Elbow, as a measurement that can be taken on two revisions. */
export function measurementsOf(comparison: Comparison): Measurement[] {
  const { title, unit, tolerance, baselines = [], repeats = REPEATS, warmUp = WARM_UP_MS } = comparison;
  return [comparison.elbow, baselines].flat().map((contender) => ({
    title,
    repeats,
    tolerance,
    warmUp: () => time(comparison, contender, warmUp),
    sample: async (repeat) => ({
      costs: { [`${contender.name}, µs per ${unit}`]: await time(comparison, contender, SAMPLE_MS) },
      // An answer can be large, and reading it would disturb the next sample.
      answer: repeat === repeats - 1 ? Array.from(await contender.answer?.() ?? []) : undefined,
    }),
  }));
}
