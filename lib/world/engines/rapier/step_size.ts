/** How finely a step is cut for Rapier, and what is too fast for it. @module */

import { norm, type Vector3 } from "../../../core/vector.ts";
import type { WorldState } from "../engine.ts";
import { inertialOfBody } from "./mass_frame.ts";

/** Substeps in seconds: the longest with nothing to touch, the longest otherwise, and the shortest. */
const MAX_FREE_SUBSTEP = 2e-3, MAX_SUBSTEP = 5e-4, MIN_SUBSTEP = 2e-5;
/** Nothing should turn by more than this in a substep, in radians. */
const MAX_ROTATION = 0.1;
/**
 * A contact gives by about as much as its force would move the links at it in one substep, were they loose. That is
 * kept below this, in metres, as long as a substep is no shorter than the second figure, in seconds.
 */
const MAX_PENETRATION = 4e-4, MIN_LOADED_SUBSTEP = 1.25e-4;
/** Rapier silently slows a body to 400 m/s, and to an eighth of a turn in a substep. These are just short of that. */
const SPEED_CAP = 399, ROTATION_CAP = 0.78;

/** Ends the message of a divergence. */
export const TOO_FAST_REMEDY =
  'It is too fast for Rapier. Lower the speeds, gains or torques, or use physics.solver "auto".';

/** Bounds on a motion: its fastest point in m/s, and its fastest turn in rad/s. */
export interface SpeedBound {
  readonly speed: number;
  readonly angularSpeed: number;
}

/** The longest substep for the loads of the last step. It goes by halves, because each change jars the contacts. */
function loadedSubstep({ arms, contacts }: WorldState): number {
  let substep = MAX_SUBSTEP;
  for (const { a, b, normalForce } of contacts.active.values()) {
    for (const { arm: name, link } of [a, b]) {
      const arm = arms.find((arm) => arm.name === name), mounts = arm?.joints.kernels.tree.mounts;
      if (arm === undefined || mounts![link].body < 0) continue;
      const { mass } = inertialOfBody(arm, mounts![link].body);
      while (substep > MIN_LOADED_SUBSTEP && normalForce * substep ** 2 > MAX_PENETRATION * mass) substep /= 2;
    }
  }
  return substep;
}

/** How many substeps the next step needs, if nothing turns faster than `angularSpeed`. */
export function countSubsteps(state: WorldState, timeStep: number, angularSpeed: number, canTouch: boolean): number {
  const substep = Math.max(
    MIN_SUBSTEP,
    Math.min(canTouch ? loadedSubstep(state) : MAX_FREE_SUBSTEP, MAX_ROTATION / angularSpeed),
  );
  return Math.max(1, Math.ceil(timeStep / substep - 1e-9));
}

/** Whether a body's velocities have reached Rapier's caps, or are no numbers. */
export function isTooFast(velocity: Vector3, angularVelocity: Vector3, substep: number): boolean {
  return !(norm(velocity) < SPEED_CAP && norm(angularVelocity) * substep < ROTATION_CAP);
}
