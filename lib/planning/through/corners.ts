/** Rounding the corners between curves, as far as the radius, the joint limits, the tilt and the obstacles allow. @module */

import type { Gain } from "../../core/checks.ts";
import { minus, norm, type Vector3 } from "../../core/vector.ts";
import { CURVE_LIMIT_SLACK } from "../../trajectory/cartesian/joint_curve.ts";
import type { Cubic } from "../../trajectory/cubic.ts";
import { blendCurves, Curve } from "../../trajectory/curve.ts";
import type { Setpoint } from "../../trajectory/reference.ts";
import type { PlanningScene } from "../problem/scene.ts";
import { weightedDistance } from "../space.ts";
import { isBlendFree, tiltExcess } from "./proof.ts";
import type { Segment } from "./segments.ts";

/** A smooth part of a segment. */
export interface Leg {
  readonly curve: Curve;
  readonly segment: Segment;
  /** The radius of the blend at its end, in metres, or 0 for a stop. */
  readonly blend: number;
}

/** How much of the curve before a corner, and of the one after it, a blend replaces. */
type Cuts = readonly [before: number, after: number];

/** A proposed blend: the most that it may cut, and a condition on its curve. */
interface Corner {
  readonly cuts: Cuts;
  readonly accepts?: (blend: Curve) => boolean;
}

/** What is left of one curve, with its halves of the blends at its ends. With no `exit`, it ends in a stop. */
export interface Rounded {
  readonly entry: Cubic[];
  readonly middle: Cubic[];
  readonly exit: Cubic[];
}

/** A blend that fails is shrunk by this factor, so many times, and then becomes a stop. */
const SHRINK = 0.7, MAX_SHRINKS = 12;
/** A shorter cut, in radians, gains nothing over a stop. */
const MIN_CUT = 1e-4;
/** How far a blend inside a free move may pass from its corner, in radians. */
const FREE_CORNER_DEVIATION = 0.1;
/** Waypoints this near each other are one, in radians. */
const SAME_POINT = 1e-9;
/** The tool's distance from a corner is measured at this many points of a blend, or of a curve. */
const SAMPLES = 32;
/** A blend starts and ends at this share of its radius, so that it also stays inside between those points. */
const RADIUS_SHARE = 0.995;
/** The most of a leg that one blend may take, so that the tool still arrives at a stop along the leg. */
const MAX_SHARE = 0.9;
/** A tool that moves less than this many metres, in a blend or for a radian of its path, only turns. */
export const STANDING = 1e-4;

/** The `ramp` of blends. A short one has the least peak curvature, and a long one the least jerk. */
export function rampOf({ jerkLimits }: { jerkLimits?: Gain }): number {
  return jerkLimits === undefined ? 0.05 : 0.36;
}

/** The largest blend at a corner that is allowed, or `null`. */
function fitBlend(
  scene: PlanningScene,
  before: Curve,
  after: Curve,
  corner: Corner,
  ramp: number,
): { blend: Curve; cuts: Cuts } | null {
  const { jointLimits } = scene.arm.robot;
  const isWithinLimits = (blend: Curve): boolean =>
    blend.ranges().every(([min, max], j) =>
      min >= jointLimits[j][0] - CURVE_LIMIT_SLACK && max <= jointLimits[j][1] + CURVE_LIMIT_SLACK
    );
  for (let shrinks = 0; shrinks <= MAX_SHRINKS; shrinks++) {
    const cuts: Cuts = [corner.cuts[0] * SHRINK ** shrinks, corner.cuts[1] * SHRINK ** shrinks];
    if (Math.min(...cuts) < MIN_CUT) break;
    const blend = blendCurves(before, after, ...cuts, ramp);
    if (!isWithinLimits(blend) || corner.accepts?.(blend) === false || tiltExcess(scene, blend) !== null) continue;
    if (isBlendFree(scene, blend, after.at(0).positions)) return { blend, cuts };
  }
  return null;
}

