/**
 * Keeps a crowd from ghost contacts with fixed shapes, in long steps. Contacts within the crowd are too many to try.
 *
 * @module
 */

import { pointIn } from "../../../../collision/frame.ts";
import { nearest } from "../../../../collision/narrow_phase/distance.ts";
import type { Collider } from "../../../../collision/shapes/collider.ts";
import { identityPose } from "../../../../core/pose.ts";
import { dot, norm, times, vector3 } from "../../../../core/vector.ts";
import { ANGULAR_VELOCITY, VELOCITY } from "../../../bodies/rigid_body.ts";
import type { SceneCollider } from "../scene_colliders.ts";
import { onlyGrazes, passesBy, TrialShape } from "./contact_filter.ts";

/** Shapes that would overlap by less than this, in metres, slip past each other. A pile of 30 sinks so far. */
const SLOP = 3e-4;
/** A body is followed for this many steps. */
const LOOK_AHEAD = 2;
/** Bodies slower than this are not tried, in m/s: against a convex shape, and against a mesh. */
const MIN_SPEED = 2e-3, MIN_MESH_SPEED = 0.1;

const trialShapes = new WeakMap<SceneCollider, TrialShape>(), local = new Float64Array(3);

/** It reads the body's own state, so that must be committed after each of Rapier's steps. */
function trialShapeOf(collider: SceneCollider): TrialShape {
  const known = trialShapes.get(collider), source = collider.mirror?.source;
  if (known !== undefined) return known;
  const moving = source &&
    { frame: { ...identityPose(), position: vector3(source.inertial!.center) }, state: source.state };
  const shape = new TrialShape(collider.shape, moving ?? null);
  trialShapes.set(collider, shape);
  return shape;
}

/** Whether a body's centre is over a face of a box, and stays there for `time` seconds. No edge is then in its way. */
function staysOverFace(
  { state }: TrialShape,
  { convex: { kind, half, mesh }, frame }: Collider,
  time: number,
): boolean {
  if (kind !== "box" || mesh !== null) return false;
  const margin = norm(vector3(state, VELOCITY)) * time + SLOP;
  pointIn(frame, state, local);
  return [0, 1, 2].filter((k) => Math.abs(local[k]) + margin < half[k]).length >= 2;
}

/** Whether a body heads for the nearest point of a mesh, and yet stays clear of all of it for `time` seconds. */
function missesMesh(body: TrialShape, mesh: TrialShape, time: number): boolean {
  const velocity = vector3(body.state, VELOCITY), speed = norm(velocity), travel = speed * time;
  const margin = SLOP / 3 + body.reach * norm(vector3(body.state, ANGULAR_VELOCITY)) * time;
  if (speed < MIN_MESH_SPEED || margin > travel) return false;
  let closest = nearest(body.shape, mesh.shape, travel);
  if (closest === null || dot(velocity, closest.normal) * time < closest.distance) return false;
  for (let gone = 0; closest !== null && gone < travel; closest = nearest(body.shape, mesh.shape, travel)) {
    if (closest.distance < 2 * margin) return false;
    gone += closest.distance - margin;
    body.place(times(velocity, gone / speed));
  }
  return true;
}

/** Whether Rapier should solve a pair in a step of `duration` seconds, in which it looks `prediction` metres far. */
export function admitsInCrowd(a: SceneCollider, b: SceneCollider, duration: number, prediction: number): boolean {
  const [free, other] = a.mirror === null ? [b, a] : [a, b];
  if (free.mirror === null || other.mirror !== null || norm(free.mirror.source.velocities) < MIN_SPEED) return true;
  const body = trialShapeOf(free), fixed = trialShapeOf(other), time = LOOK_AHEAD * duration;
  if (staysOverFace(body, fixed.shape, time)) return true;
  body.place();
  if (fixed.shape.convex.mesh !== null) return !missesMesh(body, fixed, time);
  const closest = nearest(body.shape, fixed.shape, prediction);
  if (closest === null || closest.distance < -SLOP) return true;
  return !(onlyGrazes(body, fixed, closest, SLOP) || passesBy(body, fixed, closest, time));
}
