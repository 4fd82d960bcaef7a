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
  /** The inertia with the stiffness of the constraints added. {@link solve} overwrites it. */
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
    const { size, inertia, velocity, residual, blockStart } = this;
    for (let i = 0; i < size; i++) {
      residual[i] = this.drive[i] - inertia[i * size + i] * velocity[i];
      for (let j = blockStart[i]; j < i; j++) {
        residual[i] -= inertia[i * size + j] * velocity[j];
        residual[j] -= inertia[i * size + j] * velocity[i];
      }
    }
  }

  /** Sets `hessian` to what it would be without constraints. */
  startHessian(): void {
    const { size, inertia, hessian, blockStart, rowStart } = this;
    for (let i = 0; i < size; i++) {
      for (let j = rowStart[i]; j <= i; j++) hessian[i * size + j] = j < blockStart[i] ? 0 : inertia[i * size + j];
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

  /** Solves `hessian · direction = residual` by Cholesky's method, whose factor keeps the rows' starts. */
  solve(): void {
    const { size, hessian: h, direction: x, rowStart } = this;
    for (let i = 0; i < size; i++) {
      const row = i * size;
      let pivot = h[row + i], rest = this.residual[i];
      for (let j = rowStart[i]; j < i; j++) {
        let entry = h[row + j];
        for (let k = Math.max(rowStart[i], rowStart[j]); k < j; k++) entry -= h[row + k] * h[j * size + k];
        h[row + j] = entry /= h[j * size + j];
        pivot -= entry * entry;
        rest -= entry * x[j];
      }
      h[row + i] = Math.sqrt(Math.max(pivot, 1e-14 * h[row + i])); // rounding may not cancel a pivot
      x[i] = rest / h[row + i];
    }
    for (let i = size - 1; i >= 0; i--) {
      x[i] /= h[i * size + i];
      for (let j = rowStart[i]; j < i; j++) x[j] -= h[i * size + j] * x[i];
    }
  }
}
