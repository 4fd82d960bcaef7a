/** A whole simulation as plain data, and checking it. @module */

import { type LawName, LAWS } from "../../control/laws/catalogue.ts";
import { type Gain, integer, invalidArgument, knownOptions, positive, reviveList } from "../../core/checks.ts";
import { ElbowError, show, unknownName } from "../../core/errors.ts";
import { Series } from "../../core/series.ts";
import type { TrajectoryInput } from "../../trajectory/trajectory.ts";
import type { Payload } from "../../robot/attach.ts";
import { LIMIT_OPTIONS } from "../../robot/limits.ts";
import type { JointValues } from "../../robot/joint_values.ts";
import type { MoveGoal } from "../../planning/problem/move_goal.ts";
import type { GripOptions, ReleaseOptions } from "../../sim/hand/grip.ts";
import type { SimulationOptions } from "../../sim/options.ts";
import { Run } from "../../sim/run/run.ts";
import type { MoveSegment } from "../../planning/through/segments.ts";
import type { AttachBodyOptions } from "../../world/attach.ts";
import type {
  BoxOptions,
  CylinderOptions,
  MeshOptions,
  SphereOptions,
  SurfaceOptions,
} from "../../world/bodies/options.ts";
import { MECHANISM_OPTIONS, type MechanismOptions } from "../../world/mechanism.ts";
import type { EncoderOptions } from "../../world/sensors/encoders.ts";
import type { Snapshot } from "../../world/snapshot/snapshot.ts";
import { WORLD_OPTIONS } from "../../world/world.ts";

/** A body in a job: its shape, and the options of the world's method that adds one. */
export type JobBody =
  | { shape: "floor" } & SurfaceOptions
  | { shape: "box" } & BoxOptions
  | { shape: "sphere" } & SphereOptions
  | { shape: "cylinder" | "capsule" } & CylinderOptions
  | { shape: "mesh" } & MeshOptions;

/** A mechanism in a job: the path or URL of its file, and the options of `world.addMechanism`. */
export interface JobMechanism extends MechanismOptions {
  /** The path or URL of its description. */
  robot: string;
}

/** How a motion is followed. A job's values are the defaults for its phases. */
export interface JobControl {
  /** A built-in control law, by the name of its factory. Default `"servo"`, the position servo. */
  law?: "servo" | LawName;
  /** What the law's factory takes. A phase that names a law does not inherit the job's gains. */
  gains?: object;
  /** What the surroundings apply to the tool, in world axes, in N and N·m. The law gets it as an input. */
  toolWrench?: ArrayLike<number>;
  /** As in a run. `"stop"` ends the whole job, without an error. Default `"ignore"`. */
  collisions?: "ignore" | "record" | "stop";
}

/**
 * One part of a job. Its actions run in this order: `maxTorques`, `jointPositions`, a motion, `grip` or `release`,
 * `detach`, `attach`, `settle`.
 */
export interface JobPhase extends JobControl {
  /** Caps motors from here on, as `setMaxTorques` does, in N·m or N. That sets a gripper's force. */
  maxTorques?: JointValues;
  /** New targets for the servo, as in `setJointPositions`, such as a gripper's. It needs `settle` or `moveTo`. */
  jointPositions?: JointValues;
  /** A motion to follow. */
  trajectory?: TrajectoryInput;
  /** A goal to plan for and move to, as `sim.moveTo` does. A grasped body moves with the arm. */
  moveTo?: MoveGoal;
  /** Free moves, lines and arcs to plan and follow, as `sim.moveThrough` does. */
  moveThrough?: readonly MoveSegment[];
  /** For a move: a fraction of the fastest pace. Default 0.5. */
  speed?: number;
  /** For a move: limits on acceleration at full speed, in rad/s² or m/s². By default as in `sim.moveTo`. */
  accelerationLimits?: Gain;
  /** For a move: limits on jerk at full speed, in rad/s³ or m/s³. By default none. */
  jerkLimits?: Gain;
  /** For a move: the distance to keep from bodies, in metres. Default 0.005. */
  clearance?: number;
  /** For a move: how far the tool may lean from its attitude at the start, in radians. */
  maxTilt?: number;
  /** For a move: by how much a pose that cannot be met exactly may be missed, in metres and in radians. */
  tolerance?: number;
  /** Closes the gripper, as `sim.grip` does: `true`, or its force in N and its joint. */
  grip?: true | Pick<GripOptions, "force" | "joint">;
  /** Opens the gripper, as `sim.release` does: `true`, or its joint. */
  release?: true | Pick<ReleaseOptions, "joint">;
  /** The name of an attached body to let go of, as `sim.detach` does. */
  detach?: string;
  /** Welds a body to a link, as `sim.attach` does: its name, or that as `body` with the options. */
  attach?: string | { body: string } & AttachBodyOptions;
  /** Seconds for which the servo then holds its targets. */
  settle?: number;
}

