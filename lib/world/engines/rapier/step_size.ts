/** How finely a step is cut for Rapier, and what is too fast for it. @module */

import { nearest, spheresGap } from "../../../collision/narrow_phase/distance.ts";
import { ElbowError, show } from "../../../core/errors.ts";
import { dot, lengthAt, minus, norm } from "../../../core/vector.ts";
import type { Articulation } from "../../articulation.ts";
import { ANGULAR_VELOCITY, type RigidBody, VELOCITY } from "../../bodies/rigid_body.ts";
import { pairTest, type WorldState } from "../engine.ts";
import { traceSpeeds } from "./arm/link_kernels.ts";
import { linkInertias } from "./mass_frame.ts";

/** Substeps in seconds: the longest with nothing to touch, the longest otherwise, and the shortest. */
const MAX_FREE_SUBSTEP = 2e-3, MAX_SUBSTEP = 5e-4, MIN_SUBSTEP = 2e-5;
/** Nothing should turn by more than this in a substep, in radians, nor move by more metres if it may touch. */
const MAX_ROTATION = 0.1, MAX_TRANSLATION = 0.005;
/**
 * A contact gives by about as much as its force would move the things at it in one substep, were they loose. That is
 * kept below this, in metres. For a link, no substep is made shorter than the second figure, in seconds.
 */
const MAX_PENETRATION = 4e-4, MIN_LINK_SUBSTEP = 1.25e-4;
/** Rapier silently slows a body to 400 m/s, and to an eighth of a turn in a substep. These are just short of that. */
const SPEED_CAP = 399, ROTATION_CAP = 0.78;
/** Rapier holds up a body this many times as heavy as the one below. Past that, an overlap of these metres only grows. */
const MAX_MASS_RATIO = 4000, CRUSHED = 0.002;

const REMEDY = 'It is too fast for Rapier. Lower the speeds, gains or torques, or use physics.solver "auto".';

/** Bounds on a motion: its fastest point in m/s, and its fastest turn in rad/s. */
export interface SpeedBound {
  readonly speed: number;
  readonly angularSpeed: number;
}

/** A normal force in N, on a link or a free body of some mass in kg. */
export interface ContactLoad {
  readonly force: number;
  readonly mass: number;
  readonly isLink: boolean;
}

export function bodyDiverged({ part }: RigidBody): ElbowError {
  return new ElbowError("diverged", `The motion of body ${show(part.name)} diverged. ${REMEDY}`);
}

/** `body` is a place in the arm's tree. */
export function jointDiverged({ robot, joints }: Articulation, body: number): ElbowError {
  const name = robot.jointNames[joints.kernels.tree.bodies[body].coordinate];
  return new ElbowError("diverged", `The motion diverged at joint ${show(name)}. ${REMEDY}`);
}

function isPastCaps(speed: number, angularSpeed: number, substep: number): boolean {
  return !(speed < SPEED_CAP && angularSpeed * substep < ROTATION_CAP);
}

/** Whether the velocities of the state at `offset` have reached Rapier's caps, or are no numbers. */
export function isTooFast(states: Float64Array, offset: number, substep: number): boolean {
  return isPastCaps(lengthAt(states, offset + VELOCITY), lengthAt(states, offset + ANGULAR_VELOCITY), substep);
}

/** How fast a free body may move in the next step. It throws if Rapier could not follow. */
export function bodySpeed(body: RigidBody, gravity: Float64Array, timeStep: number): SpeedBound {
  const speed = lengthAt(body.state, VELOCITY) + norm(gravity) * timeStep;
  const angularSpeed = lengthAt(body.state, ANGULAR_VELOCITY);
  if (isPastCaps(speed, angularSpeed, Math.min(MIN_SUBSTEP, timeStep))) throw bodyDiverged(body);
  return { speed: speed + angularSpeed * body.object.compound.radius, angularSpeed };
}

