import { invalidArgument, knownOptions, lockFields } from "../core/checks.ts";
import { unknownName } from "../core/errors.ts";
import { PLACEMENT_OPTIONS, type Pose, poseAt, type PoseInput, readPose } from "../core/pose.ts";
import { presentAs, type Presenter } from "../core/presentation.ts";
import { clamp, type Vector3, vector3 } from "../core/vector.ts";
import { counted } from "../core/format.ts";
import { cardPresenter } from "../runtime/card_presenter.ts";
import { rowsOf } from "../mechanics/algebra.ts";
import { passiveCoordinates } from "../model/loops.ts";
import { coordinateJoints, deepFreeze, type RobotModel } from "../model/model.ts";
import { attachModel, type AttachOptions, attachPayload, attachToolFrame, type Payload } from "./attach.ts";
import { Evaluator, type ExternalLoad, type Linearization } from "./evaluator.ts";
import { type JointProperties, replaceJointProperties } from "./joint_properties.ts";
import { type LimitOptions, replaceLimits, softRange, withinLimits } from "./limits.ts";
import { addLoop, closeLoops, type LoopOptions } from "./loops.ts";

export { DEFAULT_GRAVITY, EXTERNAL_LOAD_KEYS, type ExternalLoad, type Linearization } from "./evaluator.ts";

/** A robot's mechanical energy, in J. */
export interface Energy {
  /** Of the links and the rotors. */
  readonly kinetic: number;
  /** Of the moving links under gravity: zero when their centre of mass is level with the world's origin. */
  readonly potential: number;
}

const ROBOT_PRESENTER: Presenter<Robot> = cardPresenter(
  "robot",
  ({ name, dof, tool, warnings }) =>
    `Robot ${JSON.stringify(name)}: ${counted(dof, "joint")}, tool ${JSON.stringify(tool)}` +
    (warnings.length > 0 ? `, ${counted(warnings.length, "warning")}` : ""),
);

/**
 * A robot's kinematics and rigid-body dynamics. It never changes, so simulations can share it. Poses and vectors are
 * in the world frame, which is the root link's unless `withBase` has moved it. Joint values are in rad and N·m, or in m
 * and N for a sliding joint.
 *
 * Methods whose names end in `Into` fill a `Float64Array` and allocate nothing.
 *
 * ```ts
 * import { loadRobot } from "@elbow/sim";
 *
 * const robot = await loadRobot("xarm6");
 * const still = Array(robot.dof).fill(0);
 * const holding = robot.inverseDynamics(robot.home, still, still);
 * console.assert(robot.forwardDynamics(robot.home, still, holding).every((qdd) => Math.abs(qdd) < 1e-9));
 * ```
 */
export class Robot {
  static {
    presentAs(ROBOT_PRESENTER, this.prototype);
  }

  /** Links and joints as frozen, cloneable data. */
  readonly model: RobotModel;
  /** The name in the description. */
  readonly name: string;
  /** The number of coordinates: the moving joints that mimic no other. */
  readonly dof: number;
  /** The coordinates' names, depth first, siblings in file order. */
  readonly jointNames: readonly string[];
  /** The names of the coordinates that have no motor, because a closed loop moves them. */
  readonly passiveJoints: readonly string[];
  /** Every link's name, depth first from the root. */
  readonly linkNames: readonly string[];
  /** `[min, max]` of each coordinate; infinite for a continuous joint. */
  readonly jointLimits: readonly (readonly [min: number, max: number])[];
  /** `jointLimits`, narrowed to the soft limits of a `<safety_controller>`. The load option `softLimits` applies them. */
  readonly softLimits: readonly (readonly [min: number, max: number])[];
  /** Each coordinate's greatest speed, or `Infinity`. */
  readonly velocityLimits: readonly number[];
  /** `[min, max]` of each coordinate's torque; infinite where none is given. */
  readonly torqueLimits: readonly (readonly [min: number, max: number])[];
  /** The zero pose, moved inside the limits. */
  readonly home: readonly number[];
  /** Joint positions by name, as an SRDF gives them. Joints that a pose leaves out are at `home`. */
  readonly namedPoses: Readonly<Record<string, readonly number[]>>;
  /** The link that calls act on when none is named. */
  readonly tool: string;
  /** Warnings about what is suspect or missing in the description. */
  readonly warnings: readonly string[];

