/** How a rigid body turns when no torque acts on it. @module */

import type { Matrix3 } from "../../core/rotation.ts";
import { cross, dot, lengthAt, times } from "../../core/vector.ts";
import { principalMoments } from "../../model/inertia.ts";
import { ANGULAR_VELOCITY, ORIENTATION } from "./rigid_body.ts";

/** A body with three different moments is turned in pieces of at most this many radians, and this many pieces. */
const MAX_ANGLE = 0.1, MAX_PIECES = 1000;
const MAX_ITERATIONS = 40;
/** Up to this many radians, five terms of their series give the sine and cosine of half a turn to rounding. */
const SMALL_TURN = 0.1;

// In the body's axes: its angular momentum, that after a piece, their mean, and the piece's rotation vector.
const momentum = new Float64Array(3), after = new Float64Array(3), mean = new Float64Array(3);
const turn = new Float64Array(3);
const orientation = new Float64Array(4), rotation = new Float64Array(4);

/** Writes a matrix times a vector. `out` may be `v`. */
function multiply(matrix: Float64Array, v: Float64Array, out: Float64Array): void {
  const x = v[0], y = v[1], z = v[2];
  out[0] = matrix[0] * x + matrix[1] * y + matrix[2] * z;
  out[1] = matrix[3] * x + matrix[4] * y + matrix[5] * z;
  out[2] = matrix[6] * x + matrix[7] * y + matrix[8] * z;
}

/** Writes a vector turned by a quaternion, or by its inverse if `sign` is -1. `out` may be `v`. */
function rotateBy(q: Float64Array, sign: number, v: Float64Array, out: Float64Array): void {
  const w = sign * q[3];
  const x = 2 * (q[1] * v[2] - q[2] * v[1]), y = 2 * (q[2] * v[0] - q[0] * v[2]), z = 2 * (q[0] * v[1] - q[1] * v[0]);
  out[0] = v[0] + w * x + q[1] * z - q[2] * y;
  out[1] = v[1] + w * y + q[2] * x - q[0] * z;
  out[2] = v[2] + w * z + q[0] * y - q[1] * x;
}

/** Sets `rotation` to the quaternion of `turn`. */
function exponentiate(): void {
  const x = turn[0], y = turn[1], z = turn[2], square = (x * x + y * y + z * z) / 4;
  let sinc: number;
  if (square < SMALL_TURN * SMALL_TURN / 4) {
    sinc = 1 + square * (-1 / 6 + square * (1 / 120 + square * (-1 / 5040 + square * (1 / 362880))));
    rotation[3] = 1 + square * (-1 / 2 + square * (1 / 24 + square * (-1 / 720 + square * (1 / 40320))));
  } else {
    const half = Math.sqrt(square);
    sinc = Math.sin(half) / half;
    rotation[3] = Math.cos(half);
  }
  rotation[0] = 0.5 * sinc * x;
  rotation[1] = 0.5 * sinc * y;
  rotation[2] = 0.5 * sinc * z;
}

/** Turns `orientation` by `rotation`, about the body's own axes. */
function applyRotation(): void {
  const q = orientation, r = rotation, x = q[0], y = q[1], z = q[2], w = q[3];
  q[0] = w * r[0] + x * r[3] + y * r[2] - z * r[1];
  q[1] = w * r[1] + y * r[3] + z * r[0] - x * r[2];
  q[2] = w * r[2] + z * r[3] + x * r[1] - y * r[0];
  q[3] = w * r[3] - x * r[0] - y * r[1] - z * r[2];
}

/** Turns `orientation` by `turn`, and writes it to a body's state with a length of one. */
function finishTurn(state: Float64Array): void {
  exponentiate();
  applyRotation();
  const q = orientation, length = Math.sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]);
  for (let k = 0; k < 4; k++) state[ORIENTATION + k] = q[k] /= length;
}

/**
 * Keeps both the energy and the angular momentum `L` to rounding, at any step.
 *
 * The angular velocity `I⁻¹ L` is split into `L / I₂`, with the middle principal moment, and a remainder. The two turns
 * commute. The first is about `L`, and is exact. The second is about the remainder of the mean of `L` before and after
 * it, which keeps the energy. It too is exact if two moments are equal, and otherwise of second order.
 */
