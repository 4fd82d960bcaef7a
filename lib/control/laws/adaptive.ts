import { abs, add, div, ifLess, max, min, mul, type Scalar, sqrt, sub, sum } from "../../codegen/graph.ts";
import type { Gain } from "../../core/checks.ts";
import { type Vector3, vector3 } from "../../core/vector.ts";
import {
  addVectors,
  dot,
  IDENTITY,
  rowsOf,
  symmetric,
  times,
  type Vec,
  type Vec3,
  vec3,
} from "../../mechanics/algebra.ts";
import { inverseDynamics, massMatrix } from "../../mechanics/dynamics.ts";
import { type Inertia, NO_INERTIA, shiftInertia } from "../../mechanics/inertia.ts";
import { factorize, solve } from "../../mechanics/linear_solve.ts";
import { carrying } from "../../mechanics/payload.ts";
import type { Robot } from "../../robot/robot.ts";
import { brakeFlag, brakingFeedback, select } from "./braking.ts";
import { accelerationGains } from "./computed_torque.ts";
import type { LawController } from "../controller.ts";
import { type Law, type LawInput, makeLaw } from "../law.ts";
import { lawController } from "../law_controller.ts";
import {
  bandwidth,
  clampAccelerations,
  clampTorques,
  CREEP_SPEED,
  feedback,
  jointLosses,
  linearizingTorques,
  modelTorques,
  RESTING_ERROR,
} from "./terms.ts";

/** Gains of {@link adaptive}. */
export interface AdaptiveGains {
  /** In 1/s², as in `computedTorque`. */
  kp?: Gain;
  /** In 1/s, as in `computedTorque`. */
  kd?: Gain;
  /** How fast old measurements are forgotten, in 1/s. Default 2. At 0 the estimate stays as it starts. */
  rate?: number;
  /** The estimate that each run starts from, in kg. Default 0. */
  initialMass?: number;
  /** Closes a large error no faster than the motors can brake. By default it is on, unless `kp` or `kd` is given. */
  brake?: boolean;
}

/** What {@link adaptive} takes the tool to carry. `robot.withPayload` accepts it. */
export interface PayloadEstimate {
  /** In kg, beyond what the controller's model has. */
  mass: number;
  /** The centre of mass in the tool's frame, in m. Only what the motion has revealed of it is right. */
  position: Vector3;
}

/** A controller that learns its payload. */
export interface AdaptiveController extends LawController<AdaptiveGains> {
  /** The present estimate of the run that started last, during it or after it. */
  readonly payload: PayloadEstimate;
}

/** The unknowns are the mass and its first moment about the tool's origin. */
const UNKNOWNS = 4;
/** Added to the information on each unknown, so that one which the motion does not excite stays unchanged. */
const PRIOR = [1e-3, 3, 3, 3];
/** A payload much lighter than this, in kg, is taken to sit at the tool's origin. */
const MASS_REGULARIZER = 0.02;
/** The time constant that smooths differenced velocities, in seconds. */
const FILTER_TIME_CONSTANT = 0.05;
/** The part of a smoothed equation that may come from steps whose friction is unknown. */
const MAX_UNCERTAIN_FRACTION = 0.01;
/** Converts friction to an equivalent inertia in the joints' weights, in s². */
const FRICTION_WEIGHT = 0.1;
/**
 * Added to each joint's share of the arm's inertia in its weight, so that noise on the lightest joint cannot dominate.
 */
const MIN_INERTIA_FRACTION = 0.02;

/** The lengths of the memory's parts, in order. A joint's equation is its row of the regressor, then its torque. */
function memoryParts(dof: number): number[] {
  const [estimate, started, information, equations] = [UNKNOWNS, 1, UNKNOWNS ** 2, (UNKNOWNS + 1) * dof];
  return [estimate, started, information, equations, dof, dof, dof]; // then uncertainty, last velocities, last torques
}

function centerOf(estimate: Vec): Vec3 {
  const mass = max(estimate[0], 0);
  return times(vec3(estimate, 1), div(mass, add(mul(mass, mass), MASS_REGULARIZER ** 2)));
}

