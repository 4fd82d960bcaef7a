/** How much of their speed and torque limits a run's joints used. @module */

import { brief, coarse, seconds } from "../core/format.ts";
import { unitOf } from "../model/joint_units.ts";
import type { Run } from "../sim/run/run.ts";
import { type JointInfo, jointsOfRun } from "./joints.ts";

type Quantity = "velocity" | "torque";

/** A joint's speed or effort in one row, beside the limit that was then in force in its direction. */
interface Use {
  readonly row: number;
  readonly size: number;
  readonly limit: number;
  /** Their ratio, or 0 if the limit is 0 or infinite. */
  readonly share: number;
}

/** The use in the first row in which a joint's size or share is greatest. */
function greatestUse(run: Run, { index, limits }: JointInfo, quantity: Quantity, by: "size" | "share"): Use {
  const [lower, upper] = limits[quantity] ?? [-Infinity, Infinity];
  let greatest: Use | undefined;
  (quantity === "torque" ? run.torques : run.velocities).column(index).forEach((value, row) => {
    const side = value < 0 ? lower : upper, limit = Math.abs(typeof side === "number" ? side : side[row]);
    const size = Math.abs(value), share = limit > 0 ? size / limit : 0;
    if (!greatest || (by === "size" ? size : share) > greatest[by]) greatest = { row, size, limit, share };
  });
  return greatest ?? { row: 0, size: 0, limit: Infinity, share: 0 };
}

/** Only a limit that was reached is 100%. */
const percent = (share: number): string =>
  `${share < 1 - 1e-9 ? Math.min(99, Math.round(100 * share)) : Math.round(100 * share)}%`;

function describeUse({ size, limit }: Use, joint: JointInfo, quantity: Quantity): string {
  if (quantity === "torque" && limit === 0 && size === 0) return "unpowered";
  return `${coarse(size)}${limit === Infinity ? "" : ` of ${brief(limit)}`} ${unitOf(quantity, joint.unit)}`;
}

/** A joint's peak beside the limit then in force, such as "39 of 50 N·m", and its use of a tighter one at another time. */
export function peakAgainstLimit(run: Run, joint: JointInfo, quantity: Quantity): string {
  const [peak, nearest] = (["size", "share"] as const).map((by) => greatestUse(run, joint, quantity, by));
  const other = nearest.share > peak.share
    ? `; ${describeUse(nearest, joint, quantity)} at ${seconds(run.time[nearest.row])}`
    : "";
  return describeUse(peak, joint, quantity) + other;
}

/** Labels and values that name the joint nearest its torque limit, and the one nearest its speed limit. */
export function nearestLimits(run: Run): [label: string, value: string][] {
  const joints = jointsOfRun("run", run);
  return ([["torque", "Nearest torque limit"], ["velocity", "Nearest speed limit"]] as const).flatMap(
    ([quantity, label]) => {
      const [nearest] = joints.map((joint) => ({ joint, use: greatestUse(run, joint, quantity, "share") }))
        .sort((a, b) => b.use.share - a.use.share);
      if (!(nearest?.use.share > 1e-6)) return [];
      const { joint, use } = nearest, detail = `${describeUse(use, joint, quantity)}, at ${seconds(run.time[use.row])}`;
      return [[label, `${joint.name}, ${percent(use.share)} (${detail})`]];
    },
  );
}
