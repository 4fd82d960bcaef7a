/** Joints that a file gives on a scale of its own, such as a gripper from 0 to 100. @module */

import { invalidArgument, isRecord } from "../../../core/checks.ts";
import { ElbowError, show, unknownName } from "../../../core/errors.ts";
import { brief } from "../../../core/format.ts";
import { type Message, message, option } from "../../../core/message.ts";
import { Series } from "../../../core/series.ts";
import { parseDecimal } from "../../../formats/text.ts";
import type { Robot } from "../../../robot/robot.ts";
import type { PartialTrajectory } from "../../trajectory.ts";

/** By joint name, the file's values at its lower and upper limit. */
type Ranges = Readonly<Record<string, readonly [number, number] | string>>;

/** A calibrated range is passed by a little, but not by this share of it. */
const OVERSHOOT = 0.1;

function endsOf(name: string, range: unknown): readonly number[] {
  const ends = typeof range === "string" ? range.split("..").map((end) => parseDecimal(end.trim())) : range;
  if (Array.isArray(ends) && ends.length === 2 && ends.every(Number.isFinite) && ends[0] !== ends[1]) return ends;
  throw invalidArgument([option("ranges"), ` for ${show(name)}`], range, "two different numbers, such as 0..100");
}

/** Checks the `ranges` option. */
export function checkRanges({ jointNames, jointLimits }: Robot, ranges: Ranges, held: readonly string[]): void {
  if (!isRecord(ranges)) {
    throw invalidArgument("ranges", ranges, "a plain object of joint names and ranges, such as { gripper: [0, 100] }");
  }
  for (const [name, range] of Object.entries(ranges)) {
    if (!jointNames.includes(name)) throw unknownName("joint", name, jointNames);
    endsOf(name, range);
    const isBounded = jointLimits[jointNames.indexOf(name)].every(Number.isFinite);
    if (isBounded && !held.includes(name)) continue;
    const problem = isBounded ? "is held" : "has no limits to spread a range over";
    throw new ElbowError(
      "invalid-argument",
      message`Joint ${show(name)} ${problem}. Leave it out of ${option("ranges")}.`,
    );
  }
}

/** The trajectory with each range spread over its joint's limits. `name` is what warnings call the file. */
export function spreadRanges(
  name: string,
  trajectory: PartialTrajectory,
  { jointNames, jointLimits, dof }: Robot,
  ranges: Ranges,
): { trajectory: PartialTrajectory; warnings: Message[] } {
  const result = { ...trajectory }, warnings: Message[] = [];
  for (const [order, key] of (["positions", "velocities", "accelerations"] as const).entries()) {
    const data = trajectory[key]?.data.slice();
    if (data === undefined) continue;
    for (const [joint, range] of Object.entries(ranges)) {
      const j = jointNames.indexOf(joint), [lower, upper] = jointLimits[j], [from, to] = endsOf(joint, range);
      let stray: number | undefined;
      for (let k = j; k < data.length; k += dof) {
        const share = (data[k] - (order === 0 ? from : 0)) / (to - from);
        if (order === 0 && Math.abs(share - 0.5) > 0.5 + OVERSHOOT) stray ??= data[k];
        data[k] = order === 0 ? (1 - share) * lower + share * upper : share * (upper - lower);
      }
      if (stray === undefined) continue;
      const found = `${name}: joint ${show(joint)} reaches ${brief(stray)}, outside its range of ${from} to ${to}.`;
      warnings.push(message`${found} Check ${option("ranges")}.`);
    }
    result[key] = new Series(data, dof);
  }
  return { trajectory: result, warnings };
}