function pointMass(estimate: Vec): Inertia {
  return shiftInertia({ ...NO_INERTIA, mass: max(estimate[0], 0) }, centerOf(estimate));
}

/** How the inertia of a point mass at `center` changes with each unknown. It is their sum, weighted by the unknowns. */
function inertiaDerivatives(center: Vec3): Inertia[] {
  const { tensor } = shiftInertia({ ...NO_INERTIA, mass: -1 }, center);
  const byMoment = IDENTITY.rotation.map((axis, k) => ({
    mass: 0,
    moment: axis,
    tensor: symmetric((i, j) =>
      sub(mul(i === j ? 2 : 0, center[k]), add(mul(axis[i], center[j]), mul(axis[j], center[i])))
    ),
  }));
  return [{ ...NO_INERTIA, mass: 1, tensor }, ...byMoment];
}

/** Each joint's equation `regressor · unknowns = torque` for the step just taken, or zeros for a joint at a limit. */
function regressorRows(input: LawInput<never>, estimate: Vec, qdBefore: Vec, applied: Vec): Vec[] {
  const { tree, tool, limits, load, timeStep, q, qd } = input;
  const qBefore = q.map((position, i) => sub(position, mul(timeStep, qd[i])));
  const qdd = qd.map((velocity, i) => div(sub(velocity, qdBefore[i]), timeStep));

  // Torques are linear in inertia, so each column is the dynamics of one unknown's share, on a massless arm.
  const massless = { ...tree, rotor: q.map(() => 0), bodies: tree.bodies.map((b) => ({ ...b, inertia: NO_INERTIA })) };
  const columns = inertiaDerivatives(centerOf(estimate)).map((share) =>
    inverseDynamics(carrying(massless, tool, share), qBefore, qdBefore, qdd, { gravity: load.gravity })
  );
  const explained = addVectors(modelTorques(input, qBefore, qdBefore, qdd), jointLosses(input, qd));

  // A joint at a position limit has an unknown constraint torque.
  return q.map((position, i) => {
    const free = ifLess(limits.lower[i], position, ifLess(position, limits.upper[i], 1, 0), 0);
    return [...columns.map((column) => column[i]), sub(applied[i], explained[i])].map((entry) => mul(free, entry));
  });
}

/**
 * The weight of each joint's equation. It is larger for low inertia and friction, where a torque error matters more.
 */
function jointWeights({ tree, q }: LawInput<never>): Scalar[] {
  const inertias = massMatrix(tree, q).map((row, i) => add(row[i], FRICTION_WEIGHT * tree.friction[i]));
  return inertias.map((inertia) => div(1, sqrt(add(div(inertia, sum(inertias)), MIN_INERTIA_FRACTION))));
}

/** One step of recursive least squares, in which the new equations have the weight `weight` and the old the rest. */
function updateEstimate(
  estimate: Vec,
  information: Vec,
  equations: Vec[],
  weight: Scalar,
): [estimate: Vec, information: Vec] {
  const columns = PRIOR.map((_, k) => equations.map((row) => row[k]));
  const residuals = equations.map((row) => sub(row[UNKNOWNS], dot(estimate, row)));
  const nextInformation = rowsOf(information, UNKNOWNS).map((row, i) =>
    row.map((old, j) => j > i ? 0 : add(old, mul(weight, sub(dot(columns[i], columns[j]), old))))
  );
  const factors = factorize(nextInformation.map((row, i) => row.with(i, sum([row[i], mul(1e-5, row[i]), PRIOR[i]]))));
  return [
    addVectors(estimate, solve(factors, columns.map((column) => mul(weight, dot(column, residuals))))),
    nextInformation.flat(),
  ];
}

