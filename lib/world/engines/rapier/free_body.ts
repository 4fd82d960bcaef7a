/** A free body in Rapier. @module */

import { ElbowError, show } from "../../../core/errors.ts";
import { poseAt } from "../../../core/pose.ts";
import { conjugate, multiplyQuaternions } from "../../../core/rotation.ts";
import { cross, minus, norm, plus, times, type Vector3, vector3 } from "../../../core/vector.ts";
import { fromVector, toRotation, toVector } from "./library.ts";
import type { RigidBody } from "../../bodies/rigid_body.ts";
import { angularMomentum, type MassFrame, massFrameOf } from "./mass_frame.ts";
import { isTooFast, type SpeedBound, TOO_FAST_REMEDY } from "./step_size.ts";
import { type MomentumBalance, type RapierBody, type RapierScene, rotationOf } from "./rapier_scene.ts";

/** Rapier holds its state from step to step, and the scene gets a copy. */
export class FreeBody implements MomentumBalance {
  readonly contactForces: Float64Array = new Float64Array(6);
  readonly #source: RigidBody;
  readonly #frame: MassFrame;
  readonly #body: RapierBody;
  #next: number[] = [];
  #middle: Vector3 = [0, 0, 0];

  constructor(scene: RapierScene, source: RigidBody) {
    this.#source = source;
    this.#frame = massFrameOf(source.inertial!);
    const body = this.#body = scene.addBody(this.#frame), { state, velocities } = source;
    body.setTranslation(toVector(state), true);
    body.setRotation(toRotation(multiplyQuaternions(poseAt(state).quaternion, this.#frame.pose.quaternion)), true);
    body.setLinvel(toVector(velocities), true);
    body.setAngvel(toVector(vector3(velocities, 3)), true);
    scene.addShapes(body, this.#frame.pose, source.object.compound, this);
  }

  /** How fast it may move in the next step. */
  speedBound(gravity: Float64Array, timeStep: number): SpeedBound {
    const { velocities, object } = this.#source, angularSpeed = norm(vector3(velocities, 3));
    return { speed: norm(velocities) + norm(gravity) * timeStep + angularSpeed * object.compound.radius, angularSpeed };
  }

  /** Reads where a whole step of `time` seconds took it. It throws if Rapier could not follow. */
  read(gravity: Float64Array, time: number, substep: number): void {
    const body = this.#body, { state, part } = this.#source;
    const center = fromVector(body.translation()), velocity = fromVector(body.linvel());
    const angularVelocity = fromVector(body.angvel());
    if (isTooFast(velocity, angularVelocity, substep) || !Number.isFinite(norm(center))) {
      throw new ElbowError("diverged", `The motion of body ${show(part.name)} diverged. ${TOO_FAST_REMEDY}`);
    }
    const quaternion = multiplyQuaternions(rotationOf(body), conjugate(this.#frame.pose.quaternion));
    const next = this.#next = [...center, ...quaternion, ...velocity, ...angularVelocity];

    const acceleration = times(minus(velocity, this.#source.velocities), 1 / time);
    this.contactForces.set(times(minus(acceleration, gravity), this.#frame.mass));
    this.contactForces.set(times(minus(this.#momentum(next), this.#momentum(state)), this.#leverage / time), 3);
    this.#middle = times(plus(center, state), 0.5);
  }

  /** Hands the scene what was read. */
  commit(): void {
    this.#source.state.set(this.#next);
    this.#source.place();
    Object.assign(this.#source, { awake: true, rested: 0, engine: "rapier" });
  }

  generalizedForces(_body: number, point: Vector3, force: Vector3, torque: Vector3): number[] {
    return [...force, ...times(plus(torque, cross(minus(point, this.#middle), force)), this.#leverage)];
  }

  get #leverage(): number {
    return 1 / this.#source.object.compound.radius;
  }

  #momentum(state: ArrayLike<number>): Vector3 {
    const quaternion = multiplyQuaternions(poseAt(state).quaternion, this.#frame.pose.quaternion);
    return angularMomentum(this.#frame, quaternion, vector3(state, state.length - 3));
  }
}
