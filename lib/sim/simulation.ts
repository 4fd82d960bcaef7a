import type { ControlFunction, Controller } from "../control/controller.ts";
import { integer, invalidArgument, readVector, vector } from "../core/checks.ts";
import { ElbowError, listNames } from "../core/errors.ts";
import type { Logger } from "../core/logger.ts";
import { type Pose, poseAt } from "../core/pose.ts";
import { type Vector3, vector3 } from "../core/vector.ts";
import { writeCsv } from "../formats/csv.ts";
import type { Mode } from "../mechanics/step_problem.ts";
import { checkTrajectory, type TrajectoryInput } from "../planning/trajectory.ts";
import { findViolations, type Violation } from "../planning/violations.ts";
import type { Figure } from "../plot/figure.ts";
import type { Robot } from "../robot/robot.ts";
import type { ArmShapes, Collision } from "../world/arm_shapes.ts";
import { World } from "../world/world.ts";
import { Arm } from "./arm.ts";
import { controllerDriver, type Driver, servoDriver } from "./drivers.ts";
import { positionsWithinLimits, readSettings, type Settings, type SimulationOptions } from "./options.ts";
import { Run } from "./run.ts";
import { Runner, type RunOptions } from "./runner.ts";
import { sceneFigure } from "./scene_figure.ts";

/**
 * A robot under physics. Joint values are in rad and N·m, or in m and N for a sliding joint. Simulations share no
 * state, and a call that is refused changes none.
 *
 * ```ts
 * import { jointTrajectory, Simulation } from "@elbow/sim";
 *
 * using sim = await Simulation.create({ robot: "xarm6" });
 * const move = jointTrajectory({ start: sim.robot.home, end: [0.5, -0.3, -0.8, 0, 0.5, 0], duration: 2 });
 * const run = await sim.runTrajectory(move);
 * console.assert(run.maxError < 1e-6);
 * ```
 */
export class Simulation implements Disposable {
  /** The simulated robot, with any limits that the options replaced. */
  readonly robot: Robot;
  /** Where this simulation's messages go. */
  readonly logger: Logger;
  readonly #settings: Settings;
  readonly #arm: Arm;
  readonly #world: World;
  readonly #scratch: Float64Array;
  #shapes: ArmShapes | undefined;
  #running = false;
  #closed = false;

  private constructor(settings: Settings, world: World) {
    if (world === undefined) throw new ElbowError("invalid-argument", "Use await Simulation.create(…), not new.");
    this.robot = settings.robot;
    this.logger = settings.logger;
    this.#settings = settings;
    this.#arm = new Arm(settings.robot, settings);
    this.#world = world;
    this.#scratch = new Float64Array(settings.robot.dof);
  }

  /** Starts a simulation. The arm holds its starting pose until it is told otherwise. */
  static async create(options: SimulationOptions): Promise<Simulation> {
    const settings = await readSettings(options);
    if (typeof options.robot === "string" || options.robot instanceof URL) {
      for (const warning of settings.robot.warnings) settings.logger.warn(warning);
    }
    return new Simulation(settings, await World.create());
  }

  /** Simulated seconds since the start or the last reset. */
  get time(): number {
    return this.#arm.time;
  }

  /** Seconds a step. */
  get timeStep(): number {
    return this.#arm.joints.timeStep[0];
  }

