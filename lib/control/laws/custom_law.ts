/** A user's own control law, traced like the built-in ones. @module */

import { add, mul } from "../../codegen/graph.ts";
import { type Gain, integer, invalidArgument, isList, knownOptions, oneOf } from "../../core/checks.ts";
import { ElbowError, show } from "../../core/errors.ts";
import type { Mat, Vec } from "../../mechanics/algebra.ts";
import { biasTorques, massMatrix } from "../../mechanics/dynamics.ts";
import { NO_WRENCH } from "../../mechanics/kernels.ts";
import { springTorques } from "../../mechanics/springs.ts";
import { bodyFrames, jacobian, linkFrame, quaternionOf } from "../../mechanics/kinematics.ts";
import type { Robot } from "../../robot/robot.ts";
import { lawNamed } from "./catalogue.ts";
import type { LawController } from "../controller.ts";
import { type Expression, type Terms, tracing, unwrapAll, wrap } from "./expression.ts";
import { type GainKind, type Gains, readGains } from "../gains.ts";
import { type Law, type LawInput, lawKernel, type LawOutput, makeLaw } from "../law.ts";
import { lawController } from "../law_controller.ts";
import { jointLosses, rigidTorques } from "./terms.ts";

/** The controller's own model of the robot. Vectors are in world axes; joint values in rad and N·m, or m and N. */
export interface LawModel {
  /** The number of joints. */
  readonly dof: number;
  /** The lower torque limit of each motor. */
  readonly leastTorques: Expression[];
  /** The upper torque limit of each motor. */
  readonly mostTorques: Expression[];
  /** The torques that hold the arm still at `q`, under the run's gravity. */
  gravityTorques(q: Terms): Expression[];
  /** The torques that produce `qdd` under the run's gravity and tool wrench, without damping, friction or springs. */
  inverseDynamics(q: Terms, qd: Terms, qdd: Terms): Expression[];
  /** The torques that damping and friction take at `qd`. Give it desired velocities: a stuck joint measures zero. */
  frictionTorques(qd: Terms): Expression[];
  /** The torques that hold the joints' springs at `q`. */
  springTorques(q: Terms): Expression[];
  /** The mass matrix, as rows. */
  massMatrix(q: Terms): Expression[][];
  /** The tool's Jacobian, as six rows, linear part first. */
  jacobian(q: Terms): Expression[][];
  /** The tool's position, in metres, and its quaternion `[x, y, z, w]`. */
  toolPose(q: Terms): { position: Expression[]; quaternion: Expression[] };
}

/** What a user's law computes from, at the start of a step. */
export interface CustomLawInput<GainName extends string> {
  /** Seconds since the run began. */
  readonly time: Expression;
  /** Seconds for which the torques will be held. */
  readonly timeStep: Expression;
  /** Measured joint positions. */
  readonly positions: Expression[];
  /** Measured joint velocities. */
  readonly velocities: Expression[];
  /** The trajectory's positions at this instant. */
  readonly desiredPositions: Expression[];
  /** The trajectory's velocities at this instant. */
  readonly desiredVelocities: Expression[];
  /** The trajectory's accelerations at this instant. */
  readonly desiredAccelerations: Expression[];
  /** In world axes, in m/s². */
  readonly gravity: Expression[];
  /** What the surroundings apply to the tool, in world axes, in N and N·m. */
  readonly toolWrench: Expression[];
  /** Each gain as a list: one entry per joint, three for the kind `"axes"`, and one for `"number"`. */
  readonly gains: Readonly<Record<GainName, Expression[]>>;
  /** What the previous step returned; zeros at first. */
  readonly memory: Expression[];
  /** Terms of the robot that the controller was given. */
  readonly model: LawModel;
}

/** A gain's default, if the gain has one entry per joint; otherwise its kind too. No gain is negative. */
export type GainDefinition = Gain | { kind: "joints" | "axes" | "number"; default: Gain };

/** The argument of {@link defineLaw}. */
export interface CustomLawDefinition<GainName extends string> {
  /** What messages and figures call it. */
  name: string;
  /** The gains, by name. */
  gains?: Record<GainName, GainDefinition>;
  /** How many numbers it keeps from step to step, or a function of the number of joints that says so. Default 0. */
  memory?: number | ((dof: number) => number);
  /** Builds one torque for each joint, and the next memory if there is any. It is not called at each step. */
  compute(input: CustomLawInput<GainName>): Terms | { torques: Terms; memory?: Terms };
}

