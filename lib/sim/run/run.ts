import { invalidArgument } from "../../core/checks.ts";
import { ElbowError, type ErrorCode } from "../../core/errors.ts";
import { presentAs, type Presenter } from "../../core/presentation.ts";
import { Series } from "../../core/series.ts";
import type { Vector3 } from "../../core/vector.ts";
import { counted, milli, seconds } from "../../core/format.ts";
import { cardPresenter, drawRunReport } from "../../runtime/card_presenter.ts";
import { toPath, writeAtomically } from "../../runtime/files.ts";
import type { Message } from "../../core/message.ts";
import { writeCsv } from "../../formats/table/csv.ts";
import type { LimitKind } from "../../trajectory/violations.ts";
import { writerFor } from "../../trajectory/write/save_trajectory.ts";
import type { Collision } from "../../collision/collision_object.ts";
import { columnPeaks, type Effort, effortOfRows } from "./effort.ts";
import { labelRows } from "../../core/rows_presenter.ts";
import type { JointUnit } from "../../model/joint_units.ts";
import { labelJointSeries } from "../../trajectory/presenters.ts";

/** One limit of one joint that a run reached. */
export interface LimitHit {
  /** The joint's name. */
  joint: string;
  /** Which limit. */
  kind: LimitKind;
  /** The first row in which it happened. */
  step: number;
  /** In how many rows it happened. */
  count: number;
}

/** An interval of a run in which one pair touched. `point` and `normal` are from its start; `depth` is the greatest. */
export interface RunCollision extends Collision {
  /** The first row of the interval. */
  step: number;
  /** The clock in that row, in seconds. */
  time: number;
  /** How many rows it lasted. */
  count: number;
}

/** A held body that was lost during a run, without being let go. */
export interface Drop {
  /** The body's name. */
  body: string;
  /** The first row in which it was no longer held. */
  step: number;
  /** The clock in that row, in seconds. */
  time: number;
}

/** The hardest that one pair pushed on each other in a run. */
export interface PeakContact {
  /** The name of a link of the arm, or of a body that it held. */
  a: string;
  /** The name of what it touched. */
  b: string;
  /** The size of the force, friction included, as a mean over one step, in N. */
  force: number;
  /** The row in which that was. */
  step: number;
  /** The clock in that row, in seconds. */
  time: number;
}

/** One motor's torque limits, from a row of a run until its next entry. */
export interface TorqueLimitChange {
  /** The joint's name. */
  joint: string;
  /** The first row in which they held. */
  step: number;
  /** In N·m or N, or `null` for none. */
  lower: number | null;
  /** In N·m or N, or `null` for none. */
  upper: number | null;
}

/**
 * What a {@link Run} is made from. Row `i` is the state after step `i`. By default nothing was touched, dropped or
 * missed, joints are in `"rad"`, and `startTime`, `duration`, `rmsTorques` and the energies are worked out from the rows.
 */
export interface RunData extends
  Pick<
    Run,
    | "jointNames"
    | "time"
    | "positions"
    | "velocities"
    | "torques"
    | "desiredPositions"
    | "toolPositions"
    | "finalPosition"
    | "limitHits"
  >,
  Partial<
    Pick<
      Run,
      | "collisions"
      | "stoppedByCollision"
      | "drops"
      | "contactForces"
      | "peakContacts"
      | "startTime"
      | "duration"
      | "rmsTorques"
      | "energy"
      | "brakingEnergy"
      | "missingSteps"
      | "jointUnits"
      | "torqueLimits"
    >
  > {}

function describeRun(run: Run): string {
  const { time, jointNames, jointUnits, maxError, rmsError, limitHits, collisions, drops, missingSteps } = run;
  const desired = run.desiredPositions.data;
  const worst = run.positions.data.findIndex((q, k) => Math.abs(desired[k] - q) === maxError) % jointNames.length;
  const limits = limitHits.map(({ joint, kind, step }) => `${joint} ${kind} at ${seconds(time[step])}`);
  return [
    `Run: ${counted(time.length, "step")} up to ${seconds(time.at(-1) ?? 0)}`,
    `largest error ${milli(maxError, jointUnits[worst] ?? "rad")}${maxError >= 1e-6 ? ` (${jointNames[worst]})` : ""}`,
    `RMS ${milli(rmsError, [...new Set(jointUnits)].join(" or m") || "rad")}`,
    ...limits.length > 0
      ? [`${counted(limits.length, "limit")} reached (${limits.length > 1 ? "first " : ""}${limits[0]})`]
      : [],
    ...collisions.length > 0 ? [counted(collisions.length, "collision")] : [],
    ...drops.length > 0 ? [`${counted(drops.length, "body", "bodies")} dropped`] : [],
    ...missingSteps > 0 ? [`${counted(missingSteps, "step")} missing`] : [],
  ].join(", ");
}

