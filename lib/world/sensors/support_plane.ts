/** Finding the floor or table in a cloud of points. @module */

import type { Random } from "../../core/random.ts";
import { cross, dot, minus, norm, plus, times, unit, type Vector3, vector3 } from "../../core/vector.ts";

/** The points `p` for which `normal · p = offset`. The unit normal points away from the solid side. */
export interface Plane {
  readonly normal: Vector3;
  readonly offset: number;
}

/** A floor or table tilts by less than 20°. */
const MIN_NORMAL_Z = Math.cos(Math.PI / 9);
/** This many trials find a plane that has a fifth of the points 99.9 times in 100. Each is scored on a sample. */
const TRIALS = 1000, SAMPLE = 1000;

/** The plane with the least squared errors in height, or `null` if the points are on a line. */
function fitPlane(points: readonly Vector3[]): Plane | null {
  const mean = times(points.reduce((sum, point) => plus(sum, point), [0, 0, 0]), 1 / points.length);
  let withX: Vector3 = [0, 0, 0], withY: Vector3 = [0, 0, 0];
  for (const point of points) {
    const offset = minus(point, mean);
    withX = plus(withX, times(offset, offset[0]));
    withY = plus(withY, times(offset, offset[1]));
  }
  const normal = unit(cross(withX, withY));
  return normal[2] > 0 ? { normal, offset: dot(normal, mean) } : null;
}

/** The nearly level plane that the most points lie on, by RANSAC (Fischler and Bolles 1981), or `null`. */
export function findSupport(points: Float64Array, tolerance: number, random: Random): Plane | null {
  if (points.length === 0) return null;
  const pick = (): Vector3 => vector3(points, 3 * Math.floor(random.uniform(0, points.length / 3)));
  const sample = Array.from({ length: SAMPLE }, pick);
  let best: Plane | null = null, bestScore = 0;
  for (let trial = 0; trial < TRIALS; trial++) {
    const corner = pick(), area = cross(minus(pick(), corner), minus(pick(), corner));
    if (!(Math.abs(area[2]) > MIN_NORMAL_Z * norm(area))) continue;
    const normal = unit(times(area, area[2])), offset = dot(normal, corner);
    let score = 0;
    for (const point of sample) score += Math.max(0, tolerance - Math.abs(dot(normal, point) - offset));
    if (score > bestScore) [best, bestScore] = [{ normal, offset }, score];
  }
  if (best === null) return null;
  const { normal, offset } = best;
  return fitPlane(sample.filter((point) => Math.abs(dot(normal, point) - offset) <= tolerance)) ?? best;
}
