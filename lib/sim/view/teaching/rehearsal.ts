/**
 * Planning a tour of waypoints in a copy of the world. Each leg is simulated there before the next is planned, so a leg
 * knows what the hand has picked up or put down by then.
 *
 * @module
 */

import { ElbowError, show } from "../../../core/errors.ts";
import { clamp } from "../../../core/vector.ts";
import { DEFAULT_SPEED, findMove, type PlanMoveOptions } from "../../../planning/plan_move.ts";
import { timeWaypoints } from "../../../planning/postprocess/timing.ts";
import { keepingGrips } from "../../../planning/problem/fingers.ts";
import { describeCollision, PlanningScene } from "../../../planning/problem/scene.ts";
import { jointWeights } from "../../../planning/space.ts";
import { closeLoops } from "../../../robot/loops.ts";
import { createLogger } from "../../../runtime/logger.ts";
import { throwIfAborted, TimeSlice } from "../../../runtime/task.ts";
import { sampleMotion } from "../../../trajectory/sampling.ts";
import type { Trajectory } from "../../../trajectory/trajectory.ts";
import { installActuators } from "../../../world/actuators/install.ts";
import { Arm } from "../../../world/arm.ts";
import { Articulation } from "../../../world/articulation.ts";
import { MAX_HELD_PENETRATION } from "../../../world/carried.ts";
import { heldBy } from "../../../world/grip.ts";
import { fingerCoordinates } from "../../../world/hand/gripper.ts";
import { pressesOf } from "../../../world/hand/pinch.ts";
import { labeller } from "../../../world/names.ts";
import { Scene } from "../../../world/scene.ts";
import { restoreSnapshot, takeSnapshot } from "../../../world/snapshot/snapshot.ts";
import { keyOf } from "../../collisions.ts";
import { Playback, type Stage } from "./playback.ts";
import { presentPose, type Waypoint } from "./waypoints.ts";

/** Options of `planWaypoints`, which are those of `planMove` with the same names. */
export type PlanWaypointsOptions = Pick<
  PlanMoveOptions,
  "speed" | "accelerationLimits" | "jerkLimits" | "clearance" | "seed" | "maxIterations" | "signal"
>;

/** The arm waits after each motion, 0.1 s at a time and up to 2 s, until its joints are slower than 0.02 rad/s. */
const WAIT = 0.1, MAX_WAITS = 20, AT_REST = 0.02, WAIT_ROWS = 10;
/** Fingers that are this near their goal, in rad or m, do not move. */
const NEGLIGIBLE = 1e-6;
/** At how many places the fingers' stroke is checked. */
const STROKE_SAMPLES = 40;

const SILENT = createLogger({ level: "silent" });

/** An arm's twin in a copy of its world, whose scene the caller must close. */
function copyOf(original: Arm): Arm {
  const scene = new Scene(), { arms, timeStep } = original.scene;
  scene.setTimeStep(timeStep);
  scene.arms = arms.map(({ robot, name, selfCollision, passive, joints, actuators }) => {
    const settings = { robot, name, selfCollision, passive, initialPositions: joints.positions.slice() };
    if (passive) return new Articulation(scene, settings);
    const arm = new Arm(scene, { ...settings, actuators: actuators?.settings });
    if (actuators !== null) installActuators(arm, actuators.settings);
    return arm;
  });
  restoreSnapshot(scene, takeSnapshot(original.scene));
  return scene.arms[arms.indexOf(original)] as Arm;
}

const isBlocked = (error: unknown): boolean =>
  error instanceof ElbowError && ["goal-in-collision", "no-path"].includes(error.code);

/** `leg` completes "Cannot". */
function legError({ scene }: Arm, leg: string, cause: ElbowError): ElbowError {
  // Timing numbers the points of its path as waypoints too, which would be mistaken for the taught ones.
  const reason = cause.code === "limit-exceeded" ? cause.message.replaceAll("waypoint", "point") : cause.parts;
  const isFreeBody = scene.bodies.some(({ inertial, part }) => inertial && cause.message.includes(show(part.name)));
  const hint = isFreeBody ? " A reset puts bodies back where they began." : "";
  return new ElbowError(cause.code, [`Cannot ${leg}. `, reason, hint], { cause });
}

