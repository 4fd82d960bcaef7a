/** A body of the world, with its counterpart in Rapier. @module */

import { type Pose, poseAt } from "../../../core/pose.ts";
import { conjugate, multiplyQuaternions, type Quaternion, rotate } from "../../../core/rotation.ts";
import { cross, minus, norm, plus, times, type Vector3, vector3 } from "../../../core/vector.ts";
import { ANGULAR_VELOCITY, BODY_STATE, ORIENTATION, type RigidBody, VELOCITY } from "../../bodies/rigid_body.ts";
import type { MomentumBalance } from "./contacts/friction.ts";
import { fromVector, type RapierBody, toRotation, toVector } from "./library.ts";
import { angularMomentum, type MassFrame, massFrameOf } from "./mass_frame.ts";

const ZERO = toVector([0, 0, 0]), UPRIGHT = toRotation([0, 0, 0, 1]);
const frames = new WeakMap<RigidBody, MassFrame>();
const next = new Float64Array(BODY_STATE);

function rotationOf(body: RapierBody): Quaternion {
  const { x, y, z, w } = body.rotation(), scale = 1 / Math.sqrt(x * x + y * y + z * z + w * w);
  return [scale * x, scale * y, scale * z, scale * w];
}

/** A body's moments of inertia are kept within this factor of each other. */
const MAX_ANISOTROPY = 12;
/** While it turns end over end at more rad/s than this, they are kept within the next. */
const TUMBLING_RATE = 5, TUMBLING_ANISOTROPY = 3;

/** A free body's frame in Rapier, in its own. */
function frameInRapier(body: RigidBody): MassFrame {
  if (!frames.has(body)) frames.set(body, massFrameOf(body.inertial!));
  return frames.get(body)!;
}

/**
 * A free body in Rapier. Either Rapier steps it and the world gets a copy of its state, or it is a proxy: it is told
 * how to move in each step, and measures what the others do to it.
 */
export class MirroredBody {
  readonly frame: MassFrame;
  /** The mean force of its contacts in the last step, and their torque about its centre of mass, in world axes. */
  readonly contactWrench: Float64Array = new Float64Array(6);
  isProxy = false;

  constructor(readonly source: RigidBody, readonly body: RapierBody) {
    this.frame = frameInRapier(source);
  }

  /** Gives it `scale` times its true mass and inertia. */
  setInertia(scale: number): void {
    const { mass, moments } = this.frame;
    this.body.setAdditionalMassProperties(scale * mass, ZERO, toVector(times(moments, scale)), UPRIGHT, true);
  }

  /**
   * Rapier lets a very slender body sink, and gives energy to one that tumbles. So its small moments of inertia are
   * raised, more so while it tumbles, and its spin about those axes is slowed to keep its energy. `scale` is as in
   * {@link setInertia}.
   */
  steady(scale = 1): void {
    const { body, frame: { mass, moments } } = this,
      largest = Math.max(...moments),
      floor = largest / TUMBLING_ANISOTROPY;
    if (Math.min(...moments) >= floor) return;
    const quaternion = rotationOf(body), rate = rotate(conjugate(quaternion), fromVector(body.angvel()));
    const tumbles = norm(rate.map((value, k) => moments[k] < floor ? 0 : value)) > TUMBLING_RATE;
    const wanted = moments.map((moment) => Math.max(moment, tumbles ? floor : largest / MAX_ANISOTROPY));
    const present = fromVector(body.principalInertia());
    if (!this.isProxy && wanted.every((moment, k) => Math.abs(present[k] / moment - 1) < 0.01)) return;
    body.setAdditionalMassProperties(scale * mass, ZERO, toVector(times(wanted, scale)), UPRIGHT, false);
    if (this.isProxy) return;
    const slowed = rate.map((value, k) => value * Math.sqrt(Math.min(1, Math.max(present[k], moments[k]) / wanted[k])));
    body.setAngvel(toVector(rotate(quaternion, slowed)), false);
  }

  /** Puts it at the pose of the centre of mass, with these linear and angular velocities. */
  write({ position, quaternion }: Pose, velocities: ArrayLike<number>): void {
    const { body } = this;
    body.setTranslation(toVector(position), true);
    body.setRotation(toRotation(multiplyQuaternions(quaternion, this.frame.pose.quaternion)), true);
    body.setLinvel(toVector(velocities), true);
    body.setAngvel(toVector(vector3(velocities, 3)), true);
  }

  /** Replaces the outside force and torque on it by `scale` times a wrench. */
  load(wrench: Float64Array, scale: number): void {
    const { body } = this;
    body.resetForces(true);
    body.resetTorques(true);
    body.addForce(toVector(times(wrench, scale)), true);
    body.addTorque(toVector(times(vector3(wrench, 3), scale)), true);
  }

  /** Its state in Rapier, in a buffer that the next call reuses. */
  read(): Float64Array {
    const { body } = this;
    next.set(fromVector(body.translation()));
    next.set(multiplyQuaternions(rotationOf(body), conjugate(this.frame.pose.quaternion)), ORIENTATION);
    next.set(fromVector(body.linvel()), VELOCITY);
    next.set(fromVector(body.angvel()), ANGULAR_VELOCITY);
    return next;
  }

  /** Hands the world the state that a step of `duration` seconds ended in. It began in `state`. */
  commit(gravity: Float64Array, duration: number, state: Float64Array): void {
    const { source, contactWrench } = this, after = this.read();
    const turning = minus(this.angularMomentum(after), this.angularMomentum(state));
    for (let k = 0; k < 3; k++) {
      contactWrench[k] = this.frame.mass * ((after[VELOCITY + k] - state[VELOCITY + k]) / duration - gravity[k]) + 0;
      contactWrench[3 + k] = turning[k] / duration + 0; // + 0 turns -0, which JSON would lose, into 0
    }
    source.state.set(after);
    source.place();
  }

  /** Its true angular momentum in a state, in world axes. */
  angularMomentum(state: ArrayLike<number>, angularVelocity: Vector3 = vector3(state, ANGULAR_VELOCITY)): Vector3 {
    const quaternion = multiplyQuaternions(poseAt(state).quaternion, this.frame.pose.quaternion);
    return angularMomentum(this.frame, quaternion, angularVelocity);
  }

  /** A fresh copy of what its contacts have to add up to, about `center`. Torques are divided by its radius. */
  balance(center: ArrayLike<number> = this.source.state): MomentumBalance {
    const leverage = 1 / this.source.object.compound.radius;
    return {
      contactForces: this.contactWrench.map((value, k) => k < 3 ? value : value * leverage),
      generalizedForces: (point, force, torque) => [
        ...force,
        ...times(plus(torque, cross(minus(point, center), force)), leverage),
      ],
    };
  }
}
