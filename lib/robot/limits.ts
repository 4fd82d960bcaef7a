/** Replacing the limits that a description gives. @module */

import { invalidArgument, isList, knownOptions, vector } from "../core/checks.ts";
import { ElbowError, listNames, show } from "../core/errors.ts";
import { clamp } from "../core/vector.ts";
import { coordinateJoints, type Joint, type RobotModel } from "../model/model.ts";

/**
 * Limits that replace a description's, each with one entry a coordinate. A torque or speed may be one number for all.
 * `Infinity` means no limit.
 */
export interface LimitOptions {
  /** `[min, max]` in rad, or m for a sliding joint. */
  jointLimits?: ArrayLike<ArrayLike<number>>;
  /** `[min, max]` in N·m or N, with `min ≤ 0 ≤ max`; one number stands for `[-number, number]`. */
  torqueLimits?: number | ArrayLike<number | ArrayLike<number>>;
  /** The greatest speed, in rad/s or m/s. */
  velocityLimits?: number | ArrayLike<number>;
}

/** The keys of {@link LimitOptions}. */
export const LIMIT_OPTIONS: readonly string[] = ["jointLimits", "torqueLimits", "velocityLimits"];

/** A position that passes a limit by no more than this, as a rounded π may, is clamped to the limit. */
export const LIMIT_TOLERANCE = 1e-6;

/** A robot's position limits, with the joints' names for messages. */
interface Ranges {
  readonly jointNames: readonly string[];
  readonly jointLimits: readonly (readonly [number, number])[];
}

/** A checked copy of joint positions that must lie inside the limits. */
export function withinLimits({ jointNames, jointLimits }: Ranges, name: string, q: ArrayLike<number>): Float64Array {
  return vector(name, q, jointNames.length).map((value, j) => {
    const [lower, upper] = jointLimits[j];
    if (value >= lower - LIMIT_TOLERANCE && value <= upper + LIMIT_TOLERANCE) return clamp(value, lower, upper);
    throw invalidArgument(`${name}[${j}]`, value, `joint "${jointNames[j]}" within its limits, ${lower} to ${upper}`);
  });
}

function readRange(name: string, value: unknown): [number, number] {
  if (!isList(value) || value.length !== 2) throw invalidArgument(name, value, "[min, max]");
  const lower = value[0], upper = value[1];
  if (
    typeof lower === "number" && typeof upper === "number" && lower <= upper && lower < Infinity && upper > -Infinity
  ) {
    return [lower, upper];
  }
  throw new ElbowError(
    "invalid-argument",
    `${name} is [${show(lower)}, ${show(upper)}]; expected numbers with min ≤ max.`,
  );
}

function readMagnitude(name: string, value: unknown): number {
  if (typeof value === "number" && value >= 0) return value;
  throw invalidArgument(name, value, "a number that is not negative");
}

function readEffort(name: string, value: unknown): Partial<Joint> {
  if (!isList(value)) return { effort: readMagnitude(name, value), reverseEffort: undefined };
  const [lower, upper] = readRange(name, value);
  if (lower <= 0 && upper >= 0) return { effort: upper, reverseEffort: 0 - lower };
  throw new ElbowError("invalid-argument", `${name} is [${lower}, ${upper}]; expected a range that includes 0.`);
}

/** A model like `model`, with the limits in `options`. */
export function replaceLimits(model: RobotModel, options: LimitOptions): RobotModel {
  knownOptions("withLimits", options, LIMIT_OPTIONS);
  const joints = coordinateJoints(model);
  const changed = new Map(joints.map((joint) => [joint.name, joint]));
  const replace = (option: keyof LimitOptions, read: (name: string, value: unknown) => Partial<Joint>): void => {
    const given = options[option];
    const values = typeof given === "number" && option !== "jointLimits" ? joints.map(() => given) : given;
    if (values === undefined) return;
    if (!isList(values) || values.length !== joints.length) {
      const names = listNames(joints.map(({ name }) => name));
      throw invalidArgument(option, values, `${joints.length} entries, one for each of the joints ${names}`);
    }
    joints.forEach(({ name }, i) => {
      changed.set(name, { ...changed.get(name)!, ...read(`${option}[${i}] (joint ${show(name)})`, values[i]) });
    });
  };
  replace("jointLimits", (name, value) => {
    const [lower, upper] = readRange(name, value);
    return { lower, upper };
  });
  replace("torqueLimits", readEffort);
  replace("velocityLimits", (name, value) => ({ velocity: readMagnitude(name, value) }));
  return { ...model, joints: model.joints.map((joint) => changed.get(joint.name) ?? joint) };
}

/** A joint's soft limits, cut to its hard ones as MoveIt does; the hard ones if it has no others. */
export function softRange(
  { lower, upper, softLimits: [min, max] = [lower, upper] }: Joint,
): [min: number, max: number] {
  return [clamp(min, lower, upper), clamp(max, lower, upper)];
}

/** Whether a joint's soft limits take anything from its range. */
export function hasSoftLimits(joint: Joint): boolean {
  const [min, max] = softRange(joint);
  return joint.mimic === null && (min > joint.lower || max < joint.upper);
}

/** A model like `model`, whose position limits are its soft limits. */
export function applySoftLimits(model: RobotModel): RobotModel {
  return replaceLimits(model, { jointLimits: coordinateJoints(model).map(softRange) });
}
