/** The way that a compound takes through its proposed step. @module */

import { cross, minus, plus, type Vector3 } from "../../core/vector.ts";
import { FRAME, ORIGIN, pointOut, separation } from "../frame.ts";
import type { Compound } from "../shapes/collider.ts";

const NOWHERE = new Float64Array(3);

/** Its centre moves on a straight line while it turns about one axis, by less than half a turn. Both rates are even. */
export class Motion {
  /** Where the centre starts and how far it moves, in the world frame, in metres. */
  readonly center: Float64Array = new Float64Array(3);
  shift: Float64Array = NOWHERE;
  /** The axis of the turn in world axes, times its `angle` in radians. */
  readonly turn: Float64Array = new Float64Array(3);
  angle = 0;

  #compound: Compound | undefined;
  #isPlaced = false;
  readonly #start = new Float64Array(FRAME);
  readonly #end = new Float64Array(FRAME);
  readonly #frame = new Float64Array(FRAME);

  /** Takes the step that a compound has proposed. */
  read(compound: Compound): this {
    const start = this.#start, end = this.#end, { turn } = this;
    this.#compound = compound;
    this.shift = compound.shift;
    pointOut(compound.frame, compound.center, this.center);
    if (compound.travel === 0) {
      this.angle =
        turn[0] =
        turn[1] =
        turn[2] =
          0;
      return this;
    }
    for (let k = 0; k < FRAME; k++) start[k] = compound.frame[k];
    compound.writeTarget(end);

    // The skew part of the relative rotation gives the axis and the sine, and its trace the cosine.
    let trace = 0;
    for (let k = 0; k < 3; k++) {
      const u = 3 * ((k + 1) % 3), v = 3 * ((k + 2) % 3);
      turn[k] = 0;
      for (let j = 0; j < 3; j++) {
        turn[k] += (end[v + j] * start[u + j] - end[u + j] * start[v + j]) / 2;
        trace += end[3 * k + j] * start[3 * k + j];
      }
    }
    const sine = separation(turn, NOWHERE);
    this.angle = sine > 0 ? Math.atan2(sine, (trace - 1) / 2) : 0;
    for (let k = 0; sine > 0 && k < 3; k++) turn[k] *= this.angle / sine;
    return this;
  }

  /** How far the whole step would move a point of the compound at the rate that it starts with, in world axes. */
  displacementAt(point: ArrayLike<number>): Vector3 {
    return plus(this.shift, cross(this.turn, minus(point, this.center)));
  }

  /** Puts the compound where it is after a share of the step, until {@link restore}. */
  place(share: number): void {
    const compound = this.#compound!, start = this.#start, frame = this.#frame, { turn, angle } = this;
    if (compound.travel === 0) return;
    this.#isPlaced = true;
    if (share === 1) return compound.preview(this.#end);

    // Rodrigues' formula, on each column.
    const first = angle > 0 ? Math.sin(share * angle) / angle : 0;
    const second = angle > 0 ? 2 * (Math.sin(share * angle / 2) / angle) ** 2 : 0;
    for (let j = 0; j < 3; j++) {
      const along = turn[0] * start[j] + turn[1] * start[3 + j] + turn[2] * start[6 + j];
      for (let k = 0; k < 3; k++) {
        const u = (k + 1) % 3, v = (k + 2) % 3, own = start[3 * k + j];
        const across = turn[u] * start[3 * v + j] - turn[v] * start[3 * u + j];
        frame[3 * k + j] = own + first * across + second * (along * turn[k] - angle * angle * own);
      }
    }
    for (let k = 0; k < 3; k++) {
      frame[ORIGIN + k] = this.center[k] + share * this.shift[k];
      for (let j = 0; j < 3; j++) frame[ORIGIN + k] -= frame[3 * k + j] * compound.center[j];
    }
    compound.preview(frame);
  }

  /** Puts the compound back at the start of the step. */
  restore(): void {
    if (this.#isPlaced) this.#compound!.preview(this.#start);
    this.#isPlaced = false;
  }
}