export class FreeRotation {
  readonly #inertia: Float64Array;
  readonly #inverse: Float64Array;
  /** `I⁻¹ - 1 / I₂`. */
  readonly #remainder: Float64Array;
  readonly #middleMoment: number;
  /** The geometric mean of the remainder's two eigenvalues, or zero for a body with two equal moments. */
  readonly #asymmetry: number;
  /** Whether all three moments are equal, as in a ball or a cube, so that there is no remainder. */
  readonly #isIsotropic: boolean;

  /** `inertia` is about the centre of mass, in the body's axes. */
  constructor(inertia: Readonly<Matrix3>) {
    const [a, b, c] = inertia, scale = 1 / dot(a, cross(b, c)), [least, middle, most] = principalMoments(inertia);
    this.#inertia = Float64Array.from(inertia.flat());
    this.#inverse = Float64Array.from([cross(b, c), cross(c, a), cross(a, b)].flatMap((row) => times(row, scale)));
    this.#remainder = this.#inverse.map((entry, k) => k % 4 === 0 ? entry - 1 / middle : entry);
    this.#middleMoment = middle;
    const isSymmetric = Math.min(middle - least, most - middle) < 1e-12 * middle;
    this.#isIsotropic = this.#remainder.every((entry) => Math.abs(entry) * middle < 1e-14);
    this.#asymmetry = isSymmetric ? 0 : Math.sqrt((1 / least - 1 / middle) * (1 / middle - 1 / most));
  }

  /** Writes, by rows, the inertia in world axes of the body at a frame. */
  writeInertia(frame: Float64Array, out: Float64Array): void {
    for (let i = 0; i < 3; i++) {
      for (let k = 0; k < 3; k++) turn[k] = frame[3 * i + k];
      multiply(this.#inertia, turn, turn);
      multiply(frame, turn, turn);
      for (let k = 0; k < 3; k++) out[3 * i + k] = turn[k];
    }
  }

  /** Changes the angular velocity in a body's state by an angular impulse in world axes. */
  addImpulse(state: Float64Array, impulse: ArrayLike<number>): void {
    for (let k = 0; k < 4; k++) orientation[k] = state[ORIENTATION + k];
    for (let k = 0; k < 3; k++) turn[k] = impulse[k];
    rotateBy(orientation, -1, turn, turn);
    multiply(this.#inverse, turn, turn);
    rotateBy(orientation, 1, turn, turn);
    for (let k = 0; k < 3; k++) state[ANGULAR_VELOCITY + k] += turn[k];
  }

  /** Advances the orientation and the angular velocity in a body's state by `time` seconds. */
  advance(state: Float64Array, time: number): void {
    for (let k = 0; k < 4; k++) orientation[k] = state[ORIENTATION + k];
    for (let k = 0; k < 3; k++) momentum[k] = state[ANGULAR_VELOCITY + k];
    if (lengthAt(momentum, 0) === 0) return;
    rotateBy(orientation, -1, momentum, momentum);
    if (this.#isIsotropic) {
      for (let k = 0; k < 3; k++) turn[k] = momentum[k] * time;
      return finishTurn(state);
    }
    multiply(this.#inertia, momentum, momentum);

    multiply(this.#remainder, momentum, turn);
    const rate = this.#asymmetry > 0 ? this.#asymmetry * lengthAt(momentum, 0) + lengthAt(turn, 0) : 0;
    const pieces = Math.min(Math.floor(time * rate / MAX_ANGLE) + 1, MAX_PIECES);
    for (let left = pieces; left > 0; left--) this.#turnByRemainder(time / pieces);
    for (let k = 0; k < 3; k++) turn[k] = momentum[k] * time / this.#middleMoment;
    finishTurn(state);
    multiply(this.#inverse, momentum, turn);
    rotateBy(orientation, 1, turn, turn);
    for (let k = 0; k < 3; k++) state[ANGULAR_VELOCITY + k] = turn[k];
  }

  #turnByRemainder(time: number): void {
    const tolerance = 1e-15 * lengthAt(momentum, 0);
    for (let k = 0; k < 3; k++) mean[k] = momentum[k];
    for (let left = MAX_ITERATIONS, change = Infinity; left > 0 && change > tolerance; left--) {
      multiply(this.#remainder, mean, turn);
      for (let k = 0; k < 3; k++) turn[k] *= time;
      exponentiate();
      rotateBy(rotation, -1, momentum, after);
      change = 0;
      for (let k = 0; k < 3; k++) {
        const next = (momentum[k] + after[k]) / 2;
        change = Math.max(change, Math.abs(next - mean[k]));
        mean[k] = next;
      }
    }
    for (let k = 0; k < 3; k++) momentum[k] = after[k];
    applyRotation();
  }
}
