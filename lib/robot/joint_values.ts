/** Reading joint values that are given as a list, or by name for some of the joints. @module */

import { finite, invalidArgument, isList, readVector } from "../core/checks.ts";
import { listNames, unknownName } from "../core/errors.ts";
import type { Robot } from "./robot.ts";

/** One number for each joint, or numbers for some of the joints by their names. */
export type JointValues = ArrayLike<number> | Readonly<Record<string, number>>;

/** The index of each given joint, with its value unchecked. */
export function jointEntries(name: string, values: JointValues, { dof, jointNames }: Robot): [number, unknown][] {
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

/** Checks `values` into `out`. Joints that are not named keep their entries of `defaults`. A list allocates nothing. */
export function readJointValues(
  name: string,
  values: JointValues,
  robot: Robot,
  defaults: Float64Array | null,
  out: Float64Array,
): Float64Array {
  if (values?.length === robot.dof) return readVector(name, values as ArrayLike<number>, out);
  if (defaults === null) out.fill(0);
  else out.set(defaults);
  for (const [j, value] of jointEntries(name, values, robot)) out[j] = finite(`${name}.${robot.jointNames[j]}`, value);
  return out;
}