  /** In world axes, in m/s². */
  get gravity(): Vector3 {
    return vector3(this.#arm.joints.gravity);
  }

  /** Advances by `count` steps under the latest command, at full speed. It allocates nothing. */
  step(count = 1): void {
    const arm = this.#idle();
    for (let left = integer("count", count, 0); left > 0; left--) arm.step();
  }

  /** Has the servo move the joints to `q` and hold them, within their position, velocity and torque limits. */
  setJointPositions(q: ArrayLike<number>): void {
    this.#command("position", "q", q);
  }

  /** Has the servo keep the joints at the velocities `qd`, within their position, velocity and torque limits. */
  setJointVelocities(qd: ArrayLike<number>): void {
    this.#command("velocity", "qd", qd);
  }

  /** Switches the servo off and applies the torques `tau`, cut to the torque limits. */
  setJointTorques(tau: ArrayLike<number>): void {
    this.#command("torque", "tau", tau);
  }

  /** Puts the joints at `q`, moving at `qd` or at rest, and has the servo hold them there. Time goes on. */
  resetJointState(q: ArrayLike<number>, qd?: ArrayLike<number>): void {
    const positions = positionsWithinLimits("q", q, this.robot);
    this.#idle().teleport(positions, qd === undefined ? undefined : vector("qd", qd, this.robot.dof));
  }

  /** Goes back to the start: the first pose, at rest, at time zero. */
  reset(): void {
    this.#idle().teleport(this.#settings.initialPositions);
    this.#arm.steps = 0;
  }

  /** A copy of the joint positions. */
  getJointPositions(): number[] {
    return [...this.#open().joints.positions];
  }

  /** A copy of the joint velocities. */
  getJointVelocities(): number[] {
    return [...this.#open().joints.velocities];
  }

  /** A copy of the motor torques applied in the last step, after limits. */
  getJointTorques(): number[] {
    return [...this.#open().joints.torques];
  }

  /** The tool's pose in the world frame. */
  getToolPose(): Pose {
    return poseAt(this.#open().toolPose());
  }

  /**
   * Follows a trajectory with the position servo, through physics, from wherever the arm is. Untimed rows are one a
   * step. A run that stops early rejects with a `RunError`, which has the data so far.
   */
  runTrajectory(trajectory: TrajectoryInput, options: RunOptions = {}): Promise<Run> {
    return this.#run(servoDriver, trajectory, options);
  }

  /**
   * Follows a trajectory under a controller's torques, from wherever the arm is. The options' gravity and tool wrench
   * act on the arm, and the controller is told of them. A run that stops early rejects with a `RunError`.
   */
  runController(
    controller: Controller | ControlFunction,
    trajectory: TrajectoryInput,
    options: RunOptions = {},
  ): Promise<Run> {
    return this.#run((arm) => controllerDriver(arm, controller), trajectory, options);
  }

  /** Every row of a trajectory that passes a position, velocity or torque limit. Nothing moves. */
  validateTrajectory(trajectory: TrajectoryInput): Violation[] {
    this.#open();
    return findViolations(this.robot, checkTrajectory(trajectory, this.robot.dof), this.timeStep, this.gravity);
  }

  /** The links that overlap at `q`, or now. Each is logged as a warning, and no state changes. */
  checkCollisions(q?: ArrayLike<number>): Collision[] {
    const { positions } = this.#open().joints;
    this.#shapes ??= this.#world.addArm(this.robot);
    const collisions = this.#shapes.collisions(q ?? positions);
    if (this.#shapes.unseen.length > 0) {
      this.logger.warn(`The collision check cannot see ${listNames(this.#shapes.unseen)}: their meshes are missing.`);
    }
    for (const { a, b, depth } of collisions) {
      this.logger.warn(`Collision between "${a}" and "${b}", ${(1000 * depth).toFixed(1)} mm deep.`);
    }
    return collisions;
  }

  /** Writes the present joint state as CSV: the header `Position,Velocity`, then one row a joint. */
  async saveJointStates(path: string | URL = "joint_states.csv"): Promise<void> {
    const q = this.getJointPositions(), qd = this.getJointVelocities();
    await writeCsv(path, ["Position", "Velocity"], q.length, (j) => [q[j], qd[j]]);
  }

  /** A 3D figure of the arm and its tool's path: desired against actual for a run, or as planned for a trajectory. */
  plotTrajectoryInScene(motion: Run | TrajectoryInput, options: { title?: string } = {}): Figure {
    this.#open();
    const checked = motion instanceof Run && motion.jointNames.length === this.robot.dof && motion.time.length > 0;
    return sceneFigure(this.robot, checked ? motion : checkTrajectory(motion, this.robot.dof), options);
  }

  /** Frees the simulation's memory, and stops a run in progress. Closing again does nothing. */
  close(): void {
    if (!this.#closed) this.#world.close();
    this.#closed = true;
  }

  /** Closes the simulation at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  #open(): Arm {
    if (this.#closed) throw new ElbowError("closed", "The simulation is closed. Make another with Simulation.create.");
    return this.#arm;
  }

  #idle(): Arm {
    if (this.#running) throw new ElbowError("busy", "The simulation is in the middle of a run. Await the run first.");
    return this.#open();
  }

  #command(mode: Mode, name: string, values: ArrayLike<number>): void {
    if (values?.length !== this.robot.dof) {
      throw invalidArgument(
        name,
        values,
        `a list of ${this.robot.dof} numbers, for ${listNames(this.robot.jointNames)}`,
      );
    }
    this.#idle().joints.setCommand(mode, readVector(name, values, this.#scratch));
  }

  async #run(driver: (arm: Arm) => Driver, trajectory: TrajectoryInput, options: RunOptions): Promise<Run> {
    const arm = this.#idle();
    const { logger, realTimeFactor } = this.#settings;
    const runner = new Runner(
      { arm, logger, realTimeFactor, checkOpen: () => this.#open() },
      driver(arm),
      trajectory,
      options,
    );
    this.#running = true;
    try {
      return await runner.run();
    } finally {
      this.#running = false;
    }
  }
}
