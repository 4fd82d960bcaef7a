/** A body in a world, fixed or free, and how a free one moves. @module */

import { ElbowError, show } from "../../core/errors.ts";
import { identityPose, type Pose, poseAt, transformPoint } from "../../core/pose.ts";
import {
  conjugate,
  type Matrix3,
  matrixFromQuaternion,
  multiplyQuaternions,
  type Quaternion,
  quaternionFromAxisAngle,
  rotate,
  rotateTensor,
} from "../../core/rotation.ts";
import { cross, dot, minus, norm, plus, times, type Vector3, vector3 } from "../../core/vector.ts";
import { option } from "../../core/message.ts";
import { inertialOfShapes, scaleInertial } from "../../model/mass_properties.ts";
import type { Geometry, Inertial } from "../../model/model.ts";
import { type BodyDescription, geometryOf } from "./description.ts";
import { FRAME, ORIGIN } from "../../collision/frame.ts";
import { Compound, type Part } from "../../collision/shapes/collider.ts";
import { halfSpace, type Solid, solidsOf } from "../../collision/shapes/solids.ts";
import type { Scene } from "../scene.ts";
import type { CollisionObject, Mover } from "../engines/exact/mover.ts";
import type { System } from "../engines/exact/system.ts";

/** A state holds the centre of mass, the quaternion, the centre's velocity and the spin, all in the world frame. */
export const BODY_STATE = 13;
const TURN = 3, VELOCITY = 7, SPIN = 10;
/** No body flies this fast, in m/s or rad/s; one that does has diverged. */
const RUNAWAY_SPEED = 1e7;

function apply(matrix: Readonly<Matrix3>, v: ArrayLike<number>): Vector3 {
  return [dot(matrix[0], v), dot(matrix[1], v), dot(matrix[2], v)];
}

/** The inverse of a symmetric matrix. */
function invert([a, b, c]: Readonly<Matrix3>): Matrix3 {
  const scale = 1 / dot(a, cross(b, c));
  return [times(cross(b, c), scale), times(cross(c, a), scale), times(cross(a, b), scale)];
}

/** An orientation after turning at `spin` for `time`. */
function turned(quaternion: Quaternion, spin: Vector3, time: number): Quaternion {
  const rate = norm(spin);
  if (rate === 0) return quaternion;
  const q = multiplyQuaternions(quaternionFromAxisAngle(times(spin, 1 / rate), rate * time), quaternion);
  const length = Math.sqrt(dot(q, q) + q[3] * q[3]);
  return [q[0] / length, q[1] / length, q[2] / length, q[3] / length];
}

/** The inertial of an even solid of some mass. A mesh's is that of the convex pieces that it touches with. */
function inertialOf(geometry: Geometry, solids: readonly Solid[], mass: number): Inertial {
  const solid = inertialOfShapes(solids.map(({ convex: { hull }, origin }) => ({
    origin,
    geometry: hull === null || geometry.kind !== "mesh"
      ? geometry
      : { ...geometry, parts: [{ vertices: hull.vertices, triangles: hull.triangles, color: null }] },
  })));
  const inertial = { ...scaleInertial(solid, mass / solid.mass), mass };
  return geometry.kind === "mesh" ? inertial : { ...inertial, center: [0, 0, 0] };
}

/** The state behind a `Body`. It trusts its caller. */
export class RigidBody implements Mover {
  readonly scene: Scene;
  readonly description: BodyDescription;
  /** `null` for a floor. */
  readonly geometry: Geometry | null;
  /** In the body's frame; `null` for a fixed body. */
  readonly inertial: Inertial | null;
  readonly part: Part;
  readonly object: CollisionObject;
  readonly state: Float64Array = new Float64Array(BODY_STATE);
  readonly velocities: Float64Array = this.state.subarray(VELOCITY);
  readonly proposed: Float64Array;
  awake = false;
  offset = 0;
  /** How long it has been still, in seconds. */
  rested = 0;
  /** Whether it is in its world now. */
  present = false;

  readonly #center: Readonly<Vector3>;
  readonly #inverseInertia: Matrix3 | null;
  readonly #next = new Float64Array(BODY_STATE);
  readonly #aimed = new Float64Array(FRAME);
  readonly #ahead = new Float64Array(FRAME);

  constructor(scene: Scene, description: BodyDescription) {
    const { name, mass, shape } = description, geometry = this.geometry = geometryOf(shape);
    const solids = geometry === null ? [halfSpace()] : solidsOf(
      scene.hulls,
      { geometry, origin: identityPose(), color: null },
      shape.kind === "mesh" && !shape.convex,
    );
    if (solids.length === 0) throw new ElbowError("invalid-argument", `The mesh of ${show(name)} has no surface.`);
    this.scene = scene;
    this.description = description;
    this.inertial = mass === null || geometry === null ? null : inertialOf(geometry, solids, mass);
    this.part = scene.createPart(name, null, -1);
    const compound = new Compound(solids.map((solid) => [solid, this.part]));
    this.object = { compound, mover: this.inertial && this, body: -1, mass: mass ?? Infinity };
    this.proposed = this.#next.subarray(VELOCITY);
    this.#center = this.inertial?.center ?? [0, 0, 0];
    this.#inverseInertia = this.inertial && invert(this.inertial.inertia);
    this.reset();
  }

