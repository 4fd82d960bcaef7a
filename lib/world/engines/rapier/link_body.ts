/** The links between two joints, as one Rapier body on an impulse joint. @module */

import { composePoses, identityPose, invertPose, type Pose, poseAt } from "../../../core/pose.ts";
import { conjugate, multiplyQuaternions, rotate } from "../../../core/rotation.ts";
import { clamp, cross, dot, minus, norm, plus, times, type Vector3 } from "../../../core/vector.ts";
import { poseOf } from "../../../mechanics/kinematics.ts";
import type { Body } from "../../../mechanics/tree.ts";
import type { Inertial } from "../../../model/model.ts";
import { fromVector, toRotation, toVector } from "./library.ts";
import { angularMomentum, type MassFrame, massFrameOf, spuriousGyroscopicTorque } from "./mass_frame.ts";
import { isTooFast } from "./step_size.ts";
import { type RapierBody, type RapierScene, rotationOf } from "./rapier_scene.ts";

const ZERO: Vector3 = [0, 0, 0];
/** Rapier takes no mass for an infinite one. Links lighter than the first get the second, in kg, but not its weight. */
const MIN_MASS = 1e-6, TOKEN_MASS = 1e-4;
/** Rapier's joints move along x, and the tree's along z. */
const X_TO_Z: Pose = { position: ZERO, quaternion: [0, -Math.SQRT1_2, 0, Math.SQRT1_2] };
/** What f32 may add to a unit quaternion's turn, or to each metre of a position. */
const ROUNDING = 2.5e-7;

/** A force at the centre of mass, and a torque, in world axes. */
export type Load = readonly [force: Vector3, torque: Vector3];

/** One body of an arm's tree. Its vectors are in world axes. */
export class LinkBody {
  readonly frame: MassFrame;
  readonly body: RapierBody;
  /** Where its mass frame is, and its joint's origin and axis. */
  pose: Pose = identityPose();
  origin: Vector3 = ZERO;
  axis: Vector3 = ZERO;
  /** Of the centre of mass. */
  velocity: Vector3 = ZERO;
  angularVelocity: Vector3 = ZERO;
  /** Their rates of change if no joint speeds up. */
  #acceleration: Vector3 = ZERO;
  #angularAcceleration: Vector3 = ZERO;
  /** The velocities that Rapier's substep ended with. */
  #solvedVelocity: Vector3 = ZERO;
  #solvedAngularVelocity: Vector3 = ZERO;
  /** What the joints and their drives put on it in the last substep. Rapier does not warm-start joints; this does. */
  #support: Load = [ZERO, ZERO];
  /** The torque that Rapier adds to the support by mistake. */
  #spuriousTorque: Vector3 = ZERO;

  /** `inertial` is in the frame of the tree's body. */
  constructor(scene: RapierScene, readonly joint: Body, readonly parent: LinkBody | null, inertial: Inertial) {
    const mass = inertial.mass > MIN_MASS ? inertial.mass : TOKEN_MASS;
    this.frame = massFrameOf({ ...inertial, mass });
    this.body = scene.addBody(this.frame);
    this.body.setGravityScale(inertial.mass / mass, true);

    const origin = composePoses(poseAt(poseOf(joint.origin) as number[]), X_TO_Z);
    const above = composePoses(invertPose(parent?.frame.pose ?? identityPose()), origin);
    const own = composePoses(invertPose(this.frame.pose), X_TO_Z), zero = toVector(ZERO);
    const data = scene.rapier.JointData[joint.isPrismatic ? "prismatic" : "revolute"](zero, zero, toVector([1, 0, 0]));
    const made = scene.world.createImpulseJoint(data, parent?.body ?? scene.ground, this.body, true);
    made.setLocalFrame1(toVector(above.position), toRotation(above.quaternion));
    made.setLocalFrame2(toVector(own.position), toRotation(own.quaternion));
  }

  /** Takes the pose of the tree's body. */
  setPose(pose: Pose): void {
    this.pose = composePoses(pose, this.frame.pose);
    this.origin = pose.position;
    this.axis = rotate(pose.quaternion, [0, 0, 1]);
  }

  /** Takes its velocities from its parent's and the joint velocities. */
  setVelocities(qd: Float64Array): void {
    const { parent, joint, pose: { position } } = this,
      motion = times(this.axis, joint.multiplier * qd[joint.coordinate]);
    const carried = parent === null
      ? ZERO
      : plus(parent.velocity, cross(parent.angularVelocity, minus(position, parent.pose.position)));
    this.velocity = plus(carried, joint.isPrismatic ? motion : cross(motion, minus(position, this.origin)));
    this.angularVelocity = plus(parent?.angularVelocity ?? ZERO, joint.isPrismatic ? ZERO : motion);
  }

