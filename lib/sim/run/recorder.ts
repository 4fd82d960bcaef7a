/** Recording a run, step by step, into preallocated arrays. @module */

import { ElbowError } from "../../core/errors.ts";
import { Series } from "../../core/series.ts";
import { vector3 } from "../../core/vector.ts";
import { option } from "../../core/message.ts";
import type { LimitKind } from "../../trajectory/violations.ts";
import type { Arm } from "../../world/arm.ts";
import { sceneRecords, trackSurroundings } from "./scene_record.ts";
import { type LimitHit, Run, type RunCollision } from "./run.ts";

/** The most numbers that one run may record: 4 GB. */
const MAX_VALUES = 2 ** 29;
const KINDS: readonly LimitKind[] = ["position", "velocity", "torque"];
/** A joint this near a limit, in its own units, is on it. */
const LIMIT_TOLERANCE = 1e-9;
/** How many times in a run the poses of moving bodies and other arms are sampled, for its figure. */
const SCENE_SAMPLES = 200;

/** Collects the rows of one run. Recording the arm allocates nothing. */
export class Recorder {
  /** Rows so far. */
  count = 0;
  readonly #arm: Arm;
  readonly #time: Float64Array;
  readonly #positions: Float64Array;
  readonly #velocities: Float64Array;
  readonly #torques: Float64Array;
  readonly #desired: Float64Array;
  readonly #tool: Float64Array;
  /** For each kind of limit and each joint: the rows on it, and the first of them. */
  readonly #hits: Uint32Array;
  readonly #firstHits: Uint32Array;
  readonly #surroundings: ReturnType<typeof trackSurroundings>;
  readonly #stride: number;

  constructor(arm: Arm, steps: number) {
    const n = arm.robot.dof;
    if (steps * (4 * n + 4) > MAX_VALUES) {
      throw new ElbowError(
        "limit-exceeded",
        [
          `The run would take ${steps} steps, and at most ${Math.floor(MAX_VALUES / (4 * n + 4))} can be recorded. ` +
          "Check that the trajectory's time is in seconds, use a larger ",
          option("timeStep"),
          ", or run it in parts.",
        ],
      );
    }
    this.#arm = arm;
    this.#surroundings = trackSurroundings(arm);
    this.#stride = Math.ceil(steps / SCENE_SAMPLES);
    this.#time = new Float64Array(steps);
    this.#positions = new Float64Array(steps * n);
    this.#velocities = new Float64Array(steps * n);
    this.#torques = new Float64Array(steps * n);
    this.#desired = new Float64Array(steps * n);
    this.#tool = new Float64Array(steps * 3);
    this.#hits = new Uint32Array(KINDS.length * n);
    this.#firstHits = new Uint32Array(KINDS.length * n);
  }

  /** Adds the arm's present state, and where it should be. */
  record(desired: Float64Array): void {
    const { positions, velocities, torques, limits } = this.#arm.joints;
    const n = positions.length, row = this.count;
    for (let j = 0; j < n; j++) {
      const q = this.#positions[row * n + j] = positions[j];
      const qd = this.#velocities[row * n + j] = velocities[j];
      const tau = this.#torques[row * n + j] = torques[j];
      const wanted = this.#desired[row * n + j] = desired[j];

      // Resting on a stop where the trajectory wants the joint anyway is no hit.
      if (
        (q <= limits[j] + LIMIT_TOLERANCE || q >= limits[n + j] - LIMIT_TOLERANCE) &&
        Math.abs(wanted - q) > LIMIT_TOLERANCE
      ) this.#hit(j);
      if (Math.abs(qd) >= limits[4 * n + j] - LIMIT_TOLERANCE) this.#hit(n + j);
      if (tau <= limits[2 * n + j] || tau >= limits[3 * n + j]) this.#hit(2 * n + j);
    }
    const tool = this.#arm.toolPose();
    for (let k = 0; k < 3; k++) this.#tool[3 * row + k] = tool[k];
    this.#time[row] = this.#arm.scene.time;
    this.count++;
    if (this.#surroundings.sample !== undefined && this.count % this.#stride === 0) this.#surroundings.sample();
  }

  #hit(index: number): void {
    if (this.#hits[index]++ === 0) this.#firstHits[index] = this.count;
  }

  /** The run so far. */
  finish(collisions: readonly RunCollision[], stoppedByCollision: boolean): Run {
    const { jointNames, dof } = this.#arm.robot;
    const cut = (data: Float64Array, width: number): Float64Array =>
      data.length === this.count * width ? data : data.slice(0, this.count * width);
    const series = (data: Float64Array, width: number): Series => new Series(cut(data, width), width, this.count);
    const limitHits = [...this.#hits].flatMap((count, k): LimitHit[] =>
      count === 0
        ? []
        : [{ joint: jointNames[k % dof], kind: KINDS[Math.floor(k / dof)], step: this.#firstHits[k], count }]
    );
    const run = new Run({
      jointNames,
      time: cut(this.#time, 1),
      positions: series(this.#positions, dof),
      velocities: series(this.#velocities, dof),
      torques: series(this.#torques, dof),
      desiredPositions: series(this.#desired, dof),
      toolPositions: series(this.#tool, 3),
      finalPosition: vector3(this.#arm.toolPose()),
      limitHits: limitHits.sort((a, b) => a.step - b.step),
      collisions,
      stoppedByCollision,
    });
    this.#surroundings.sample?.();
    sceneRecords.set(run, { robot: this.#arm.robot, tracks: this.#surroundings.tracks });
    return run;
  }
}
