/** The relay experiment of Åström and Hägglund (1984), on one joint of a simulation. @module */

import type { UltimatePoint } from "../control/ziegler_nichols.ts";
import { integer, invalidArgument, knownOptions, nonNegative, positive } from "../core/checks.ts";
import { ElbowError, unknownName } from "../core/errors.ts";
import { toLogger } from "../runtime/logger.ts";
import { withProgress } from "../runtime/progress.ts";
import { TASK_OPTIONS, type TaskOptions } from "../runtime/task.ts";
import { clamp } from "../core/vector.ts";
import { LIMIT_FIELDS } from "../mechanics/step/kernels.ts";
import type { Robot } from "../robot/robot.ts";
import type { Arm } from "../world/arm.ts";
import { scheduleRun } from "./run/scheduler.ts";
import type { Driver } from "./run/drivers.ts";
import type { Run } from "./run/run.ts";
import { Runner } from "./run/runner.ts";
import { armOf, type Simulation } from "./simulation.ts";

/** Options of {@link relayExperiment}. For a sliding joint, read N for N·m and m for rad. */
export interface RelayOptions extends TaskOptions {
  /** The relay's torque either way, in N·m. By default what swings the joint by about 10 mrad, well above friction. */
  torque?: number;
  /**
   * How late the relay sees the joint, in seconds, rounded up to whole steps: the latency that the gains must tolerate.
   * Without any, a rigid joint has no ultimate point. By default 3 steps, and at least 10 ms.
   */
  delay?: number;
  /** Damping to add, in N·m·s/rad. By default what brings the joint's own up to `inertia / (2 · delay)`. */
  damping?: number;
  /** Simulated seconds, of which the second half is measured. By default 300 delays. */
  duration?: number;
}

/** What {@link relayExperiment} finds. `zieglerNichols` turns it into gains. */
export interface RelayResult extends UltimatePoint {
  /** The damping that was added, in N·m·s/rad or N·s/m. */
  damping: number;
  /** The relay's torque, in N·m or N. */
  torque: number;
  /** The relay's delay, in seconds. */
  delay: number;
  /** Half the oscillation's peak-to-peak height, in rad or m. */
  amplitude: number;
  /** The whole experiment, to plot or save. */
  run: Run;
}

/** One experiment's checked settings. */
interface Relay {
  readonly joint: number;
  readonly center: Float64Array;
  /** The torque that carries the joint's weight. */
  readonly holding: number;
  readonly torque: number;
  readonly damping: number;
  readonly delaySteps: number;
}

/** What the relay did at each step, and whether the motor's limit ever cut it short. */
interface Switching {
  readonly signs: number[];
  saturated: boolean;
}

/** The amplitude that the default torque aims for, in rad or m. */
const TARGET_AMPLITUDE = 0.01;
/** A steady oscillation has this many cycles. Its amplitude drifts, and its cycles differ, by at most these fractions. */
const MIN_CYCLES = 4, MAX_DRIFT = 0.1, MAX_SPREAD = 0.5;
const LOWER = LIMIT_FIELDS.indexOf("lowerTorque"), UPPER = LIMIT_FIELDS.indexOf("upperTorque");

function jointIndex({ jointNames, dof }: Robot, joint: string | number): number {
  if (typeof joint !== "string") return integer("joint", joint, 0, dof - 1);
  if (jointNames.includes(joint)) return jointNames.indexOf(joint);
  throw unknownName("joint", joint, jointNames);
}

function noOscillation({ jointNames }: Robot, joint: number, reason: string): ElbowError {
  return new ElbowError(
    "no-oscillation",
    `The relay found no steady oscillation of joint "${jointNames[joint]}": ${reason}`,
  );
}

