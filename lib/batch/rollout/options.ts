/** The options of a batch's rollouts, and checking them. @module */

import type { Precision } from "../../codegen/kernel.ts";
import { type Law, specializeLaw } from "../../control/law.ts";
import { resolveLaw } from "../../control/laws/custom_law.ts";
import { integer, isList, knownOptions, oneOf, positive, vector } from "../../core/checks.ts";
import { ElbowError, show } from "../../core/errors.ts";
import { counted } from "../../core/format.ts";
import { PLACEMENT_OPTIONS, readPose } from "../../core/pose.ts";
import { TASK_OPTIONS, type TaskOptions } from "../../runtime/task.ts";
import { transformInertia } from "../../mechanics/inertia.ts";
import { packInertia } from "../../mechanics/payload.ts";
import { requireInvertibleMass } from "../../mechanics/solvability.ts";
import { type ActuatorOptions, controlPeriod, isControlStep } from "../../mechanics/step/actuators.ts";
import { packLimits } from "../../mechanics/step/kernels.ts";
import { frameOf, linkInertia } from "../../mechanics/tree.ts";
import { Reference } from "../../trajectory/reference.ts";
import { checkTrajectory, type TrajectoryInput } from "../../trajectory/trajectory.ts";
import { bodyOf, type Payload } from "../../robot/attach.ts";
import { LIMIT_TOLERANCE, withinLimits } from "../../robot/limits.ts";
import { refuseLoop } from "../../robot/loops.ts";
import type { Robot } from "../../robot/robot.ts";
import { packActuators, readRolloutActuators } from "./actuators.ts";
import { followersLoss, LOSSES, readGravities, readLosses, type RolloutLosses } from "./plant.ts";
import { checkMemory, checkRobotSize, checkSteps, MAX_STEPS } from "./size.ts";
import { isFlat, readTorques, type TorqueSequence } from "./torques.ts";
import { type ClosedLoop, closedLoopOf } from "./step.ts";
import { type BatchLaw, PerRow, readLoad, ROLLOUT_SETTINGS, type RolloutSettings } from "../rows/arguments.ts";

/** A rigid load on the tool, in the tool's frame. */
export type ToolPayload = Omit<Payload, "link" | "name">;

/**
 * Options of `batch.rollout`. An option that is an array has one entry per rollout, and all such arrays must be equally
 * long. Progress is counted in rollouts.
 */
export interface RolloutOptions extends RolloutSettings, TaskOptions {
  /** Default `"servo"`, the position servo of `runTrajectory`, or no law at all if there are `torques`. */
  law?: BatchLaw | "servo";
  /** What the law's factory takes. Gains that are left out have their defaults. */
  gains?: object | readonly object[];
  /** What to follow. Trajectories may differ in length. */
  trajectory: TrajectoryInput | readonly TrajectoryInput[];
  /** One row a step. They are added to the law's torques or, without a law, act alone. */
  torques?: TorqueSequence | readonly TorqueSequence[];
  /** Cuts one array of `torques` into sequences of this many rows, one for each rollout. */
  stepsPerSequence?: number;
  /** The simulated arm's Coulomb friction, in N·m or N. The law's model keeps the robot's own. */
  friction?: RolloutLosses["friction"];
  /** The simulated arm's viscous damping, in N·m·s/rad or N·s/m. The law's model keeps the robot's own. */
  damping?: RolloutLosses["damping"];
  /** The gravity that the law assumes, in m/s². Default: the rollout's `gravity`, as in a simulation. */
  lawGravity?: ArrayLike<number>;
  /** The control rate, delay and motors, as in a simulation. All rollouts have the same `rate`. */
  actuators?: ActuatorOptions | readonly ActuatorOptions[];
  /** What the arm carries. The law's model does not have it. */
  payload?: ToolPayload | readonly ToolPayload[];
  /** Where the joints start, in rad or m. Default: the trajectory's first row, moved inside the limits, or home. */
  initialPositions?: ArrayLike<number> | readonly ArrayLike<number>[];
  /** In rad/s or m/s. Default: at rest. */
  initialVelocities?: ArrayLike<number> | readonly ArrayLike<number>[];
  /** The number of steps between samples of the joint state. By default no history is kept. */
  historyEvery?: number;
  /**
   * What to compute in. By default it is f64 on the CPU and f32 on WebGPU. `"f32"` makes the CPU nearly twice as fast,
   * and as accurate as WebGPU. `"f64"` keeps the rollouts on the CPU.
   */
  precision?: Precision;
}

/** {@link RolloutOptions}, where `torques` can stand in for the trajectory, and gravity can differ by rollout. */
export interface GeneralRolloutOptions extends Omit<RolloutOptions, "trajectory" | "gravity"> {
  /** What to follow. With `torques` and no law it only gives the start and the errors, and may be left out. */
  trajectory?: TrajectoryInput | readonly TrajectoryInput[];
  /** In world axes, in m/s². Default `[0, 0, -9.81]`. */
  gravity?: ArrayLike<number> | readonly ArrayLike<number>[];
}

