/**
 * Keeps ghost contacts from Rapier's solver. Rapier stands in for two shapes that are near each other by a plane between
 * them, which has no edges. So a box would stop at the seam between two flush tables, and be deflected by an edge that
 * it only passes. Here each pair is tried with its true shapes, and is left out if they would slip past each other.
 *
 * @module
 */

import { FRAME, ORIGIN, poseOfFrame } from "../../../../collision/frame.ts";
import { type Nearest, nearest } from "../../../../collision/narrow_phase/distance.ts";
import { sweep } from "../../../../collision/narrow_phase/sweep.ts";
import { type Collider, Compound } from "../../../../collision/shapes/collider.ts";
import { composePoses, invertPose, type Pose, poseAt } from "../../../../core/pose.ts";
import {
  matrixFromQuaternion,
  multiplyQuaternions,
  type Quaternion,
  quaternionFromAxisAngle,
} from "../../../../core/rotation.ts";
import { cross, dot, minus, norm, plus, times, type Vector3, vector3 } from "../../../../core/vector.ts";
import { ANGULAR_VELOCITY, BODY_STATE, VELOCITY } from "../../../bodies/rigid_body.ts";

/** Shapes that would overlap by less than this, in metres, slip past each other. */
const SLOP = 1e-4;
/** A pair's motion is followed for this many substeps. */
const LOOK_AHEAD = 4;
/** Distances are measured up to this many metres past those at which Rapier makes contacts. */
const RANGE = 0.02;
const AT_REST = new Float64Array(BODY_STATE);

/** A link or a free body, as the filter sees it. */
export interface Moving {
  /** Where the frame that `state` describes lies in the frame of its shapes. */
  readonly frame: Pose;
  /** Laid out like a body's, at the start of the substep. */
  readonly state: Float64Array;
}

function writeFrame(position: Vector3, quaternion: Quaternion, out: Float64Array): void {
  const rotation = matrixFromQuaternion(quaternion);
  for (let k = 0; k < ORIGIN; k++) out[k] = rotation[Math.floor(k / 3)][k % 3];
  for (let k = 0; k < 3; k++) out[ORIGIN + k] = position[k];
}

/** A collider, with a copy that can be placed without moving the world's own. A fixed one is its own copy. */
export class TrialShape {
  readonly shape: Collider;
  readonly state: Float64Array;
  /** How far it reaches from the origin of the state's frame, in metres. It is infinite for what is fixed. */
  readonly reach: number = Infinity;
  readonly #target = new Float64Array(FRAME);

  constructor(shape: Collider, moving: Moving | null) {
    this.shape = shape;
    this.state = moving?.state ?? AT_REST;
    if (moving === null) return;
    const { convex, local, part } = shape, origin = composePoses(invertPose(moving.frame), poseOfFrame(local));
    [this.shape] = new Compound([[{ convex, origin }, part]]).colliders;
    this.reach = norm(origin.position) + convex.radius;
  }

  /** Puts the copy where the state says, moved by `shift`. */
  place(shift: ArrayLike<number> = AT_REST): void {
    if (this.state === AT_REST) return;
    writeFrame(plus(this.state, shift), poseAt(this.state).quaternion, this.#target);
    this.shape.compound.moveTo(this.#target);
  }

  /** Proposes that the copy coasts for `time` seconds. */
  coast(time: number): void {
    if (this.state === AT_REST) return;
    const { position, quaternion } = poseAt(this.state), spin = vector3(this.state, ANGULAR_VELOCITY);
    const rate = norm(spin), turn = quaternionFromAxisAngle(rate > 0 ? times(spin, 1 / rate) : [1, 0, 0], rate * time);
    const end = plus(position, times(vector3(this.state, VELOCITY), time));
    writeFrame(end, multiplyQuaternions(turn, quaternion), this.#target);
    this.shape.compound.sweepTo(this.#target, 0);
  }

  velocityAt(point: Vector3): Vector3 {
    const { state } = this;
    return plus(vector3(state, VELOCITY), cross(vector3(state, ANGULAR_VELOCITY), minus(point, state)));
  }
}

/** A bound on how fast any point of `small` moves against `large`, in m/s. */
function relativeSpeed({ state: a, reach }: TrialShape, { state: b }: TrialShape): number {
  let linear = 0, angular = 0;
  for (let k = 0; k < 3; k++) {
    const u = (k + 1) % 3, v = (k + 2) % 3;
    const carried = b[ANGULAR_VELOCITY + u] * (a[v] - b[v]) - b[ANGULAR_VELOCITY + v] * (a[u] - b[u]);
    linear += (a[VELOCITY + k] - b[VELOCITY + k] - carried) ** 2;
    angular += (a[ANGULAR_VELOCITY + k] - b[ANGULAR_VELOCITY + k]) ** 2;
  }
  return Math.sqrt(linear) + reach * Math.sqrt(angular);
}

/** Whether a push along the normal would take them past each other, as at a seam that is under `slop` metres high. */
export function onlyGrazes(a: TrialShape, b: TrialShape, { distance, normal }: Nearest, slop = SLOP): boolean {
  a.place(times(normal, distance + 3 * slop));
  const pushed = nearest(a.shape, b.shape, 0);
  a.place();
  return pushed === null || pushed.distance > -slop;
}

/** Whether they cross the plane between them within `time` seconds, and yet miss each other. */
export function passesBy(a: TrialShape, b: TrialShape, closest: Nearest, time: number): boolean {
  const approach = dot(minus(a.velocityAt(closest.pointA), b.velocityAt(closest.pointB)), closest.normal);
  if (approach * time - Math.max(closest.distance, 0) < SLOP) return false;
  a.coast(time);
  b.coast(time);
  return sweep(a.shape, b.shape, SLOP / 2, closest)?.grazes ?? true;
}

/** Decides for two colliders, substep by substep. A verdict stands until they have moved enough to change it. */
export class GhostFilter {
  readonly #small: TrialShape;
  readonly #large: TrialShape;
  #isReal = false;
  /** How much farther they may move against each other under that verdict, in metres, and its last substep. */
  #room = 0;
  #substep = NaN;

  /** One of them moves. */
  constructor(a: TrialShape, b: TrialShape) {
    [this.#small, this.#large] = a.reach <= b.reach ? [a, b] : [b, a];
  }

  /** Whether Rapier should solve them in the substep of this number and duration. It looks `prediction` metres far. */
  admits(substep: number, duration: number, prediction: number): boolean {
    const travel = relativeSpeed(this.#small, this.#large) * duration;
    if (substep !== this.#substep + 1 || !(this.#room > LOOK_AHEAD * travel)) {
      this.#judge(LOOK_AHEAD * duration, prediction);
    }
    this.#room -= travel;
    this.#substep = substep;
    return this.#isReal;
  }

  #judge(time: number, prediction: number): void {
    const a = this.#small, b = this.#large, { kind, mesh } = b.shape.convex;
    a.place();
    b.place();
    const closest = nearest(a.shape, b.shape, prediction + RANGE), distance = closest?.distance ?? prediction + RANGE;
    if (closest === null || distance > prediction + SLOP) {
      [this.#isReal, this.#room] = [false, distance - prediction];
    } else if (kind === "plane" || mesh !== null) {
      [this.#isReal, this.#room] = [true, Infinity]; // Rapier itself smooths the inner edges of a mesh
    } else {
      this.#isReal = distance < -SLOP || !(onlyGrazes(a, b, closest) || passesBy(a, b, closest, time));
      this.#room = Math.max(SLOP, this.#isReal ? Math.abs(distance) : 0) / 2;
    }
  }
}
