import { abs, add, clamp, div, ifLess, max, min, mul, neg, type Scalar, sqrt, sub, sum } from "../../codegen/graph.ts";
import { ElbowError } from "../../core/errors.ts";
import {
  addVectors,
  dot,
  type Mat,
  minus,
  multiply,
  multiplyTransposed,
  plus,
  times,
  type Vec,
  type Vec3,
  vec3,
  ZERO,
} from "../../mechanics/algebra.ts";
import { massMatrix } from "../../mechanics/dynamics.ts";
import { bodyFrames, jacobian } from "../../mechanics/kinematics.ts";
import { UNBOUNDED } from "../../mechanics/step/problem.ts";
import type { Robot } from "../../robot/robot.ts";
import type { LawController } from "../controller.ts";
import { filled } from "../gains.ts";
import { type Law, type LawInput, makeLaw } from "../law.ts";
import { lawController } from "../law_controller.ts";
import { governorSize, withGovernor } from "./governor.ts";
import type { ImpedanceGains } from "./impedance.ts";
import { bandwidth, efforts, RESTING_ERROR } from "./terms.ts";
import { across, completeSpring, jointMotion, SPRING_GAINS, toolSpring } from "./tool_spring.ts";

/**
 * The target and gains of {@link forceControl}. Those of `impedance` act across `direction` and on the tool's
 * orientation. Their default `ω` is a quarter of the step rate, at most 30 rad/s.
 */
export interface ForceControlGains extends ImpedanceGains {
  /** The way in which the tool pushes, in world axes: `[0, 0, -1]` presses on a table. Its length does not matter. */
  direction?: ArrayLike<number>;
  /** What the tool applies along `direction`, in N. A negative force pushes the other way. At 0 it does not approach. */
  force?: number;
  /** How fast the tool moves along `direction` until it touches something, in m/s. Default 0.04. */
  approachSpeed?: number;
  /** The rate at which an error in the force decays, in 1/s. By default half the step rate, at most 100. */
  forceRate?: number;
}

type ForceGain = keyof ForceControlGains;

const APPROACH_SPEED = 0.04;
/** The damping along the axis, in units of mass times `forceRate`. Below 1, a soft contact would be unstable. */
const DAMPING_FACTOR = 1.4;
/** How fast the surface's slope is learnt, as a share of `forceRate`. */
const SLOPE_RATE = 0.15;
/** Below this speed across the axis, in m/s, the tool's motion says little about the slope. */
const SLIDING_SPEED = 0.005;

/** The approach ends this far from a singularity, in m. The way that is left closes at this share of `forceRate`. */
const SINGULARITY_MARGIN = 0.01, BRAKING_RATE = 0.1;
/** How far along the axis the law looks for a singularity, in m. */
const LOOK_AHEAD = 1e-5;
/** A joint that moves less than this, in rad or m, for each metre along the axis, does not end the approach. */
const IDLE_MOTION = 0.01;
/** Stands for a distance without end, in m or rad. */
const FAR = 1e6;
/** Above this speed along the axis, in m/s, the tool is not blocked. */
const MOVING_SPEED = 1e-3;
/** How many times the moved mass's weight the law may take off a surface that the tool presses too hard. */
const RELIEF = 10;

/** A finger this near to a stop, in m or rad, is pressed against it with this share of its motor's strength. */
const STOP_DISTANCE = 1e-4, PRELOAD = 0.5;

/** The tool's linear velocity at some joint positions and velocities. */
function toolVelocity({ tree, tool }: LawInput<never>, q: Vec, qd: Vec): Vec3 {
  return vec3(multiply(jacobian(tree, bodyFrames(tree, q), tool), qd));
}

/** The tool's linear acceleration over the next step, if the joints accelerate as the trajectory does. */
function plannedAcceleration(input: LawInput<never>): Vec3 {
  const { q, qd, desired, timeStep } = input;
  const ahead = (values: Vec, rates: Vec): Vec => addVectors(values, rates.map((rate) => mul(timeStep, rate)));
  const change = minus(toolVelocity(input, ahead(q, qd), ahead(qd, desired.qdd)), toolVelocity(input, q, qd));
  return times(change, div(1, timeStep));
}

/**
 * Torques that press a finger against the stop at which the trajectory keeps it. A finger is so light that friction at
 * its tip would otherwise push it aside and make it chatter.
 */
function fingerPreloads(input: LawInput<never>, rows: Mat): Scalar[] {
  const { q, desired, limits } = input;
  return efforts(input).map((effort, j) => {
    if (rows.some((row) => row[j] !== 0)) return 0;
    const preload = ifLess(effort, UNBOUNDED, mul(PRELOAD, effort), 0);
    const at = (stop: Scalar): Scalar =>
      ifLess(add(abs(sub(desired.q[j], stop)), abs(sub(q[j], stop))), STOP_DISTANCE, preload, 0);
    return sub(at(limits.upper[j]), at(limits.lower[j]));
  });
}

