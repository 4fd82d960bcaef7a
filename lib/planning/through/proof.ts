/**
 * Proving that a given curve in joint space is free of collisions. A search's validator will not do: it takes only
 * straight motions, and makes a pair that touches at an end draw apart, where a line may slide along a neighbour.
 *
 * @module
 */

import type { Pair } from "../../collision/broad_phase/pair.ts";
import { type Cubic, evaluateCubic } from "../../trajectory/cubic.ts";
import { Curve } from "../../trajectory/curve.ts";
import { createSetpoint } from "../../trajectory/reference.ts";
import { labeller } from "../../world/names.ts";
import { closestPoints, distanceBound } from "../collision/model.ts";
import { motionBounds } from "../collision/motion_bounds.ts";
import type { PlanningScene } from "../problem/scene.ts";

/** The first place at which a pair comes too near. */
export interface Obstruction {
  readonly a: string;
  readonly b: string;
  /** How far along the curve, from 0 to 1. */
  readonly fraction: number;
}

/** A pair, and the least distance that it must keep, in metres. A negative one is a depth. */
interface Check {
  readonly pair: Pair;
  readonly floor: number;
}

/** How much deeper a pair that touches at an end may go, in metres. */
const CONTACT_TOLERANCE = 5e-5;
/** A pair that comes within this of its floor, in metres, fails. That bounds the number of steps. */
const MARGIN = 1e-5;
/** A blend keeps half of the clearance, and of this many metres if that is more. */
const MIN_BLEND_CLEARANCE = 4e-4;
/** The tilt is proved along chords of this length, in radians. */
const TILT_CHORD = 0.005;

/** Every pair, with the floor that `floorOf` gives for its clearance and for its least distance at `anchors`. */
function checksOf(
  { model }: PlanningScene,
  anchors: readonly Float64Array[],
  clearance: number,
  floorOf: (clearance: number, distance: number) => number,
): Check[] {
  const { pairs } = model, distances = pairs.map(() => Infinity);
  const within = Math.max(clearance, MIN_BLEND_CLEARANCE) + CONTACT_TOLERANCE;
  for (const q of anchors) {
    model.place(q);
    pairs.forEach((pair, i) =>
      distances[i] = Math.min(distances[i], closestPoints(pair, within)?.distance ?? Infinity)
    );
  }
  return pairs.map((pair, i) => {
    const floor = floorOf(i < model.worldPairs.length ? clearance : 0, distances[i]);
    return { pair, floor: Math.min(floor, distances[i] - CONTACT_TOLERANCE) };
  });
}

/** The greatest magnitude of each coordinate's derivative along a cubic. */
function peakSlopes({ length, slope, square, cube }: Cubic): number[] {
  return slope.map((first, j) => {
    const at = (s: number): number => Math.abs(first + s * (2 * square[j] + 3 * s * cube[j]));
    const turning = -square[j] / (3 * cube[j]);
    return Math.max(at(0), at(length), turning > 0 && turning < length ? at(turning) : 0);
  });
}

/** A lower bound on how far a pair is above its floor, which is not refined beyond `wanted`. */
function slackOf({ pair, floor }: Check, wanted: number): number {
  const exactWithin = Math.max(floor, 0) + CONTACT_TOLERANCE;
  const gap = distanceBound(pair, Math.max(exactWithin, floor + wanted), exactWithin);
  return (gap <= 0 && floor < 0 ? closestPoints(pair, CONTACT_TOLERANCE)?.distance ?? 0 : gap) - floor;
}

/** Conservative advancement: each pair is measured again only when the motion could have used up its slack. */
function firstObstruction({ model, arm }: PlanningScene, curve: Curve, checks: readonly Check[]): Obstruction | null {
  const { tree } = arm.joints.kernels, ranges = curve.ranges(), point = createSetpoint(tree.dof);
  const bounds = checks.map(({ pair }) => motionBounds(tree, ranges, pair.first, pair.second));
  const slacks = new Float64Array(checks.length);
  let travelled = 0;
  for (const cubic of curve.cubics) {
    const slopes = peakSlopes(cubic), speeds = bounds.map((own) => own.reduce((sum, b, j) => sum + b * slopes[j], 0));
    for (let s = 0; s < cubic.length;) {
      evaluateCubic(cubic, s, point);
      model.place(point.positions);
      let step = cubic.length - s;
      for (let i = 0; i < checks.length; i++) {
        if (speeds[i] === 0) continue;
        if (slacks[i] < MARGIN) slacks[i] = slackOf(checks[i], speeds[i] * (curve.length - travelled - s));
        if (slacks[i] < MARGIN) {
          const { a, b } = closestPoints(checks[i].pair, Infinity)!, label = labeller(arm.scene, arm);
          return { a: label(a), b: label(b), fraction: (travelled + s) / curve.length };
        }
        step = Math.min(step, slacks[i] / speeds[i]);
      }
      for (let i = 0; i < checks.length; i++) slacks[i] -= step * speeds[i];
      s = step < cubic.length - s ? s + step : cubic.length;
    }
    travelled += cubic.length;
  }
  return null;
}

function endsOf(curve: Curve): Float64Array[] {
  return curve.sample(1).map(({ positions }) => positions);
}

/** What is in the way of a line or an arc. A pair that is inside the clearance at either end only must not collide. */
export function obstructionOf(scene: PlanningScene, curve: Curve, clearance: number): Obstruction | null {
  const floorOf = (clearance: number, distance: number): number =>
    distance < clearance + CONTACT_TOLERANCE ? 0 : clearance;
  return firstObstruction(scene, curve, checksOf(scene, endsOf(curve), clearance, floorOf));
}

/** Whether each pair keeps half of its clearance along a blend, or half of what it has at the blend's ends or `corner`. */
export function isBlendFree(scene: PlanningScene, blend: Curve, corner: Float64Array): boolean {
  const floorOf = (clearance: number, distance: number): number =>
    Math.min(Math.max(clearance, MIN_BLEND_CLEARANCE), distance) / 2;
  return firstObstruction(scene, blend, checksOf(scene, [...endsOf(blend), corner], scene.clearance, floorOf)) === null;
}

/** The fraction of a curve at which it first passes `maxTilt`, or `null`. */
export function tiltExcess({ tilt }: PlanningScene, curve: Curve): number | null {
  if (tilt === undefined) return null;
  const constraint = tilt.constraint(endsOf(curve), curve.ranges(), "trajectory");
  let travelled = 0;
  for (const cubic of curve.cubics) {
    const count = Math.ceil(cubic.length * Math.max(1, ...peakSlopes(cubic)) / TILT_CHORD);
    const points = new Curve([cubic]).sample(count).map(({ positions }) => positions);
    const failed = points.slice(1).findIndex((q, i) => !constraint.holdsAlong(points[i], q));
    if (failed >= 0) return (travelled + cubic.length * failed / count) / curve.length;
    travelled += cubic.length;
  }
  return null;
}
