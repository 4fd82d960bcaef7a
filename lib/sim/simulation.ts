import type { ControlFunction, Controller } from "../control/controller.ts";
import { integer, invalidArgument, lockFields, readVector } from "../core/checks.ts";
import { ElbowError } from "../core/errors.ts";
import type { Logger } from "../runtime/logger.ts";
import { type Pose, poseAt } from "../core/pose.ts";
import { presentAs, type Presenter } from "../core/presentation.ts";
import { withProgress } from "../runtime/progress.ts";
import { type Vector3, vector3 } from "../core/vector.ts";
import { brief, counted } from "../core/format.ts";
import { cardPresenter } from "../runtime/card_presenter.ts";
import { writeCsv } from "../formats/table/csv.ts";
import type { Mode } from "../mechanics/step/problem.ts";
import type { Trajectory, TrajectoryInput } from "../trajectory/trajectory.ts";
import type { Violation } from "../trajectory/violations.ts";
import type { Figure } from "../view/plot/figure.ts";
import type { Robot } from "../robot/robot.ts";
import type { Arm } from "../world/arm.ts";
import { attachBody, type AttachBodyOptions, detachBody } from "../world/attach.ts";
import { type Body, handleOf } from "../world/bodies/body.ts";
import { heldBy } from "../world/grip.ts";
import type { Contact } from "../world/contact_log.ts";
import type { Collision } from "../collision/collision_object.ts";
import { contactForce, contactsOf, type IgnoredPair, ignoredPairs, setCollision } from "../world/pair_queries.ts";
import type { Physics, PhysicsOptions } from "../world/physics.ts";
import type { Separation } from "../world/probe.ts";
import { type Camera, type CameraOptions, SceneCamera } from "../world/sensors/camera.ts";
import { ArmEncoders, type EncoderOptions, type Encoders } from "../world/sensors/encoders.ts";
import { type ForceTorqueOptions, type ForceTorqueSensor, JointSensor } from "../world/sensors/force_torque.ts";
import type { Snapshot } from "../world/snapshot/snapshot.ts";
import type { World } from "../world/world.ts";
import { type Recording, type RecordOptions, startRecording } from "./run/recording.ts";
import { checkCollisions, type DistanceOptions, minimumDistance } from "./collisions.ts";
import { commandJoints, resetJointState, setFriction } from "./commands.ts";
import { type ValidateOptions, validateTrajectory } from "./validation.ts";
import { type Clearance, type ClearanceOptions, minimumClearance } from "./clearance/clearance.ts";
import { scheduleRun } from "./run/scheduler.ts";
import { controllerDriver, type Driver, servoDriver } from "./run/drivers.ts";
import { type FingerMove, type GripOptions, prepareGrip, prepareRelease, type ReleaseOptions } from "./hand/grip.ts";
import { joinWorld, worldFor } from "./join_world.ts";
import type { JointValues } from "../robot/joint_values.ts";
import { capTorques } from "../world/torque_limits.ts";
import { findMove, planMove, type PlanMoveOptions } from "../planning/plan_move.ts";
import type { MoveGoal } from "../planning/problem/move_goal.ts";
import { findMoveThrough, planThrough } from "../planning/through/plan_through.ts";
import type { MoveSegment } from "../planning/through/segments.ts";
import type { LiveView, ManualControlOptions, ViewOptions } from "./view/live_view.ts";
import { type MoveOptions, type MovePlanner, prepareMove } from "./move/move.ts";
import { readSettings, type Settings, type SimulationOptions } from "./options.ts";
import type { Run } from "./run/run.ts";
import { type ControllerRunOptions, Runner, type RunOptions } from "./run/runner.ts";
import { type FigureOptions, motionFigure } from "./view/scene_figure.ts";
import { planWaypoints } from "./view/teaching/plan_waypoints.ts";
import type { PlanWaypointsOptions } from "./view/teaching/rehearsal.ts";
import { WaypointList } from "./view/teaching/waypoints.ts";

const arms = new WeakMap<Simulation, () => Arm>();

/** The state behind an open simulation, which `caller` was given. */
export function armOf(caller: string, sim: Simulation): Arm {
  const open = arms.get(sim);
  if (open === undefined) throw invalidArgument(`The simulation given to ${caller}`, sim, "a Simulation");
  return open();
}

/** Whether a simulation and its world can still be used. */
export function isOpen(sim: Simulation): boolean {
  try {
    return arms.get(sim)!() !== undefined;
  } catch {
    return false;
  }
}

