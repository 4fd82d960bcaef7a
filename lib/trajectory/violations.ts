/** Checking a trajectory against a robot's limits. @module */

import type { Series } from "../core/series.ts";
import { brief, counted } from "../core/format.ts";
import type { Presenter } from "../core/presentation.ts";
import { card, table } from "../core/markup.ts";
import { hasMass } from "../mechanics/solvability.ts";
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
): Violation[] {
  const { positions } = trajectory;
  const checks: [LimitKind, Series, readonly (readonly number[])[]][] = [
    ["position", positions, robot.jointLimits],
    ["velocity", velocitiesOf(trajectory, timeStep), robot.velocityLimits.map((limit) => [-limit, limit])],
  ];
  if (hasMass(robot.model)) {
    checks.push(["torque", motorTorques(robot, trajectory, timeStep, { gravity }), robot.torqueLimits]);
  }

  const violations: Violation[] = [];
  for (let step = 0; step < positions.length; step++) {
    for (const [kind, { data }, ranges] of checks) {
      for (let j = 0; j < robot.dof; j++) {
        const value = data[step * robot.dof + j];
        const limit = Math.min(Math.max(value, ranges[j][0]), ranges[j][1]);
        if (Math.abs(value - limit) <= SLACK * Math.max(1, Math.abs(limit))) continue;
        violations.push({ step, joint: robot.jointNames[j], kind, value, limit });
      }
    }
  }
  return violations;
}

/** One row for each joint and kind. */
function violationRows(violations: readonly Violation[]): string[][] {
  const label = ({ joint, collision }: Violation): string => collision ? `${joint} with ${collision.b}` : joint;
  return [...Map.groupBy(violations, (one) => `${one.kind} ${label(one)}`).values()].map((group) => {
    const worst = group.reduce((a, b) => Math.abs(b.value - b.limit) > Math.abs(a.value - a.limit) ? b : a);
    const rows = `${counted(group.length, "row")} from ${group[0].step}`;
    return [label(worst), worst.kind, rows, brief(worst.value), brief(worst.limit)];
  });
}

const violationCount = ({ length }: readonly Violation[]): string =>
  length === 0 ? "No violations" : counted(length, "violation");

/** How a list of violations shows itself. */
export const VIOLATIONS_PRESENTER: Presenter<readonly Violation[]> = {
  text: (violations) =>
    [
      violationCount(violations),
      ...violationRows(violations).map(([joint, kind, rows, worst, limit]) =>
        `  ${JSON.stringify(joint)}: ${kind} in ${rows}, at worst ${worst} against ${limit}`
      ),
    ].join("\n"),
  html: (violations) =>
    card(
      violationCount(violations),
      violations.length === 0 ? "" : table(violationRows(violations), ["Joint", "Kind", "Where", "Worst", "Limit"]),
    ),
};
