/**
 * Whether and when two convex colliders meet during the steps that their compounds have proposed, by conservative
 * advancement (Mirtich 1996): time moves on for as long as an axis is sure to keep them apart, and then a new axis is
 * found.
 *
 * @module
 */

import { ORIGIN, separation, turnIn, turnOut } from "../frame.ts";
import type { Collider } from "../shapes/collider.ts";
import { gapAlong, type Nearest, nearest } from "./distance.ts";
import { Motion } from "./motion.ts";

/** Where two colliders first overlap by more than a slop, or else how they overlap at the end of the step. */
export interface Impact {
  /** The share of the step that has passed, from 0 to 1. */
  readonly time: number;
  /** How they stand to each other then, in the world frame. */
  readonly nearest: Nearest;
  /** Whether the overlap stayed within the slop. The time is then 1. */
  readonly grazes: boolean;
}

/** A search that has not ended after this many advances reports an impact where it is. */
const MAX_ADVANCES = 100;

const motionA = new Motion(), motionB = new Motion();
const local = new Float64Array(3), axis = new Float64Array(3);

function coreRadius({ convex }: Collider): number {
  return convex.radius - convex.rounding;
}

/** How far the core of a collider reaches from its compound's centre, in metres. */
function reachOf(collider: Collider, { center }: Motion): number {
  const { frame } = collider;
  for (let k = 0; k < 3; k++) local[k] = frame[ORIGIN + k];
  return separation(local, center) + coreRadius(collider);
}

/** A bound on the acceleration of the points of `other` along an axis that turns with `carrier`, in metres per step². */
function curvatureOf(carrier: Motion, other: Motion, otherReach: number): number {
  const own = other.angle > 0 ? other.angle ** 2 * otherReach : 0;
  if (carrier.angle === 0) return own;
  const drift = separation(other.shift, carrier.shift);
  const distance = separation(other.center, carrier.center) + drift + otherReach;
  return own + carrier.angle ** 2 * distance + 2 * carrier.angle * (drift + other.angle * otherReach);
}

/** The first `u` in [0, 1] at which `from + (to - from) u - sag u (1 - u)` is zero, or else 1. `from` is positive. */
function firstRoot(from: number, to: number, sag: number): number {
  const fall = from - to + sag, discriminant = fall * fall - 4 * sag * from;
  return fall <= 0 || discriminant < 0 ? 1 : Math.min(1, 2 * from / (fall + Math.sqrt(discriminant)));
}

function place(time: number): void {
  motionA.place(time);
  motionB.place(time);
}

function advance(a: Collider, b: Collider, slop: number, start: Nearest): Impact | null {
  // The axis turns with the larger shape, whose faces are the likelier to part the two.
  const onA = coreRadius(a) >= coreRadius(b), { frame } = (onA ? a : b).compound;
  const curvature = onA
    ? curvatureOf(motionA, motionB, reachOf(b, motionB))
    : curvatureOf(motionB, motionA, reachOf(a, motionA));
  let closest = start, time = 0;
  for (let left = MAX_ADVANCES; left > 0 && closest.distance > -slop; left--) {
    if (time === 1) return closest.distance < 0 ? { time, nearest: closest, grazes: true } : null;

    // The gap along the axis stays above the chord between two times, less a sag. Aim at twice the slop.
    const room = closest.distance + 2 * slop, span = Math.min(1 - time, Math.sqrt(6 * room / curvature));
    const end = span === 1 - time ? 1 : time + span;
    for (let k = 0; k < 3; k++) axis[k] = closest.normal[k];
    turnIn(frame, axis, local);
    place(end);
    turnOut(frame, local, axis);
    const gap = gapAlong(a, b, axis), share = firstRoot(room, gap + 2 * slop, curvature * span * span / 2);
    if (share === 1 && end === 1 && gap >= 0) return null;
    if (share < 1) place(time += share * span);
    else time = end;
    closest = nearest(a, b, Infinity)!;
  }
  return { time, nearest: closest, grazes: false };
}

/**
 * The impact of two convex colliders, or `null` if they end the step apart and never overlap by `slop` metres on the
 * way. `slop` is positive, and lets a shape slide over the edge of another that is flush with its path. `start` is
 * where they are nearest now. Each compound moves as a {@link Motion}, and is left where it was.
 */
export function sweep(
  a: Collider,
  b: Collider,
  slop: number,
  start: Nearest = nearest(a, b, Infinity)!,
): Impact | null {
  if (start.distance > a.compound.travel + b.compound.travel) return null;
  motionA.read(a.compound);
  motionB.read(b.compound);
  try {
    return advance(a, b, slop, start);
  } finally {
    motionA.restore();
    motionB.restore();
  }
}
