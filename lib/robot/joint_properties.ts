/** Replacing what acts along a robot's joints: friction, damping, rotor inertia and springs. @module */

import { finite, invalidArgument, isRecord, knownOptions, nonNegative } from "../core/checks.ts";
import { unknownName } from "../core/errors.ts";
import type { RobotModel } from "../model/model.ts";

/** What can be set of one joint. Units are rad and N·m, or m and N for a sliding joint. What is left out stays. */
export interface JointProperties {
  /** Coulomb friction, in N·m. It also holds the joint at rest. */
  friction?: number;
  /** Viscous damping, in N·m·s/rad. */
  damping?: number;
  /** The inertia of motor and gears, reflected to the joint, in kg·m². */
  rotorInertia?: number;
  /** The stiffness of a spring, in N·m/rad. Zero removes it. */
  stiffness?: number;
  /** The position at which the spring is slack, in rad. Beyond a limit, it preloads the joint against that limit. */
  restPosition?: number;
}

const CHECKS = {
  friction: nonNegative,
  damping: nonNegative,
  rotorInertia: nonNegative,
  stiffness: nonNegative,
  restPosition: finite,
};

/** A model like `model`, with some properties of some of its moving joints replaced. */
export function replaceJointProperties(
  model: RobotModel,
  changes: Readonly<Record<string, JointProperties>>,
): RobotModel {
  if (!isRecord(changes)) {
    throw invalidArgument("joints", changes, "properties by joint name, such as { hinge: { friction: 2 } }");
  }
  const moving = model.joints.filter(({ type }) => type !== "fixed").map(({ name }) => name);
  const checked = new Map(
    Object.entries(changes).map(([name, given]) => {
      if (!moving.includes(name)) throw unknownName("moving joint", name, moving);
      knownOptions(`joints.${name}`, given, Object.keys(CHECKS));
      const entries = (Object.keys(CHECKS) as (keyof JointProperties)[]).filter((key) => given[key] !== undefined);
      return [name, Object.fromEntries(entries.map((key) => [key, CHECKS[key](`joints.${name}.${key}`, given[key])]))];
    }),
  );
  return { ...model, joints: model.joints.map((joint) => ({ ...joint, ...checked.get(joint.name) })) };
}
