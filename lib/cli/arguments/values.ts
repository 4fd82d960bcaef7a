/** Reading the values of flags that several commands take. @module */

import { invalidArgument } from "../../core/checks.ts";
import type { LoadOptions } from "../../robot/load.ts";
import type { Flags } from "./flags.ts";

/** A positive number of some unit. */
export function amount(flag: string, text: string, unit: string): number {
  const value = Number(text);
  if (value > 0 && value < Infinity) return value;
  throw invalidArgument(flag, text, `a positive number of ${unit}`);
}

/** The name and the value that `pattern` finds in a flag's text. */
export function entry(flag: string, text: string, pattern: RegExp, expected: string): [name: string, value: string] {
  const match = pattern.exec(text);
  if (match === null) throw invalidArgument(flag, text, expected);
  return [match[1], match[2]];
}

/** How to load the robot. `rosArguments` are the words of the form `NAME:=VALUE`. */
export function loadOptions(values: Flags, rosArguments: readonly string[]): LoadOptions {
  const packages = (values.package ?? [])
    .map((text) => entry("--package", text, /^([^=]+)=(.+)$/, "NAME=DIR, such as my_arm=./my_arm"));
  const xacroArgs = [...rosArguments, ...values.arg ?? []]
    .map((text) => entry("--arg", text, /^([^=:]+):?=(.*)$/s, "NAME=VALUE, such as ur_type=ur5e"));
  const tolerance = values["mesh-tolerance"];
  return {
    packages: Object.fromEntries(packages),
    tool: values.tool,
    ...(xacroArgs.length > 0 && { xacroArgs: Object.fromEntries(xacroArgs) }),
    ...(values.srdf !== undefined && { srdf: values.srdf !== "none" && values.srdf }),
    ...(values["estimate-inertia"] && { estimateInertia: true }),
    ...(values["soft-limits"] && { softLimits: true }),
    ...(tolerance !== undefined && { meshTolerance: amount("--mesh-tolerance", tolerance, "metres") }),
  };
}
