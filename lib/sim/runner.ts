/** The loop that takes an arm along a trajectory. @module */

import { knownOptions, positive, vector } from "../core/checks.ts";
import { ElbowError, messageOf } from "../core/errors.ts";
import type { Logger } from "../core/logger.ts";
import { checkTaskOptions, sleep, TASK_OPTIONS, type TaskOptions, throwIfAborted } from "../core/task.ts";
import { NO_WRENCH } from "../mechanics/kernels.ts";
import { createSetpoint, Reference, type Setpoint } from "../planning/reference.ts";
import { checkTrajectory, type TrajectoryInput } from "../planning/trajectory.ts";
import { EXTERNAL_LOAD_KEYS, type ExternalLoad } from "../robot/robot.ts";
import type { Arm } from "./arm.ts";
import type { Driver } from "./drivers.ts";
import { Pacer } from "./pacer.ts";
import { Recorder } from "./recorder.ts";
import { type Run, RunError } from "./run.ts";
import { logRun } from "./run_log.ts";

/** Options of one run. Its gravity and tool wrench last only as long as it does. */
export interface RunOptions extends ExternalLoad, TaskOptions {
  /** Replaces the simulation's `realTimeFactor` for this run. */
  realTimeFactor?: number;
}

/** What a run takes from its simulation. */
export interface RunContext {
  readonly arm: Arm;
  readonly logger: Logger;
  readonly realTimeFactor: number | undefined;
  /** Throws if the simulation has been closed. */
  readonly checkOpen: () => void;
}

/** One run. Making it checks every argument and changes nothing. */
export class Runner {
  readonly #context: RunContext;
  readonly #driver: Driver;
  readonly #options: RunOptions;
  readonly #reference: Reference;
  readonly #recorder: Recorder;
  readonly #gravity: Float64Array | undefined;
  readonly #wrench: Float64Array | undefined;
  #now: Setpoint;
  #next: Setpoint;

  constructor(context: RunContext, driver: Driver, trajectory: TrajectoryInput, options: RunOptions) {
    const { arm } = context;
    knownOptions("A run", options, [...EXTERNAL_LOAD_KEYS, ...TASK_OPTIONS, "realTimeFactor"]);
    checkTaskOptions(options);
    if (options.realTimeFactor !== undefined) positive("realTimeFactor", options.realTimeFactor);
    if (options.gravity !== undefined) this.#gravity = vector("gravity", options.gravity, 3);
    if (options.toolWrench !== undefined) this.#wrench = vector("toolWrench", options.toolWrench, 6);
    this.#reference = new Reference(checkTrajectory(trajectory, arm.robot.dof), arm.joints.timeStep[0]);
    arm.joints.requireDynamics();
    this.#recorder = new Recorder(arm, this.#reference.steps);
    this.#context = context;
    this.#driver = driver;
    this.#options = options;
    this.#now = createSetpoint(arm.robot.dof);
    this.#next = createSetpoint(arm.robot.dof);
  }

  /** Takes every step. Afterwards the servo holds the trajectory's end or, after a failure, the present pose. */
  async run(): Promise<Run> {
    const { arm: { joints, robot }, logger } = this.#context;
    const usualGravity = joints.gravity.slice();
    logger.info(`Running ${this.#reference.steps} steps under ${this.#driver.name}.`);
    try {
      if (this.#gravity !== undefined) joints.gravity.set(this.#gravity);
      if (this.#wrench?.some((entry) => entry !== 0)) {
        joints.wrench.set(this.#wrench);
        joints.wrenchLink = robot.linkIndex();
      }
      await this.#loop();
      joints.setCommand("position", this.#now.positions);
    } catch (error) {
      joints.setCommand("position", joints.positions);
      throw this.#stopped(error);
    } finally {
      joints.gravity.set(usualGravity);
      joints.wrench.fill(0);
      joints.wrenchLink = NO_WRENCH;
    }
    const run = this.#recorder.finish();
    logRun(logger, robot, run);
    return run;
  }

  async #loop(): Promise<void> {
    const { signal, onProgress, realTimeFactor = this.#context.realTimeFactor } = this.#options;
    const total = this.#reference.steps, recorder = this.#recorder;
    const pacer = new Pacer(this.#context.arm.joints.timeStep[0], realTimeFactor);
    this.#reference.sample(0, this.#now);
    while (recorder.count < total) {
      throwIfAborted(signal, "It");
      this.#context.checkOpen();
      this.#advance(Math.min(total, recorder.count + pacer.stride));
      const pause = pacer.pause(recorder.count);
      if (pause !== undefined || recorder.count === total) onProgress?.({ done: recorder.count, total });
      if (pause !== undefined) await sleep(pause, signal);
    }
  }

  #advance(until: number): void {
    const { arm } = this.#context;
    const reference = this.#reference, recorder = this.#recorder;
    for (let step = recorder.count; step < until; step++) {
      const now = this.#now, next = this.#next;
      reference.sample(step + 1, next);
      for (let j = 0; !reference.hasAccelerations && j < now.accelerations.length; j++) {
        now.accelerations[j] = (next.velocities[j] - now.velocities[j]) / arm.joints.timeStep[0];
      }
      this.#driver.command(step, now, next);
      arm.step();
      recorder.record(next.positions);
      this.#now = next;
      this.#next = now;
    }
  }

  #stopped(cause: unknown): RunError {
    const { arm, logger } = this.#context;
    const known = cause instanceof ElbowError;
    const message = `The run stopped at step ${this.#recorder.count} of ${this.#reference.steps} ` +
      `(t = ${+arm.time.toFixed(6)} s). ${known ? "" : "A callback threw: "}${messageOf(cause)} ` +
      "The data so far is in this error's `run`.";
    const code = known ? cause.code : "callback-failed";
    logger[code === "aborted" ? "info" : "error"](message);
    return new RunError(code, message, this.#recorder.finish(), known ? undefined : { cause });
  }
}
