/** The equations of things that move together in one step, and solving them. @module */

import { ElbowError } from "../../../core/errors.ts";

/** The most velocities in one system. Its two matrices then take 144 MB. */
const MAX_SIZE = 3000;

/**
 * `inertia · v = drive + constraint forces(v)`, in the velocities `v` at the end of a step. Matrices hold their
 * lower triangle, and each row only from its first entry that can differ from zero.
 */
export class System {
  size = 0;
  /** In seconds. */
  timeStep = 0.01;
  /** The mass of its heaviest free body, in kg. Any of its contacts may have to bear that. */
  heaviest = 0;
  /** Mass over the time step, plus damping. It has one block for each mover. */
  inertia: Float64Array = new Float64Array(0);
  /** The inertia with the stiffness of the constraints added. {@link factorise} overwrites it. */
  hessian: Float64Array = new Float64Array(0);
  drive: Float64Array = new Float64Array(0);
  velocity: Float64Array = new Float64Array(0);
  /** The force that is out of balance at `velocity`. */
  residual: Float64Array = new Float64Array(0);
  /** The change of velocity that would balance it. */
  direction: Float64Array = new Float64Array(0);
  /** Where each row starts in `inertia`, and in `hessian`. */
  blockStart: Int32Array = new Int32Array(0);
  rowStart: Int32Array = new Int32Array(0);

  /** Starts anew, with room for `size` velocities. */
  reset(size: number, timeStep: number): void {
    this.size = size;
    this.timeStep = timeStep;
    this.heaviest = 0;
    if (size <= this.drive.length) return;
    if (size > MAX_SIZE) {
      const found = `About ${Math.round(size / 6)} bodies touch each other, and the exact solver takes ${
        MAX_SIZE / 6
      }.`;
      throw new ElbowError("limit-exceeded", `${found} Use physics.solver "auto", and masses that are more alike.`);
    }
    [this.inertia, this.hessian] = [new Float64Array(size * size), new Float64Array(size * size)];
    [this.drive, this.velocity] = [new Float64Array(size), new Float64Array(size)];
    [this.residual, this.direction] = [new Float64Array(size), new Float64Array(size)];
    [this.blockStart, this.rowStart] = [new Int32Array(size), new Int32Array(size)];
  }

  /** Sets `residual` to what it would be without constraints. */
  startResidual(): void {
    const { size, inertia, drive, velocity, residual, blockStart } = this;
    for (let i = 0, row = 0; i < size; i++, row += size) {
      const own = velocity[i];
      let rest = drive[i] - inertia[row + i] * own;
      for (let j = blockStart[i]; j < i; j++) {
        const entry = inertia[row + j];
        rest -= entry * velocity[j];
        residual[j] -= entry * own;
      }
      residual[i] = rest;
    }
  }

  /** Sets `hessian` to what it would be without constraints. */
  startHessian(): void {
    const { size, inertia, hessian, blockStart, rowStart } = this;
    for (let i = 0, row = 0; i < size; i++, row += size) {
      const block = row + blockStart[i];
      for (let at = row + rowStart[i]; at < block; at++) hessian[at] = 0;
      for (let at = block; at <= row + i; at++) hessian[at] = inertia[at];
    }
  }

  /** `direction · inertia · direction`. */
  curvature(): number {
    const { size, inertia, direction, blockStart } = this;
    let sum = 0;
    for (let i = 0; i < size; i++) {
      let row = inertia[i * size + i] * direction[i];
      for (let j = blockStart[i]; j < i; j++) row += 2 * inertia[i * size + j] * direction[j];
      sum += row * direction[i];
    }
    return sum;
  }

  /** Solves `hessian · direction = residual`, once the Hessian is factorised. */
  solve(): void {
    const { size, hessian: h, direction: x, residual, rowStart } = this;
    for (let i = 0, row = 0; i < size; i++, row += size) {
      let rest = residual[i];
      for (let j = rowStart[i]; j < i; j++) rest -= h[row + j] * x[j];
      x[i] = rest;
    }
    for (let i = 0; i < size; i++) x[i] *= h[i * size + i];
    for (let i = size - 1; i > 0; i--) {
      const row = i * size, solved = x[i];
      for (let j = rowStart[i]; j < i; j++) x[j] -= h[row + j] * solved;
    }
  }

  /**
   * Turns `hessian` into `L` of `L D Lᵀ`, which keeps the rows' starts, with `D⁻¹` on its diagonal. It takes two rows at
   * a time, which share what they read of the rows above.
   */
  factorise(): void {
    const { size, hessian: h, rowStart } = this;
    for (let i = 0; i < size; i++) {
      const start = rowStart[i], upper = i * size, isPair = i + 1 < size && rowStart[i + 1] === start;
      const lower = isPair ? upper + size : upper;
      for (let j = start + 1; j < i; j++) {
        let first = h[upper + j], second = h[lower + j];
        for (let k = Math.max(start, rowStart[j]), above = j * size; k < j; k++) {
          const entry = h[above + k];
          first -= h[upper + k] * entry;
          second -= h[lower + k] * entry;
        }
        h[upper + j] = first;
        h[lower + j] = second;
      }
      this.#finishRow(i);
      if (!isPair) continue;
      let between = h[lower + i];
      for (let k = start; k < i; k++) between -= h[lower + k] * h[upper + k];
      h[lower + i] = between;
      this.#finishRow(++i);
    }
  }

  /** Turns a row of `L D` into one of `L`, and finds its pivot. */
  #finishRow(i: number): void {
    const { size, hessian: h } = this, row = i * size, diagonal = h[row + i];
    let pivot = diagonal;
    for (let j = this.rowStart[i]; j < i; j++) {
      const entry = h[row + j], scaled = entry * h[j * size + j];
      pivot -= entry * scaled;
      h[row + j] = scaled;
    }
    h[row + i] = 1 / Math.max(pivot, 1e-14 * diagonal); // rounding may not cancel a pivot
  }
}