  readonly #links: Map<string, number>;
  readonly #evaluator: Evaluator;
  #linearization: Linearization<Float64Array> | undefined;

  /** Wraps a model, such as another robot's `model` sent to a worker. Use `loadRobot` to read a file. */
  constructor(model: RobotModel) {
    const joints = coordinateJoints(model);
    this.model = deepFreeze(model);
    this.name = model.name;
    this.dof = joints.length;
    this.jointNames = deepFreeze(joints.map((joint) => joint.name));
    this.passiveJoints = deepFreeze(passiveCoordinates(model).map((j) => joints[j].name));
    this.linkNames = deepFreeze(model.links.map((link) => link.name));
    this.jointLimits = deepFreeze(joints.map((joint) => [joint.lower, joint.upper] as const));
    this.softLimits = deepFreeze(joints.map(softRange));
    this.velocityLimits = deepFreeze(joints.map((joint) => joint.velocity));
    this.torqueLimits = deepFreeze(
      joints.map(({ effort, reverseEffort = effort }) => [-reverseEffort, effort] as const),
    );
    this.home = deepFreeze(joints.map((joint) => clamp(0, joint.lower, joint.upper)));
    this.namedPoses = deepFreeze(Object.fromEntries((model.namedPoses ?? []).map(({ name, positions }) => {
      const given = new Map(positions);
      return [name, this.jointNames.map((joint, j) => given.get(joint) ?? this.home[j])];
    })));
    this.tool = model.tool;
    this.warnings = model.warnings;
    this.#links = new Map(this.linkNames.map((name, i) => [name, i]));
    this.#evaluator = new Evaluator(model, this.#links.get(this.tool)!);
    lockFields(this);
  }

  /** The same robot with other limits. */
  withLimits(limits: LimitOptions): Robot {
    return new Robot(replaceLimits(this.model, limits));
  }

  /** The same robot with other friction, damping, rotor inertia or springs on the joints that are named. */
  withJoints(joints: Readonly<Record<string, JointProperties>>): Robot {
    return new Robot(replaceJointProperties(this.model, joints));
  }

  /** The same robot with another link as its tool. */
  withTool(link: string): Robot {
    return new Robot({ ...this.model, tool: this.linkNames[this.linkIndex(link)] });
  }

  /** The same robot with its tool at `offset` in the frame of the present tool, such as the tip of a torch. */
  withToolOffset(offset: PoseInput): Robot {
    return new Robot(attachToolFrame(this.model, offset));
  }

  /** The same robot with its root link at another pose in the world. */
  withBase(pose: PoseInput): Robot {
    knownOptions("base", pose, PLACEMENT_OPTIONS);
    return new Robot({ ...this.model, base: readPose(pose) });
  }

  /** The same robot carrying a rigid load, which becomes a link of its own. The tool stays where it is. */
  withPayload(payload: Payload): Robot {
    return new Robot(attachPayload(this.model, payload));
  }

  /** This robot with another, such as a gripper, fixed to one of its links. The result has the joints of both. */
  withAttachment(attachment: Robot, options: AttachOptions = {}): Robot {
    return new Robot(attachModel(this.model, requireRobot("withAttachment", attachment).model, options));
  }

  /**
   * The same robot with a point on one link tied to a point on another, as in a four-bar linkage. A simulation keeps
   * the loop closed. The robot's own kinematics and dynamics remain those of the tree.
   */
  withLoop(loop: LoopOptions): Robot {
    return new Robot(addLoop(this.model, "withLoop", loop));
  }