  /**
   * Puts the Rapier body in this state, under its support and an outside load. It gets the velocities of one substep
   * ago, as if it had coasted here: its joint then has to bend its path, which is how Rapier finds Coriolis forces.
   */
  send(substep: number, load: Load | null): void {
    const { body, pose } = this, [force, torque] = this.#support;
    this.#findBiasAccelerations();
    body.setTranslation(toVector(pose.position), false);
    body.setRotation(toRotation(pose.quaternion), false);
    body.setLinvel(toVector(minus(this.velocity, times(this.#acceleration, substep))), false);
    body.setAngvel(toVector(minus(this.angularVelocity, times(this.#angularAcceleration, substep))), false);
    this.#spuriousTorque = spuriousGyroscopicTorque(this.frame, pose.quaternion, this.angularVelocity, torque, substep);
    body.resetForces(false);
    body.resetTorques(false);
    body.addForce(toVector(load === null ? force : plus(force, load[0])), false);
    body.addTorque(toVector(load === null ? torque : plus(torque, load[1])), false);
  }

  /** The load that Rapier's substep put on it, less its support; or `null` if Rapier could not follow. */
  receive(substep: number): Load | null {
    this.#solvedVelocity = fromVector(this.body.linvel());
    this.#solvedAngularVelocity = fromVector(this.body.angvel());
    if (isTooFast(this.#solvedVelocity, this.#solvedAngularVelocity, substep)) return null;
    const [force, torque] = this.#excess(substep);
    return [minus(force, this.#support[0]), minus(minus(torque, this.#support[1]), this.#spuriousTorque)];
  }

  /** The further load with which Rapier moved it out of an overlap. That leaves no velocity behind. */
  penetrationLoad(substep: number): Load {
    const { position, quaternion } = this.pose;
    const beyond = (moved: Vector3, rate: Vector3, noise: number): Vector3 =>
      minus(moved, times(rate, substep)).map((x) => (x - clamp(x, -noise, noise)) / substep) as Vector3;
    const turn = multiplyQuaternions(rotationOf(this.body), conjugate(quaternion));
    const shift = minus(fromVector(this.body.translation()), position);
    return this.#loadFor(
      beyond(shift, this.#solvedVelocity, ROUNDING * norm(position)),
      beyond(times(turn, 2 / turn[3]), this.#solvedAngularVelocity, 2 * ROUNDING),
      substep,
    );
  }

  /** Adds to its support what it took to get from Rapier's velocities to those that it now follows. */
  updateSupport(substep: number): void {
    const [force, torque] = this.#excess(substep);
    this.#support = [minus(this.#support[0], force), minus(this.#support[1], torque)];
  }

  /** Adds the torques that a force at a point of it, and a torque, put on each coordinate. */
  addJointTorques(point: Vector3, force: Vector3, torque: Vector3, out: Float64Array | number[]): void {
    const { joint: { isPrismatic, coordinate, multiplier }, axis, origin } = this;
    out[coordinate] += multiplier * dot(axis, isPrismatic ? force : plus(torque, cross(minus(point, origin), force)));
    this.parent?.addJointTorques(point, force, torque, out);
  }

  #findBiasAccelerations(): void {
    const { parent, angularVelocity, origin, pose: { position } } = this, above = parent?.angularVelocity ?? ZERO;
    const around = (rate: Vector3, angularVelocity: Vector3, arm: Vector3): Vector3 =>
      plus(cross(rate, arm), cross(angularVelocity, cross(angularVelocity, arm)));
    const arm = minus(position, origin);
    let carried = ZERO;
    if (parent !== null) {
      const reach = minus(origin, parent.pose.position);
      carried = plus(parent.#acceleration, around(parent.#angularAcceleration, above, reach));
      if (this.joint.isPrismatic) {
        const sliding = minus(minus(this.velocity, parent.velocity), cross(above, plus(reach, arm)));
        carried = plus(carried, times(cross(above, sliding), 2));
      }
    }
    this.#angularAcceleration = parent === null
      ? ZERO
      : plus(parent.#angularAcceleration, cross(above, angularVelocity));
    this.#acceleration = plus(carried, around(this.#angularAcceleration, angularVelocity, arm));
  }

  /** The load that would take it from the velocities that it follows to Rapier's. */
  #excess(substep: number): Load {
    return this.#loadFor(
      minus(this.#solvedVelocity, this.velocity),
      minus(this.#solvedAngularVelocity, this.angularVelocity),
      substep,
    );
  }

  #loadFor(velocity: Vector3, angularVelocity: Vector3, substep: number): Load {
    const momentum = angularMomentum(this.frame, this.pose.quaternion, angularVelocity);
    return [times(velocity, this.frame.mass / substep), times(momentum, 1 / substep)];
  }
}