/**
 * How far the tool can go along the unit vector `way`, in m, before a joint meets a stop or the arm nears a
 * singularity. `motion` takes it one metre that way. Its squared length grows as the inverse of the distance to the
 * edge of the workspace, which gives that distance.
 */
function reachLeft({ tree, tool, q, limits }: LawInput<never>, mass: Mat, way: Vec3, motion: Vec): Scalar {
  const ahead = addVectors(q, motion.map((entry) => mul(LOOK_AHEAD, entry)));
  const next = jointMotion(mass, jacobian(tree, bodyFrames(tree, ahead), tool), [...way, ...ZERO]);
  const size = dot(motion, motion), growth = div(sub(dot(next, next), size), LOOK_AHEAD);
  const toStops = motion.map((entry, j) => {
    const room = ifLess(0, entry, sub(limits.upper[j], q[j]), sub(q[j], limits.lower[j]));
    return ifLess(IDLE_MOTION, abs(entry), div(min(room, FAR), max(abs(entry), IDLE_MOTION)), FAR);
  });
  const toSingularity = sub(div(size, max(growth, 1e-9)), SINGULARITY_MARGIN);
  return max(toStops.reduce((least, distance) => min(least, distance), toSingularity), 0);
}

export const FORCE_CONTROL: Law<ForceGain> = makeLaw<ForceGain>({
  name: "forceControl",
  gains: { direction: "direction", force: "target", approachSpeed: "number", forceRate: "number", ...SPRING_GAINS },
  readsContact: true,
  expectsContact: ({ force }) => force !== undefined && force[0] !== 0,
  complete(given, robot, timeStep) {
    const omega = Math.min(bandwidth(timeStep), 30), { direction = filled(3, 0), force = filled(1, 0) } = given;
    const hasAxis = direction.some((entry) => entry !== 0);
    if (hasAxis ? given.force === undefined : force[0] !== 0) {
      const missing = hasAxis ? "a force" : "a direction that is not zero";
      const example = "{ direction: [0, 0, -1], force: 10 }";
      throw new ElbowError("invalid-argument", `forceControl needs ${missing}, as in ${example}.`);
    }
    const { approachSpeed = filled(1, APPROACH_SPEED), forceRate = filled(1, Math.min(0.5 / timeStep, 100)) } = given;
    const brake = given.brake ?? (hasAxis ? filled(1, 0) : undefined); // along an axis, the arm leaves the trajectory
    return { direction, force, approachSpeed, forceRate, ...completeSpring({ ...given, brake }, robot, omega) };
  },
  restingError: RESTING_ERROR,
  memorySize: (dof) => governorSize(dof) + 2 * dof + 8,
  compute: withGovernor((input) => {
    const { tree, tool, load, timeStep, q, qd, gains, memory, contact } = input, n = tree.dof;
    const { force: [target], forceRate: [rate] } = gains,
      [started, lastIntegral, lastSteering, lastLeast, lastMost] = memory.slice(n),
      slope = vec3(memory, n + 5),
      lastShift = memory.slice(n + 8);
    const length = sqrt(dot(gains.direction, gains.direction));
    const direction = times(vec3(gains.direction), div(1, max(length, 1e-30)));
    const measured = neg(dot(direction, plus(vec3(contact), vec3(load.wrench?.value ?? ZERO))));

    // The joint motion that moves the tool along the axis alone, and the mass that it moves.
    const mass = massMatrix(tree, q), rows = jacobian(tree, bodyFrames(tree, q), tool);
    const motion = jointMotion(mass, rows, [...direction, ...ZERO]), movedMass = dot(motion, multiply(mass, motion));
    const damping = mul(mul(DAMPING_FACTOR, rate), movedMass);

    // Following a slope takes some speed along the axis. Only the rest is damped, and corrects the estimated slope.
    const velocity = toolVelocity(input, q, qd), sliding = minus(velocity, times(direction, dot(direction, velocity)));
    const normal = minus(direction, slope), speed = dot(normal, velocity);
    const learning = div(
      mul(mul(SLOPE_RATE, rate), mul(timeStep, speed)),
      add(dot(sliding, sliding), SLIDING_SPEED ** 2),
    );
    const nextSlope = plus(slope, times(sliding, learning)).map((entry) =>
      ifLess(0, abs(measured), clamp(entry, -1, 1), 0)
    );

    // The force error is integrated, but no faster than would take the tool to its approach speed. That speed falls to zero
    // where the arm can go no further.
    const sign = ifLess(target, 0, -1, ifLess(0, target, 1, 0));
    const reach = reachLeft(input, mass, times(direction, sign), motion.map((entry) => mul(sign, entry)));
    const approach = mul(abs(sign), min(gains.approachSpeed[0], mul(mul(BRAKING_RATE, rate), reach)));
    const slack = add(abs(measured), mul(damping, approach)), drag = mul(damping, speed);
    const error = clamp(sub(target, measured), neg(add(slack, drag)), sub(slack, drag));

    // The push is bounded, for an arm that is blocked where nothing measures it. A push that opposes the tool's motion
    // is carrying a load, such as weight that the model lacks, and widens the bounds. The drag is never bounded.
    const before = ifLess(0, started, lastIntegral, measured); // a run that starts in contact keeps its force
    const carried = sub(before, measured);
    const least = ifLess(MOVING_SPEED, speed, min(lastLeast, carried), lastLeast);
    const most = ifLess(speed, -MOVING_SPEED, max(lastMost, carried), lastMost);
    const weight = mul(mul(movedMass, dot(direction, load.gravity)), ifLess(abs(target), abs(measured), RELIEF, 1));
    const friction = sum(motion.map((entry, j) => mul(abs(entry), tree.friction[j])));
    const bound = sum([mul(2, abs(target)), abs(measured), slack, friction]);
    const bounded = clamp(
      add(before, mul(mul(rate, timeStep), error)),
      min(before, sub(sub(least, bound), max(weight, 0))),
      max(before, sub(add(most, bound), min(weight, 0))),
    );

    // At the start, the spring is taken to be holding the present contact already.
    const loads = multiplyTransposed(rows, across(direction, contact));
    const baseline = loads.map((torque, j) => ifLess(0, started, memory[j], neg(torque)));

    // Where the speed sets the error, its integral is a stiff spring, which a light wrist takes only if it is
    // stabilised. That part, the steering, acts with a lag. Once the force sets the error, what is yet to act is dropped.
    const steers = ifLess(0, abs(measured), abs(sub(error, sub(target, measured))), 1);
    const steering = ifLess(0, steers, add(lastSteering, sub(bounded, before)), dot(motion, baseline));
    const integral = ifLess(0, steers, bounded, add(bounded, sub(steering, lastSteering)));

    // The posture is carried along the axis with the arm. Left behind, it would pull hard near a singularity.
    const lead = q.map((position, j) => sub(position, add(input.desired.q[j], lastShift[j])));
    const travel = div(dot(motion, multiply(mass, lead)), max(movedMass, 1e-30));
    const shift = addVectors(lastShift, motion.map((entry) => mul(entry, travel)));

    const { torques, memory: nextBaseline } = toolSpring(input, baseline, {
      direction,
      force: sub(integral, steering),
      drag: sub(drag, steering),
      damping,
      motion,
      shift,
      velocity: sub(clamp(speed, neg(approach), approach), dot(normal, toolVelocity(input, q, input.desired.qd))),
      acceleration: neg(dot(normal, plannedAcceleration(input))),
    });
    const preloads = fingerPreloads(input, rows).map((torque) => ifLess(0, length, torque, 0));
    return {
      torques: addVectors(torques, preloads),
      memory: [...nextBaseline, 1, integral, steering, least, most, ...nextSlope, ...shift],
    };
  }),
});