/** A scene and what the arm does in it. It is data alone, and gives the same numbers after a trip through JSON. */
export interface SimulationJob extends JobControl {
  /** A bundled name, a path or a URL. Default: the pool's robot. */
  robot?: string;
  /** Seeds the encoders' noise and the paths of `moveTo`. Default 0. See `seedFor`. */
  seed?: number;
  /**
   * Options of `Simulation.create`. Without `initialPositions`, an arm that starts on a trajectory starts at its first
   * row.
   */
  simulation?: Omit<SimulationOptions, "robot" | "world" | "realTimeFactor" | "logger">;
  /** A rigid load on the arm. A law's model does not have it. */
  payload?: Payload;
  /** The state to start from, with its own time step, gravity and physics. */
  snapshot?: Snapshot;
  /** The path or URL of an MJCF file whose scene is added, as by `world.addScene`, after the snapshot's bodies. */
  scene?: string;
  /** Bodies to add, after the snapshot's and the scene's. */
  bodies?: readonly JobBody[];
  /** Mechanisms to add. A snapshot's must be listed here, and then start in its state. */
  mechanisms?: readonly JobMechanism[];
  /** The encoders that the law reads. */
  encoders?: Omit<EncoderOptions, "seed">;
  /** The one motion to follow. Give this or `phases`. */
  trajectory?: TrajectoryInput;
  /** What to do, in order. */
  phases?: readonly JobPhase[];
}

/** A checked copy of a job, in which each phase has its own control. */
export interface CheckedJob extends Omit<SimulationJob, "trajectory" | keyof JobControl> {
  readonly seed: number;
  readonly phases: readonly JobPhase[];
}

const CONTROL_KEYS = ["law", "gains", "toolWrench", "collisions"];
const JOB_KEYS = [
  "robot",
  "seed",
  "simulation",
  "payload",
  "snapshot",
  "scene",
  "bodies",
  "mechanisms",
  "encoders",
  "trajectory",
  "phases",
];
/** A phase has at most one of these. */
const MOTIONS = ["trajectory", "moveTo", "moveThrough"] as const;
/** The options that a phase passes to `moveTo` or `moveThrough`. */
export const MOVE_KEYS = ["speed", "accelerationLimits", "jerkLimits", "clearance", "maxTilt", "tolerance"] as const;
const ACTIONS = [
  "maxTorques",
  "jointPositions",
  ...MOTIONS,
  "grip",
  "release",
  "detach",
  "attach",
  "settle",
] as const;
const SIMULATION_KEYS = [
  ...LIMIT_OPTIONS,
  ...WORLD_OPTIONS,
  "base",
  "name",
  "selfCollision",
  "initialPositions",
  "actuators",
];
/** The options that a snapshot would override. */
const SNAPSHOT_KEYS = [...WORLD_OPTIONS, "selfCollision", "initialPositions"];
/** A job that is nested deeper than this must have a circular reference. */
const MAX_DEPTH = 16;

function withoutNegativeZero(values: Float64Array): Float64Array {
  const copy = values.slice();
  for (let i = 0; i < copy.length; i++) copy[i] += 0;
  return copy;
}

/** A copy that a worker can be sent, and that is the same whether or not `value` has been through JSON. */
function toPlainData(name: string, value: unknown, depth = 0): unknown {
  if (typeof value === "number") return value + 0; // JSON has no -0
  if (Object(value) !== value && typeof value !== "symbol") return value;
  if (value instanceof URL) return value.href;
  if (depth > MAX_DEPTH) throw invalidArgument(name, value, "data that does not hold itself");
  if (value instanceof Run) value = { time: value.time, positions: value.positions, velocities: value.velocities };
  // Long lists stay flat, which is far quicker to send.
  if (value instanceof Series) {
    return new Series(toPlainData(name, value.data) as Float64Array, value.width, value.length);
  }
  if (value instanceof Float64Array) return withoutNegativeZero(value);
  if (Symbol.iterator in Object(value) && !(value instanceof Map)) {
    return [...value as Iterable<unknown>].map((entry) => toPlainData(name, entry, depth + 1));
  }
  if (typeof value !== "object" || ![Object.prototype, null].includes(Object.getPrototypeOf(value))) {
    throw invalidArgument(name, value, "plain data: numbers, text, lists and objects. Give a robot or a law by name");
  }
  const entries = Object.entries(value!).filter(([, entry]) => entry !== undefined)
    .map(([key, entry]) => [key, toPlainData(`${name}.${key}`, entry, depth + 1)] as const);
  return reviveList(Object.fromEntries(entries));
}

/** Restores the `Series` instances in a job that was sent to a worker. */
export function revive<T>(value: T): T {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
  const { data, width, length } = value as Partial<Series>;
  if (data instanceof Float64Array) return new Series(data, width!, length) as T;
  for (const key in value) value[key] = revive(value[key]);
  return value;
}

function throwInvalid(message: string): never {
  throw new ElbowError("invalid-argument", message);
}

/** Whether a phase advances the clock. */
export function takesSteps(phase: JobPhase): boolean {
  return [...MOTIONS, "grip", "release", "settle"].some((action) => action in phase);
}

