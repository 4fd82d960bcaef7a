/** Recording a run, step by step, into preallocated arrays. @module */

import type { Compiled } from "../../codegen/javascript.ts";
import { ElbowError } from "../../core/errors.ts";
import { Series } from "../../core/series.ts";
import { vector3 } from "../../core/vector.ts";
import { option } from "../../core/message.ts";
import type { Logger } from "../../runtime/logger.ts";
import type { Arm } from "../../world/arm.ts";
import { heldBy } from "../../world/grip.ts";
import { ContactMeter } from "./contact_peaks.ts";
import { EffortMeter } from "./effort.ts";
import { grown, HistoryWriter } from "./scene_history.ts";
import { sceneRecords } from "./scene_record.ts";
import { Run, type RunCollision } from "./run.ts";
import { LimitLog } from "./limit_log.ts";
import { type JointUnit, jointUnitsOf } from "../../model/joint_units.ts";
import type { Robot } from "../../robot/robot.ts";

/** The most numbers of the clock, the joints and the tool that one run may record: 4 GB. */
const MAX_VALUES = 2 ** 29;
/** The rows that a recording of unknown length has room for at first. */
const FIRST_ROWS = 1024;
/** Effort and limits are measured over this many rows at a time, which is quicker than one by one. */
const BLOCK_ROWS = 128;

const jointUnits = new WeakMap<Robot, readonly JointUnit[]>();

/** Collects the rows of one run. Recording the arm allocates nothing. */
export class Recorder {
  /** Rows so far. */
  count = 0;
  readonly #arm: Arm;
  readonly #logger: Logger;
  readonly #maxRows: number;
  readonly #rows: Record<"time" | "positions" | "velocities" | "torques" | "desired" | "tool" | "forces", Float64Array>;
  readonly #earlierLosses: number;
  readonly #effort: EffortMeter;
  readonly #contacts: ContactMeter;
  readonly #history: HistoryWriter;
  readonly #limits: LimitLog;
  readonly #findTool: Compiled;
  readonly #q: Float64Array;
  readonly #tool = new Float64Array(3);
  /** The rows that have the tool's position. */
  #toolRows = 0;
  /** The rows whose effort and limits have been measured. */
  #measuredRows = 0;