  /** The pose of the body's own frame. */
  get pose(): Pose {
    return { position: vector3(this.object.compound.frame, ORIGIN), quaternion: poseAt(this.state).quaternion };
  }

  set pose(pose: Pose) {
    this.state.set([...transformPoint(pose, this.#center), ...pose.quaternion]);
    this.place();
  }

  /** Goes back to how it was added. */
  reset(): void {
    const { start } = this.description;
    this.pose = poseAt(start);
    this.velocities.set(start.slice(VELOCITY));
  }

  /** Moves the shapes to where `state` says. */
  place(): void {
    this.#writeFrame(this.state, poseAt(this.state).quaternion, this.#aimed);
    this.object.compound.moveTo(this.#aimed);
  }

  /** Works out a step of free flight: an exact parabola, and a midpoint turn that keeps the angular momentum. */
  propose(): void {
    const { state } = this, next = this.#next, { gravity, timeStep: [h] } = this.scene;
    for (let k = 0; k < 3; k++) {
      next[VELOCITY + k] = state[VELOCITY + k] + h * gravity[k];
      next[k] = state[k] + h * (state[VELOCITY + k] + 0.5 * h * gravity[k]);
    }
    const { quaternion } = poseAt(state);
    let spin = vector3(state, SPIN);
    const momentum = this.#momentum(spin);
    for (let left = h * norm(spin) > 1e-6 ? 3 : 0; left > 0; left--) {
      spin = this.#spin(turned(quaternion, spin, h / 2), momentum);
    }
    this.#aim(turned(quaternion, spin, h), momentum);
  }

  commit(): void {
    for (let k = 0; k < BODY_STATE; k++) this.state[k] = this.#next[k];
    this.object.compound.commitMove(this.#aimed, 0);
  }

  addJacobian(_member: CollisionObject, point: Vector3, sign: number, out: number[], start: number): void {
    for (let k = 0; k < 3; k++) {
      const u = (k + 1) % 3, v = (k + 2) % 3, turning = start + 6 * (3 + k);
      out[start + 7 * k] += sign;
      out[turning + 3 + k] += sign;
      out[turning + u] -= sign * (point[v] - this.state[v]);
      out[turning + v] += sign * (point[u] - this.state[u]);
    }
  }

  ahead(): Float64Array {
    const { state } = this, h = this.scene.timeStep[0], { position, quaternion } = poseAt(state);
    const center = plus(position, times(vector3(state, VELOCITY), h));
    this.#writeFrame(center, turned(quaternion, vector3(state, SPIN), h), this.#ahead);
    return this.#ahead;
  }

  describe({ size, inertia, drive, velocity }: System): void {
    const { offset, velocities } = this, { gravity, timeStep: [h] } = this.scene, { mass } = this.object;
    const tensor = rotateTensor(poseAt(this.state).quaternion, this.inertial!.inertia);
    const spin = vector3(this.state, SPIN);
    for (let i = 0; i < 6; i++) {
      const row = (offset + i) * size + offset;
      for (let j = 0; j <= i; j++) inertia[row + j] = (j >= 3 ? tensor[i - 3][j - 3] : i === j ? mass : 0) / h;
      drive[offset + i] = i < 3 ? mass * (velocities[i] / h + gravity[i]) : dot(tensor[i - 3], spin) / h;
      velocity[offset + i] = velocities[i];
    }
  }

  accept({ velocity }: System): void {
    const { state, offset } = this, h = this.scene.timeStep[0], spin = vector3(velocity, offset + 3);
    for (let k = 0; k < 3; k++) this.#next[k] = state[k] + h * (this.#next[VELOCITY + k] = velocity[offset + k]);
    this.#aim(turned(poseAt(state).quaternion, spin, h), this.#momentum(spin));
  }

  #momentum(spin: Vector3): Vector3 {
    const { quaternion } = poseAt(this.state);
    return rotate(quaternion, apply(this.inertial!.inertia, rotate(conjugate(quaternion), spin)));
  }

  #spin(quaternion: Quaternion, momentum: Vector3): Vector3 {
    return rotate(quaternion, apply(this.#inverseInertia!, rotate(conjugate(quaternion), momentum)));
  }

  /** Completes the next state, whose centre and velocity are set, and aims the shapes at it. */
  #aim(quaternion: Quaternion, momentum: Vector3): void {
    const next = this.#next, spin = this.#spin(quaternion, momentum);
    for (let k = 0; k < 4; k++) next[TURN + k] = quaternion[k];
    for (let k = 0; k < 3; k++) next[SPIN + k] = spin[k];
    if (!(norm(spin) + norm(vector3(next, VELOCITY)) < RUNAWAY_SPEED)) {
      const cure = ["Check its mass, size and velocity, or use a smaller ", option("timeStep"), "."];
      throw new ElbowError("diverged", [`The motion of body ${show(this.part.name)} diverged. `, cure]);
    }
    this.#writeFrame(next, quaternion, this.#aimed);
    this.object.compound.sweepTo(this.#aimed, 0);
  }

  #writeFrame(center: ArrayLike<number>, quaternion: Quaternion, out: Float64Array): void {
    const rotation = matrixFromQuaternion(quaternion), origin = minus(center, apply(rotation, this.#center));
    for (let i = 0; i < 3; i++) {
      for (let j = 0; j < 3; j++) out[3 * i + j] = rotation[i][j];
      out[ORIGIN + i] = origin[i];
    }
  }
}