const RUN_PRESENTER: Presenter<Run> = cardPresenter("run", describeRun);

/** Gives a run's series their times, headings and units. A series that is kept alone does not keep the others. */
function labelSeries(run: Run): void {
  const { time, jointUnits } = run, columns = ["x", "y", "z"];
  labelJointSeries(run, run.jointNames, () => jointUnits);
  labelRows(run.toolPositions, () => ({ title: "Tool positions", columns, units: ["m", "m", "m"], time }));
  labelRows(run.contactForces, () => ({ title: "Contact forces", columns, units: ["N", "N", "N"], time }));
}

/** The largest difference between two arrays, and the root mean square of the differences. */
function trackingErrors(actual: Float64Array, desired: Float64Array): [largest: number, rms: number] {
  const { length } = actual;
  let largest = 0, squares = 0;
  for (let k = 0; k < length; k++) {
    const error = Math.abs(desired[k] - actual[k]);
    if (error > largest) largest = error;
    squares += error * error;
  }
  return [largest, Math.sqrt(squares / Math.max(1, length))];
}

/** The record of a simulated motion. */
export class Run {
  static {
    presentAs(RUN_PRESENTER, this.prototype);
  }

  /** The name of each column of the joint series. */
  readonly jointNames: readonly string[];
  /** The simulation's clock after each step, in seconds. */
  readonly time: Float64Array;
  /** Joint positions after each step, in rad or m. */
  readonly positions: Series;
  /** Joint velocities after each step, in rad/s or m/s. */
  readonly velocities: Series;
  /** The motor torques applied during each step, after limits, in N·m or N. */
  readonly torques: Series;
  /** Where the trajectory was at each instant. */
  readonly desiredPositions: Series;
  /** The tool's `[x, y, z]` in the world frame, in metres. */
  readonly toolPositions: Series;
  /** The tool's `[x, y, z]` when the run ended. */
  readonly finalPosition: Vector3;
  /** The limits that were reached, in order of their first step. */
  readonly limitHits: readonly LimitHit[];
  /** What the arm touched, in order. Empty unless the run's `collisions` option was `"record"` or `"stop"`. */
  readonly collisions: readonly RunCollision[];
  /** Whether a collision ended the run, as `collisions: "stop"` asks. */
  readonly stoppedByCollision: boolean;
  /** The held bodies that were lost without being let go, in order. */
  readonly drops: readonly Drop[];
  /** The sum of the contact forces on the links in each step, as `getContactForce` gives it: in world axes, in N. */
  readonly contactForces: Series;
  /** The peak force of each pair that touched, of those with a link or a held body. The highest comes first. */
  readonly peakContacts: readonly PeakContact[];
  /** The clock before the first step, in seconds. */
  readonly startTime: number;
  /** The sum of the steps' lengths, in seconds: for a recording, the cycle time. */
  readonly duration: number;
  /** Each joint's largest torque, whatever its sign, in N·m or N. */
  readonly peakTorques: readonly number[];
  /** Each joint's root mean square torque over the run's duration, in N·m or N. */
  readonly rmsTorques: readonly number[];
  /**
   * The mechanical work of the motors, in J: torque times travel, summed over the joints and steps in which it is
   * positive. Braking gives nothing back, and holding still costs nothing. Electrical losses are not modelled.
   */
  readonly energy: number;
  /** The work that the motors absorb while they brake, in J, as a positive number. Their net work is `energy` less this. */
  readonly brakingEnergy: number;
  /** How many steps were taken between the runs that `joinRuns` made this of. No row or figure includes them. */
  readonly missingSteps: number;
  /** The unit of each joint's position. */
  readonly jointUnits: readonly JointUnit[];
  /** Each motor's torque limits in the first row, with any cap from `setMaxTorques`, and then every change, in order. */
  readonly torqueLimits: readonly TorqueLimitChange[];
  /** The largest tracking error of any joint at any step, in rad or m. */
  readonly maxError: number;
  /** The root mean square of the tracking error over all joints and steps. */
  readonly rmsError: number;

