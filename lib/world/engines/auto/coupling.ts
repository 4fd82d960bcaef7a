/**
 * Carries forces across the cut between the exact solver and Rapier, both ways.
 *
 * A body of the exact solver that lies against Rapier's bodies has a proxy there. In each step the exact solver moves
 * the body under the last wrench from Rapier's side. Rapier then moves the proxy the same way, with that wrench taken
 * off again, so any change of its velocity shows how the wrench has changed. The body gets that change too. This is
 * Douglas-Rachford splitting: it is stable at any step, and exact whenever the wrench is steady.
 *
 * A light proxy would need many steps to build up a large force. So on both sides the body gets added inertia, in
 * proportion to the force that it bears. A body that bears none has none.
 *
 * @module
 */

import { type Pose, poseAt } from "../../../core/pose.ts";
import { conjugate, multiplyQuaternions } from "../../../core/rotation.ts";
import { dot, minus, norm, times, vector3 } from "../../../core/vector.ts";
import { ANGULAR_VELOCITY, VELOCITY } from "../../bodies/rigid_body.ts";
import type { BodyMover } from "../exact/body_mover.ts";
import type { BodyWorld } from "../rapier/body_world.ts";
import type { MirroredBody } from "../rapier/mirrored_body.ts";

/** The added mass is this many kg for each newton across the cut: four times the mass that weighs so much. */
const ADDED_MASS = 0.4;
/** A body that turns by more than this in a step, in radians, exchanges angular impulses and keeps no torque. */
const MAX_ROTATION = 0.03;

/** One body at the cut, for one step. */
export class Coupling {
  readonly #velocities = new Float64Array(6);
  #start: Pose;

  constructor(readonly mover: BodyMover, readonly proxy: MirroredBody) {
    this.#start = poseAt(mover.body.state);
    this.#applyWrench();
  }

  /** Has the proxy repeat the motion that the exact solver gave the body over the last `duration` seconds. */
  send(duration: number): void {
    const { proxy, mover } = this, start = this.#start, end = poseAt(mover.body.state);
    const turn = multiplyQuaternions(end.quaternion, conjugate(start.quaternion)), sine = norm(turn);
    const angle = 2 * Math.atan2(sine, Math.abs(turn[3])) * (turn[3] < 0 ? -1 : 1);
    this.#velocities.set(times(minus(end.position, start.position), 1 / duration));
    this.#velocities.set(times(turn, sine > 0 ? angle / sine / duration : 0), 3);
    proxy.setInertia(mover.inertiaScale);
    proxy.load(proxy.contactWrench, -1);
    proxy.write(start, this.#velocities);
    proxy.steady(mover.inertiaScale);
    this.#start = end;
  }

  /** Takes what Rapier's step did to the proxy. Returns whether the body is pushed. */
  receive(world: BodyWorld, duration: number): boolean {
    const { proxy, mover } = this, { contactWrench: wrench, frame } = proxy, rate = mover.inertiaScale / duration;
    const isPushed = world.isPushed(proxy);
    if (!isPushed && mover.externalWrench === null) return false;
    const after = proxy.read();
    const change = minus(vector3(after, VELOCITY), this.#velocities);
    const angularChange = minus(vector3(after, ANGULAR_VELOCITY), vector3(this.#velocities, 3));
    const momentum = proxy.angularMomentum(after, angularChange), { state } = mover.body;
    const energyOf = (state: Float64Array): number =>
      dot(proxy.angularMomentum(state), vector3(state, ANGULAR_VELOCITY));
    const allowed = Math.max(energyOf(state), energyOf(after));
    // A torque says nothing about the next step of a body that turns fast.
    const isSteady = isPushed && norm(vector3(this.#velocities, 3)) * duration < MAX_ROTATION;
    for (let k = 0; k < 3; k++) {
      wrench[k] = isPushed ? wrench[k] + rate * frame.mass * change[k] + 0 : 0; // + 0 turns -0 into 0
      wrench[3 + k] = isSteady ? wrench[3 + k] + rate * momentum[k] + 0 : 0;
      mover.velocities[k] += change[k];
      mover.velocities[3 + k] += angularChange[k];
    }
    // Both engines have applied the gyroscopic torque, which must not add up to energy.
    const excess = isSteady ? 1 : energyOf(state) / allowed;
    for (let k = 3; k < 6 && excess > 1; k++) mover.velocities[k] /= Math.sqrt(excess);
    this.#applyWrench();
    return true;
  }

  /** Leaves the body on its own. */
  release(): void {
    this.mover.externalWrench = null;
    this.mover.inertiaScale = 1;
  }

  #applyWrench(): void {
    const { mover, proxy: { contactWrench, frame } } = this;
    mover.externalWrench = contactWrench.some((value) => value !== 0) ? contactWrench : null;
    mover.inertiaScale = 1 + ADDED_MASS * norm(contactWrench) / frame.mass;
  }
}
