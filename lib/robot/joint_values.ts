/** Reading joint values that are given as a list, or by name for some of the joints. @module */

import { finite, invalidArgument, isList, readVector } from "../core/checks.ts";
import { listNames, unknownName } from "../core/errors.ts";
import { LIMIT_FIELDS } from "../mechanics/step/kernels.ts";
import { UNBOUNDED } from "../mechanics/step/problem.ts";
import type { Robot } from "./robot.ts";
import type { Arm } from "../world/arm.ts";

/** One number for each joint, or numbers for some of the joints by their names. */
export type JointValues = ArrayLike<number> | Readonly<Record<string, number>>;

const LEAST = LIMIT_FIELDS.indexOf("lowerTorque"), MOST = LIMIT_FIELDS.indexOf("upperTorque");

/** The given joints' places, with their values unchecked. */
function entriesOf(name: string, values: JointValues, { dof, jointNames }: Robot): [number, unknown][] {
  if (isList(values) && values.length === dof) return Array.from(values, (value, j) => [j, value]);
  if (values?.constructor !== Object || isList(values)) {
    throw invalidArgument(
      name,
      values,
      `a list of ${dof} numbers, for ${listNames(jointNames)}, or some of them by name`,
    );
  }
  return Object.entries(values).map(([joint, value]) => {
    if (!jointNames.includes(joint)) throw unknownName("joint", joint, jointNames);
    return [jointNames.indexOf(joint), value];
  });
}

/** Checks `values` into `out`. Joints that are not named keep their entries of `usual`. A list allocates nothing. */
export function readJointValues(
  name: string,
  values: JointValues,
  robot: Robot,
  usual: Float64Array | null,
  out: Float64Array,
): Float64Array {
  if (values?.length === robot.dof) return readVector(name, values as ArrayLike<number>, out);
  if (usual === null) out.fill(0);
  else out.set(usual);
  for (const [j, value] of entriesOf(name, values, robot)) out[j] = finite(`${name}.${robot.jointNames[j]}`, value);
  return out;
}

/** The least and the most torque that a motor may give now. */
export function torqueRange({ robot: { dof }, joints: { limits } }: Arm, j: number): number[] {
  return [LEAST, MOST].map((field) => limits[field * dof + j]).map((x) => Math.abs(x) < UNBOUNDED ? x : x * Infinity);
}

/** Holds motors to a torque in either direction, or to their own limit if that is less. */
export function capTorques({ robot, joints: { limits } }: Arm, caps: JointValues): void {
  const entries = entriesOf("torques", caps, robot).map(([j, cap]) => {
    if (typeof cap === "number" && cap >= 0) return [j, Math.min(cap, UNBOUNDED)];
    throw invalidArgument(`The torque for ${robot.jointNames[j]}`, cap, "zero or more, or Infinity for its own limit");
  });
  for (const [j, cap] of entries) {
    limits[LEAST * robot.dof + j] = Math.min(Math.max(robot.torqueLimits[j][0], -cap), cap);
    limits[MOST * robot.dof + j] = Math.max(Math.min(robot.torqueLimits[j][1], cap), -cap);
  }
}
