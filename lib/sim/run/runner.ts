/** The state of one run: an arm following a trajectory, one step at a time. @module */

import { knownOptions, oneOf, positive, vector } from "../../core/checks.ts";
import { ElbowError, sentencePartsOf } from "../../core/errors.ts";
import { textOf } from "../../core/message.ts";
import type { Logger } from "../../runtime/logger.ts";
import { keepForLaterCells } from "../../runtime/notebook.ts";
import { checkTaskOptions, TASK_OPTIONS, type TaskOptions, throwIfAborted } from "../../runtime/task.ts";
import { NO_WRENCH } from "../../mechanics/kernels.ts";
import { createSetpoint, Reference, type Setpoint } from "../../trajectory/reference.ts";
import { checkTrajectory, type TrajectoryInput } from "../../trajectory/trajectory.ts";
import { EXTERNAL_LOAD_KEYS, type ExternalLoad } from "../../robot/robot.ts";
import type { Arm } from "../../world/arm.ts";
import type { Encoders } from "../../world/sensors/encoders.ts";
import { GripKeeper } from "../hand/grip_keeper.ts";
import { CollisionMonitor } from "./collision_monitor.ts";
import type { Driver } from "./drivers.ts";
import { Recorder } from "./recorder.ts";
import { type Run, RunError } from "./run.ts";
import { logRun, untimedSpeedWarning } from "./log.ts";

/** Options of one run. Its gravity and tool wrench last only as long as it does. */
export interface RunOptions extends ExternalLoad, TaskOptions {
  /** Replaces the simulation's `realTimeFactor` for this run. */
  realTimeFactor?: number;
  /**
   * `"record"` lists what the arm touches in the run's `collisions`. `"stop"` also ends the run, without an error, when
   * the arm first touches something that it did not at the start. Default `"ignore"`; contact forces still act.
   */
  collisions?: "ignore" | "record" | "stop";
}

/** Options of one run under a controller. */
export interface ControllerRunOptions extends RunOptions {
  /** The controller gets their readings in place of the true positions and velocities. The run records the truth. */
  encoders?: Encoders;
}

/** What a run takes from its simulation. */
export interface RunContext {
  readonly arm: Arm;
  readonly logger: Logger;
  readonly realTimeFactor: number | undefined;
  /** Throws if the simulation has been closed. */
  readonly checkOpen: () => void;
}

/** Where a stopped run can be found. In a notebook it gets a variable, one for each arm of the world. */
function whereToFind(run: Run, arm: Arm): string {
  const index = arm.scene.arms.indexOf(arm), variable = `stoppedRun${index > 0 ? index + 1 : ""}`;
  return `${keepForLaterCells(variable, run) ? `the variable \`${variable}\`, and in ` : ""}this error's \`run\``;
}

/** One run. The constructor checks every argument and changes nothing. */
export class Runner {
  readonly gravity: Float64Array | undefined;
  readonly realTimeFactor: number | undefined;
  readonly signal: AbortSignal | undefined;
  /** Whether it has taken its last step. */
  done = false;
  readonly #context: RunContext;
  readonly #driver: Driver;
  readonly #onProgress: TaskOptions["onProgress"];
  readonly #reference: Reference;
  readonly #recorder: Recorder;
  readonly #wrench: Float64Array | undefined;
  readonly #collisionMonitor: CollisionMonitor | undefined;
  readonly #stops: boolean;
  readonly #speedWarning: string | undefined;
  #gripKeeper: GripKeeper | undefined;
  #stopped = false;
  #now: Setpoint;
  #next: Setpoint;

  constructor(context: RunContext, driver: Driver, trajectory: TrajectoryInput, options: RunOptions) {
    const { arm } = context;
    const known = [...EXTERNAL_LOAD_KEYS, ...TASK_OPTIONS, "realTimeFactor", "collisions", ...driver.options ?? []];
    knownOptions("A run", options, known);
    checkTaskOptions(options);
    const { realTimeFactor = context.realTimeFactor } = options;
    const collisions = oneOf("collisions", options.collisions ?? "ignore", ["ignore", "record", "stop"]);
    if (realTimeFactor !== undefined) this.realTimeFactor = positive("realTimeFactor", realTimeFactor);
    if (options.gravity !== undefined) this.gravity = vector("gravity", options.gravity, 3);
    if (options.toolWrench !== undefined) this.#wrench = vector("toolWrench", options.toolWrench, 6);
    const checked = checkTrajectory(trajectory, arm.robot.dof);
    this.#reference = new Reference(checked, arm.scene.timeStep, !driver.ignoresRates);
    this.#speedWarning = untimedSpeedWarning(arm.robot, checked, arm.scene.timeStep);
    arm.joints.requireDynamics();
    this.#recorder = new Recorder(arm, context.logger, this.#reference.steps);
    this.#collisionMonitor = collisions === "ignore" ? undefined : new CollisionMonitor(arm);
    this.#stops = collisions === "stop";
    this.#context = context;
    this.#driver = driver;
    this.#onProgress = options.onProgress;
    this.signal = options.signal;
    this.#now = createSetpoint(arm.robot.dof);
    this.#next = createSetpoint(arm.robot.dof);
  }

