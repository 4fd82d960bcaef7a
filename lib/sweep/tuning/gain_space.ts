/** The search space of gain tuning. A point's coordinates are the logarithms of the gains. @module */

import { describeGains, isTunable, sizeOf } from "../../control/gains.ts";
import type { Law } from "../../control/law.ts";
import { invalidArgument, isList, knownOptions, positive } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import type { Random } from "../../core/random.ts";
import { clamp } from "../../core/vector.ts";

/** The lower and upper bound of each gain that is searched. Both are above zero. */
export type GainRanges = Readonly<Record<string, ArrayLike<number>>>;

/** Without ranges, a gain is searched from this fraction of its start to this multiple. */
const MIN_FACTOR = 0.1, MAX_FACTOR = 300;
/** In the first round's samples, this share of a gain's range differs from joint to joint. */
const JOINT_SPREAD = 0.25;
/** A standard deviation added to every sample, in natural logarithms. It prevents premature convergence. */
const NOISE_FLOOR = 0.03;

interface Axis {
  readonly gain: string;
  /** Its index in the gains buffer. */
  readonly index: number;
  /** The gain's lower and upper bound. */
  readonly range: readonly [number, number];
}

function readRange(name: string, range: ArrayLike<number>): [number, number] {
  if (!isList(range) || range.length !== 2 || !(range[0] <= range[1])) {
    throw invalidArgument(`ranges.${name}`, range, "[least, most], in that order");
  }
  return [positive(`ranges.${name}[0]`, range[0]), positive(`ranges.${name}[1]`, range[1])];
}

/** Box bounds on the gains that are tuned. The other gains keep their starting values. */
export class GainSpace {
  readonly #axes: Axis[] = [];
  readonly #law: Law;
  readonly #dof: number;
  readonly #start: readonly number[];

  constructor(law: Law, dof: number, start: readonly number[], ranges: GainRanges | undefined) {
    [this.#law, this.#dof, this.#start] = [law, dof, start];
    const names = Object.keys(law.gains).filter((name) => isTunable(law.gains[name]));
    if (ranges !== undefined) knownOptions("ranges", ranges, names);
    let index = 0;
    for (const [gain, kind] of Object.entries(law.gains)) {
      for (const end = index + sizeOf(kind, dof); index < end; index++) {
        if (!isTunable(kind) || (ranges === undefined ? start[index] === 0 : ranges[gain] === undefined)) continue;
        const range: [number, number] = ranges === undefined
          ? [MIN_FACTOR * start[index], MAX_FACTOR * start[index]]
          : readRange(gain, ranges[gain]);
        this.#axes.push({ gain, index, range });
      }
    }
    if (this.#axes.length > 0) return;
    const fix = names.length > 0 ? ` Give ranges, such as { ${names[0]}: [1, 1000] }.` : "";
    throw new ElbowError("invalid-argument", `No gain of ${law.name} has a range to search.${fix}`);
  }

  /** Whether the starting gains are in the box. */
  get containsStart(): boolean {
    return this.#axes.every(({ index, range }) => this.#start[index] === clamp(this.#start[index], ...range));
  }

  /** The gains at a point, or the starting ones, as the law's factory takes them. */
  gainsAt(point?: readonly number[]): Record<string, number | number[] | boolean> {
    const buffer = this.#start.slice();
    point?.forEach((value, k) => buffer[this.#axes[k].index] = clamp(Math.exp(value), ...this.#axes[k].range));
    // A feedback matrix follows from the other gains, so the start's is out of date. Given gains turn `brake` off anyway.
    const gains = Object.entries(describeGains(this.#law.gains, buffer, this.#dof))
      .filter(([name, value]) => name !== "brake" || value !== false);
    return Object.fromEntries(gains.filter(([name]) => this.#law.gains[name] !== "feedbackMatrix"));
  }

  /**
   * A point anywhere in the box. One gain's values are correlated across joints, since one bad joint fails the whole
   * set.
   */
  sampleUniform(random: Random): number[] {
    const shares = new Map<string, number>();
    return this.#axes.map(({ gain, range }) => {
      const [lower, upper] = range.map(Math.log);
      const share = shares.getOrInsertComputed(gain, () => random.uniform());
      return lower + (upper - lower) * ((1 - JOINT_SPREAD) * share + JOINT_SPREAD * random.uniform());
    });
  }

  /** A point from the normal distribution that has the mean and covariance of `elite`. */
  sampleGaussian(elite: readonly (readonly number[])[], random: Random): number[] {
    const weights = elite.map(() => random.normal(0, 1 / Math.sqrt(elite.length)));
    const shift = (1 - weights.reduce((a, b) => a + b)) / elite.length;
    return this.#axes.map(({ range }, k) =>
      clamp(
        elite.reduce((sum, point, i) => sum + (weights[i] + shift) * point[k], random.normal(0, NOISE_FLOOR)),
        Math.log(range[0]),
        Math.log(range[1]),
      )
    );
  }
}