/** Makes controllers as `computedTorque` does, and is itself a `law` for a batch. */
export type CustomLaw<GainName extends string = string> = (
  robot: Robot,
  gains?: Partial<Record<GainName, Gain>>,
) => LawController<Partial<Record<GainName, Gain>>>;

const MAX_MEMORY = 10_000;
const traced = new WeakMap<object, Law>();

const wrapAll = (values: Vec): Expression[] => values.map(wrap);
const wrapRows = (rows: Mat): Expression[][] => rows.map(wrapAll);

function modelOf(input: LawInput<string>): LawModel {
  const { tree, tool, limits, load } = input, { dof } = tree;
  const read = (name: string, terms: Terms): Vec => unwrapAll(name, terms, dof);
  return {
    dof,
    leastTorques: wrapAll(limits.lowerTorque),
    mostTorques: wrapAll(limits.upperTorque),
    gravityTorques: (q) =>
      wrapAll(biasTorques(tree, read("q of gravityTorques", q), Array(dof).fill(0), { gravity: load.gravity })),
    inverseDynamics(...state) {
      const [q, qd, qdd] = ["q", "qd", "qdd"].map((name, k) => read(`${name} of inverseDynamics`, state[k]));
      return wrapAll(rigidTorques(input, q, qd, qdd));
    },
    springTorques: (q) => wrapAll(springTorques(tree, read("q of springTorques", q))),
    frictionTorques: (qd) => wrapAll(jointLosses(input, read("qd of frictionTorques", qd))),
    massMatrix: (q) => wrapRows(massMatrix(tree, read("q of massMatrix", q))),
    jacobian: (q) => wrapRows(jacobian(tree, bodyFrames(tree, read("q of jacobian", q)), tool)),
    toolPose(q) {
      const { translation, rotation } = linkFrame(tree, bodyFrames(tree, read("q of toolPose", q)), tool);
      return { position: wrapAll(translation), quaternion: wrapAll(quaternionOf(rotation)) };
    },
  };
}

/** Calls a user's `compute`. The memory's first entry is a step counter, which is hidden from the user. */
function computeCustom(
  name: string,
  compute: CustomLawDefinition<string>["compute"],
  input: LawInput<string>,
): LawOutput {
  const { timeStep, desired, load, memory: [step, ...memory] } = input, owner = `the law ${show(name)}`;
  const result = compute({
    time: wrap(mul(step, timeStep)),
    timeStep: wrap(timeStep),
    positions: wrapAll(input.q),
    velocities: wrapAll(input.qd),
    desiredPositions: wrapAll(desired.q),
    desiredVelocities: wrapAll(desired.qd),
    desiredAccelerations: wrapAll(desired.qdd),
    gravity: wrapAll(load.gravity),
    toolWrench: wrapAll(load.wrench?.value ?? Array(6).fill(0)),
    gains: Object.fromEntries(Object.entries(input.gains).map(([name, values]) => [name, wrapAll(values)])),
    memory: wrapAll(memory),
    model: modelOf(input),
  });
  const output = isList(result) ? { torques: result } : result;
  if (output?.torques === undefined) {
    throw invalidArgument(
      `The result of ${owner}`,
      result,
      `a list of ${input.q.length} torques, or { torques, memory }`,
    );
  }
  knownOptions(`The result of ${owner}`, output, ["torques", "memory"]);
  const kept = memory.length === 0 ? output.memory ?? [] : output.memory;
  return {
    torques: unwrapAll(`In ${owner}, torques`, output.torques, input.q.length),
    memory: [add(step, 1), ...unwrapAll(`In ${owner}, memory`, kept, memory.length)],
  };
}

