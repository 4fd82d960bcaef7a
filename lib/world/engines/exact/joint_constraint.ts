/** An arm's stops, joint friction and servos, as constraint rows. @module */

import type { JointStepper } from "../../../mechanics/step/joint_stepper.ts";
import { PROBLEM_FIELDS, RAMP_FIELDS, rampsOffset, SEARCH_FIELDS } from "../../../mechanics/step/kernels.ts";
import { MOTOR_RAMPS } from "../../../mechanics/step/motor.ts";
import { UNBOUNDED } from "../../../mechanics/step/problem.ts";
import { spareTorque } from "../../articulation.ts";
import { type Constraint, ConstraintRow, type FrictionRow } from "./constraint.ts";
import type { System } from "./system.ts";

const [LOWER, UPPER, FRICTION, SERVO, SERVO_LOWER, SERVO_UPPER] = (
  ["lowerVelocity", "upperVelocity", "friction", "servoVelocity", "servoLower", "servoUpper"] as const
).map((field) => PROBLEM_FIELDS.indexOf(field));
const MATRIX = PROBLEM_FIELDS.length;
const VELOCITY = SEARCH_FIELDS.indexOf("velocity"), RESIDUAL = SEARCH_FIELDS.indexOf("residual");

/** In N·m·s/rad, for each kg·m² of the joint's inertia, and at least one. */
const STIFFNESS = 1e8;
/** A ramp with more torque than this belongs to a motor that has no limit. The lag may have scaled that down. */
const UNLIMITED_RAMP = 1e-6 * UNBOUNDED;

/** The same problem as in free motion, where each force jumps at one velocity. Here it follows a very steep ramp. */
export class JointConstraint implements Constraint {
  readonly rows: ConstraintRow[] = [];
  readonly frictionRows: readonly FrictionRow[] = [];
  /** The joint of each row, and whether it is a motor's whose force changes gradually, so that it holds no velocity. */
  readonly #coordinates: number[] = [];
  readonly #isSloped: boolean[] = [];
  readonly #spare: ConstraintRow[] = [];
  readonly #joints: JointStepper;
  #offset = 0;
  /** How many rows have been set. */
  #count = 0;

  constructor(joints: JointStepper) {
    this.#joints = joints;
  }

  /** Takes the rows from the step that the joints have proposed, and starts each servo that held on its target. */
  set(system: System, offset: number, payloadTorques: Float64Array): void {
    const joints = this.#joints, { problem, search, torques } = joints, n = torques.length;
    this.#offset = offset;
    this.#count = 0;
    for (let j = 0; j < n; j++) {
      const inertia = problem[MATRIX * n + j * n + j] * system.timeStep, friction = problem[FRICTION * n + j];
      const stiffness = STIFFNESS * Math.max(1, inertia);
      this.#addRow(j).set(problem[LOWER * n + j], stiffness, 0, Infinity);
      this.#addRow(j).set(problem[UPPER * n + j], stiffness, -Infinity, 0);
      if (friction > 0) this.#addRow(j).set(0, stiffness, -friction, friction);
      const cap = Math.abs(search[RESIDUAL * n + j]) + friction + spareTorque(inertia) + payloadTorques[j];
      if (joints.motors !== null) {
        this.#addMotor(j, stiffness, cap, system);
        continue;
      }
      if (joints.modeOf(j) === "torque" || problem[SERVO_LOWER * n + j] === problem[SERVO_UPPER * n + j]) continue;

      if (problem[SERVO_LOWER * n + j] <= -UNBOUNDED) problem[SERVO_LOWER * n + j] = -cap;
      if (problem[SERVO_UPPER * n + j] >= UNBOUNDED) problem[SERVO_UPPER * n + j] = cap;
      const lower = problem[SERVO_LOWER * n + j], upper = problem[SERVO_UPPER * n + j], target = problem[SERVO * n + j];
      this.#addRow(j).set(target, stiffness, lower, upper);
      if (torques[j] > lower && torques[j] < upper) system.velocity[offset + j] = target;
    }
    while (this.rows.length > this.#count) this.#spare.push(this.rows.pop()!);
  }

  join(system: System): void {
    const { rows } = this;
    this.setVelocities(system);
    for (let k = 0; k < rows.length; k++) rows[k].evaluate();
  }

  setVelocities({ velocity }: System): void {
    const { rows } = this;
    for (let k = 0; k < rows.length; k++) rows[k].velocity = velocity[this.#offset + this.#coordinates[k]];
  }

  setDirections({ direction }: System): void {
    const { rows } = this;
    for (let k = 0; k < rows.length; k++) rows[k].direction = direction[this.#offset + this.#coordinates[k]];
  }

  addForces({ residual }: System): void {
    const { rows } = this;
    for (let k = 0; k < rows.length; k++) residual[this.#offset + this.#coordinates[k]] += rows[k].force;
  }

  addSlopes({ hessian, size }: System): void {
    const { rows } = this;
    for (let k = 0; k < rows.length; k++) hessian[(this.#offset + this.#coordinates[k]) * (size + 1)] += rows[k].slope;
  }

  /** Hands the joints their solved velocities. One that a row holds is put exactly on its target, as in free motion. */
  accept({ velocity }: System): void {
    const { problem, search, torques: { length: n } } = this.#joints, { rows } = this;
    for (let j = 0; j < n; j++) {
      search[VELOCITY * n + j] = velocity[this.#offset + j];
      search[RESIDUAL * n + j] = 0;
    }
    for (let k = 0; k < rows.length; k++) {
      const j = this.#coordinates[k];
      search[RESIDUAL * n + j] -= rows[k].force;
      if (rows[k].holds && !this.#isSloped[k]) search[VELOCITY * n + j] = rows[k].target;
    }
    for (let j = 0; j < n; j++) {
      const solved = search[VELOCITY * n + j];
      search[VELOCITY * n + j] = Math.min(Math.max(solved, problem[LOWER * n + j]), problem[UPPER * n + j]);
    }
  }

  /** A row for each of a motor's ramps. Those that continue each other through zero torque share one. */
  #addMotor(j: number, rigid: number, cap: number, system: System): void {
    const { problem, search, torques: { length: n } } = this.#joints, first = this.#count;
    for (let k = 0, at = rampsOffset(n, j); k < MOTOR_RAMPS; k++, at += RAMP_FIELDS.length) {
      const target = problem[at], compliance = problem[at + 1], stiffness = Math.min(1 / Math.abs(compliance), rigid);
      const isJump = compliance * rigid < 1;
      if (isJump && problem[at + 2] < -UNLIMITED_RAMP) problem[at + 2] = -cap;
      if (isJump && problem[at + 3] > UNLIMITED_RAMP) problem[at + 3] = cap;
      const lower = problem[at + 2], upper = problem[at + 3];
      if (lower === upper) continue;
      const { rows } = this;
      let same = first;
      while (same < this.#count && !(rows[same].target === target && rows[same].stiffness === stiffness)) same++;
      const row = same < this.#count ? rows[same] : this.#addRow(j).set(0, 0, 0, 0);
      row.set(target, stiffness, row.lower + lower, row.upper + upper);
      if (!isJump) this.#isSloped[same] = true;
      else if (search[VELOCITY * n + j] === target) system.velocity[this.#offset + j] = target;
    }
  }

  #addRow(coordinate: number): ConstraintRow {
    const { rows } = this, k = this.#count++;
    if (k === rows.length) rows.push(this.#spare.pop() ?? new ConstraintRow());
    this.#coordinates[k] = coordinate;
    this.#isSloped[k] = false;
    return rows[k];
  }
}
