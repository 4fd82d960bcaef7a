/** The joint values of many messages, of which each may give only some joints, and rows made of them. @module */

import { ElbowError, show } from "../../../core/errors.ts";
import { Series } from "../../../core/series.ts";
import { tooLarge } from "../../../formats/table/file.ts";
import { thousands } from "../../../formats/text.ts";
import { MAX_MAGNITUDE } from "../units.ts";
import type { JointMatcher } from "./joint_names.ts";

/** The most samples times joints that are read. With rates and efforts, that is 800 MB. */
const MAX_POSITIONS = 25_000_000;

/** The lists of one sample, in this order. */
export const QUANTITIES = ["positions", "velocities", "accelerations", "torques"] as const;
const EFFORT = 3;

/** Samples in the order of their file. NaN stands for a value that a sample lacks. */
export class Samples {
  /** How many there are. */
  length = 0;
  readonly #file: string;
  readonly #dof: number;
  readonly #matcher: JointMatcher;
  readonly #data: (Float64Array | undefined)[] = QUANTITIES.map(() => undefined);
  #capacity = 64;

  /** `file` is what errors call the file. */
  constructor(file: string, dof: number, matcher: JointMatcher) {
    this.#file = file;
    this.#dof = dof;
    this.#matcher = matcher;
  }

  /**
   * Adds a sample, unless it has no position for any free joint. `lists` follow {@link QUANTITIES}, and `place` names
   * the sample in errors. The result says whether it was added.
   */
  add(names: readonly string[], lists: readonly ArrayLike<number>[], place: () => string): boolean {
    const matches = this.#matcher.match(names);
    if (matches.length === 0 || lists[0].length === 0) return false;
    if (lists[0].length !== names.length) {
      this.#refuse(`${place()} has ${lists[0].length} positions for ${names.length} joint names`);
    }
    if (this.length === this.#capacity) this.#grow();
    const start = this.length++ * this.#dof;
    for (let order = 0; order < lists.length; order++) {
      if (lists[order].length !== names.length) continue;
      const data = this.#data[order] ??= new Float64Array(this.#capacity * this.#dof).fill(NaN);
      for (const { index, coordinate, size, offset, multiplier } of matches) {
        const value = lists[order][index];
        if (Math.abs(value) < MAX_MAGNITUDE) {
          data[start + coordinate] = order === EFFORT
            ? value * multiplier
            : (value * size - (order === 0 ? offset : 0)) / multiplier;
        } else if (order === 0) this.#refuse(`${place()} has no finite position for ${show(names[index])}`);
      }
    }
    return true;
  }

  /** One value, or NaN. `order` is an index into {@link QUANTITIES}. */
  value(order: number, sample: number, coordinate: number): number {
    return this.#data[order]?.[sample * this.#dof + coordinate] ?? NaN;
  }

  /** Whether a sample gives a coordinate. */
  has(sample: number, coordinate: number): boolean {
    return !Number.isNaN(this.#data[0]![sample * this.#dof + coordinate]);
  }

  /** Whether any sample has a quantity for any joint. */
  hasAny(order: number): boolean {
    return this.#data[order]?.some((value) => !Number.isNaN(value)) ?? false;
  }

  /**
   * One quantity at each of `rows`, or nothing if a sample that is needed lacks it. Where a row does not give a joint,
   * the joint is interpolated in `time` between the samples of its track, and stands still beyond their ends.
   * `tracks` holds, for each free coordinate, the samples that give it, in the order of time.
   */
  series(order: number, rows: Uint32Array, time: Float64Array, tracks: readonly Uint32Array[]): Series | undefined {
    const data = this.#data[order], dof = this.#dof;
    if (data === undefined) return undefined;
    const out = new Float64Array(rows.length * dof);
    for (const [k, j] of this.#matcher.free.entries()) {
      const track = tracks[k];
      for (let i = 0, next = 0; i < rows.length; i++) {
        let value = data[rows[i] * dof + j];
        if (!this.has(rows[i], j)) {
          const t = time[rows[i]];
          while (next < track.length && time[track[next]] <= t) next++;
          const a = track[Math.max(0, next - 1)], b = track[Math.min(next, track.length - 1)];
          value = data[a * dof + j];
          if (a !== b && t !== time[a]) value += (data[b * dof + j] - value) * (t - time[a]) / (time[b] - time[a]);
          else if (t !== time[a] && order > 0 && order < EFFORT) value = 0 * value + 0;
        }
        if (Number.isNaN(value)) return undefined;
        out[i * dof + j] = value;
      }
    }
    return new Series(out, dof);
  }

  #grow(): void {
    const maxSamples = Math.floor(MAX_POSITIONS / this.#dof);
    if (this.length >= maxSamples) throw tooLarge(this.#file, `more than ${thousands(MAX_POSITIONS)} joint positions`);
    this.#capacity = Math.min(2 * this.#capacity, maxSamples);
    this.#data.forEach((full, order) => {
      if (full === undefined) return;
      (this.#data[order] = new Float64Array(this.#capacity * this.#dof).fill(NaN, full.length)).set(full);
    });
  }

  #refuse(problem: string): never {
    throw new ElbowError("invalid-file", `${this.#file}: ${problem}. Correct it, or remove it.`);
  }
}