function checkHandAction(name: string, action: JobPhase["grip"], keys: readonly string[]): void {
  if (action === undefined || action === true) return;
  if (Object(action) !== action) throw invalidArgument(name, action, `true, or an object with ${keys.join(" or ")}`);
  knownOptions(name, action, keys);
}

function checkPhase(name: string, own: JobPhase, { law, gains, toolWrench, collisions }: JobControl): JobPhase {
  knownOptions(name, own, [...ACTIONS, ...MOVE_KEYS, ...CONTROL_KEYS]);
  const phase = { law: law ?? "servo", gains: "law" in own ? undefined : gains, toolWrench, collisions, ...own };
  const laws = ["servo", ...Object.keys(LAWS)];
  if (!laws.includes(phase.law)) throw unknownName("control law", phase.law, laws);
  if (phase.law === "servo" && phase.gains !== undefined) {
    throwInvalid(`${name} has gains but no law. The servo takes none.`);
  }
  if (!ACTIONS.some((action) => action in own)) {
    throwInvalid(`${name} does nothing. Give it any of ${ACTIONS.join(", ")}.`);
  }
  const motions = MOTIONS.filter((motion) => motion in own), moveKeys = MOVE_KEYS.filter((key) => key in own);
  if (motions.length > 1) throwInvalid(`${name} has both ${motions[0]} and ${motions[1]}. Make two phases of it.`);
  if ("jointPositions" in own && ("trajectory" in own || !takesSteps(own))) {
    throwInvalid(`${name} gives its jointPositions no time to act. Give it settle, in seconds, and no trajectory.`);
  }
  if (moveKeys.length > 0 && !("moveTo" in own || "moveThrough" in own)) {
    throwInvalid(`${name} has ${moveKeys.join(" and ")}, which only moveTo and moveThrough take. Leave that out.`);
  }
  if ("grip" in own && "release" in own) throwInvalid(`${name} has both grip and release. Make two phases of it.`);
  checkHandAction(`${name}.grip`, own.grip, ["force", "joint"]);
  checkHandAction(`${name}.release`, own.release, ["joint"]);
  if ("attach" in own && typeof own.attach !== "string") {
    knownOptions(`${name}.attach`, own.attach, ["body", "link", "breakForce"]);
  }
  if ("settle" in own) positive(`${name}.settle`, own.settle);
  return phase;
}

/** Checks a job's form. Its values are checked by the simulation that they are given to. */
export function checkJob(given: SimulationJob): CheckedJob {
  knownOptions("A job", given, [...JOB_KEYS, ...CONTROL_KEYS]);
  const { trajectory, law, gains, toolWrench, collisions, ...job } = toPlainData("job", given) as SimulationJob;
  const { robot, seed = 0, simulation = {}, bodies = [], mechanisms = [], encoders, phases = [{ trajectory }] } = job;
  if (robot !== undefined && typeof robot !== "string") throw invalidArgument("job.robot", robot, "a name or a path");
  if (job.scene !== undefined && (typeof job.scene !== "string" || job.scene.trimStart().startsWith("<"))) {
    throw invalidArgument("job.scene", job.scene, "the path or URL of an MJCF file");
  }
  integer("job.seed", seed, -Number.MAX_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
  knownOptions("job.simulation", simulation, SIMULATION_KEYS);
  const conflict = job.snapshot && SNAPSHOT_KEYS.find((key) => key in simulation);
  if (conflict) {
    throwInvalid(`job.simulation has ${show(conflict)}, which the job's snapshot sets too. Leave one of them out.`);
  }
  if (!Array.isArray(bodies)) throw invalidArgument("job.bodies", bodies, "a list of bodies");
  if (!Array.isArray(mechanisms)) throw invalidArgument("job.mechanisms", mechanisms, "a list of mechanisms");
  mechanisms.forEach((mechanism, i) =>
    knownOptions(`job.mechanisms[${i}]`, mechanism, ["robot", ...MECHANISM_OPTIONS])
  );
  if (encoders !== undefined) knownOptions("job.encoders", encoders, ["noise", "bias", "resolution"]);
  if ((trajectory === undefined) === (job.phases === undefined)) {
    throwInvalid("A job needs either a trajectory or phases, and not both.");
  }
  if (!Array.isArray(phases)) throw invalidArgument("job.phases", phases, "a list of phases");
  const control = { law, gains, toolWrench, collisions };
  const checked = phases.map((phase, i) => checkPhase(job.phases ? `job.phases[${i}]` : "The job", phase, control));
  if (!checked.some(takesSteps)) {
    throwInvalid("The job takes no step. Give a phase a trajectory, moveTo or settle, or a grip or release.");
  }
  if (encoders !== undefined && checked.every(({ law }) => law === "servo")) {
    throwInvalid('The job has encoders but no law to read them. Give it one, such as law: "computedTorque".');
  }
  return { ...job, seed, phases: checked };
}