/** Plans and simulates one stage after another. */
class Rehearsal {
  stages: Stage[] = [];
  readonly #arm: Arm;
  readonly #options: PlanWaypointsOptions;
  /** The coordinates of the fingers, with those that their linkages move. */
  readonly #gripper: readonly number[];
  /** Where the last stage left the servo's targets. */
  #targets: Float64Array;
  #waypoint = 0;
  readonly #slice = new TimeSlice();

  constructor(arm: Arm, options: PlanWaypointsOptions) {
    this.#arm = arm;
    this.#options = options;
    this.#gripper = [...fingerCoordinates(arm.robot), ...arm.hand.pressing, ...arm.passiveCoordinates];
    this.#targets = presentPose(arm);
  }

  /** The arm moves, and then the gripper. If the arm cannot get there with the fingers as they are, they go first. */
  async visit({ id, positions }: Waypoint): Promise<void> {
    this.#waypoint = id;
    if (this.#isMoving) await this.#settle();
    let move: Trajectory;
    try {
      move = await this.#planArm(positions);
    } catch (error) {
      if (!isBlocked(error) || !this.#movesFingers(positions)) throw error;
      move = await this.#moveFingers(positions).then(() => this.#planArm(positions)).catch((second) => {
        throw isBlocked(second) ? error : second;
      });
    }
    await this.#perform(move, "without touching");
    await this.#settle();
    if (this.#movesFingers(positions)) await this.#moveFingers(positions);
  }

  get #isMoving(): boolean {
    const { robot, joints } = this.#arm;
    return jointWeights(robot).some((weight, j) => weight * Math.abs(joints.velocities[j]) > AT_REST);
  }

  #movesFingers(goal: readonly number[]): boolean {
    return this.#gripper.filter((j) => !this.#arm.passiveCoordinates.includes(j))
      .some((j) => Math.abs(goal[j] - this.#targets[j]) > NEGLIGIBLE);
  }

  /** The targets, with the gripper's joints from `gripper` and the others from `rest`. */
  #merged(rest: ArrayLike<number>, gripper: ArrayLike<number>): Float64Array {
    const { jointLimits } = this.#arm.robot;
    return this.#targets.map((_, j) => clamp((this.#gripper.includes(j) ? gripper : rest)[j], ...jointLimits[j]));
  }

  /** The path is for the fingers where they are, while their targets stay as they were. */
  async #planArm(goal: readonly number[]): Promise<Trajectory> {
    const arm = this.#arm, { positions } = arm.joints, start = this.#merged(this.#targets, positions);
    const { trajectory } = await findMove(arm, SILENT, this.#merged(goal, positions), this.#options, start);
    const fingers = this.#gripper.map((coordinate) => ({ coordinate, target: this.#targets[coordinate] }));
    return keepingGrips(arm, { trajectory, fingers });
  }

  async #moveFingers(goal: readonly number[]): Promise<void> {
    const arm = this.#arm, { speed = DEFAULT_SPEED, accelerationLimits, jerkLimits } = this.#options;
    const end = closeLoops(arm.robot.model, "the waypoint", this.#merged(this.#targets, goal));
    this.#checkStroke(end);
    const timing = { speed, accelerationLimits, jerkLimits, blend: 0 };
    await this.#perform(timeWaypoints(new PlanningScene(arm, {}), [this.#targets, end], timing));
    await this.#settle();
  }