/** Its memory begins with the estimated mass, in kg, and first moment, in kg·m. */
export const ADAPTIVE: Law<keyof AdaptiveGains> = makeLaw<keyof AdaptiveGains>({
  name: "adaptive",
  gains: { kp: "joints", kd: "joints", rate: "number", initialMass: "number", brake: "flag" },
  complete: (given, { dof }, timeStep) => ({
    ...accelerationGains(given, dof, bandwidth(timeStep)),
    rate: given.rate ?? [2],
    initialMass: given.initialMass ?? [0],
    brake: brakeFlag(given.brake, given.kp, given.kd),
  }),
  restingError: RESTING_ERROR,
  memorySize: (dof) => memoryParts(dof).reduce((total, size) => total + size),
  compute(input) {
    const { tree, tool, timeStep, qd, gains: { kp, kd, rate: [rate], initialMass: [initialMass] } } = input;
    const unread = [...input.memory];
    const [saved, [started], information, smoothed, lastUncertainty, qdBefore, applied] = memoryParts(tree.dof)
      .map((size) => unread.splice(0, size));
    const before = saved.with(0, ifLess(0, started, saved[0], initialMass));

    // Both sides of each equation pass through one filter, so it still holds. The first step has none to add.
    const blend = mul(started, div(timeStep, add(timeStep, FILTER_TIME_CONSTANT)));
    const smooth = (old: Vec, now: Vec): Vec => now.map((entry, k) => add(old[k], mul(blend, sub(entry, old[k]))));
    const equations = smooth(smoothed, regressorRows(input, before, qdBefore, applied).flat());

    // Friction is known only while a joint slides one way, so its equation is dropped until other steps have left the
    // filter.
    const uncertainty = smooth(
      lastUncertainty,
      qd.map((velocity, i) => {
        const steady = ifLess(mul(velocity, qdBefore[i]), 0, 0, abs(velocity));
        return tree.friction[i] > 0 ? ifLess(CREEP_SPEED, steady, 0, 1) : 0;
      }),
    );
    const weights = jointWeights(input).map((weight, i) => ifLess(uncertainty[i], MAX_UNCERTAIN_FRACTION, weight, 0));
    const weighted = rowsOf(equations, UNKNOWNS + 1).map((row, i) => row.map((entry) => mul(weights[i], entry)));
    const [estimate, nextInformation] = updateEstimate(before, information, weighted, min(mul(rate, timeStep), 1));

    const withPayload = { ...input, tree: carrying(tree, tool, pointMass(estimate)) };
    const linear = clampAccelerations(withPayload, feedback(input, kp, kd));
    const correction = select(input.gains.brake[0], brakingFeedback(withPayload, kp, kd), linear);
    const torques = linearizingTorques(withPayload, kp, kd, correction);
    return {
      torques,
      memory: [
        ...estimate,
        1,
        ...nextInformation,
        ...equations,
        ...uncertainty,
        ...qd,
        ...clampTorques(input, torques),
      ],
    };
  },
});

/**
 * Adaptive control of an unknown payload: `computedTorque` on `robot` plus a point mass on the tool, whose mass and
 * place are fitted by recursive least squares to the torques that `robot` alone does not explain.
 *
 * It assumes that the payload is all that `robot` lacks, and that its torque limits are the arm's. Any other force,
 * such as a contact, is taken for a payload; the run's tool wrench is not. It learns nothing from a joint that friction
 * holds still, nor, without gravity, from an arm that does not accelerate. Noisy velocities bias the mass downward.
 *
 * ```ts
 * import { adaptive, jointTrajectory, loadRobot, Simulation } from "@elbow/sim";
 *
 * const model = await loadRobot("xarm6");
 * using sim = await Simulation.create({ robot: model.withPayload({ mass: 2 }) });
 * const controller = adaptive(model);
 * const move = jointTrajectory({ start: model.home, end: [1, -0.3, -1, 0, 1, 0], duration: 2 });
 * await sim.runController(controller, move);
 * console.assert(Math.abs(controller.payload.mass - 2) < 0.1);
 * ```
 */
export function adaptive(robot: Robot, gains: AdaptiveGains = {}): AdaptiveController {
  let latest: Float64Array = new Float64Array(UNKNOWNS + 1);
  const controller = lawController(robot, ADAPTIVE, gains, (memory) => latest = memory);
  const { initialMass = 0 } = gains;
  return {
    ...controller,
    get payload(): PayloadEstimate {
      const mass = latest[UNKNOWNS] > 0 ? Math.max(latest[0], 0) : initialMass;
      return { mass, position: vector3(centerOf([...latest.subarray(0, UNKNOWNS)]) as Vector3) };
    },
  };
}
