/** A free body in the exact solver, and how it flies when nothing touches it. @module */

import type { CollisionObject } from "../../../collision/collision_object.ts";
import { FRAME, ORIGIN } from "../../../collision/frame.ts";
import type { Compound } from "../../../collision/shapes/collider.ts";
import { ElbowError, show } from "../../../core/errors.ts";
import { option } from "../../../core/message.ts";
import { dot, lengthAt, minus, norm, times, vector3 } from "../../../core/vector.ts";
import { ANGULAR_VELOCITY, BODY_STATE, ORIENTATION, type RigidBody, VELOCITY } from "../../bodies/rigid_body.ts";
import { appliedTorque } from "../../bodies/applied_force.ts";
import { FreeRotation } from "../../bodies/free_rotation.ts";
import type { Mover } from "./mover.ts";
import type { System } from "./system.ts";

/** No body flies this fast, in m/s or rad/s; one that does has diverged. */
const DIVERGED_SPEED = 1e7;
/** The two ends of a turn of more than this, in radians, do not show how far it takes a shape. */
const LARGE_TURN = 1;
/** No turn takes a point farther than this many radii from where it was, with a tenth to spare. */
const DIAMETER = 2.2;

const tensor = new Float64Array(9), extrapolated = new Float64Array(BODY_STATE);

/** Widens the sweep of shapes that turn by `angle` radians, and lie within `reach` metres of the axis. */
export function widenForTurn(compound: Compound, angle: number, reach: number): void {
  if (angle > LARGE_TURN) compound.widenSweep(Math.min(angle, DIAMETER) * reach);
}

/** Steps a body that has a mass. Its velocities are those of the centre of mass, then the angular ones. */
export class BodyMover implements Mover {
  readonly body: RigidBody;
  readonly object: CollisionObject<Mover>;
  readonly velocities: Float64Array;
  readonly proposed: Float64Array;
  offset = 0;
  firstTie = 0;
  /**
   * While it touches bodies that Rapier steps: the force that they put on its centre of mass and their torque, in world
   * axes, and by what factor its mass and inertia are raised to keep the two engines together. Its weight is not.
   */
  externalWrench: Float64Array | null = null;
  inertiaScale = 1;

  readonly #gravity: Float64Array;
  readonly #rotation: FreeRotation;
  /** How far its shapes' bounding sphere reaches from the centre of mass, in metres. */
  readonly #reach: number;
  readonly #next = new Float64Array(BODY_STATE);
  readonly #nextFrame = new Float64Array(FRAME);
  readonly #extrapolatedFrame = new Float64Array(FRAME);
  /** The length of the step in the system, in seconds, until that frame has been found for it; then zero. */
  #toExtrapolate = 0;

  /** `gravity` is in world axes, and is read in each step. */
  constructor(body: RigidBody, gravity: Float64Array) {
    this.body = body;
    this.object = { ...body.object, mover: this };
    this.velocities = body.velocities;
    this.proposed = this.#next.subarray(VELOCITY);
    this.#gravity = gravity;
    const { inertia, center } = body.inertial!, { compound } = body.object;
    this.#rotation = new FreeRotation(inertia);
    this.#reach = compound.radius + norm(minus(compound.center, center));
  }

  get awake(): boolean {
    return this.body.awake;
  }

