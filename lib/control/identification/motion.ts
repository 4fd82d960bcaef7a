/** The motion in a log, and the rows in which each joint's torque follows from it. @module */

import { coordinatesOnLoops } from "../../robot/loops.ts";
import type { Robot } from "../../robot/robot.ts";
import type { Log } from "./input.ts";
import { differentiate, eachNeighbourhood, lowPass, noiseOf, quantile, rms } from "./signals.ts";

/** One joint's smoothed motion, row by row. */
export interface JointMotion {
  readonly position: Float64Array;
  readonly velocity: Float64Array;
  readonly acceleration: Float64Array;
  /** The sign of the velocity, or 0 where the joint may be sticking. */
  readonly direction: Int8Array;
  /** 1 where the logged torque is not the model's: on a stop, in saturation, on a closed loop, or beside a gap. */
  readonly blocked: Uint8Array;
  /** The standard deviation of the noise on its acceleration, averaged over one window. */
  readonly accelerationNoise: number;
  /** Whether logged velocities contradict the positions. */
  readonly hasWrongVelocities: boolean;
}

/** A log's motion. */
export interface Motion {
  readonly joints: readonly JointMotion[];
  /** The usual time between rows, in seconds. */
  readonly period: number;
  /** How far each way the windows reach over which torques are averaged, in seconds. */
  readonly reach: number;
  /** The rows that test the fit, and have no part in it. */
  readonly heldAside: readonly boolean[];
}

/** The bounds of a window's reach, in seconds, and the share of noise in accelerations that it aims for. */
const MIN_REACH = 0.1, MAX_REACH = 0.35, NOISE_SHARE = 0.02;
/** A joint may be sticking below this share of its top speed, and below this speed. */
const SLOW_SHARE = 0.03, SLOW_SPEED = 5e-4;
/** The same share for a joint whose friction builds up with speed, or falls from a peak. */
const CREEP_SHARE = 0.2;
/** A stop acts from this share of the joint's travel before it, to ten times that beyond it. */
const STOP_MARGIN = 0.002;
/** One block of the motion in this many is held aside. */
const FOLDS = 5;

/** The noise on a Hann window's mean of the second derivative, for unit noise on each sample. */
function accelerationGain(period: number, reach: number): number {
  return Math.PI ** 2 / 2 * Math.sqrt(period / reach ** 5);
}

/** Windows are as short as the encoders' noise allows, since longer ones average the information away too. */
function chooseReach({ time, positions }: Log, noises: number[], period: number): number {
  const span = Math.max(1.01 * MIN_REACH, 3.5 * period);
  const accelerations = lowPass(time, differentiate(time, positions, span)[2], span);
  const needs = noises.flatMap((noise, j) => {
    const size = quantile(accelerations[j].map(Math.abs), 0.8), floor = noise * accelerationGain(period, span);
    return size > 1.5 * floor ? [span * (floor / (NOISE_SHARE * size)) ** 0.4] : [];
  });
  const needed = needs.length > 0 ? quantile(needs, 0.5) : MAX_REACH;
  return Math.max(Math.min(needed, MAX_REACH), span, 5 * period);
}

/**
 * The rows in which a torque is at the motor's limit, or flat at its own extreme as a clipped signal is. If most rows
 * are beyond the limit, the limit or the unit is wrong. A torque that takes only a few values is not clipped.
 */
function saturatedRows(torques: Float64Array, [min, max]: readonly [number, number]): Uint8Array {
  const extremes = [quantile(torques, 0), quantile(torques, 1)];
  const isFlat = (torque: number, i: number): boolean => torque === torques[i - 1] || torque === torques[i + 1];
  const isAtLimit = (torque: number): boolean => torque <= 0.99 * min || torque >= 0.99 * max;
  const inner = torques.filter((torque) => !extremes.includes(torque));
  const isClipped = new Set(inner).size > Math.min(0.02 * torques.length, 20);
  const hasLimit = torques.filter(isAtLimit).length < 0.75 * torques.length;
  return Uint8Array.from(
    torques,
    (torque, i) => Number(hasLimit && isAtLimit(torque) || isClipped && extremes.includes(torque) && isFlat(torque, i)),
  );
}

