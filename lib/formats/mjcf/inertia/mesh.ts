/** The inertia of a mesh at unit density, by each of MuJoCo's rules. @module */

import type { Matrix3 } from "../../../core/rotation.ts";
import { cross, dot, minus, norm, plus, times, type Vector3, vector3 } from "../../../core/vector.ts";
import { moveInertial } from "../../../model/mass_properties.ts";
import type { Inertial, MeshPart } from "../../../model/model.ts";
import { diagonalInertial, principalAxes } from "../../../model/principal_axes.ts";

/** MuJoCo finds a mesh's principal axes only to the precision of its vertices, and drops the products that remain. */
const AXES_TOLERANCE = 1e-7;

/**
 * How the tetrahedra between each triangle and a central point add up: with their signs ("exact"), all as solid
 * ("legacy"), or weighted by the triangles' areas ("shell").
 */
export type MeshRule = "exact" | "legacy" | "shell";

/** Calls `visit` with each triangle's corners as seen from `apex`, their sum, and the triangle's weight. */
function eachTriangle(
  { vertices, triangles }: MeshPart,
  apex: Vector3,
  rule: MeshRule,
  visit: (weight: number, sum: Vector3, a: Vector3, b: Vector3, c: Vector3) => void,
): void {
  const corner = (index: number): Vector3 => minus(vector3(vertices, 3 * triangles[index]), apex);
  for (let t = 0; t < triangles.length; t += 3) {
    const a = corner(t), b = corner(t + 1), c = corner(t + 2), normal = cross(minus(b, a), minus(c, a));
    const volume = dot(a, normal) / 6;
    visit(
      rule === "shell" ? norm(normal) / 2 : rule === "legacy" ? Math.abs(volume) : volume,
      plus(plus(a, b), c),
      a,
      b,
      c,
    );
  }
}

function centroid(mesh: MeshPart, apex: Vector3, rule: MeshRule): Vector3 {
  let total = 0, moment: Vector3 = [0, 0, 0];
  eachTriangle(mesh, apex, rule, (weight, sum) => {
    total += weight;
    moment = plus(moment, times(sum, weight));
  });
  return plus(apex, times(moment, 1 / (total * (rule === "shell" ? 3 : 4))));
}

/** The mesh as a body whose mass is its volume, or for a shell its area. With no volume, the mass is not positive. */
export function meshInertial(mesh: MeshPart, rule: MeshRule): Inertial {
  const middle = centroid(mesh, [0, 0, 0], "shell"), center = rule === "shell" ? middle : centroid(mesh, middle, rule);
  const second: Matrix3 = [[0, 0, 0], [0, 0, 0], [0, 0, 0]];
  let mass = 0;
  eachTriangle(mesh, center, rule, (weight, sum, a, b, c) => {
    mass += weight;
    const share = weight / (rule === "shell" ? 12 : 20);
    for (let i = 0; i < 3; i++) {
      for (let j = 0; j < 3; j++) second[i][j] += share * (a[i] * a[j] + b[i] * b[j] + c[i] * c[j] + sum[i] * sum[j]);
    }
  });
  const trace = second[0][0] + second[1][1] + second[2][2];
  const row = (i: number): Vector3 => vector3(second[i].map((entry, j) => (i === j ? trace : 0) - entry));
  const { moments, quaternion } = principalAxes([row(0), row(1), row(2)], AXES_TOLERANCE);
  return moveInertial(diagonalInertial(mass, moments), { position: center, quaternion });
}
