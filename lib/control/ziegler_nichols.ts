/** PID gains from a joint's ultimate gain and period. @module */

import { invalidArgument, nonNegative, oneOf, positive } from "../core/checks.ts";

/** Where a joint under proportional control is on the edge of stability. `relayExperiment` measures it. */
export interface UltimatePoint {
  /** The gain at which the joint oscillates steadily, in N·m/rad or N/m. */
  ultimateGain: number;
  /** The period of that oscillation, in seconds. */
  ultimatePeriod: number;
  /** Damping that was added to the joint to measure them, in N·m·s/rad or N·s/m. It goes into `kd`. Default 0. */
  damping?: number;
}

/**
 * A rule that gives PID gains. `"classic"` is the most aggressive, and `"tyreusLuyben"` overshoots least on a joint.
 */
export type TuningRule = "classic" | "someOvershoot" | "noOvershoot" | "tyreusLuyben";

/** Gains for `pd`: numbers for one joint, or lists for many. */
export interface TunedPd<Value> {
  /** In N·m/rad or N/m. */
  kp: Value;
  /** In N·m·s/rad or N·s/m. */
  kd: Value;
}

/** Gains for `pid`. */
export interface TunedPid<Value> extends TunedPd<Value> {
  /** In N·m/(rad·s) or N/(m·s). */
  ki: Value;
}

/** `kp` in ultimate gains, then the integral and derivative times in ultimate periods. */
const RULES = {
  classic: [0.6, 1 / 2, 1 / 8],
  someOvershoot: [1 / 3, 1 / 2, 1 / 3],
  noOvershoot: [0.2, 1 / 2, 1 / 3],
  tyreusLuyben: [1 / 2.2, 2.2, 1 / 6.3],
  pd: [0.8, Infinity, 1 / 8],
} as const;

function tune(point: UltimatePoint, rule: keyof typeof RULES): TunedPid<number> {
  if (typeof point !== "object" || point === null || point instanceof Promise) {
    throw invalidArgument("The point given to zieglerNichols", point, "what relayExperiment finds");
  }
  const [gain, integralTime, derivativeTime] = RULES[rule];
  const kp = gain * positive("ultimateGain", point.ultimateGain);
  const period = positive("ultimatePeriod", point.ultimatePeriod), damping = nonNegative("damping", point.damping ?? 0);
  return { kp, ki: kp / (integralTime * period), kd: kp * derivativeTime * period + damping };
}

/** One joint's gains for `pid`, by the rule of Ziegler and Nichols or a gentler one. The default is `"classic"`. */
export function zieglerNichols(point: UltimatePoint, rule?: TuningRule): TunedPid<number>;
/** Every joint's gains for `pid`, from a point for each. */
export function zieglerNichols(points: readonly UltimatePoint[], rule?: TuningRule): TunedPid<number[]>;
/** One joint's gains for `pd` or `gravityCompensatedPd`. */
export function zieglerNichols(point: UltimatePoint, rule: "pd"): TunedPd<number>;
/** Every joint's gains for `pd` or `gravityCompensatedPd`, from a point for each. */
export function zieglerNichols(points: readonly UltimatePoint[], rule: "pd"): TunedPd<number[]>;
export function zieglerNichols(
  points: UltimatePoint | readonly UltimatePoint[],
  rule: TuningRule | "pd" = "classic",
): TunedPd<number | number[]> | TunedPid<number | number[]> {
  oneOf("rule", rule, Object.keys(RULES));
  const gain = (name: keyof TunedPid<number>): number | number[] =>
    Array.isArray(points) ? points.map((point) => tune(point, rule)[name]) : tune(points as UltimatePoint, rule)[name];
  return rule === "pd" ? { kp: gain("kp"), kd: gain("kd") } : { kp: gain("kp"), ki: gain("ki"), kd: gain("kd") };
}