/** The rows that have too few neighbours on one side for their derivatives to be trusted. */
function edgeRows(time: Float64Array, span: number): Uint8Array {
  const rows = new Uint8Array(time.length);
  eachNeighbourhood(time, span, (i, from, to) => {
    let widest = Math.max(time[from] - time[i] + span, time[i] + span - time[to - 1]), instants = 1;
    for (let k = from + 1; k < to; k++) {
      widest = Math.max(widest, time[k] - time[k - 1]);
      if (time[k] > time[k - 1]) instants++;
    }
    rows[i] = Number(widest > 0.7 * span || instants < 5);
  });
  return rows;
}

/** Holds aside blocks of about a second that are spread over the motion, so that rests do not use them up. */
function holdAside(joints: readonly JointMotion[], length: number, period: number): boolean[] {
  let total = 0;
  const progress = Array.from({ length }, (_, i) => {
    return total += Number(joints.some(({ direction, blocked }) => direction[i] !== 0 && !blocked[i]));
  });
  const blocks = FOLDS * Math.max(1, Math.min(Math.round(total * period / FOLDS), 8));
  return progress.map((done) => Math.floor(blocks * done / (total + 1)) % FOLDS === 2);
}

/** Smooths and differentiates a log, and sorts its rows. Of the joints that are `creeping`, only fast rows count. */
export function analyseMotion(robot: Robot, log: Log, creeping: readonly number[] = []): Motion {
  const { time } = log, steps = time.subarray(1).map((t, i) => t - time[i]), longest = 4 * quantile(steps, 0.95);
  const usual = steps.filter((step) => step <= longest || longest === 0);
  const period = usual.reduce((sum, step) => sum + step) / usual.length;
  const noises = log.positions.map((column) => noiseOf(time, column));
  const reach = chooseReach(log, noises, period);
  const span = Math.max(0.41 * reach, 3.5 * period, 2.1 * quantile(usual, 0.98));
  const [positions, velocities, accelerations] = differentiate(time, log.positions, span);
  const logged = log.velocities && differentiate(time, log.velocities, span);
  const slow = lowPass(time, velocities, span), edges = edgeRows(time, span), onLoops = coordinatesOnLoops(robot.model);
  const slowLogged = logged && lowPass(time, logged[0], span);

  const joints = positions.map((position, j): JointMotion => {
    const inner = (values: Float64Array): Float64Array => values.filter((_, i) => !edges[i]);
    const speedNoise = noises[j] * Math.PI / 2 * Math.sqrt(period / span ** 3);
    const top = quantile(inner(slow[j]).map(Math.abs), 0.98);
    const threshold = Math.max(5 * speedNoise, (creeping.includes(j) ? CREEP_SHARE : SLOW_SHARE) * top, SLOW_SPEED);
    const direction = Int8Array.from(
      slow[j],
      (speed, i) => Math.abs(speed) > threshold && velocities[j][i] / speed > 0.5 ? Math.sign(speed) : 0,
    );

    const [lower, upper] = robot.jointLimits[j], margin = STOP_MARGIN * Math.min(upper - lower, 2) + 3 * noises[j];
    const isOnStop = (beyond: number): boolean => beyond > -margin && beyond < 10 * margin;
    const blocked = saturatedRows(log.torques[j], robot.torqueLimits[j]).map((isSaturated, i) =>
      isSaturated | edges[i] |
      Number(onLoops.includes(j) || isOnStop(lower - position[i]) || isOnStop(position[i] - upper))
    );

    const accelerationNoise = noises[j] * accelerationGain(period, reach);
    const fromPositions = { velocity: velocities[j], acceleration: accelerations[j], accelerationNoise };
    const joint = { position, direction, blocked, ...fromPositions, hasWrongVelocities: false };
    if (!logged || !slowLogged || top <= threshold) return joint;

    // A driver often filters its velocities, which delays them. They serve only if they match within the noise.
    const noise = noiseOf(time, log.velocities![j]), expected = speedNoise + noise * Math.sqrt(period / span);
    const mismatch = rms(inner(slowLogged[j].map((speed, i) => speed - slow[j][i])));
    const quieter = noise * Math.PI / 2 * Math.sqrt(period / reach ** 3);
    if (mismatch < 1.2 * expected && quieter < accelerationNoise / 2) {
      return { ...joint, velocity: logged[0][j], acceleration: logged[1][j], accelerationNoise: quieter };
    }
    return { ...joint, hasWrongVelocities: mismatch > 0.5 * rms(inner(slow[j])) + 3 * expected };
  });
  return { joints, period, reach, heldAside: holdAside(joints, time.length, period) };
}
