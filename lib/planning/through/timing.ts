/** Timing the legs of a motion to their tool speeds and to the arm's limits. @module */

import { ElbowError } from "../../core/errors.ts";
import { brief } from "../../core/format.ts";
import { clamp } from "../../core/vector.ts";
import { type Cubic, evaluateCubic } from "../../trajectory/cubic.ts";
import { Curve } from "../../trajectory/curve.ts";
import { createSetpoint } from "../../trajectory/reference.ts";
import type { Piece } from "../../trajectory/timing/geometry.ts";
import { type TimeOptimalOptions, timePieces } from "../../trajectory/timing/time_optimal.ts";
import type { Trajectory } from "../../trajectory/trajectory.ts";
import { DEFAULT_SPEED } from "../plan_move.ts";
import { armTiming } from "../postprocess/timing.ts";
import type { PlanningScene } from "../problem/scene.ts";
import { blendLegs, type Leg, rampOf, STANDING } from "./corners.ts";
import { blame } from "./segments.ts";

/** The `speed` that a tool speed needs is measured at this many steps of each cubic, and raised by this factor. */
const SAMPLES = 4, HEADROOM = 1.05;

/** The most rows that tool speeds may call for. */
const MAX_PACED_ROWS = 2_000_000;

/** A function that gives the link's speed for a unit rate of a cubic's parameter, in metres. */
function linkSpeedOf({ arm: { robot }, link }: PlanningScene): (cubic: Cubic, s: number) => number {
  const { dof } = robot, point = createSetpoint(dof), jacobian = new Float64Array(6 * dof);
  const along = (row: number): number => point.velocities.reduce((sum, v, j) => sum + jacobian[row * dof + j] * v, 0);
  return (cubic, s) => {
    evaluateCubic(cubic, s, point);
    robot.jacobianInto(jacobian, point.positions, link);
    return Math.hypot(along(0), along(1), along(2));
  };
}

/**
 * The default of `speed`, which must not cut a stated tool speed. It is 1 if every leg has one. Otherwise it is that of
 * `moveTo`, or as much more as the joints need to hold the tool speeds along the lines and arcs.
 */
function defaultSpeed(scene: PlanningScene, legs: readonly Leg[], options: TimeOptimalOptions): number {
  const paced = legs.filter(({ segment }) => segment.path !== "free" && segment.toolSpeed < Infinity);
  if (paced.length === legs.length) return 1;
  const { robot, options: { accelerationLimits } } = armTiming(scene, options), linkSpeed = linkSpeedOf(scene);
  let needed = 0;
  for (const { curve, segment } of paced) {
    const metres = linkSpeed(curve.cubics[0], 0), rate = metres > STANDING ? segment.toolSpeed / metres : 0;
    for (const { velocities, accelerations } of curve.cubics.flatMap((cubic) => new Curve([cubic]).sample(SAMPLES))) {
      robot.velocityLimits.forEach((limit, j) => {
        const acceleration = typeof accelerationLimits === "number" ? accelerationLimits : accelerationLimits?.[j];
        const shares = [Math.abs(velocities[j]) / limit, Math.sqrt(Math.abs(accelerations[j]) / Number(acceleration))];
        for (const share of shares) if (rate * share > needed) needed = rate * share;
      });
    }
  }
  return clamp(HEADROOM * needed, DEFAULT_SPEED, 1);
}

/** Fails if the tool speeds are so low that the trajectory would be huge. It names the slowest segment. */
function checkDuration(scene: PlanningScene, legs: readonly Leg[], timeStep: number): void {
  const linkSpeed = linkSpeedOf(scene);
  const metresOf = (cubic: Cubic): number => cubic.length * linkSpeed(cubic, cubic.length / 2);
  const durations = legs.map(({ curve, segment: { toolSpeed } }) =>
    toolSpeed < Infinity ? curve.cubics.reduce((sum, cubic) => sum + metresOf(cubic), 0) / toolSpeed : 0
  );
  if (durations.reduce((a, b) => a + b) <= MAX_PACED_ROWS * timeStep) return;
  const longest = durations.reduce((a, b) => Math.max(a, b)), { segment } = legs[durations.indexOf(longest)];
  const problem =
    `At a toolSpeed of ${segment.toolSpeed} m/s it takes ${brief(longest)} s, and the whole motion would ` +
    `pass the limit of ${MAX_PACED_ROWS} rows, ${timeStep} s apart. Raise toolSpeed, or make the motion in parts.`;
  throw blame(segment, new ElbowError("limit-exceeded", problem));
}

/** The fastest trajectory along one or more legs, with their corners blended. */
export function timeLegs(scene: PlanningScene, legs: readonly Leg[], options: TimeOptimalOptions): Trajectory {
  const linkSpeed = linkSpeedOf(scene);
  const pieces = blendLegs(scene, legs, rampOf(options)).flatMap(({ entry, middle, exit }, i) => {
    const { curve, segment: { index, toolSpeed } } = legs[i];
    // A blend may be as fast as the faster of its two segments.
    const paced = (cubics: Cubic[], neighbour?: Leg): Piece[] => {
      const cap = Math.max(toolSpeed, neighbour?.segment.toolSpeed ?? 0);
      return cubics.map((cubic) => ({
        ...cubic,
        between: [index, index],
        label: `on segment ${index}`,
        maxRate: cap < Infinity ? (s) => cap / linkSpeed(cubic, s) : undefined,
      }));
    };
    const own = [...paced(entry, legs[i - 1]), ...paced(middle), ...paced(exit, legs[i + 1])];
    return exit.length > 0 ? own : own.with(-1, { ...own.at(-1)!, stop: [...curve.at(curve.length).positions] });
  });
  const timing = armTiming(scene, { ...options, speed: options.speed ?? defaultSpeed(scene, legs, options) });
  checkDuration(scene, legs, timing.options.timeStep!);
  return timePieces(timing.robot, pieces, timing.options);
}
