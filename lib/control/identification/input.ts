/** The log and the options of `identify`, and their checks. @module */

import { invalidArgument, isList, knownOptions, oneOf, readVector, reviveList, vector } from "../../core/checks.ts";
import { ElbowError, listNames } from "../../core/errors.ts";
import { counted } from "../../core/format.ts";
import { kernelsOf } from "../../mechanics/kernels.ts";
import { coordinateJoints } from "../../model/model.ts";
import { DEFAULT_GRAVITY, type Robot } from "../../robot/robot.ts";

/** A record of an arm's motion, in seconds, rad and N·m (m and N for a sliding joint). A `Run` is one. */
export interface TorqueLog {
  /** The instant of each row. They need not be evenly spaced. It is an error to leave them out. */
  readonly time?: ArrayLike<number>;
  /** Joint positions. */
  readonly positions: Iterable<ArrayLike<number>>;
  /** Joint velocities. They are used where they agree with the positions and are less noisy. */
  readonly velocities?: Iterable<ArrayLike<number>>;
  /** The motors' whole torques, gravity included. It is an error to leave them out. */
  readonly torques?: Iterable<ArrayLike<number>>;
  /** The name of each column, if they are the robot's joints in another order. */
  readonly jointNames?: readonly string[];
  /** Reasons to doubt the torques, as `readTrajectory` gives them. They come first in the result's `warnings`. */
  readonly torqueWarnings?: readonly string[];
}

/**
 * What can be estimated. `"friction"` includes `"damping"`, and `"inertia"`, that of every link, `"rotorInertia"`.
 * `"offset"` is a constant error of each joint's torque sensor.
 */
export type IdentifiedQuantity = "payload" | "friction" | "damping" | "rotorInertia" | "inertia" | "offset";

/** Options of `identify`. */
export interface IdentifyOptions {
  /** What to estimate. The rest is taken from the model. Default `["payload", "friction"]`. */
  estimate?: readonly IdentifiedQuantity[];
  /** The link that carries the payload. Default: the tool. */
  link?: string;
  /** In world axes, in m/s². Default `[0, 0, -9.81]`. */
  gravity?: ArrayLike<number>;
}

/** A checked log, with one column for each joint. */
export interface Log {
  readonly time: Float64Array;
  readonly positions: readonly Float64Array[];
  readonly velocities?: readonly Float64Array[];
  readonly torques: readonly Float64Array[];
}

/** Checked options. */
export interface Settings {
  readonly estimate: ReadonlySet<IdentifiedQuantity>;
  readonly link: number;
  readonly gravity: Float64Array;
}

const QUANTITIES: readonly IdentifiedQuantity[] = [
  "payload",
  "friction",
  "damping",
  "rotorInertia",
  "inertia",
  "offset",
];
const MIN_ROWS = 30;

/** The error for a log that nothing can be estimated from. */
export function unusableLog(message: string): ElbowError {
  return new ElbowError("invalid-argument", message);
}

/** Checks the options, and fills in their defaults. */
export function readSettings(robot: Robot, options: IdentifyOptions): Settings {
  knownOptions("identify", options, ["estimate", "link", "gravity"]);
  const { estimate: names = ["payload", "friction"], gravity = DEFAULT_GRAVITY } = options;
  if (!Array.isArray(names) || names.length === 0) {
    throw invalidArgument("estimate", names, `a list of one or more of ${listNames(QUANTITIES)}`);
  }
  const estimate = new Set(names.map((name, i) => oneOf(`estimate[${i}]`, name, QUANTITIES)));
  if (estimate.has("friction")) estimate.add("damping");
  if (estimate.has("inertia")) estimate.add("rotorInertia");
  const link = robot.linkIndex(options.link);
  if (estimate.has("payload") && kernelsOf(robot.model).tree.mounts[link].body < 0) {
    throw invalidArgument("link", robot.linkNames[link], "a link that moves, since no joint feels a load on this one");
  }
  return { estimate, link, gravity: vector("gravity", gravity, 3) };
}