  /** `q` with the passive joints moved, from where it has them, so that every loop closes. It throws if none can. */
  closeLoops(q: ArrayLike<number>): number[] {
    return [...closeLoops(this.model, "q", withinLimits(this, "q", q))];
  }

  /** A link's place in `linkNames`; the tool's by default. */
  linkIndex(link: string = this.tool): number {
    const index = this.#links.get(link);
    if (index === undefined) throw unknownName("link", link, this.linkNames);
    return index;
  }

  /** The pose of a link's own frame; the tool's by default. */
  forwardKinematics(q: ArrayLike<number>, link?: string): Pose {
    return poseAt(this.forwardKinematicsInto(new Float64Array(7), q, link));
  }

  /** {@link forwardKinematics} into seven numbers: position, then quaternion. */
  forwardKinematicsInto(out: Float64Array, q: ArrayLike<number>, link?: string): Float64Array {
    return this.#evaluator.pose(out, q, this.linkIndex(link));
  }

  /** The pose of every link, in the order of `linkNames`. */
  linkPoses(q: ArrayLike<number>): Pose[] {
    const flat = this.#evaluator.linkPoses(new Float64Array(7 * this.linkNames.length), q);
    return this.linkNames.map((_, i) => poseAt(flat, 7 * i));
  }

  /** Six rows that map joint velocities to a link's twist at its origin, linear part first; the tool's by default. */
  jacobian(q: ArrayLike<number>, link?: string): number[][] {
    return rowsOf(this.jacobianInto(new Float64Array(6 * this.dof), q, link), this.dof, 6);
  }

  /** {@link jacobian} into `6 · dof` numbers, row after row. */
  jacobianInto(out: Float64Array, q: ArrayLike<number>, link?: string): Float64Array {
    return this.#evaluator.jacobian(out, q, this.linkIndex(link));
  }

  /** The rate of change of {@link jacobian} at the velocities `qd`. A link's acceleration is `J·qdd + J̇·qd`. */
  jacobianDerivative(q: ArrayLike<number>, qd: ArrayLike<number>, link?: string): number[][] {
    return rowsOf(this.jacobianDerivativeInto(new Float64Array(6 * this.dof), q, qd, link), this.dof, 6);
  }

  /** {@link jacobianDerivative} into `6 · dof` numbers, row after row. */
  jacobianDerivativeInto(out: Float64Array, q: ArrayLike<number>, qd: ArrayLike<number>, link?: string): Float64Array {
    return this.#evaluator.jacobianDerivative(out, q, qd, this.linkIndex(link));
  }

  /** The joint-space mass matrix, in kg·m² between turning joints. */
  massMatrix(q: ArrayLike<number>): number[][] {
    return rowsOf(this.massMatrixInto(new Float64Array(this.dof ** 2), q), this.dof, this.dof);
  }

  /** {@link massMatrix} into `dof²` numbers, row after row. */
  massMatrixInto(out: Float64Array, q: ArrayLike<number>): Float64Array {
    return this.#evaluator.massMatrix(out, q);
  }

  /** The `C` of `tau = M·qdd + C·qd + g`, in the form of Christoffel's symbols, so that `Ṁ - 2C` is skew-symmetric. */
  coriolisMatrix(q: ArrayLike<number>, qd: ArrayLike<number>): number[][] {
    return rowsOf(this.coriolisMatrixInto(new Float64Array(this.dof ** 2), q, qd), this.dof, this.dof);
  }

  /** {@link coriolisMatrix} into `dof²` numbers, row after row. */
  coriolisMatrixInto(out: Float64Array, q: ArrayLike<number>, qd: ArrayLike<number>): Float64Array {
    return this.#evaluator.coriolisMatrix(out, q, qd);
  }

  /** The joint torques that hold the arm still against gravity, and against the wrench on the tool if there is one. */
  gravityTorques(q: ArrayLike<number>, load?: ExternalLoad): number[] {
    return [...this.gravityTorquesInto(new Float64Array(this.dof), q, load)];
  }