/** Checked copies of the options. */
export interface Rollouts {
  readonly robot: Robot;
  readonly loop: ClosedLoop;
  readonly count: number;
  readonly timeStep: number;
  /** In the order of `loop.settings`. */
  readonly settings: Float64Array;
  readonly references: PerRow<Reference | undefined>;
  /** Each is flat, with one row a step. */
  readonly torques: PerRow<Float64Array | undefined>;
  /** The steps that a rollout takes, unless it diverges. */
  readonly stepsOf: (rollout: number) => number;
  /** Those of the longest rollout. */
  readonly maxSteps: number;
  /** Whether a command is taken in a step. */
  readonly isControlStep: (step: number) => boolean;
  /** In the order of `loop.parameters`. */
  readonly parameters: readonly PerRow<ArrayLike<number>>[];
  readonly positions: PerRow<Float64Array | undefined>;
  readonly velocities: PerRow<Float64Array | undefined>;
  /** Zero for no history. */
  readonly historyEvery: number;
  /** `undefined` leaves it to the back end. */
  readonly precision: Precision | undefined;
  /** What the caller should hear about the options. */
  readonly warnings: readonly string[];
}

const OPTIONS = [
  "law",
  "gains",
  "trajectory",
  "torques",
  "stepsPerSequence",
  "payload",
  ...LOSSES,
  "lawGravity",
  "actuators",
  "initialPositions",
  "initialVelocities",
  "historyEvery",
  "precision",
];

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
  checkSteps(reference.steps, "Check that the trajectory's time is in seconds, or use a larger timeStep.");
  return reference;
}

/** The law, or `null` for the servo and for torques alone. Refuses the options that do not go with it. */
function readLaw({ law, gains, torques, trajectory, lawGravity }: GeneralRolloutOptions): Law | null {
  const refuse = (message: string): ElbowError => new ElbowError("invalid-argument", message);
  if ((law ?? "servo") !== "servo") {
    const resolved = resolveLaw(law, ["servo"]);
    if (trajectory !== undefined || torques === undefined) return resolved;
    throw refuse("A law needs a trajectory to follow. Give one, or leave out the law to apply the torques alone.");
  }
  const example = 'a law, such as law: "computedTorque"';
  if (law === "servo" && torques !== undefined) {
    throw refuse(`The servo takes no torques. Leave out the law to apply them alone, or add them to ${example}.`);
  }
  const owner = torques === undefined ? "The servo takes" : "Torques alone take";
  if (gains !== undefined) throw refuse(`${owner} no gains. Name ${example}.`);
  if (lawGravity !== undefined) throw refuse(`${owner} no lawGravity. Name ${example}.`);
  return null;
}

/** Checks that each rollout has a row of torques for each step. A last row, for the trajectory's end, is not used. */
function checkTorqueRows({ robot, count, references, torques }: Rollouts, options: GeneralRolloutOptions): void {
  const isUncut = isFlat(options.torques) && options.stepsPerSequence === undefined;
  for (let i = 0; options.torques !== undefined && i < count; i++) {
    const rows = torques.at(i)!.length / robot.dof, steps = references.at(i)?.steps;
    if (steps === undefined && isUncut && count > 1 && rows % count === 0) {
      throw new ElbowError(
        "invalid-argument",
        `torques is a flat array of ${rows} rows, and there are ${count} rollouts. Give stepsPerSequence: ${rows} if ` +
          `they share one sequence, or ${rows / count} if each has its own.`,
      );
    }
    if (steps === undefined || rows === steps || rows === steps + 1) continue;
    throw new ElbowError(
      "invalid-argument",
      `torques${torques.isList ? `[${i}]` : ""} has ${counted(rows, "row")}, but the trajectory takes ` +
        `${counted(steps, "step")}; expected one row a step.` +
        (isUncut ? " If the array holds a sequence for each rollout, give stepsPerSequence." : ""),
    );
  }
}

function checkHistories({ robot, count, stepsOf, historyEvery }: Rollouts): void {
  let rows = 0;
  for (let i = 0; historyEvery > 0 && i < count; i++) rows += Math.floor(stepsOf(i) / historyEvery);
  const fix = "Raise historyEvery, or split the rollouts into several calls.";
  checkMemory("histories", rows * (1 + 3 * robot.dof), fix);
}