function readColumns(name: string, rows: Iterable<ArrayLike<number>>, length: number, order: number[]): Float64Array[] {
  if (typeof rows !== "object" || rows === null || !(Symbol.iterator in rows)) {
    throw invalidArgument(name, rows, "rows of joint values");
  }
  const columns = order.map(() => new Float64Array(length)), values = new Float64Array(order.length);
  let i = 0;
  for (const row of rows) {
    if (i === length) throw unusableLog(`The log has ${counted(length, "instant")}, but more rows of ${name}.`);
    readVector(`${name}[${i}]`, reviveList(row) as ArrayLike<number>, values);
    for (let j = 0; j < order.length; j++) columns[j][i] = values[order[j]];
    i++;
  }
  if (i < length) throw unusableLog(`The log has ${counted(length, "instant")}, but ${counted(i, "row")} of ${name}.`);
  return columns;
}

/** Removes the jumps of a whole turn that an encoder makes at the end of its range. */
function unwrap(angles: Float64Array): void {
  let offset = 0;
  for (let i = 1; i < angles.length; i++) {
    const jump = angles[i] + offset - angles[i - 1];
    if (Math.abs(Math.abs(jump) - 2 * Math.PI) < 0.5) offset -= Math.sign(jump) * 2 * Math.PI;
    angles[i] += offset;
  }
}

/** The log's column for each of the robot's joints. Other names than the robot's are taken to be in its order. */
function columnOrder(robot: Robot, { jointNames }: TorqueLog): number[] {
  const found = robot.jointNames.map((name) => Array.isArray(jointNames) ? jointNames.indexOf(name) : -1);
  if (found.every((column, j) => column < 0 || column === j)) return found.map((_, j) => j);
  const missing = robot.jointNames.filter((_, j) => found[j] < 0 || found[j] >= robot.dof);
  if (missing.length === 0) return found;
  throw unusableLog(
    `The log's jointNames are in another order than the robot's, and the first ${robot.dof} lack ${
      listNames(missing)
    }. ` +
      "Give one column for each of the robot's joints, under its name.",
  );
}

/** What the reader of a log's file said of its torques. */
export function torqueWarningsOf({ torqueWarnings }: TorqueLog): string[] {
  return Array.isArray(torqueWarnings) ? torqueWarnings.map(String) : [];
}

/** A checked copy of a log, with its columns in the robot's order. */
export function readLog(robot: Robot, log: TorqueLog): Log {
  if (typeof log !== "object" || log === null || log.positions === undefined) {
    throw invalidArgument("The log given to identify", log, "{ time, positions, torques }, such as a Run");
  }
  if (log.torques === undefined || log.torques === null) {
    const [reason] = torqueWarningsOf(log);
    if (reason !== undefined) throw unusableLog(`The log has no torques. ${reason}`);
    throw unusableLog(
      "The log has no torques, and positions alone say nothing of mass or friction. " +
        "Record each joint's torque too, or its motor current times the torque constant and the gear ratio.",
    );
  }
  const instants = reviveList(log.time);
  if (!isList(instants)) throw invalidArgument("The log's time", log.time, "the instant of each row, in seconds");
  const time = vector("time", instants as ArrayLike<number>, instants.length), { length } = time;
  const back = time.findIndex((t, i) => t < time[i - 1]);
  if (back > 0) throw invalidArgument(`time[${back}]`, time[back], `no less than the ${time[back - 1]} before it`);
  if (length < MIN_ROWS || time[0] === time[length - 1]) {
    throw unusableLog(
      `The log is too short: it has ${counted(new Set(time).size, "instant")}. Record several seconds of motion.`,
    );
  }

  const order = columnOrder(robot, log);
  const positions = readColumns("positions", log.positions, length, order);
  const torques = readColumns("torques", log.torques, length, order);
  const velocities = log.velocities ? readColumns("velocities", log.velocities, length, order) : undefined;
  coordinateJoints(robot.model).forEach(({ type }, j) => type === "prismatic" || unwrap(positions[j]));
  if (robot.dof > 0 && torques.every((column) => column.every((torque) => torque === 0))) {
    throw unusableLog("The log has no torques: every one is zero. Check that the logger records the joints' efforts.");
  }
  return { time, positions, velocities, torques };
}