  /** Wraps recorded data, and computes its errors. Simulations make runs; there is seldom need to. */
  constructor(data: RunData) {
    this.jointNames = data.jointNames;
    this.time = data.time;
    this.positions = data.positions;
    this.velocities = data.velocities;
    this.torques = data.torques;
    this.desiredPositions = data.desiredPositions;
    this.toolPositions = data.toolPositions;
    this.finalPosition = data.finalPosition;
    this.limitHits = data.limitHits;
    this.collisions = data.collisions ?? [];
    this.stoppedByCollision = data.stoppedByCollision ?? false;
    this.drops = data.drops ?? [];
    this.contactForces = data.contactForces ?? new Series(new Float64Array(3 * data.time.length), 3);
    this.peakContacts = data.peakContacts ?? [];
    this.missingSteps = data.missingSteps ?? 0;
    this.jointUnits = data.jointUnits ?? data.jointNames.map(() => "rad");
    this.torqueLimits = data.torqueLimits ?? [];
    labelSeries(this);

    let fromRows: Effort | undefined;
    const figure = <Name extends keyof Effort>(name: Name): Effort[Name] =>
      (data as Partial<Effort>)[name] ??
        (fromRows ??= effortOfRows(data.time, data.velocities, data.torques))[name];
    this.startTime = figure("startTime");
    this.duration = figure("duration");
    this.peakTorques = columnPeaks(data.torques);
    this.rmsTorques = figure("rmsTorques");
    this.energy = figure("energy");
    this.brakingEnergy = figure("brakingEnergy");

    [this.maxError, this.rmsError] = trackingErrors(data.positions.data, data.desiredPositions.data);
  }

  /**
   * Writes one offline HTML page, like the report of the `run` command: the run's figures, its 3D playback, its hardest
   * contacts and its joints against time.
   */
  async saveReport(path: string | URL): Promise<void> {
    if (!/\.html?$/i.test(toPath(path))) {
      throw invalidArgument("The path", toPath(path), "a name such as report.html (for CSV, use run.save)");
    }
    await writeAtomically(path, await drawRunReport(this));
  }

  /**
   * Writes the run, whole or not at all. An ending that `saveTrajectory` knows gives that format, with the run's times,
   * positions, velocities and torques. Otherwise the file is CSV, with the columns `time`; `NAME_position`,
   * `NAME_velocity`, `NAME_torque` and `NAME_desired` for each joint; and `tool_x`, `tool_y` and `tool_z`.
   */
  async save(path: string | URL): Promise<void> {
    const { jointNames, time, positions, velocities, torques } = this, write = writerFor(path);
    if (write !== undefined) {
      return await write(path, { jointNames, time, positions, velocities, torques, isRun: true });
    }
    const series = [this.positions, this.velocities, this.torques, this.desiredPositions, this.toolPositions];
    const jointHeadings = ["position", "velocity", "torque", "desired"]
      .flatMap((quantity) => this.jointNames.map((name) => `${name}_${quantity}`));
    const headings = ["time", ...jointHeadings, "tool_x", "tool_y", "tool_z"];
    await writeCsv(
      path,
      headings,
      this.time.length,
      (i) => [this.time[i]].concat(...series.map((rows) => rows.at(i))),
    );
  }
}

/** A run that stopped early: it diverged, was cancelled, or its controller failed. */
export class RunError extends ElbowError {
  /** Everything that was recorded before the stop. */
  readonly run: Run;

  /** Makes the error for a stopped run. */
  constructor(code: ErrorCode, message: string, run: Run, options?: ErrorOptions);
  /** The same, with a message that has parts. */
  constructor(code: ErrorCode, message: Message, run: Run, options?: ErrorOptions);
  constructor(code: ErrorCode, message: Message, run: Run, options?: ErrorOptions) {
    super(code, message, options);
    this.run = run;
    Object.defineProperty(this, "run", { enumerable: false }); // keeps the data out of a printed stack trace
  }
}