  /** {@link gravityTorques} into `dof` numbers. */
  gravityTorquesInto(out: Float64Array, q: ArrayLike<number>, load?: ExternalLoad): Float64Array {
    return this.#evaluator.gravityTorques(out, q, load);
  }

  /** The joint torques that produce the accelerations `qdd`. Rigid-body terms only: no damping, friction or springs. */
  inverseDynamics(q: ArrayLike<number>, qd: ArrayLike<number>, qdd: ArrayLike<number>, load?: ExternalLoad): number[] {
    return [...this.inverseDynamicsInto(new Float64Array(this.dof), q, qd, qdd, load)];
  }

  /** {@link inverseDynamics} into `dof` numbers. */
  inverseDynamicsInto(
    out: Float64Array,
    q: ArrayLike<number>,
    qd: ArrayLike<number>,
    qdd: ArrayLike<number>,
    load?: ExternalLoad,
  ): Float64Array {
    return this.#evaluator.inverseDynamics(out, q, qd, qdd, load);
  }

  /** The joint accelerations that `tau` produces. Rigid-body terms only: no damping, friction, springs or limits. */
  forwardDynamics(q: ArrayLike<number>, qd: ArrayLike<number>, tau: ArrayLike<number>, load?: ExternalLoad): number[] {
    return [...this.forwardDynamicsInto(new Float64Array(this.dof), q, qd, tau, load)];
  }

  /** {@link forwardDynamics} into `dof` numbers. */
  forwardDynamicsInto(
    out: Float64Array,
    q: ArrayLike<number>,
    qd: ArrayLike<number>,
    tau: ArrayLike<number>,
    load?: ExternalLoad,
  ): Float64Array {
    return this.#evaluator.forwardDynamics(out, q, qd, tau, load);
  }

  /** The exact derivatives of {@link forwardDynamics}, as a linear system in continuous time. */
  linearize(q: ArrayLike<number>, qd: ArrayLike<number>, tau: ArrayLike<number>, load?: ExternalLoad): Linearization {
    const n = this.dof,
      out = this.#linearization ??= { a: new Float64Array(4 * n * n), b: new Float64Array(2 * n * n) };
    this.linearizeInto(out, q, qd, tau, load);
    return { a: rowsOf(out.a, 2 * n, 2 * n), b: rowsOf(out.b, n, 2 * n) };
  }

  /** {@link linearize} into `4 · dof²` numbers for `a` and `2 · dof²` for `b`, row after row. */
  linearizeInto(
    out: Linearization<Float64Array>,
    q: ArrayLike<number>,
    qd: ArrayLike<number>,
    tau: ArrayLike<number>,
    load?: ExternalLoad,
  ): Linearization<Float64Array> {
    return this.#evaluator.linearize(out, q, qd, tau, load);
  }

  /** The centre of mass of the links that move, payloads included, in m. Links fixed to the base do not count. */
  centerOfMass(q: ArrayLike<number>): Vector3 {
    return vector3(this.centerOfMassInto(new Float64Array(3), q));
  }

  /** {@link centerOfMass} into three numbers. */
  centerOfMassInto(out: Float64Array, q: ArrayLike<number>): Float64Array {
    return this.#evaluator.centerOfMass(out, q);
  }

  /** The kinetic energy, and the potential energy of gravity. Springs, and links fixed to the base, do not count. */
  energy(q: ArrayLike<number>, qd: ArrayLike<number>, load?: Pick<ExternalLoad, "gravity">): Energy {
    const [kinetic, potential] = this.#evaluator.energy(new Float64Array(2), q, qd, load);
    return { kinetic, potential };
  }
}

/** Checks the first argument of `caller`, which is easily given a name or a simulation by mistake. */
export function requireRobot(caller: string, robot: Robot): Robot {
  if (robot instanceof Robot) return robot;
  throw invalidArgument(`The robot given to ${caller}`, robot, "a Robot, such as sim.robot or await loadRobot(…)");
}
