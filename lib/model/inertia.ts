/** Whether a link's inertia is one that a real body could have. @module */

import { show } from "../core/errors.ts";
import type { Matrix3 } from "../core/rotation.ts";
import { type Vector3, vector3 } from "../core/vector.ts";
import type { Link } from "./model.ts";

/**
 * A flat plate lies exactly on the triangle inequality, and files round its moments. Relative to the largest moment.
 */
const TRIANGLE_TOLERANCE = 1e-4;
/** Exporters give a bare frame a token mass, in kg, below this. */
const NEGLIGIBLE_MASS = 1e-6;

/** The eigenvalues of a symmetric tensor, smallest first, by Jacobi rotations. */
export function principalMoments(tensor: Readonly<Matrix3>): Vector3 {
  const a = tensor.map((row) => [...row]);
  for (let sweep = 0; sweep < 8; sweep++) {
    for (const [p, q, r] of [[0, 1, 2], [0, 2, 1], [1, 2, 0]]) {
      if (a[p][q] === 0) continue;
      const angle = Math.atan(2 * a[p][q] / (a[q][q] - a[p][p])) / 2;
      const [cos, sin, shift] = [Math.cos(angle), Math.sin(angle), Math.tan(angle) * a[p][q]];
      [a[r][p], a[r][q]] = [cos * a[r][p] - sin * a[r][q], sin * a[r][p] + cos * a[r][q]];
      [a[p][r], a[q][r], a[p][q], a[q][p]] = [a[r][p], a[r][q], 0, 0];
      a[p][p] -= shift;
      a[q][q] += shift;
    }
  }
  return vector3([a[0][0], a[1][1], a[2][2]].sort((x, y) => x - y));
}

/** A warning if no solid could have the link's inertia. A frame with no mass and no inertia is fine. */
export function inertiaWarnings({ name, inertial }: Link): string[] {
  if (inertial === null) return [];
  const moments = principalMoments(inertial.inertia);
  const [smallest, middle, largest] = moments;
  if (smallest === 0 && largest === 0 && inertial.mass < NEGLIGIBLE_MASS) return [];
  const fault = smallest <= 1e-14 * largest
    ? "is not positive definite"
    : smallest + middle < largest * (1 - TRIANGLE_TOLERANCE)
    ? "breaks the triangle inequality"
    : null;
  if (fault === null) return [];
  const rounded = moments.map((moment) => Number(moment.toPrecision(4))).join(", ");
  return [
    `The inertia of link ${show(name)} ${fault} (principal moments ${rounded} kg·m²), so no solid has it. ` +
    "It is used as written.",
  ];
}