/** Each curve with its corners rounded. `cornerAt(i)` proposes the blend that follows curve `i`. */
function roundCorners(
  scene: PlanningScene,
  curves: readonly Curve[],
  ramp: number,
  cornerAt: (i: number) => Corner,
): Rounded[] {
  const blends = curves.slice(1).map((next, i) => fitBlend(scene, curves[i], next, cornerAt(i), ramp));
  return curves.map((curve, i) => {
    const entry = blends[i - 1], exit = blends[i];
    return {
      entry: entry?.blend.slice(entry.cuts[0], entry.blend.length) ?? [],
      middle: curve.slice(entry?.cuts[1] ?? 0, curve.length - (exit?.cuts[0] ?? 0)),
      exit: exit?.blend.slice(0, exit.cuts[0]) ?? [],
    };
  });
}

/** A free path of straight motions as smooth curves. There are several only where a corner has to be a stop. */
export function smoothPath(scene: PlanningScene, path: readonly ArrayLike<number>[], ramp: number): Curve[] {
  const edges: Curve[] = [];
  let from = Float64Array.from(path[0]);
  for (const waypoint of path.slice(1)) {
    const to = Float64Array.from(waypoint), length = weightedDistance(scene.weights, from, to);
    if (length <= SAME_POINT) continue;
    edges.push(Curve.line(from, to, length));
    from = to;
  }
  const rounded = roundCorners(scene, edges, ramp, (i) => {
    const [before, after] = [edges[i], edges[i + 1]];
    const turn = weightedDistance(scene.weights, before.at(0).velocities, after.at(0).velocities);
    const cut = Math.min(4 * FREE_CORNER_DEVIATION / turn, before.length / 2, after.length / 2);
    return { cuts: [cut, cut] };
  });
  const curves: Curve[] = [], open: Cubic[] = [];
  for (const { entry, middle, exit } of rounded) {
    open.push(...entry, ...middle, ...exit);
    if (exit.length === 0) curves.push(new Curve(open.splice(0)));
  }
  return curves;
}

/** The first value up to `most` at which `distanceAt` passes `radius`, or `most`. */
function exitOf(distanceAt: (cut: number) => number, radius: number, most: number): number {
  let inside = 0, step = most / SAMPLES;
  for (let left = SAMPLES; distanceAt(inside + step) <= radius; inside += step) if (--left === 0) return most;
  for (let left = 20; left > 0; left--) if (distanceAt(inside + (step /= 2)) <= radius) inside += step;
  return inside;
}

/** Each leg, blended into the next within its radius. Blends that would overlap shrink in proportion. */
export function blendLegs(scene: PlanningScene, legs: readonly Leg[], ramp: number): Rounded[] {
  const toolAt = (q: Float64Array): Vector3 => scene.arm.robot.forwardKinematics(q, scene.link).position;
  const corners = legs.slice(1).map((next, i) => {
    const { curve, blend: radius } = legs[i], centre = toolAt(next.curve.at(0).positions);
    const distanceOf = ({ positions }: Setpoint): number => norm(minus(toolAt(positions), centre));
    const sides = [legs[i], next].map((leg, side) => {
      const distanceAt = (cut: number): number => distanceOf(leg.curve.at(side === 0 ? curve.length - cut : cut));
      const wanted = radius > 0 ? exitOf(distanceAt, radius, MAX_SHARE * leg.curve.length) : 0;
      return { leg, distanceAt, wanted };
    });
    return { radius, distanceOf, sides };
  });

  return roundCorners(scene, legs.map(({ curve }) => curve), ramp, (i) => {
    const { distanceOf, sides } = corners[i];
    if (corners[i].radius === 0) return { cuts: [0, 0] };
    const rivals = [corners[i - 1]?.sides[1].wanted ?? 0, corners[i + 1]?.sides[0].wanted ?? 0];
    const allowed = sides.map(({ leg, wanted }, side) =>
      wanted * Math.min(1, leg.curve.length / (wanted + rivals[side]))
    );

    // A line or an arc that is too short for the radius shrinks it on both sides of the corner.
    const reaches = sides.map(({ leg, distanceAt }, side) =>
      leg.segment.path === "free" ? 0 : distanceAt(allowed[side])
    );
    const radius = Math.min(corners[i].radius, ...reaches.filter((reach) => reach > STANDING));
    const [before, after] = sides.map(({ distanceAt }, side) =>
      exitOf(distanceAt, RADIUS_SHARE * radius, allowed[side])
    );
    return { cuts: [before, after], accepts: (blend) => blend.sample(SAMPLES).every((at) => distanceOf(at) <= radius) };
  });
}
