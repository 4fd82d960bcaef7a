/**
 * Where a line enters a convex solid, in closed form. Rapier finds that by iteration in f32 for cylinders and hulls,
 * which is too coarse and too slow for a camera.
 *
 * @module
 */

import { clamp, cross, dot, minus, norm, unit, type Vector3, vector3 } from "../../core/vector.ts";
import type { Convex } from "../shapes/convex.ts";
import type { Hull } from "../shapes/hull.ts";

/** The range of `t` for which the line is inside every volume that it has been clipped to so far. */
const span = new Float64Array(2);
const planes = new WeakMap<Hull, Float64Array>();

/** A unit normal and an offset for each triangle. Each rests on the hull, so a sliver's poor normal cuts nothing off. */
function planesOf(hull: Hull): Float64Array {
  let found = planes.get(hull);
  if (found !== undefined) return found;
  const { vertices, triangles } = hull, list: number[] = [];
  for (let k = 0; k < triangles.length; k += 3) {
    const [a, b, c] = [0, 1, 2].map((corner) => vector3(vertices, 3 * triangles[k + corner]));
    const area = cross(minus(b, a), minus(c, a));
    if (norm(area) === 0) continue;
    const normal = unit(area), top = vector3(vertices, 3 * hull.extreme(Float64Array.from(normal)));
    list.push(...normal, Math.max(dot(normal, a), dot(normal, top)));
  }
  planes.set(hull, found = Float64Array.from(list));
  return found;
}

/** Clips the span to where `|start + t · rate| ≤ half`. Returns whether any is left. */
function clipToSlab(start: number, rate: number, half: number): boolean {
  if (rate === 0) return Math.abs(start) <= half;
  const middle = -start / rate, reach = half / Math.abs(rate);
  if (middle - reach > span[0]) span[0] = middle - reach;
  if (middle + reach < span[1]) span[1] = middle + reach;
  return span[0] <= span[1];
}

/** Clips the span to where the line is within `radius` of the z axis. Returns whether any is left. */
function clipToTube(o: Float64Array, d: Float64Array, radius: number): boolean {
  const square = d[0] * d[0] + d[1] * d[1];
  if (square < 1e-200) return o[0] * o[0] + o[1] * o[1] <= radius * radius;
  const aside = o[0] * d[1] - o[1] * d[0], room = square * radius * radius - aside * aside;
  return room >= 0 && clipToSlab(o[0] * d[0] + o[1] * d[1], square, Math.sqrt(room));
}

/** Where the line enters a sphere about `[0, 0, height]`, or `Infinity`. */
function enterSphere(o: Float64Array, d: Float64Array, height: number, radius: number): number {
  const oz = o[2] - height, square = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
  const middle = -(o[0] * d[0] + o[1] * d[1] + oz * d[2]) / square;
  const x = o[0] + middle * d[0], y = o[1] + middle * d[1], z = oz + middle * d[2];
  const room = radius * radius - x * x - y * y - z * z;
  return room < 0 ? Infinity : middle - Math.sqrt(room / square);
}

/** Where the line enters the space behind all the planes, or `Infinity` if that is not before `limit`. */
function enterPlanes(o: Float64Array, d: Float64Array, all: Float64Array, limit: number): number {
  const ox = o[0], oy = o[1], oz = o[2], dx = d[0], dy = d[1], dz = d[2];
  let enter = span[0], exit = Math.min(span[1], limit);
  for (let k = 0; k < all.length && enter <= exit; k += 4) {
    const x = all[k], y = all[k + 1], z = all[k + 2];
    const room = all[k + 3] - x * ox - y * oy - z * oz, rate = x * dx + y * dy + z * dz;
    if (rate * enter <= room && rate * exit <= room) continue;
    if (rate === 0) return Infinity;
    if (rate < 0) enter = Math.max(enter, room / rate);
    else exit = Math.min(exit, room / rate);
  }
  return enter <= exit ? enter : Infinity;
}

/**
 * The `t`, of either sign, at which the line `o + t · d` enters a solid, in the solid's frame. It is `Infinity` for a
 * miss, and may be for an entry beyond `limit`.
 */
export function enterSolid(convex: Convex, o: Float64Array, d: Float64Array, limit: number): number {
  const { kind, half, rounding } = convex;
  span[0] = -Infinity;
  span[1] = Infinity;
  if (kind === "plane") return d[2] < 0 ? -o[2] / d[2] : Infinity;
  if (kind === "capsule") {
    if (!clipToTube(o, d, rounding)) return Infinity;
    const side = clipToSlab(o[2], d[2], half[2]) ? span[0] : Infinity;
    return Math.min(side, enterSphere(o, d, half[2], rounding), enterSphere(o, d, -half[2], rounding));
  }
  if (!clipToSlab(o[2], d[2], half[2])) return Infinity;
  if (kind === "cylinder") return clipToTube(o, d, half[0]) ? span[0] : Infinity;
  if (!clipToSlab(o[0], d[0], half[0]) || !clipToSlab(o[1], d[1], half[1])) return Infinity;
  return kind === "box" ? span[0] : enterPlanes(o, d, planesOf(convex.hull!), limit);
}

/** The outward unit normal at a point of a solid's surface, in the solid's frame. */
export function surfaceNormal({ kind, half, hull }: Convex, point: ArrayLike<number>): Vector3 {
  const [x, y, z] = vector3(point);
  switch (kind) {
    case "plane":
      return [0, 0, 1];
    case "capsule":
      return unit([x, y, z - clamp(z, -half[2], half[2])]);
    case "cylinder":
      return Math.hypot(x, y) - half[0] > Math.abs(z) - half[2] ? unit([x, y, 0]) : [0, 0, Math.sign(z)];
    case "box": {
      const heights = [x, y, z].map((value, k) => Math.abs(value) - half[k]);
      const axis = heights.indexOf(Math.max(...heights));
      return vector3(heights.map((_, k) => k === axis ? Math.sign(point[k]) : 0));
    }
    case "hull": {
      const all = planesOf(hull!), height = (k: number): number => dot(vector3(all, k), point) - all[k + 3];
      let best = 0;
      for (let k = 4; k < all.length; k += 4) if (height(k) > height(best)) best = k;
      return vector3(all, best);
    }
  }
}