function planRelay({ robot, joints, scene, actuators }: Arm, joint: number, options: RelayOptions): Relay {
  const { dof } = robot, { tree } = joints.kernels, timeStep = scene.timeStep;
  const center = joints.positions.slice(), zero = new Float64Array(dof);
  const inertia = robot.massMatrix(center)[joint][joint];
  const spring = tree.stiffness[joint] * (center[joint] - tree.restPosition[joint]);
  const holding = robot.inverseDynamics(center, zero, zero, { gravity: joints.gravity })[joint] + spring;
  const spare = Math.min(joints.limits[UPPER * dof + joint] - holding, holding - joints.limits[LOWER * dof + joint]);
  if (spare <= 0) throw noOscillation(robot, joint, "its motor cannot hold this pose. Choose another.");

  const wait = positive("delay", options.delay ?? Math.max(3 * timeStep, 0.01, actuators?.latency(joint) ?? 0));
  const delaySteps = Math.max(1, Math.ceil(wait / timeStep - 1e-6)), delay = delaySteps * timeStep;
  const lateness = delay + (actuators?.latency(joint) ?? 0);
  const damping = nonNegative(
    "damping",
    options.damping ?? Math.max(0, inertia / (2 * lateness) - tree.damping[joint]),
  );

  // The ultimate gain is near damping / delay. The added damping can take as much torque as the relay does.
  const defaultTorque = Math.max(
    TARGET_AMPLITUDE * (damping + tree.damping[joint]) / lateness,
    5 * tree.friction[joint],
  );
  const torque = positive("torque", options.torque ?? Math.min(defaultTorque || inertia, 0.45 * spare));
  if (torque <= spare) return { joint, center, holding, torque, damping, delaySteps };
  throw invalidArgument(
    "torque",
    torque,
    `at most ${+spare.toPrecision(3)}, which the motor has to spare in this pose`,
  );
}

/**
 * The servo holds every joint, but the relay's has both its torque limits set to the torque that it must give. Limits
 * bypass the actuators' rate and delay, so with actuators it gets a torque command, and the others are commanded apart.
 */
function relayDriver(arm: Arm, relay: Relay, switching: Switching): Driver {
  const { joints, actuators, robot: { dof } } = arm;
  const { joint, center, holding, torque, damping, delaySteps } = relay, { limits } = joints;
  const minTorque = limits[LOWER * dof + joint], maxTorque = limits[UPPER * dof + joint], seen: number[] = [];
  return {
    name: "a relay",
    command(step): void {
      seen.push(joints.positions[joint]);
      const sign = step >= delaySteps && seen[step - delaySteps] > center[joint] ? -1 : 1;
      const wanted = holding + sign * torque - damping * joints.velocities[joint];
      switching.signs.push(sign);
      switching.saturated ||= wanted < minTorque || wanted > maxTorque;
      arm.limitChanges++;
      if (actuators !== null) {
        center.forEach((position, j) => j === joint ? joints.rejoin(j) : joints.commandApart(j, position));
        return joints.setCommand("torque", center.with(joint, wanted));
      }
      limits[LOWER * dof + joint] = limits[UPPER * dof + joint] = clamp(wanted, minTorque, maxTorque);
      joints.setCommand("position", center);
    },
  };
}

function peakToPeak(values: number[]): number {
  return values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b));
}

function mean(values: number[]): number {
  return values.reduce((a, b) => a + b) / values.length;
}

/** The size of the component of `values` that has the given period, in samples. */
function harmonic(values: ArrayLike<number>, period: number): number {
  let real = 0, imaginary = 0;
  for (let k = 0; k < values.length; k++) {
    real += values[k] * Math.cos(2 * Math.PI * k / period);
    imaginary += values[k] * Math.sin(2 * Math.PI * k / period);
  }
  return Math.hypot(real, imaginary);
}