  /** Without a number of `steps`, call {@link prepare} before each. */
  constructor(arm: Arm, logger: Logger, steps: number = FIRST_ROWS) {
    const n = arm.robot.dof;
    this.#maxRows = Math.floor(MAX_VALUES / (4 * n + 4));
    if (steps > this.#maxRows) {
      throw new ElbowError(
        "limit-exceeded",
        [
          `The run would take ${steps} steps, and at most ${this.#maxRows} can be recorded. ` +
          "Check that the trajectory's time is in seconds, use a larger ",
          option("timeStep"),
          ", or run it in parts.",
        ],
      );
    }
    this.#arm = arm;
    this.#earlierLosses = arm.hand.drops.losses.length;
    this.#logger = logger;
    const rows = (width: number): Float64Array => new Float64Array(steps * width);
    this.#rows = {
      time: rows(1),
      positions: rows(n),
      velocities: rows(n),
      torques: rows(n),
      desired: rows(n),
      tool: rows(3),
      forces: rows(3),
    };
    this.#effort = new EffortMeter(arm.joints.velocities, arm.scene.time);
    this.#contacts = new ContactMeter(arm);
    this.#history = new HistoryWriter(arm);
    this.#limits = new LimitLog(arm);
    this.#findTool = arm.joints.kernels.position(arm.robot.linkIndex()).run;
    this.#q = new Float64Array(n);
  }

  /** Makes room for a row, and notes how fast the joints start its step. Returns false if no more rows fit. */
  prepare(): boolean {
    this.#measure();
    this.#effort.startFrom(this.#arm.joints.velocities);
    const rows = this.#rows, { count } = this;
    if (count < rows.time.length) return true;
    if (count === this.#maxRows) return false;
    for (const name of Object.keys(rows) as (keyof typeof rows)[]) {
      rows[name] = grown(rows[name], rows[name].length / count * Math.min(2 * count, this.#maxRows));
    }
    return true;
  }

  /** Adds a step of a run, and tells the recordings of the same arm where that wanted the joints. */
  record(desired: Float64Array): void {
    this.addRow(desired);
    const { observers } = this.#arm.scene;
    for (let i = 0; i < observers.length; i++) if (observers[i].arm === this.#arm) observers[i].setDesired(desired);
  }

  /** Adds the arm's present state, and where it should be. Call {@link addTool} before the next row. */
  addRow(desired: Float64Array): void {
    const arm = this.#arm, rows = this.#rows, { scene, joints } = arm, { positions, velocities, torques } = joints;
    const n = positions.length, row = this.count, limits = this.#limits;
    if (limits.isStale || scene.timeStep !== this.#effort.timeStep) {
      this.#measure();
      limits.read(row);
      this.#effort.timeStep = scene.timeStep;
    }
    for (let j = 0, k = row * n; j < n; j++, k++) {
      rows.positions[k] = positions[j];
      rows.velocities[k] = velocities[j];
      rows.torques[k] = torques[j];
      rows.desired[k] = desired[j];
    }
    for (let i = 0; i < limits.apart.length; i++) rows.desired[row * n + limits.apart[i]] = positions[limits.apart[i]];
    rows.time[row] = scene.time;

    const held = heldBy(arm);
    if (held.length > 0 || scene.contacts.involvesArm(arm)) this.#contacts.record(row, held, rows.forces);
    this.#history.record(row, held);
    this.count++;
    if (arm.actuators !== null || this.count - this.#measuredRows === BLOCK_ROWS) this.#measure();
  }

  #measure(): void {
    const { velocities, torques } = this.#rows, start = this.#measuredRows, end = this.count;
    if (start === end) return;
    this.#effort.add(velocities, torques, start, end);
    this.#limits.add(velocities, torques, start, end);
    this.#measuredRows = end;
  }

  /** Completes the last row with the tool's position. It is worked out, unless the caller has it already. */
  addTool(known?: Float64Array): void {
    const { count } = this, { tool } = this.#rows;
    if (this.#toolRows === count) return;
    const position = known ?? this.#lastToolPosition();
    for (let k = 0; k < 3; k++) tool[3 * (count - 1) + k] = position[k];
    this.#toolRows = count;
  }

  #lastToolPosition(): Float64Array {
    const q = this.#q, { positions } = this.#rows, start = (this.count - 1) * q.length;
    for (let j = 0; j < q.length; j++) q[j] = positions[start + j];
    this.#findTool(q, this.#tool);
    return this.#tool;
  }

  /** Sets the desired positions of the last row. A joint that is commanded apart, as in a grip, is where it should be. */
  setDesired(desired: Float64Array): void {
    const { joints } = this.#arm, start = (this.count - 1) * desired.length;
    for (let j = 0; start >= 0 && j < desired.length; j++) {
      this.#rows.desired[start + j] = joints.isApart(j) ? joints.positions[j] : desired[j];
    }
  }

  /** Ends the run. */
  finish(collisions: readonly RunCollision[], stoppedByCollision: boolean): Run {
    this.addTool();
    this.#measure();
    const { robot } = this.#arm, { jointNames, dof } = robot, rows = this.#rows, { count } = this;
    const cut = (data: Float64Array, width: number): Float64Array =>
      data.length === count * width ? data : data.slice(0, count * width);
    const series = (data: Float64Array, width: number): Series => new Series(cut(data, width), width, count);
    const positions = series(rows.positions, dof), desiredPositions = series(rows.desired, dof);
    const drops = this.#arm.hand.drops.losses.slice(this.#earlierLosses)
      .map(({ body, time }) => ({ body, step: Math.max(0, this.#rows.time.indexOf(time)), time }));
    const run = new Run({
      jointNames,
      jointUnits: jointUnits.getOrInsertComputed(robot, jointUnitsOf).slice(),
      torqueLimits: this.#limits.torqueLimits,
      time: cut(rows.time, 1),
      positions,
      velocities: series(rows.velocities, dof),
      torques: series(rows.torques, dof),
      desiredPositions,
      toolPositions: series(rows.tool, 3),
      contactForces: series(rows.forces, 3),
      peakContacts: this.#contacts.peaks,
      finalPosition: count > 0 ? vector3(rows.tool, 3 * (count - 1)) : vector3(this.#arm.toolPose()),
      limitHits: this.#limits.finish(positions.data, desiredPositions.data),
      collisions,
      stoppedByCollision,
      drops,
      ...this.#effort.effort,
    });
    sceneRecords.set(run, { robot, history: this.#history.finish(count), logger: this.#logger });
    return run;
  }
}
