/** The gains that a search may change, as points whose coordinates are logarithms. @module */

import { describeGains, sizeOf } from "../../control/gains.ts";
import type { Law } from "../../control/law.ts";
import { invalidArgument, isList, knownOptions, positive } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import type { Random } from "../../core/random.ts";
import { clamp } from "../../core/vector.ts";

/** The least and greatest value of each gain that is searched. Both are above zero. */
export type GainRanges = Readonly<Record<string, ArrayLike<number>>>;

/** Without ranges, a gain is searched from this fraction of its start to this multiple. */
const LEAST = 0.1, MOST = 300;
/** In the first draws, this share of a gain's range differs from joint to joint. */
const SCATTER = 0.25;
/** Keeps a search from closing in on one point too soon, in natural logarithms. */
const JITTER = 0.03;

interface Axis {
  readonly gain: string;
  /** Its place in the gains buffer. */
  readonly place: number;
  /** The least and the most gain. */
  readonly range: readonly [number, number];
}

function readRange(name: string, range: ArrayLike<number>): [number, number] {
  if (!isList(range) || range.length !== 2 || !(range[0] <= range[1])) {
    throw invalidArgument(`ranges.${name}`, range, "[least, most], in that order");
  }
  return [positive(`ranges.${name}[0]`, range[0]), positive(`ranges.${name}[1]`, range[1])];
}

/** A box of gains. Those outside it keep their starting values. */
export class GainSpace {
  readonly #axes: Axis[] = [];
  readonly #law: Law;
  readonly #dof: number;
  readonly #start: Float64Array;

  constructor(law: Law, dof: number, start: Float64Array, ranges: GainRanges | undefined) {
    [this.#law, this.#dof, this.#start] = [law, dof, start];
    const names = Object.keys(law.gains).filter((name) => law.gains[name] !== "flag");
    if (ranges !== undefined) knownOptions("ranges", ranges, names);
    let place = 0;
    for (const [gain, kind] of Object.entries(law.gains)) {
      for (const end = place + sizeOf(kind, dof); place < end; place++) {
        if (kind === "flag" || (ranges === undefined ? start[place] === 0 : ranges[gain] === undefined)) continue;
        const range: [number, number] = ranges === undefined
          ? [LEAST * start[place], MOST * start[place]]
          : readRange(gain, ranges[gain]);
        this.#axes.push({ gain, place, range });
      }
    }
    if (this.#axes.length > 0) return;
    const fix = names.length > 0 ? ` Give ranges, such as { ${names[0]}: [1, 1000] }.` : "";
    throw new ElbowError("invalid-argument", `No gain of ${law.name} has a range to search.${fix}`);
  }

  /** Whether the starting gains are in the box. */
  get holdsStart(): boolean {
    return this.#axes.every(({ place, range }) => this.#start[place] === clamp(this.#start[place], ...range));
  }

  /** The gains at a point, or the starting ones, as the law's factory takes them. */
  gainsAt(point?: readonly number[]): Record<string, number | number[] | boolean> {
    const buffer = this.#start.slice();
    point?.forEach((value, k) => buffer[this.#axes[k].place] = clamp(Math.exp(value), ...this.#axes[k].range));
    return describeGains(this.#law.gains, buffer, this.#dof);
  }

  /** A point anywhere in the box. A gain's joints move mostly together, as one bad joint would spoil the rest. */
  draw(random: Random): number[] {
    const shares = new Map<string, number>();
    return this.#axes.map(({ gain, range }) => {
      const [lower, upper] = range.map(Math.log);
      const share = shares.getOrInsertComputed(gain, () => random.uniform());
      return lower + (upper - lower) * ((1 - SCATTER) * share + SCATTER * random.uniform());
    });
  }

  /** A point from the normal distribution that has the mean and covariance of `elite`. */
  drawLike(elite: readonly (readonly number[])[], random: Random): number[] {
    const weights = elite.map(() => random.normal(0, 1 / Math.sqrt(elite.length)));
    const shift = (1 - weights.reduce((a, b) => a + b)) / elite.length;
    return this.#axes.map(({ range }, k) =>
      clamp(
        elite.reduce((sum, point, i) => sum + (weights[i] + shift) * point[k], random.normal(0, JITTER)),
        Math.log(range[0]),
        Math.log(range[1]),
      )
    );
  }
}