/** The oscillation in the second half of a run, with its period in steps. */
function measure(
  robot: Robot,
  { joint, torque }: Relay,
  { signs, saturated }: Switching,
  run: Run,
): { gain: number; period: number; amplitude: number } {
  const fail = (reason: string): ElbowError => noOscillation(robot, joint, reason);
  const positions = Array.from(run.positions.column(joint)), [lower, upper] = robot.jointLimits[joint];
  if (positions.some((position) => position <= lower || position >= upper)) {
    throw fail("it reached a limit of its travel. Start further from the limit, or lower torque.");
  }
  if (saturated) throw fail("its motor reached its torque limit. Lower torque or damping.");
  if (peakToPeak(positions.slice(positions.length >> 1)) < 1e-9) {
    throw fail(`it stands still under a torque of ${+torque.toPrecision(3)}. Raise torque, or free what holds it.`);
  }

  const starts = signs.flatMap((sign, k) => 2 * k >= signs.length && sign > signs[k - 1] ? [k] : []);
  const cycles = starts.slice(1).map((end, i) => positions.slice(starts[i], end));
  if (cycles.length < MIN_CYCLES) {
    throw fail(
      `the second half of the run has ${cycles.length} cycle(s), and needs ${MIN_CYCLES}. Raise duration or damping.`,
    );
  }
  const [first, last] = [starts[0], starts[cycles.length]], period = (last - first) / cycles.length;
  const amplitudes = cycles.map((cycle) => peakToPeak(cycle) / 2),
    amplitude = mean(amplitudes),
    half = cycles.length >> 1;
  const [early, late] = [amplitudes.slice(0, half), amplitudes.slice(-half)].map(mean);
  if (Math.abs(late - early) > MAX_DRIFT * amplitude) {
    const [from, to] = [early, late].map((value) => +value.toPrecision(3));
    throw fail(`its amplitude is still changing, from ${from} to ${to}. Raise damping or duration.`);
  }
  if (
    peakToPeak(amplitudes) > MAX_SPREAD * amplitude ||
    peakToPeak(cycles.map(({ length }) => length)) > 1 + MAX_SPREAD * period
  ) {
    throw fail("its cycles are irregular. Raise delay or torque, and keep the arm clear of contact.");
  }

  // The ratio of the first harmonics needs no assumption that the motion is a sine.
  const gain = torque * harmonic(signs.slice(first, last), period) / harmonic(positions.slice(first, last), period);
  return { gain, period, amplitude };
}

/**
 * Measures a joint's ultimate gain and period, for `zieglerNichols`. A relay pushes the joint, given by name or index,
 * toward where it is now with a fixed torque either way, through physics, while the servo holds the others. The joint
 * falls into an oscillation near the frequency at which proportional control would become unstable.
 *
 * The result holds for the present pose, and friction raises the gain. The simulation and its world are put back as
 * they were, whatever happens. If there is no steady oscillation, a `no-oscillation` error says why.
 *
 * ```ts
 * import { relayExperiment, Simulation, zieglerNichols } from "@elbow/sim";
 *
 * using sim = await Simulation.create({ robot: "ur5e", timeStep: 0.001 });
 * const { kp, ki, kd } = zieglerNichols(await relayExperiment(sim, "elbow_joint"), "tyreusLuyben");
 * console.assert(kp > 0 && ki > 0 && kd > 0 && sim.time === 0);
 * ```
 */
export function relayExperiment(
  sim: Simulation,
  joint: string | number,
  options: RelayOptions = {},
): Promise<RelayResult> {
  return withProgress("Relay experiment", options, (options) => experiment(sim, joint, options));
}

async function experiment(sim: Simulation, joint: string | number, options: RelayOptions): Promise<RelayResult> {
  const checkOpen = (): Arm => armOf("relayExperiment", sim), arm = checkOpen();
  knownOptions("relayExperiment", options, ["torque", "delay", "damping", "duration", ...TASK_OPTIONS]);
  arm.scene.idle();
  const relay = planRelay(arm, jointIndex(arm.robot, joint), options), { timeStep } = sim;
  const { center, torque, damping } = relay, delay = relay.delaySteps * timeStep;
  const { duration = 300 * delay, signal, onProgress } = options;
  const switching: Switching = { signs: [], saturated: false };
  const runner = new Runner(
    { arm, logger: toLogger("silent"), realTimeFactor: undefined, checkOpen },
    relayDriver(arm, relay, switching),
    { time: [0, positive("duration", duration)], positions: [center, center] },
    { signal, onProgress },
  );

  const before = sim.snapshot();
  try {
    const run = await scheduleRun(arm.scene, runner),
      { gain, period, amplitude } = measure(arm.robot, relay, switching, run);
    return { ultimateGain: gain, ultimatePeriod: period * timeStep, damping, torque, delay, amplitude, run };
  } finally {
    if (arm.actuators !== null) center.forEach((_, j) => arm.joints.rejoin(j));
    sim.restore(before);
  }
}
