/** How the twist between two objects depends on the velocities of what moves them. @module */

import type { CollisionObject } from "../../../collision/collision_object.ts";
import { FRAME } from "../../../collision/frame.ts";
import type { Mover } from "./mover.ts";
import type { System } from "./system.ts";

/**
 * What a Jacobian writes and reads, in its frame: a velocity and then an angular one, a force and then a torque, and
 * the wrench's slopes against the twist, negated. Those are symmetric, and only the upper triangle of the 6 × 6 is read.
 */
export const twist: Float64Array = new Float64Array(6), wrench: Float64Array = new Float64Array(6);
export const slopes: Float64Array = new Float64Array(36);

/** The twist of a second object less that of a first, for each velocity of their movers. It can be set again and again. */
export class Jacobian {
  /** The point at which twists are taken, and their axes. It is filled before {@link set}. */
  readonly frame: Float64Array = new Float64Array(FRAME);
  /** The movers that are awake: one or two. */
  readonly movers: Mover[] = [];
  /** How many velocities the movers have, and six numbers for each. */
  count = 0;
  entries: Float64Array = new Float64Array(72);
  /** Where each velocity is in the system. */
  #columns = new Int32Array(12);

  set(first: CollisionObject<Mover>, second: CollisionObject<Mover>): void {
    const a = first.mover?.awake ? first.mover : null, b = second.mover?.awake ? second.mover : null;
    const start = a === null || a === b ? 0 : a.velocities.length;
    const count = this.count = b === null ? start : start + b.velocities.length;
    if (count > this.#columns.length) {
      [this.entries, this.#columns] = [new Float64Array(6 * count), new Int32Array(count)];
    }
    const { movers, entries, frame } = this;
    for (let i = 0; i < 6 * count; i++) entries[i] = 0;
    while (movers.length > 0) movers.pop();
    if (a !== null) movers.push(a);
    if (b !== null && b !== a) movers.push(b);
    a?.addJacobian(first, frame, -1, entries, 0);
    b?.addJacobian(second, frame, 1, entries, 6 * start);
  }

  /** Enters a system whose movers have their offsets. */
  join({ rowStart }: System): void {
    const { movers } = this, columns = this.#columns;
    const first = Math.min(movers[0].offset, movers[movers.length - 1].offset);
    for (let m = 0, next = 0; m < movers.length; m++) {
      const { offset, velocities } = movers[m];
      for (let column = offset, end = offset + velocities.length; column < end; column++) {
        columns[next++] = column;
        if (first < rowStart[column]) rowStart[column] = first;
      }
    }
  }

  /** Sets {@link twist} from the velocities that the movers have now, or have proposed. */
  readVelocities(proposed: boolean): void {
    const { movers } = this;
    for (let k = 0; k < 6; k++) twist[k] = 0;
    for (let m = 0, first = 0; m < movers.length; m++) {
      const values = proposed ? movers[m].proposed : movers[m].velocities;
      this.#addTwist(first, values, 0, values.length);
      first += values.length;
    }
  }

  /** Sets {@link twist} from a vector of the system. */
  project(values: Float64Array): void {
    const { movers } = this;
    for (let k = 0; k < 6; k++) twist[k] = 0;
    for (let m = 0, first = 0; m < movers.length; m++) {
      const { offset, velocities: { length } } = movers[m];
      this.#addTwist(first, values, offset, length);
      first += length;
    }
  }

  /** Adds {@link wrench}, which acts on the second object, to the residual. */
  addWrench({ residual }: System): void {
    const { entries: e, count } = this, columns = this.#columns;
    const w0 = wrench[0], w1 = wrench[1], w2 = wrench[2], w3 = wrench[3], w4 = wrench[4], w5 = wrench[5];
    for (let j = 0, at = 0; j < count; j++, at += 6) {
      residual[columns[j]] += e[at] * w0 + e[at + 1] * w1 + e[at + 2] * w2 + e[at + 3] * w3 + e[at + 4] * w4 +
        e[at + 5] * w5;
    }
  }

  /** Adds `Jᵀ · slopes · J` to the Hessian. */
  addSlopes({ hessian, size }: System): void {
    const { entries: e, count } = this, columns = this.#columns, k = slopes;
    for (let i = 0; i < count; i++) {
      const row = columns[i], start = 6 * i;
      const t0 = e[start],
        t1 = e[start + 1],
        t2 = e[start + 2],
        t3 = e[start + 3],
        t4 = e[start + 4],
        t5 = e[start + 5];
      const w0 = k[0] * t0 + k[1] * t1 + k[2] * t2 + k[3] * t3 + k[4] * t4 + k[5] * t5;
      const w1 = k[1] * t0 + k[7] * t1 + k[8] * t2 + k[9] * t3 + k[10] * t4 + k[11] * t5;
      const w2 = k[2] * t0 + k[8] * t1 + k[14] * t2 + k[15] * t3 + k[16] * t4 + k[17] * t5;
      const w3 = k[3] * t0 + k[9] * t1 + k[15] * t2 + k[21] * t3 + k[22] * t4 + k[23] * t5;
      const w4 = k[4] * t0 + k[10] * t1 + k[16] * t2 + k[22] * t3 + k[28] * t4 + k[29] * t5;
      const w5 = k[5] * t0 + k[11] * t1 + k[17] * t2 + k[23] * t3 + k[29] * t4 + k[35] * t5;
      for (let j = 0, at = 0; j <= i; j++, at += 6) {
        const column = columns[j];
        hessian[column <= row ? row * size + column : column * size + row] += e[at] * w0 + e[at + 1] * w1 +
          e[at + 2] * w2 + e[at + 3] * w3 + e[at + 4] * w4 + e[at + 5] * w5;
      }
    }
  }

  /** Adds the twist of `count` velocities, from its `first`, which have `values` from `start`. */
  #addTwist(first: number, values: Float64Array, start: number, count: number): void {
    const e = this.entries;
    let t0 = twist[0], t1 = twist[1], t2 = twist[2], t3 = twist[3], t4 = twist[4], t5 = twist[5];
    for (let j = 0, at = 6 * first; j < count; j++, at += 6) {
      const value = values[start + j];
      t0 += e[at] * value;
      t1 += e[at + 1] * value;
      t2 += e[at + 2] * value;
      t3 += e[at + 3] * value;
      t4 += e[at + 4] * value;
      t5 += e[at + 5] * value;
    }
    twist[0] = t0;
    twist[1] = t1;
    twist[2] = t2;
    twist[3] = t3;
    twist[4] = t4;
    twist[5] = t5;
  }
}