/** How fast an arm may move in the next step. It throws if its free motion diverges, or Rapier could not follow it. */
export function armSpeed(arm: Articulation, timeStep: number): SpeedBound {
  const { joints, shapes: { compounds } } = arm, inertias = linkInertias(arm), { kernels, positions } = joints;
  const { run } = kernels.get("rapier speeds", (tree) => traceSpeeds(tree, inertias));
  const speeds = new Float64Array(2 * inertias.length), bound = { speed: 0, angularSpeed: 0 };
  joints.propose(timeStep);
  for (const velocities of [joints.velocities, joints.next.subarray(positions.length)]) {
    run(positions, velocities, speeds);
    inertias.forEach(({ pose }, i) => {
      const speed = speeds[2 * i], angularSpeed = speeds[2 * i + 1], { radius, center } = compounds[i + 1];
      if (isPastCaps(speed, angularSpeed, Math.min(MIN_SUBSTEP, timeStep))) throw jointDiverged(arm, i);
      bound.speed = Math.max(bound.speed, speed + angularSpeed * (radius + norm(minus(center, pose.position))));
      bound.angularSpeed = Math.max(bound.angularSpeed, angularSpeed);
    });
  }
  return bound;
}

/** The bound that holds for all of some motions. */
export function fastestOf(bounds: Iterable<SpeedBound>): SpeedBound {
  let speed = 0, angularSpeed = 0;
  for (const bound of bounds) {
    speed = Math.max(speed, bound.speed);
    angularSpeed = Math.max(angularSpeed, bound.angularSpeed);
  }
  return { speed, angularSpeed };
}

/** The share of `heavy`'s weight that bears on `light` if they come within `reach` metres, and their overlap in metres. */
function bearing(heavy: RigidBody, light: RigidBody, gravity: Float64Array, reach: number): [number, number] {
  let share = 0, overlap = 0;
  for (const a of heavy.object.compound.colliders) {
    for (const b of light.object.compound.colliders) {
      const closest = nearest(a, b, reach);
      if (closest === null) continue;
      share = Math.max(share, dot(closest.normal, gravity) / norm(gravity));
      overlap = Math.max(overlap, -closest.distance);
    }
  }
  return [share, overlap];
}

/**
 * The weights that far heavier bodies may put on others in the next step, before any force is measured. It throws if one
 * is being crushed all the same.
 */
export function crushingLoads(bodies: readonly RigidBody[], state: WorldState, timeStep: number): ContactLoad[] {
  const { gravity } = state, loads: ContactLoad[] = [];
  const lightest = bodies.reduce((least, { object }) => Math.min(least, object.mass), Infinity);
  const overloads = (force: number, mass: number): boolean => force * MAX_SUBSTEP ** 2 > MAX_PENETRATION * mass;
  for (const heavy of bodies) {
    const weight = heavy.object.mass * norm(gravity);
    if (!overloads(weight, lightest)) continue;
    const reach = bodySpeed(heavy, gravity, timeStep).speed * timeStep, canCollide = pairTest(state);
    for (const light of bodies) {
      const { mass, compound } = light.object;
      if (light === heavy || !overloads(weight, mass) || spheresGap(heavy.object.compound, compound) > reach) continue;
      if (!canCollide(heavy.part, light.part)) continue;
      const [share, overlap] = bearing(heavy, light, gravity, reach);
      if (overlap > CRUSHED && share * heavy.object.mass > MAX_MASS_RATIO * mass) {
        const remedy = 'Bring their masses closer, or use physics.solver "auto".';
        const names = `${show(heavy.part.name)} is sinking into ${show(light.part.name)}`;
        throw new ElbowError("diverged", `Body ${names}, which is too light for Rapier to rest it on. ${remedy}`);
      }
      if (overloads(share * weight, mass)) loads.push({ force: share * weight, mass, isLink: false });
    }
  }
  return loads;
}

/** The longest substep for contact. It goes by halves, because each change jars the contacts. */
function contactSubstep(speed: number, loads: readonly ContactLoad[]): number {
  let substep = MAX_SUBSTEP;
  while (substep > MIN_SUBSTEP && speed * substep > MAX_TRANSLATION) substep /= 2;
  for (const { force, mass, isLink } of loads) {
    const shortest = isLink ? MIN_LINK_SUBSTEP : MIN_SUBSTEP;
    while (substep > shortest && force * substep ** 2 > MAX_PENETRATION * mass) substep /= 2;
  }
  return substep;
}

/** How many substeps the next step needs. `loads` are those of the last step, or `null` if nothing can touch. */
export function countSubsteps(timeStep: number, bound: SpeedBound, loads: readonly ContactLoad[] | null): number {
  const longest = loads === null ? MAX_FREE_SUBSTEP : contactSubstep(bound.speed, loads);
  const substep = Math.max(MIN_SUBSTEP, Math.min(longest, MAX_ROTATION / bound.angularSpeed));
  return Math.max(1, Math.ceil(timeStep / substep - 1e-9));
}