  /** Fingers may close on a free body, a mechanism or each other. Whatever else they would hit is an error. */
  #checkStroke(end: Float64Array): void {
    const arm = this.#arm, { scene, probe, joints: { positions } } = arm, label = labeller(scene, arm);
    const graspable = [
      ...scene.bodies.flatMap(({ inertial, part }) => inertial === null ? [] : [part]),
      ...scene.arms.flatMap(({ passive, parts }) => passive ? parts : []),
    ].map(label);
    const touching = probe.collisions(positions, "world").map(keyOf);
    for (let k = 1; k <= STROKE_SAMPLES; k++) {
      const hits = probe.collisions(positions.map((q, j) => q + (end[j] - q) * k / STROKE_SAMPLES), "world");
      const hit = hits.find((hit) =>
        hit.depth > MAX_HELD_PENETRATION && !graspable.includes(hit.b) && !touching.includes(keyOf(hit))
      );
      if (hit === undefined) continue;
      throw new ElbowError("goal-in-collision", `The gripper would collide: ${describeCollision(hit)}.`);
    }
  }

  async #settle(): Promise<void> {
    const time = Float64Array.from({ length: WAIT_ROWS + 1 }, (_, i) => WAIT * i / WAIT_ROWS);
    const wait = sampleMotion(time, this.#targets.length, (_, out) => out.positions.set(this.#targets));
    for (let waits = 0; waits === 0 || (waits < MAX_WAITS && this.#isMoving); waits++) await this.#perform(wait);
  }

  /** Simulates a stage. A servo that lags, or a body that moves, can cause a collision that the plan does not have. */
  async #perform(trajectory: Trajectory, rule?: "without touching"): Promise<void> {
    const arm = this.#arm, stage = { waypoint: this.#waypoint, trajectory }, playback = new Playback(arm, [stage]);
    const allowed = [...pressesOf(arm).map(({ part }) => part), ...heldBy(arm).map(({ body }) => body.part)];
    while (playback.step()) {
      // The waypoint itself may touch something.
      const hit = rule && playback.timeLeft > WAIT && pressesOf(arm).find(({ part }) => !allowed.includes(part));
      if (hit) {
        const name = show(labeller(arm.scene, arm)(hit.part));
        throw new ElbowError("no-path", `The arm would hit ${name}, which moves, or is near a path that it lags on.`);
      }
      if (!this.#slice.isOver) continue;
      await this.#slice.pause();
      throwIfAborted(this.#options.signal, "Planning");
    }
    this.stages.push(stage);
    this.#targets = Float64Array.from(trajectory.positions.at(trajectory.positions.length - 1));
  }
}

/**
 * The stages that take an arm through some waypoints, from where it is or from the first of them. The arm's own world
 * does not change. The error for a leg that has no path names the leg.
 */
export async function rehearse(
  original: Arm,
  waypoints: readonly Waypoint[],
  from: "here" | "first",
  options: PlanWaypointsOptions,
): Promise<Stage[]> {
  const arm = copyOf(original);
  try {
    // An arm that holds something has to carry it to the first waypoint.
    const jumps = from === "first" && heldBy(arm).length === 0;
    if (jumps) {
      arm.teleport(closeLoops(arm.robot.model, "the first waypoint", Float64Array.from(waypoints[0].positions)));
      arm.scene.contacts.forget(arm.parts);
      arm.scene.armChanged(arm);
    } else if (arm.joints.mode !== "position") arm.hand.commandArm("position", arm.joints.positions, {});
    const rehearsal = new Rehearsal(arm, options);
    for (const [i, waypoint] of waypoints.entries()) {
      await rehearsal.visit(waypoint).catch((error) => {
        if (!(error instanceof ElbowError) || ["aborted", "invalid-argument"].includes(error.code)) throw error;
        const leg = i === 0 && jumps
          ? "start at"
          : `move from ${i > 0 ? `waypoint ${waypoints[i - 1].id}` : "here"} to`;
        throw legError(original, `${leg} waypoint ${waypoint.id}`, error);
      });
      if (i === 0 && from === "first") rehearsal.stages = rehearsal.stages.slice(-1);
    }
    return rehearsal.stages;
  } finally {
    arm.scene.close();
  }
}
