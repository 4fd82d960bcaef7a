/** The options of a batch's rollouts, and checking them. @module */

import { resolveLaw } from "../../control/laws/custom_law.ts";
import { integer, isList, knownOptions, positive, vector } from "../../core/checks.ts";
import { ElbowError, show } from "../../core/errors.ts";
import { PLACEMENT_OPTIONS, readPose } from "../../core/pose.ts";
import { TASK_OPTIONS, type TaskOptions } from "../../runtime/task.ts";
import { transformInertia } from "../../mechanics/inertia.ts";
import { packInertia } from "../../mechanics/payload.ts";
import { requireInvertibleMass } from "../../mechanics/solvability.ts";
import { packLimits } from "../../mechanics/step/kernels.ts";
import { frameOf, linkInertia } from "../../mechanics/tree.ts";
import { Reference } from "../../trajectory/reference.ts";
import { checkTrajectory, type TrajectoryInput } from "../../trajectory/trajectory.ts";
import { bodyOf, type Payload } from "../../robot/attach.ts";
import { LIMIT_TOLERANCE, withinLimits } from "../../robot/limits.ts";
import { refuseLoop } from "../../robot/loops.ts";
import type { Robot } from "../../robot/robot.ts";
import { type ClosedLoop, closedLoopOf } from "./step.ts";
import { type BatchLaw, PerRow, readLoad, ROLLOUT_SETTINGS, type RolloutSettings } from "../rows/arguments.ts";

/** A rigid load on the tool, in the tool's frame. */
export type ToolPayload = Omit<Payload, "link" | "name">;

/**
 * Options of `batch.rollout`. An option that is an array has one entry per rollout, and all such arrays must be equally
 * long. Progress is counted in rollouts.
 */
export interface RolloutOptions extends RolloutSettings, TaskOptions {
  /** Default `"servo"`, the position servo of `runTrajectory`. */
  law?: BatchLaw | "servo";
  /** What the law's factory takes. Gains that are left out have their defaults. */
  gains?: object | readonly object[];
  /** What to follow. Trajectories may differ in length. */
  trajectory: TrajectoryInput | readonly TrajectoryInput[];
  /** What the arm carries. The law's model does not have it. */
  payload?: ToolPayload | readonly ToolPayload[];
  /** Where the joints start, in rad or m. Default: the trajectory's first row, moved inside the limits. */
  initialPositions?: ArrayLike<number> | readonly ArrayLike<number>[];
  /** In rad/s or m/s. Default: at rest. */
  initialVelocities?: ArrayLike<number> | readonly ArrayLike<number>[];
  /** The number of steps between samples of the joint state. By default no history is kept. */
  historyEvery?: number;
}

/** Checked copies of the options. */
export interface Rollouts {
  readonly robot: Robot;
  readonly loop: ClosedLoop;
  readonly count: number;
  readonly timeStep: number;
  /** In the order of `loop.settings`. */
  readonly settings: Float64Array;
  readonly references: PerRow<Reference>;
  readonly gains: PerRow<ArrayLike<number>>;
  readonly payloads: PerRow<ArrayLike<number>>;
  readonly positions: PerRow<Float64Array | undefined>;
  readonly velocities: PerRow<Float64Array | undefined>;
  /** Zero for no history. */
  readonly historyEvery: number;
}

const OPTIONS = ["law", "gains", "trajectory", "payload", "initialPositions", "initialVelocities", "historyEvery"];
/** A shader counts steps in f32. */
const MAX_STEPS = 2 ** 24;

function readPayload(payload: ToolPayload): number[] {
  knownOptions("payload", payload, ["mass", ...PLACEMENT_OPTIONS, "size", "inertia"]);
  return packInertia(transformInertia(linkInertia(bodyOf(payload).inertial), frameOf(readPose(payload)))) as number[];
}

/** Whether `given` is a list of trajectories, as opposed to the rows of one. */
function isTrajectoryList(given: unknown): boolean {
  if (!Array.isArray(given)) return false;
  return given.length === 0 || (typeof given[0] === "object" && typeof given[0]?.[0] !== "number");
}

function readReference(trajectory: TrajectoryInput, dof: number, timeStep: number): Reference {
  const reference = new Reference(checkTrajectory(trajectory, dof), timeStep);
  if (reference.steps <= MAX_STEPS) return reference;
  throw new ElbowError(
    "limit-exceeded",
    `The rollout would take ${reference.steps} steps; expected at most ${MAX_STEPS}. Check that the trajectory's ` +
      "time is in seconds, or use a larger timeStep.",
  );
}

/** Checks every option, before any rollout runs. */
export function readRollouts(robot: Robot, options: RolloutOptions): Rollouts {
  knownOptions("rollout", options, [...OPTIONS, ...ROLLOUT_SETTINGS, ...TASK_OPTIONS]);
  const { dof, model } = robot, { trajectory, payload, historyEvery } = options;
  refuseLoop("A rollout", model.loops?.[0]);
  const law = (options.law ?? "servo") === "servo" ? null : resolveLaw(options.law, ["servo"]);
  if (law === null && options.gains !== undefined) {
    throw new ElbowError("invalid-argument", 'The servo takes no gains. Name a law, such as law: "computedTorque".');
  }
  const timeStep = positive("timeStep", options.timeStep ?? 0.01), { gravity, wrench, hasWrench } = readLoad(options);
  requireInvertibleMass(model);

  const vectors = (
    name: "initialPositions" | "initialVelocities",
    read: (q: number[]) => Float64Array,
  ): Rollouts["positions"] =>
    PerRow.read(name, options[name], (q?: number[]) => q === undefined ? q : read(q), isList(options[name]?.[0]));
  const perRollout = {
    references: PerRow.read(
      "trajectory",
      trajectory,
      (one: TrajectoryInput) => readReference(one, dof, timeStep),
      isTrajectoryList(trajectory),
    ),
    gains: PerRow.read("gains", options.gains ?? {}, (one: object) => law?.packGains(one, robot, timeStep) ?? []),
    payloads: PerRow.read("payload", payload, (one: ToolPayload) => payload === undefined ? [] : readPayload(one)),
    positions: vectors("initialPositions", (q) => withinLimits(robot, "initialPositions", q)),
    velocities: vectors("initialVelocities", (qd) => vector("initialVelocities", qd, dof)),
  };
  return {
    ...perRollout,
    robot,
    loop: closedLoopOf(robot, { law, hasPayload: payload !== undefined, hasWrench }),
    count: PerRow.count(Object.values(perRollout)),
    timeStep,
    settings: Float64Array.of(timeStep, ...gravity, ...wrench, ...packLimits(model)),
    historyEvery: historyEvery === undefined ? 0 : integer("historyEvery", historyEvery, 1, MAX_STEPS),
  };
}

/** A warning about the first trajectory that leaves the joint limits, if any does. */
export function limitWarning({ robot: { jointLimits, jointNames }, references }: Rollouts): string | undefined {
  for (const reference of new Set(references.values)) {
    const found = reference.findOutside(jointLimits, LIMIT_TOLERANCE);
    if (found === undefined) continue;
    const name = references.isList ? `trajectory[${references.values.indexOf(reference)}]` : "the trajectory";
    const { row, joint, value } = found;
    return `Row ${row} of ${name} has joint ${show(jointNames[joint])} at ${value}, outside its limits, ` +
      `${jointLimits[joint].join(" to ")}. The joint stops there. Check that the trajectory is in radians.`;
  }
}