/** Checks every option, before any rollout runs. */
export function readRollouts(robot: Robot, options: GeneralRolloutOptions): Rollouts {
  knownOptions("rollout", options, [...OPTIONS, ...ROLLOUT_SETTINGS, ...TASK_OPTIONS]);
  const { dof, model } = robot, { trajectory, payload, historyEvery, lawGravity, precision } = options;
  refuseLoop("A rollout", model.loops?.[0]);
  const law = readLaw(options), timeStep = positive("timeStep", options.timeStep ?? 0.01);
  const { wrench, hasWrench } = readLoad({ toolWrench: options.toolWrench });
  checkRobotSize(model);
  requireInvertibleMass(model);

  const actuators = readRolloutActuators(robot, options.actuators, timeStep);
  const timing = actuators.at(0) ?? null, period = controlPeriod(timing, timeStep);
  const hasTorques = options.torques !== undefined, hasTrajectory = trajectory !== undefined || !hasTorques;
  const vectors = (
    name: "initialPositions" | "initialVelocities",
    read: (q: number[]) => Float64Array,
  ): Rollouts["positions"] =>
    PerRow.read(name, options[name], (q?: number[]) => q === undefined ? q : read(q), isList(options[name]?.[0]));
  const perRollout = {
    references: PerRow.read(
      "trajectory",
      trajectory,
      (one: TrajectoryInput) => hasTrajectory ? readReference(one, dof, timeStep) : undefined,
      isTrajectoryList(trajectory),
    ),
    torques: readTorques(robot, options.torques, options.stepsPerSequence),
    actuators,
    gravities: readGravities(options.gravity),
    gains: PerRow.read("gains", options.gains ?? {}, (one: object) => law?.packGains(one, robot, period) ?? []),
    payloads: PerRow.read("payload", payload, (one: ToolPayload) => payload === undefined ? [] : readPayload(one)),
    positions: vectors("initialPositions", (q) => withinLimits(robot, "initialPositions", q)),
    velocities: vectors("initialVelocities", (qd) => vector("initialVelocities", qd, dof)),
  };
  const { references, torques, gravities, gains, payloads, positions, velocities } = perRollout;
  const { friction, damping, warning } = readLosses(robot, options, Object.values(perRollout));
  for (const [loss, { values }] of [["friction", friction], ["damping", damping]] as const) {
    const added = followersLoss(robot, loss);
    for (const own of new Set(values)) own.forEach((value, j) => own[j] = value + added[j]);
  }

  const count = PerRow.count([...Object.values(perRollout), friction, damping]);
  const stepsOf = (i: number): number => references.at(i)?.steps ?? torques.at(i)!.length / dof;
  let maxSteps = 1;
  for (let i = 0; i < count; i++) maxSteps = Math.max(maxSteps, stepsOf(i));
  const drives = packActuators(robot, actuators, timeStep, maxSteps), periods = drives.variant.hasRate ? [period] : [];

  // The settings have the gravity that all share: the law's, if it is given, and otherwise the arm's.
  const hasLawGravity = lawGravity !== undefined, hasGravity = gravities.isList || hasLawGravity;
  const gravity = hasLawGravity ? vector("lawGravity", lawGravity, 3) : gravities.at(0) ?? [0, 0, 0];
  const rollouts: Rollouts = {
    robot,
    loop: closedLoopOf(robot, {
      law: law && specializeLaw(law, gains.values, dof),
      hasTrajectory,
      hasTorques,
      hasPayload: payload !== undefined,
      hasFriction: options.friction !== undefined,
      hasDamping: options.damping !== undefined,
      hasGravity,
      hasLawGravity,
      hasWrench,
      ...drives.variant,
    }),
    count,
    timeStep,
    settings: Float64Array.of(timeStep, ...periods, ...gravity, ...wrench, ...packLimits(model)),
    references,
    torques,
    stepsOf,
    maxSteps,
    isControlStep: (step) => timing === null || isControlStep(timing, timeStep, step),
    parameters: [gains, payloads, friction, damping, ...hasGravity ? [gravities] : [], drives.parameters],
    positions,
    velocities,
    historyEvery: historyEvery === undefined ? 0 : integer("historyEvery", historyEvery, 1, MAX_STEPS),
    precision: precision === undefined ? undefined : oneOf<Precision>("precision", precision, ["f64", "f32"]),
    warnings: [limitWarning(robot, references), warning].filter((text) => text !== undefined),
  };
  checkTorqueRows(rollouts, options);
  checkHistories(rollouts);
  return rollouts;
}

/** A warning about the first trajectory that leaves the joint limits, if any does. */
function limitWarning({ jointLimits, jointNames }: Robot, references: Rollouts["references"]): string | undefined {
  for (const reference of new Set(references.values)) {
    const found = reference?.findOutside(jointLimits, LIMIT_TOLERANCE);
    if (found === undefined) continue;
    const name = references.isList ? `trajectory[${references.values.indexOf(reference)}]` : "the trajectory";
    const { row, joint, value } = found;
    return `Row ${row} of ${name} has joint ${show(jointNames[joint])} at ${value}, outside its limits, ` +
      `${jointLimits[joint].join(" to ")}. The joint stops there. Check that the trajectory is in radians.`;
  }
}
