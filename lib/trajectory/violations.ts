/** Checking a trajectory against a robot's limits. @module */

import type { Series } from "../core/series.ts";
import { counted, milli, seconds } from "../core/format.ts";
import type { Presenter } from "../core/presentation.ts";
import { tablePresenter } from "../core/table_presenter.ts";
import { clamp } from "../core/vector.ts";
import { hasMass } from "../mechanics/solvability.ts";
import { jointUnitsOf, unitOf } from "../model/joint_units.ts";
import type { Robot } from "../robot/robot.ts";
import type { Collision } from "../collision/collision_object.ts";
import { motorTorques, velocitiesOf } from "./torques.ts";
import type { PartialTrajectory } from "./trajectory.ts";

/** A kind of limit that a joint has. */
export type LimitKind = "position" | "velocity" | "torque";

/** One joint past one limit, or one collision, in one row of a trajectory. Units are the joint's own. */
export interface Violation {
  /** The row, counted from 0. */
  step: number;
  /** The joint's name; for a collision, the link's. */
  joint: string;
  /** Which limit is passed. */
  kind: LimitKind | "collision";
  /** What the trajectory asks for; for a collision, its depth in metres. */
  value: number;
  /** The limit that it passes, with its sign. */
  limit: number;
  /** What collides, in this row or on the way to it from the row before. */
  collision?: Collision;
}

/** Rounding alone can pass a limit by this fraction of it. */
const SLACK = 1e-9;

/** Every violation, row by row. Missing rates are differenced, and torques are left out if the robot has no mass. */
export function findViolations(
  robot: Robot,
  trajectory: PartialTrajectory,
  timeStep: number,
  gravity: ArrayLike<number>,
  torqueLimits: readonly (readonly number[])[] = robot.torqueLimits,
): Violation[] {
  const { positions } = trajectory;
  const checks: [LimitKind, Series, readonly (readonly number[])[]][] = [
    ["position", positions, robot.jointLimits],
    ["velocity", velocitiesOf(trajectory, timeStep), robot.velocityLimits.map((limit) => [-limit, limit])],
  ];
  if (hasMass(robot.model)) {
    checks.push(["torque", motorTorques(robot, trajectory, timeStep, { gravity }), torqueLimits]);
  }

  const violations: Violation[] = [];
  for (let step = 0; step < positions.length; step++) {
    for (const [kind, { data }, ranges] of checks) {
      for (let j = 0; j < robot.dof; j++) {
        const value = data[step * robot.dof + j];
        const limit = clamp(value, ranges[j][0], ranges[j][1]);
        if (Math.abs(value - limit) <= SLACK * Math.max(1, Math.abs(limit))) continue;
        violations.push({ step, joint: robot.jointNames[j], kind, value, limit });
      }
    }
  }
  return violations;
}

/** How a list of violations shows itself: one row for each joint and kind. `time` is that of the trajectory's rows. */
export function violationsPresenter(robot: Robot, time: Float64Array): Presenter<readonly Violation[]> {
  const label = ({ joint, collision }: Violation): string => collision ? `${joint} with ${collision.b}` : joint;
  function row(group: Violation[]): string[] {
    const worst = group.reduce((a, b) => Math.abs(b.value - b.limit) > Math.abs(a.value - a.limit) ? b : a);
    const { joint, kind, step, value, limit } = worst, [first, last] = [group[0].step, group.at(-1)!.step];
    const when = first === last
      ? `${seconds(time[first])} (row ${first})`
      : `${seconds(time[first])} to ${seconds(time[last])} (${counted(group.length, "row")} from ${first})`;
    const at = ` at ${seconds(time[step])}`;
    if (kind === "collision") return [label(worst), kind, when, `${milli(value, "m")} deep${at}`, ""];
    const unit = unitOf(kind, jointUnitsOf(robot)[robot.jointNames.indexOf(joint)]);
    // As many digits as tell the value from its limit.
    const digits = [3, 4, 6].find((count) => value.toPrecision(count) !== limit.toPrecision(count)) ?? 10;
    return [joint, kind, when, `${+value.toPrecision(digits)} ${unit}${at}`, `${+limit.toPrecision(digits)} ${unit}`];
  }
  return tablePresenter((violations) => ({
    title: violations.length === 0 ? "No violations" : counted(violations.length, "violation"),
    headings: ["Joint", "Kind", "When", "Worst", "Limit"],
    rows: [...Map.groupBy(violations, (one) => `${one.kind} ${label(one)}`).values()].map(row),
  }));
}