function readGainDefinitions(gains: Record<string, GainDefinition>): [Record<string, GainKind>, Record<string, Gain>] {
  if (typeof gains !== "object" || gains === null || isList(gains)) {
    throw invalidArgument("gains", gains, "an object with the default of each gain, such as { kp: 100 }");
  }
  const kinds: Record<string, GainKind> = {}, defaults: Record<string, Gain> = {};
  for (const [name, given] of Object.entries(gains)) {
    const full = typeof given !== "object" || given === null || isList(given)
      ? { kind: "joints", default: given }
      : given;
    knownOptions(`gains.${name}`, full, ["kind", "default"]);
    kinds[name] = oneOf(`gains.${name}.kind`, full.kind, ["joints", "axes", "number"]);
    const value = full.default as Gain;
    if (typeof value !== "number" && !isList(value)) {
      throw invalidArgument(`The default of the gain ${show(name)}`, value, "a number or a list of numbers");
    }
    defaults[name] = typeof value === "number" ? value : Array.from(value);
  }
  return [kinds, defaults];
}

/**
 * Defines a control law once, for simulations and for batches on every back end. `compute` builds expressions with
 * {@link expr}, which are then compiled for each robot, so it must depend on its argument alone.
 *
 * ```ts
 * import { Batch, defineLaw, expr, jointTrajectory, Simulation } from "@elbow/sim";
 *
 * const { add, mul, sub } = expr;
 * const law = defineLaw({
 *   name: "myLaw",
 *   gains: { kp: 400, kd: 40 },
 *   compute({ positions: q, velocities: qd, desiredPositions, desiredVelocities, gains: { kp, kd }, model }) {
 *     const qdd = add(mul(kp, sub(desiredPositions, q)), mul(kd, sub(desiredVelocities, qd)));
 *     return add(model.inverseDynamics(q, qd, qdd), model.frictionTorques(desiredVelocities));
 *   },
 * });
 *
 * using sim = await Simulation.create({ robot: "xarm6" });
 * const trajectory = jointTrajectory({ start: sim.robot.home, end: [0.5, -0.3, -0.8, 0, 0.5, 0], duration: 2 });
 * const run = await sim.runController(law(sim.robot), trajectory);
 * using batch = await Batch.create(sim.robot);
 * const { rmsError } = await batch.rollout({ law, trajectory });
 * console.assert(Math.abs(rmsError[0] - run.rmsError) < 1e-5);
 * ```
 */
export function defineLaw<GainName extends string = never>(
  definition: CustomLawDefinition<GainName>,
): CustomLaw<GainName> {
  knownOptions("defineLaw", definition, ["name", "gains", "memory", "compute"]);
  const { name, memory = 0, compute } = definition as CustomLawDefinition<string>;
  if (typeof name !== "string" || name === "") throw invalidArgument("name", name, "a name for the law");
  if (typeof compute !== "function") throw invalidArgument("compute", compute, "a function that returns the torques");
  if (typeof memory !== "function") integer("memory", memory, 0, MAX_MEMORY);
  const [kinds, defaults] = readGainDefinitions(definition.gains ?? {});
  const law = makeLaw<string>({
    name,
    gains: kinds,
    complete: (given, { dof }) => {
      const missing = Object.entries(defaults).filter(([gain]) => !Object.hasOwn(given, gain));
      return { ...readGains(name, kinds, Object.fromEntries(missing), dof), ...given } as Gains<string>;
    },
    memorySize: (dof) => 1 + integer("memory", typeof memory === "function" ? memory(dof) : memory, 0, MAX_MEMORY),
    compute: (input) => tracing(input.timeStep, () => computeCustom(name, compute, input)),
  });
  const factory: CustomLaw<GainName> = (robot, gains = {}) => {
    const controller = lawController(robot, law, gains);
    lawKernel(robot, law, NO_WRENCH); // a mistake in `compute` shows now, not in a run
    return controller;
  };
  traced.set(factory, law);
  return factory;
}

/** The law that a user gave to a batch: a built-in one by its name, or one from {@link defineLaw}. */
export function resolveLaw(law: unknown, others?: readonly string[]): Law {
  if (typeof law === "string") return lawNamed(law, others);
  const custom = traced.get(law as object);
  if (custom !== undefined) return custom;
  throw new ElbowError(
    "invalid-argument",
    `law is ${show(law)}; expected the name of a built-in law, such as "computedTorque", or what defineLaw returned. ` +
      "A controller or a plain function cannot be compiled for a batch.",
  );
}
