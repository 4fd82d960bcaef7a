/** A free body in Rapier. @module */

import { ElbowError, show } from "../../../core/errors.ts";
import { poseAt } from "../../../core/pose.ts";
import { conjugate, multiplyQuaternions } from "../../../core/rotation.ts";
import { cross, minus, norm, plus, times, type Vector3, vector3 } from "../../../core/vector.ts";
import { fromVector, toRotation, toVector } from "./library.ts";
import type { RigidBody } from "../../bodies/rigid_body.ts";
import { angularMomentum, type MassFrame, massFrameOf } from "./mass_frame.ts";
import { CURE, isTooFast, type Pace } from "./step_size.ts";
import { type Bearer, type RapierBody, rotationOf, type Stage } from "./rapier_scene.ts";

/** Rapier holds its state from step to step, and the scene gets a copy. */
export class FreeBody implements Bearer {
  readonly borne: Float64Array = new Float64Array(6);
  readonly #source: RigidBody;
  readonly #frame: MassFrame;
  readonly #body: RapierBody;
  #next: number[] = [];
  #middle: Vector3 = [0, 0, 0];

  constructor(stage: Stage, source: RigidBody) {
    this.#source = source;
    this.#frame = massFrameOf(source.inertial!);
    const body = this.#body = stage.addBody(this.#frame), { state, velocities } = source;
    body.setTranslation(toVector(state), true);
    body.setRotation(toRotation(multiplyQuaternions(poseAt(state).quaternion, this.#frame.pose.quaternion)), true);
    body.setLinvel(toVector(velocities), true);
    body.setAngvel(toVector(vector3(velocities, 3)), true);
    stage.addShapes(body, this.#frame.pose, source.object.compound, this);
  }

  /** How fast it may move in the next step. */
  pace(): Pace {
    const { velocities, object, scene: { gravity, timeStep } } = this.#source, spin = norm(vector3(velocities, 3));
    return { speed: norm(velocities) + norm(gravity) * timeStep[0] + spin * object.compound.radius, spin };
  }

  /** Reads where a whole step took it. It throws if Rapier could not follow. */
  read(substep: number): void {
    const body = this.#body, { state, part, scene: { gravity, timeStep: [time] } } = this.#source;
    const center = fromVector(body.translation()), velocity = fromVector(body.linvel());
    const spin = fromVector(body.angvel());
    if (isTooFast(velocity, spin, substep) || !Number.isFinite(norm(center))) {
      throw new ElbowError("diverged", `The motion of body ${show(part.name)} diverged. ${CURE}`);
    }
    const quaternion = multiplyQuaternions(rotationOf(body), conjugate(this.#frame.pose.quaternion));
    const next = this.#next = [...center, ...quaternion, ...velocity, ...spin];

    const acceleration = times(minus(velocity, this.#source.velocities), 1 / time);
    this.borne.set(times(minus(acceleration, gravity), this.#frame.mass));
    this.borne.set(times(minus(this.#momentum(next), this.#momentum(state)), this.#leverage / time), 3);
    this.#middle = times(plus(center, state), 0.5);
  }

  /** Hands the scene what was read. */
  commit(): void {
    this.#source.state.set(this.#next);
    this.#source.place();
  }

  feel(_body: number, point: Vector3, force: Vector3, torque: Vector3): number[] {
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