const SIMULATION_PRESENTER: Presenter<Simulation> = cardPresenter(
  "simulation",
  (sim) =>
    `Simulation of ${JSON.stringify(sim.name)}` +
    (isOpen(sim) ? ` at ${brief(sim.time)} s, with ${counted(sim.world.bodies.length, "body", "bodies")}` : ", closed"),
);

/**
 * A robot under physics. Joint values are in rad and N·m, or in m and N for a sliding joint. Simulations share no
 * state unless they join one world, and a call that is refused changes none.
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
  static {
    presentAs(SIMULATION_PRESENTER, this.prototype);
  }

  /** The simulated robot, with the limits and base pose that the options gave it. */
  readonly robot: Robot;
  /** The world that the arm is in. */
  readonly world: World;
  /** Tells this arm from the others in its world. */
  readonly name: string;
  /** Where this simulation's messages go. */
  readonly logger: Logger;
  readonly #settings: Settings;
  readonly #arm: Arm;
  readonly #scratch: Float64Array;
  #running = false;
  #closed = false;

  private constructor(settings: Settings, world: World, options: SimulationOptions) {
    if (world === undefined) throw new ElbowError("invalid-argument", "Use await Simulation.create(…), not new.");
    this.robot = settings.robot;
    this.logger = settings.logger;
    this.#settings = settings;
    this.#arm = joinWorld(world, settings, options);
    this.world = world;
    this.name = this.#arm.name;
    this.#scratch = new Float64Array(settings.robot.dof);
    arms.set(this, () => this.#open());
    lockFields(this);
  }

  /** Starts a simulation. The arm holds its starting pose until it is told otherwise. */
  static async create(options: SimulationOptions): Promise<Simulation> {
    const settings = await readSettings(options);
    if (typeof options.robot === "string" || options.robot instanceof URL) {
      for (const warning of settings.robot.warnings) settings.logger.warn(warning);
    }
    return new Simulation(settings, await worldFor(options), options);
  }

  /** Simulated seconds since the start or the last reset. */
  get time(): number {
    return this.#arm.scene.time;
  }

  /** Seconds a step. It is the world's, and can be changed between steps. */
  get timeStep(): number {
    return this.#arm.scene.timeStep;
  }

  set timeStep(timeStep: number) {
    this.#openWorld().timeStep = timeStep;
  }

  /** In world axes, in m/s². It is the world's, and can be changed between steps. */
  get gravity(): Vector3 {
    return vector3(this.#arm.joints.gravity);
  }

  set gravity(gravity: ArrayLike<number>) {
    this.#openWorld().gravity = gravity;
  }

  /** The world's physics settings. Assigning some of them, between steps, keeps the others. */
  get physics(): Physics {
    return this.#arm.scene.physics;
  }

  set physics(changes: PhysicsOptions) {
    this.#openWorld().physics = changes;
  }

  /** Advances the world by `count` steps under the latest commands, at full speed. */
  step(count = 1): void {
    const scene = this.#idle().scene.idle();
    for (let left = integer("count", count, 0); left > 0; left--) scene.step();
  }

  /**
   * Has the servo move the joints to `q` and hold them, within their position, velocity and torque limits. Given by
   * name, as in `{ finger: 0 }`, the other joints keep their targets.
   */
  setJointPositions(q: JointValues): void {
    this.#command("position", "q", q);
  }

  /** Has the servo keep the joints at the velocities `qd`, within their position, velocity and torque limits. */
  setJointVelocities(qd: JointValues): void {
    this.#command("velocity", "qd", qd);
  }

  /** Switches the servo off and applies the torques `tau`, clamped to the torque limits. */
  setJointTorques(tau: JointValues): void {
    this.#command("torque", "tau", tau);
  }

  /**
   * Lowers motors' torque limits, in every mode, until the next reset. Use it to set a gripper's force.
   * `Infinity` gives a motor its own limit again.
   */
  setMaxTorques(torques: JointValues): void {
    capTorques(this.#open(), torques);
  }

  /**
   * Welds a free body to a link, where it is now, as suction, a magnet or a tool changer would. The motors, the wrist
   * sensor, timing and planning all feel it.
   *
   * ```ts
   * import { Simulation } from "@elbow/sim";
   *
   * using sim = await Simulation.create({ robot: "ur5e" });
   * const box = sim.world.addBox({ size: [0.1, 0.1, 0.1], position: sim.getToolPose().position, mass: 3 });
   * sim.attach(box, { breakForce: 100 });
   * sim.step(50);
   * console.assert(sim.held[0] === box);
   * ```
   */
  attach(body: Body | string, options: AttachBodyOptions = {}): void {
    attachBody(this.#open(), body, options);
  }

  /** Lets go of an attached body, which keeps its velocity. */
  detach(body: Body | string): void {
    detachBody(this.#open(), body);
  }

  /**
   * Closes the gripper until it stalls, and resolves to the free body between its fingers, or `null`. They then keep
   * their force through whatever the arm does, until `release` or a command that opens them.
   *
   * ```ts
   * import { Simulation } from "@elbow/sim";
   *
   * using sim = await Simulation.create({ robot: "panda", gravity: [0, 0, 0] });
   * await sim.release();
   * const cube = sim.world.addBox({ size: [0.02, 0.02, 0.02], mass: 0.1, ...sim.getToolPose() });
   * console.assert(await sim.grip({ force: 20 }) === cube);
   * ```
   */
  grip(options: GripOptions = {}): Promise<Body | null> {
    return withProgress("Gripping", options, (options) => this.#moveFingers((arm) => prepareGrip(arm, options)));
  }

  /** Opens the gripper fully, or until it stalls, and keeps it open. Attached bodies stay attached. */
  async release(options: ReleaseOptions = {}): Promise<void> {
    await withProgress("Releasing", options, (options) => this.#moveFingers((arm) => prepareRelease(arm, options)));
  }

  /** The bodies that the arm holds: gripped between its fingers, or attached. */
  get held(): Body[] {
    const arm = this.#open();
    return heldBy(arm).map(({ body }) => handleOf(arm.scene, body));
  }

  /** Sets the coefficient of friction of one link, or of all. It starts as the model's, or 1. */
  setFriction(friction: number, link?: string): void {
    setFriction(this.#open(), friction, link);
  }

  /** Puts the joints at `q`, moving at `qd` or at rest, and has the servo hold them there. Time goes on. */
  resetJointState(q: ArrayLike<number>, qd?: ArrayLike<number>): void {
    resetJointState(this.#idle(), q, qd);
  }

  /** Goes back to the start: every arm and body of the world as it was added, at time zero. */
  reset(): void {
    this.#idle().scene.idle().reset();
  }

  /** The whole state, world included, as plain data. */
  snapshot(): Snapshot {
    return this.#openWorld().snapshot();
  }

  /** Goes back to a snapshot, from which the same commands replay bit for bit. Bodies come and go as needed. */
  restore(snapshot: Snapshot): void {
    this.#openWorld().restore(snapshot);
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

  /** What pushed on the arm, or on one of its links, in the last step. `a` is the link. */
  getContacts(link?: string): Contact[] {
    return contactsOf(this.#open().scene, this.#arm, link);
  }

  /** The sum of the forces on the arm, or on one of its links, from what it touches. In world axes, in N. */
  getContactForce(link?: string): Vector3 {
    return contactForce(this.#open(), link);
  }

  /** A six-axis force-torque sensor in the joint that carries a link; by default, the tool or hand. */
  addForceTorqueSensor(options: ForceTorqueOptions = {}): ForceTorqueSensor {
    return new JointSensor(this.#open(), options);
  }

  /** Joint encoders with noise, bias and a resolution. `runController` can close its loop through them. */
  addEncoders(options: EncoderOptions = {}): Encoders {
    return new ArmEncoders(this.#open(), options);
  }

  /** A depth and segmentation camera, fixed in the world or on a link. */
  addCamera(options: CameraOptions = {}): Camera {
    return new SceneCamera(this.#open().scene, this.#arm, options);
  }

  /**
   * Follows a trajectory with the position servo, through physics, from wherever the arm is. Untimed rows are one a
   * step. A run that stops early rejects with a `RunError`, which has the data so far.
   */
  runTrajectory(trajectory: TrajectoryInput, options: RunOptions = {}): Promise<Run> {
    return withProgress("Running", options, (options) => this.#run(servoDriver, trajectory, options));
  }

  /**
   * Follows a trajectory under a controller's torques, from wherever the arm is. The options' gravity and tool wrench
   * act on the arm, and the controller is told of them. A run that stops early rejects with a `RunError`.
   */
  runController(
    controller: Controller | ControlFunction,
    trajectory: TrajectoryInput,
    options: ControllerRunOptions = {},
  ): Promise<Run> {
    const driver = (arm: Arm): Driver => controllerDriver(arm, controller, options?.encoders);
    return withProgress("Running", options, (options) => this.#run(driver, trajectory, options));
  }

  /**
   * Takes the tool to a pose, or the joints to positions, around whatever is in the way: it solves, plans, times and
   * runs. What the fingers hold comes along. If it is `unreachable`, has its `start-in-collision` or its
   * `goal-in-collision`, or finds `no-path`, it rejects with that code and nothing moves.
   *
   * ```ts
   * import { Simulation } from "@elbow/sim";
   *
   * using sim = await Simulation.create({ robot: "xarm6" });
   * const run = await sim.moveTo({ position: [0.4, 0.2, 0.3], quaternion: [1, 0, 0, 0] });
   * console.assert(Math.abs(run.finalPosition[1] - 0.2) < 1e-4);
   * ```
   */
  moveTo(goal: MoveGoal, options: MoveOptions = {}): Promise<Run> {
    return this.#move("moveTo", options, (arm, options) => findMove(arm, this.logger, goal, options));
  }

  /**
   * Runs free moves, lines and arcs as one motion, which stops only where a segment has no `blend`. All of it is
   * planned and proved free of collisions first: if that fails, the error names the segment and nothing moves.
   *
   * ```ts
   * import { Simulation } from "@elbow/sim";
   *
   * using sim = await Simulation.create({ robot: "xarm6" });
   * const run = await sim.moveThrough([
   *   { to: { position: [0.4, 0.2, 0.3], quaternion: [1, 0, 0, 0] }, blend: 0.05 },
   *   { to: { position: [0.4, 0.2, 0.1] }, path: "line", toolSpeed: 0.25 },
   * ]);
   * console.assert(Math.abs(run.finalPosition[2] - 0.1) < 1e-4);
   * ```
   */
  moveThrough(segments: readonly MoveSegment[], options: MoveOptions = {}): Promise<Run> {
    return this.#move("moveThrough", options, (arm, options) => findMoveThrough(arm, this.logger, segments, options));
  }

  /** The trajectory that `moveThrough` would run, with the same errors. Nothing moves. */
  async planThrough(segments: readonly MoveSegment[], options: PlanMoveOptions = {}): Promise<Trajectory> {
    return await withProgress(
      "Planning",
      options,
      (options) => planThrough(this.#open(), this.logger, segments, options),
    );
  }

  #move(name: string, options: MoveOptions, plan: MovePlanner): Promise<Run> {
    return withProgress("Moving", options, async (options) => {
      const arm = this.#idle();
      return this.#run(...await this.#busyWith(() => prepareMove(name, arm, plan, options)));
    });
  }

  /**
   * Records every step from now until `stop()`, whoever takes it, as one run. The world cannot be reset or restored
   * in between.
   *
   * ```ts
   * import { Simulation } from "@elbow/sim";
   *
   * using sim = await Simulation.create({ robot: "xarm6" });
   * const recording = sim.record();
   * await sim.moveTo({ position: [0.4, 0.2, 0.3], quaternion: [1, 0, 0, 0] });
   * sim.step(20);
   * console.assert(Math.abs(recording.stop().duration - sim.time) < 1e-9);
   * ```
   */
  record(options: RecordOptions = {}): Recording {
    return startRecording(this.#open(), this.logger, options);
  }

  /** The trajectory that `moveTo` would run, with the same errors. Nothing moves. */
  async planMove(goal: MoveGoal, options: PlanMoveOptions = {}): Promise<Trajectory> {
    return await withProgress("Planning", options, (options) => planMove(this.#open(), this.logger, goal, options));
  }

  /**
   * Every row of a trajectory that passes a position, velocity or torque limit, with any cap from `setMaxTorques`, or, on
   * request, collides. Nothing moves.
   */
  validateTrajectory(trajectory: TrajectoryInput, options: ValidateOptions = {}): Violation[] {
    return validateTrajectory(this.#open(), this.logger, trajectory, options);
  }

  /** What the links would overlap at `q`, or what they overlap or press on now. Each is logged. No state changes. */
  checkCollisions(q?: ArrayLike<number>): Collision[] {
    return checkCollisions(this.#open(), this.logger, q);
  }

  /** Whether `checkCollisions(q)` would find nothing. It is faster, logs nothing and changes no state. */
  isCollisionFree(q: ArrayLike<number>): boolean {
    return this.#open().probe.isFree(readVector("q", q, this.#scratch));
  }

  /** Where the arm comes nearest to something at `q`, or now; `null` if there is nothing. No state changes. */
  minimumDistance(q?: ArrayLike<number>, options: DistanceOptions = {}): Separation | null {
    return minimumDistance(this.#open(), q, options);
  }

  /**
   * Where and when the arm, or a body that it held, came nearest to something in one of this simulation's runs; `null`
   * if there was nothing. Everything is where it was at the time. Picking a body up and setting it down do not count.
   */
  minimumClearance(run: Run, options: ClearanceOptions = {}): Clearance | null {
    return minimumClearance(this.#open(), run, options);
  }

  /** The pairs with a link of this arm that are left out of contact and of every query, and why. */
  get ignoredPairs(): IgnoredPair[] {
    return ignoredPairs(this.#open());
  }

  /** Leaves a pair of links or bodies out of contact and of every query. */
  disableCollision(a: Body | string, b: Body | string): void {
    setCollision(this.#open().scene, this.#arm, a, b, false);
  }

  /** Includes a pair in contact and queries again, whatever excluded it. */
  enableCollision(a: Body | string, b: Body | string): void {
    setCollision(this.#open().scene, this.#arm, a, b, true);
  }

  /** Writes the present joint state as CSV: the header `Position,Velocity`, then one row a joint. */
  async saveJointStates(path: string | URL = "joint_states.csv"): Promise<void> {
    const q = this.getJointPositions(), qd = this.getJointVelocities();
    await writeCsv(path, ["Position", "Velocity"], q.length, (j) => [q[j], qd[j]]);
  }

  /**
   * A 3D figure of the arm, its surroundings and its tool's path, with play and scrub: desired against actual for a run,
   * or as planned for a trajectory.
   */
  plotTrajectoryInScene(motion: Run | TrajectoryInput, options: FigureOptions = {}): Figure {
    return motionFigure(this.#open(), motion, options);
  }

  /** A 3D figure of the arm and its surroundings as they are now. */
  plotScene(options: FigureOptions = {}): Figure {
    return this.plotTrajectoryInScene([this.getJointPositions()], options);
  }

  /** Opens the live view, or gives the one that is open. It shows whatever the script does, until it is closed. */
  async openView(options: ViewOptions = {}): Promise<LiveView> {
    const { openView } = await import("./view/live_view.ts");
    return await openView(this.#open(), this.logger, options);
  }

  /**
   * Hands the arm to the live view's sliders and tool handle, in real time, until Done, Ctrl+C or `signal`. The page shows
   * inline in a notebook, and otherwise its address is printed. The arm, gravity and time step stay as they were left.
   */
  async manualControl(options: ManualControlOptions = {}): Promise<void> {
    const arm = this.#idle();
    await this.#busyWith(async () => {
      const { manualControl } = await import("./view/live_view.ts");
      await manualControl(arm, this.logger, this.#settings.realTimeFactor ?? 1, options);
    });
  }

  /** A copy of the joint positions that were saved as waypoints under manual control, in order. A reset keeps them. */
  get waypoints(): number[][] {
    return WaypointList.of(this.#arm).all.map(({ positions }) => [...positions]);
  }

  /** The collision-free trajectory from the first of the `waypoints` to the last, stopping at each. Nothing moves. */
  async planWaypoints(options: PlanWaypointsOptions = {}): Promise<Trajectory> {
    return await planWaypoints(this.#open(), this.logger, options);
  }

  /** Takes the arm out of its world, and stops its run. A world that no user made closes with its last arm. */
  close(): void {
    if (!this.#closed) this.#arm.scene.removeArm(this.#arm);
    this.#closed = true;
  }

  /** Closes the simulation at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  #open(): Arm {
    if (this.#closed) throw new ElbowError("closed", "The simulation is closed. Make another with Simulation.create.");
    this.#arm.scene.open();
    return this.#arm;
  }

  #openWorld(): World {
    this.#open();
    return this.world;
  }

  #idle(): Arm {
    if (this.#running) {
      throw new ElbowError(
        "busy",
        "The simulation is in the middle of a run, or under manual control. Await that first.",
      );
    }
    return this.#open();
  }

  #command(mode: Mode, name: string, values: JointValues): void {
    commandJoints(this.#idle(), mode, name, values, this.#scratch);
  }

  async #moveFingers(prepare: (arm: Arm) => FingerMove): Promise<Body | null> {
    const arm = this.#idle(), move = prepare(arm);
    await this.#run(...move.run);
    const body = move.finish(this.logger);
    return body && handleOf(arm.scene, body);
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
    return await this.#busyWith(() => scheduleRun(arm.scene, runner));
  }

  async #busyWith<Result>(work: () => Promise<Result>): Promise<Result> {
    this.#running = true;
    try {
      return await work();
    } finally {
      this.#running = false;
    }
  }
}