  /** Free flight is an exact parabola, and a turn that keeps the energy and the angular momentum. */
  propose(h: number): void {
    const { state, appliedForce } = this.body, next = this.#next, { externalWrench } = this;
    for (let k = 0; k < 3; k++) {
      const force = (externalWrench?.[k] ?? 0) + (appliedForce?.force[k] ?? 0);
      const acceleration = (this.#gravity[k] + force / this.object.mass) / this.inertiaScale;
      next[VELOCITY + k] = state[VELOCITY + k] + h * acceleration;
      next[k] = state[k] + h * (state[VELOCITY + k] + 0.5 * h * acceleration);
    }
    for (let k = 0; k < 4; k++) next[ORIENTATION + k] = state[ORIENTATION + k];
    for (let k = 0; k < 3; k++) next[ANGULAR_VELOCITY + k] = state[ANGULAR_VELOCITY + k];
    if (externalWrench !== null) {
      this.#rotation.addImpulse(next, times(vector3(externalWrench, 3), h / this.inertiaScale));
    }
    if (appliedForce === null) return this.#completeNext(h);

    // Half of the torque's impulse comes before the turn and half after, which is of second order.
    this.#rotation.addImpulse(next, times(appliedTorque(appliedForce, state), h / 2 / this.inertiaScale));
    this.#completeNext(h);
    this.#rotation.addImpulse(next, times(appliedTorque(appliedForce, next), h / 2 / this.inertiaScale));
  }

  commit(): void {
    const { state } = this.body;
    for (let k = 0; k < BODY_STATE; k++) state[k] = this.#next[k];
    this.object.compound.commitMove(this.#nextFrame, 0);
  }

  addJacobian(_object: CollisionObject, frame: Float64Array, sign: number, out: Float64Array, start: number): void {
    const { state } = this.body;
    const x = frame[ORIGIN] - state[0], y = frame[ORIGIN + 1] - state[1], z = frame[ORIGIN + 2] - state[2];
    for (let k = 0, at = start; k < 3; k++, at++) {
      const ux = sign * frame[k], uy = sign * frame[3 + k], uz = sign * frame[6 + k];
      out[at] += ux;
      out[at + 6] += uy;
      out[at + 12] += uz;
      out[at + 18] += y * uz - z * uy;
      out[at + 24] += z * ux - x * uz;
      out[at + 30] += x * uy - y * ux;
      out[at + 21] += ux;
      out[at + 27] += uy;
      out[at + 33] += uz;
    }
  }

  extrapolate(): Float64Array {
    if (this.#toExtrapolate > 0) this.frameAfter(this.#toExtrapolate);
    this.#toExtrapolate = 0;
    return this.#extrapolatedFrame;
  }

  /** The frame that it would have after `h` seconds at its present velocities, in a buffer that the next call reuses. */
  frameAfter(h: number): Float64Array {
    const { state } = this.body;
    for (let k = 0; k < BODY_STATE; k++) extrapolated[k] = state[k];
    for (let k = 0; k < 3; k++) extrapolated[k] += h * extrapolated[VELOCITY + k];
    this.#rotation.advance(extrapolated, h);
    this.body.writeFrame(extrapolated, this.#extrapolatedFrame);
    return this.#extrapolatedFrame;
  }

  assemble(system: System): void {
    const { size, inertia, drive, velocity, timeStep: h } = system;
    const { offset, velocities: v, object: { mass, compound } } = this, perStep = this.inertiaScale / h;
    this.#rotation.writeInertia(compound.frame, tensor);
    this.#toExtrapolate = h;
    system.heaviest = Math.max(system.heaviest, mass);
    for (let i = 0; i < 6; i++) {
      const row = (offset + i) * size + offset, t = 3 * (i - 3);
      for (let j = 0; j <= i; j++) inertia[row + j] = (j >= 3 ? tensor[t + j - 3] : i === j ? mass : 0) * perStep;
      const momentum = i < 3 ? mass * v[i] : tensor[t] * v[3] + tensor[t + 1] * v[4] + tensor[t + 2] * v[5];
      drive[offset + i] = momentum * perStep + (i < 3 ? mass * this.#gravity[i] : 0) + (this.externalWrench?.[i] ?? 0);
      velocity[offset + i] = v[i];
    }
    const { appliedForce, state } = this.body;
    if (appliedForce === null) return;
    [...appliedForce.force, ...appliedTorque(appliedForce, state)].forEach((value, i) => drive[offset + i] += value);
  }

  /** The solved velocities are an impulse at the start of the step, after which the body turns freely. */
  accept({ velocity, timeStep: h }: System): void {
    const { offset, body: { state } } = this, next = this.#next;
    for (let k = 0; k < 6; k++) next[VELOCITY + k] = velocity[offset + k];
    for (let k = 0; k < 3; k++) next[k] = state[k] + h * velocity[offset + k];
    for (let k = 0; k < 4; k++) next[ORIENTATION + k] = state[ORIENTATION + k];
    this.#completeNext(h);
  }

  /** The power, in W, that a solved step adds by moving the body at its final velocity and not at its mean one. */
  gravityError({ velocity }: System): number {
    return this.object.mass * dot(this.#gravity, minus(this.velocities, vector3(velocity, this.offset))) / 2;
  }

  /** Turns the next state, in which all else is set, and sweeps the shapes to it. */
  #completeNext(h: number): void {
    const next = this.#next, { compound } = this.object, startRate = lengthAt(next, ANGULAR_VELOCITY);
    if (!(startRate + lengthAt(next, VELOCITY) < DIVERGED_SPEED)) {
      const remedy = ["Check its mass, size and velocity, or use a smaller ", option("timeStep"), "."];
      throw new ElbowError("diverged", [`The motion of body ${show(this.body.part.name)} diverged. `, remedy]);
    }
    this.#rotation.advance(next, h);
    this.body.writeFrame(next, this.#nextFrame);
    compound.sweepTo(this.#nextFrame, 0);
    widenForTurn(compound, h * startRate, this.#reach);
  }
}
