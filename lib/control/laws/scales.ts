/** A robot's effective inertias and loads, at its joints and its tool. Default gains are derived from them. @module */

import { Random } from "../../core/random.ts";
import { kernelsOf } from "../../mechanics/kernels.ts";
import { springTorques } from "../../mechanics/springs.ts";
import type { Robot } from "../../robot/robot.ts";

/** Statistics over random poses of a robot. */
export interface Scales {
  /** The greatest inertia that each joint moves, in kg·m² or kg. */
  readonly inertia: readonly number[];
  /** The greatest torque that each joint needs against standard gravity and its own spring and friction. */
  readonly load: readonly number[];
  /** Each joint's torque limit, or zero if it has none. */
  readonly effort: readonly number[];
  /** The typical effective mass at the tool, in kg. */
  readonly toolMass: number;
  /** The typical effective rotational inertia at the tool, in kg·m². */
  readonly toolInertia: number;
}

const SAMPLE_COUNT = 64;
/** The tool's radius of gyration, as a part of the joints' longest lever on it. */
const GYRATION = 0.3;

const cache = new WeakMap<Robot, Scales>();

function sampleScales(robot: Robot): Scales {
  const random = new Random(1), zeros = new Float64Array(robot.dof), { tree } = kernelsOf(robot.model);
  const inertia = [...zeros], load = [...zeros];
  const effort = robot.torqueLimits.map(([, limit]) => limit < Infinity ? limit : 0);
  let moved = 0, levers = 0, axes = 0, longest = 0;
  for (let pose = 0; pose < SAMPLE_COUNT; pose++) {
    const q = robot.jointLimits.map(([lower, upper], j) =>
      random.uniform(Math.max(lower, robot.home[j] - Math.PI), Math.min(upper, robot.home[j] + Math.PI))
    );
    const mass = robot.massMatrix(q), weight = robot.inverseDynamics(q, zeros, zeros), rows = robot.jacobian(q);
    const springs = springTorques(tree, q) as number[];
    const squared = (j: number, from: number): number => rows.slice(from, from + 3).reduce((s, r) => s + r[j] ** 2, 0);
    q.forEach((_, j) => {
      inertia[j] = Math.max(inertia[j], mass[j][j]);
      load[j] = Math.max(load[j], Math.abs(weight[j] + springs[j]) + tree.friction[j]);
      if (squared(j, 0) + squared(j, 3) > 0) moved += mass[j][j];
      levers += squared(j, 0);
      axes += squared(j, 3);
    });
    longest += Math.max(...q.map((_, j) => squared(j, 0))) / SAMPLE_COUNT;
  }

  // A tool that only turns has no mass to speak of, and one that never moves has no inertia either.
  if (longest < 1e-8) return { inertia, load, effort, toolMass: 1, toolInertia: axes > 0 ? moved / axes : 1 };
  return { inertia, load, effort, toolMass: moved / levers, toolInertia: moved / levers * longest * GYRATION ** 2 };
}

/** A robot's scales, found once from seeded poses within its limits. */
export function scalesOf(robot: Robot): Scales {
  if (!cache.has(robot)) cache.set(robot, sampleScales(robot));
  return cache.get(robot)!;
}