  /** Starts beside the runs that are in progress in the same world. */
  begin(others: readonly Runner[]): void {
    const { arm, logger } = this.#context, { joints, robot, hand } = arm, own = this.gravity;
    if (own !== undefined && others.some(({ gravity = own }) => gravity.some((entry, k) => entry !== own[k]))) {
      throw new ElbowError(
        "busy",
        "Another run in this world has another gravity. Set world.gravity for both instead.",
      );
    }
    logger.info(`Running ${this.#reference.steps} steps under ${this.#driver.name}.`);
    if (this.#speedWarning !== undefined) logger.warn(this.#speedWarning);
    this.#reference.sample(0, this.#now);
    arm.actuators?.restartClock();
    if (this.#driver.isFinished === undefined) {
      hand.keepPressing();
      if (hand.commands.length > 0) this.#gripKeeper = new GripKeeper(arm, logger, this.#now.positions);
    }
    if (!this.#wrench?.some((entry) => entry !== 0)) return;
    joints.wrench.set(this.#wrench);
    joints.wrenchLink = robot.linkIndex();
  }

  /** Throws if it has been cancelled or closed. */
  check(): void {
    throwIfAborted(this.signal, "It");
    this.#context.checkOpen();
  }

  /** Gives the arm its command for the next step. */
  command(): void {
    const now = this.#now, next = this.#next, step = this.#recorder.count;
    this.#reference.advance(step, now, next);
    const keeper = this.#gripKeeper;
    keeper?.update(step, now, next);
    const tool = this.#driver.command(step, keeper?.now ?? now, keeper?.next ?? next);
    this.#recorder.addTool(tool ?? undefined);
  }

  /** Records the step that was taken. Returns whether it was the last. */
  record(): boolean {
    const reached = this.#next, recorder = this.#recorder;
    this.#next = this.#now;
    this.#now = reached;
    const isFinished = this.#driver.isFinished?.();
    const desired = isFinished === undefined
      ? this.#gripKeeper?.reached() ?? reached.positions
      : this.#context.arm.joints.positions;
    const { passiveCoordinates: passive, joints } = this.#context.arm; // no trajectory commands those
    for (let i = 0; i < passive.length; i++) desired[passive[i]] = joints.positions[passive[i]];
    joints.hasEquations = false; // not every engine uses them up
    this.#collisionMonitor?.check(recorder.count, desired);
    recorder.record(desired);
    this.#stopped = this.#stops && this.#collisionMonitor!.anyNew;
    return this.done = this.#stopped || isFinished === true || recorder.count === this.#reference.steps;
  }

  report(): void {
    this.#onProgress?.({ done: this.#recorder.count, total: this.#reference.steps });
  }

  /** The finished run. The servo holds the trajectory's end or, after a stop, the present pose. */
  finish(): Run {
    const { arm, logger } = this.#context;
    const warning = this.#driver.warning?.();
    if (warning !== undefined) logger.warn(warning);
    const run = this.#end(this.#stopped ? arm.joints.positions : this.#now.positions);
    logRun(logger, arm.robot, run);
    const review = this.#driver.review?.(run);
    if (review !== undefined) logger.warn(review);
    return run;
  }

  /** The error for a run that `cause` ended early. The servo holds the present pose. */
  fail(cause: unknown): RunError {
    const { arm, logger } = this.#context, run = this.#end(arm.joints.positions);
    const known = cause instanceof ElbowError;
    const message = [
      `The run stopped at step ${this.#recorder.count} of ${this.#reference.steps} ` +
      `(t = ${+arm.scene.time.toFixed(6)} s). ${known ? "" : "A callback threw: "}`,
      sentencePartsOf(cause),
      { libraryOnly: ` The data so far is in ${whereToFind(run, arm)}.` },
    ];
    const code = known ? cause.code : "callback-failed";
    logger[code === "aborted" ? "info" : "error"](textOf(message));
    return new RunError(code, message, run, known ? undefined : { cause });
  }

  #end(hold: Float64Array): Run {
    const { joints, hand } = this.#context.arm;
    hand.drops.flush();
    if (this.#driver.isFinished === undefined) joints.setCommand("position", hold);
    hand.returnBorrowed();
    joints.hasEquations = false;
    joints.wrench.fill(0);
    joints.wrenchLink = NO_WRENCH;
    return this.#recorder.finish(this.#collisionMonitor?.intervals ?? [], this.#stopped);
  }
}