/**
 * Hybrid force and position control: the tool pushes with `force` along `direction`, and follows the trajectory across
 * it and in orientation, as under `impedance`. Where the trajectory lies along `direction` does not matter.
 *
 * The error in the measured force (the input's `contactWrench` and `toolWrench`) is integrated, so joint friction and
 * weight that `robot` lacks leave no steady error. Until the tool touches something it moves at `approachSpeed`. It comes
 * to rest at a joint's stop or short of a singularity, and a run in which it touches nothing gets a warning.
 *
 * Motion along the axis is damped, apart from what it takes to follow the surface, whose slope is
 * estimated as the tool slides. The force is the component along `direction`: on a slope that includes some friction.
 * Without `direction` and `force`, it follows the trajectory along every axis.
 *
 * ```ts
 * import { forceControl, Simulation } from "@elbow/sim";
 *
 * const pose = [0, -0.3, 0, -2.2, 0, 1.9, 0.8, 0];
 * using sim = await Simulation.create({ robot: "panda", initialPositions: pose });
 * const [x, y, z] = sim.getToolPose().position;
 * sim.world.addBox({ size: [0.3, 0.3, 0.02], position: [x, y, z - 0.04] });
 * const press = forceControl(sim.robot, { direction: [0, 0, -1], force: 10 });
 * await sim.runController(press, { time: [0, 2], positions: [pose, pose] });
 * console.assert(Math.abs(sim.getContactForce()[2] - 10) < 0.1);
 * ```
 */
export function forceControl(robot: Robot, gains: ForceControlGains = {}): LawController<ForceControlGains> {
  return lawController(robot, FORCE_CONTROL, gains);
}
