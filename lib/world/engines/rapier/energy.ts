/** Keeping Rapier from giving a free body energy. Both corrections come after a step, before it is committed. @module */

import { poseAt } from "../../../core/pose.ts";
import { dot, minus, norm, vector3 } from "../../../core/vector.ts";
import { FreeRotation } from "../../bodies/free_rotation.ts";
import { ANGULAR_VELOCITY, type RigidBody, VELOCITY } from "../../bodies/rigid_body.ts";
import type { MirroredBody } from "./mirrored_body.ts";

/** No correction is worth a speed below this, in m/s. It would only keep the body awake. */
const NEGLIGIBLE = 1e-4;
/** What f32 may add to an energy, as a share of it. */
const ROUNDING = 1e-6;

const rotations = new WeakMap<RigidBody, FreeRotation>();

function kineticEnergy(mirror: MirroredBody, state: Float64Array): number {
  const turning = dot(mirror.angularMomentum(state), vector3(state, ANGULAR_VELOCITY));
  return (mirror.frame.mass * norm(vector3(state, VELOCITY)) ** 2 + turning) / 2;
}

/** Replaces Rapier's turn over `duration` seconds, for a body that touched nothing. */
export function turnFreely(mirror: MirroredBody, duration: number): void {
  const { source } = mirror;
  if (norm(vector3(source.state, ANGULAR_VELOCITY)) * source.object.compound.radius <= NEGLIGIBLE) return;
  const state = source.state.slice(), solved = mirror.read();
  if (!rotations.has(source)) rotations.set(source, new FreeRotation(source.inertial!.inertia));
  rotations.get(source)!.advance(state, duration);
  state.set(vector3(solved));
  state.set(vector3(solved, VELOCITY), VELOCITY);
  mirror.write(poseAt(state), state.subarray(VELOCITY));
}

/**
 * Slows a body that has gained energy from fixed things, as Rapier's friction can give it in an impact. Being lifted out
 * of an overlap of `depth` metres is not held against it.
 */
export function removeSurplus(mirror: MirroredBody, gravity: Float64Array, depth: number): void {
  const { source: { state: before }, frame: { mass } } = mirror, after = mirror.read();
  const work = mass * (dot(gravity, minus(after, before)) + norm(gravity) * depth);
  const allowed = Math.max(0, kineticEnergy(mirror, before) + work), energy = kineticEnergy(mirror, after);
  const rounding = ROUNDING * (energy + mass * norm(gravity) * (1 + norm(after))) + mass * NEGLIGIBLE ** 2;
  if (energy <= allowed + rounding) return;
  const scale = Math.sqrt(allowed / energy);
  mirror.write(poseAt(after), after.subarray(VELOCITY).map((velocity) => scale * velocity));
}
