/** The mass and inertia of solids of uniform density. @module */

import { type Pose, transformPoint } from "../core/pose.ts";
import { type Matrix3, rotateTensor } from "../core/rotation.ts";
import { cross, dot, minus, norm, plus, times, type Vector3, vector3 } from "../core/vector.ts";
import type { Geometry, Inertial, MeshPart, Shape } from "./model.ts";
import { diagonalInertial } from "./principal_axes.ts";

/** A mesh with no volume is taken as a sheet of this thickness, in metres. */
const SHEET_THICKNESS = 1e-3;

function tensor(entry: (i: number, j: number) => number): Matrix3 {
  const row = (i: number): Vector3 => [entry(i, 0), entry(i, 1), entry(i, 2)];
  return [row(0), row(1), row(2)];
}

/** A body centred on its frame, from its mass and its principal moments for each kilogram. */
function centred(mass: number, moments: Vector3): Inertial {
  return diagonalInertial(mass, times(moments, mass));
}

function ofBox([x, y, z]: Readonly<Vector3>): Inertial {
  return centred(x * y * z, [(y * y + z * z) / 12, (x * x + z * z) / 12, (x * x + y * y) / 12]);
}

function ofCylinder(r: number, length: number): Inertial {
  const across = (3 * r * r + length * length) / 12;
  return centred(Math.PI * r * r * length, [across, across, r * r / 2]);
}

function ofCapsule(r: number, length: number): Inertial {
  const axial = 0.4 * r * r, across = axial + length * length / 4 + 3 * length * r / 8;
  return joinInertials([ofCylinder(r, length), centred(4 / 3 * Math.PI * r ** 3, [across, across, axial])]);
}

/** The axis-aligned bounding box of points that are given as flat `x, y, z` triples. */
export function boundsOf(vertices: ArrayLike<number>): [min: Vector3, max: Vector3] {
  const min: Vector3 = [Infinity, Infinity, Infinity], max = times(min, -1);
  for (let k = 0; k < vertices.length; k++) {
    min[k % 3] = Math.min(min[k % 3], vertices[k]);
    max[k % 3] = Math.max(max[k % 3], vertices[k]);
  }
  return [min, max];
}

/** The longest side of the box around the parts of a mesh. */
export function longestSide(parts: readonly MeshPart[]): number {
  const [min, max] = boundsOf(parts.flatMap(({ vertices }) => vertices.length > 0 ? boundsOf(vertices).flat() : []));
  return Math.max(0, ...minus(max, min));
}

/**
 * Sums the tetrahedra between each triangle and the middle of the mesh (Tonon 2004). Their signs make that exact for
 * a closed mesh. One with holes or flipped faces has no inside, so there every tetrahedron counts as solid.
 */
function ofMesh({ vertices, triangles }: MeshPart): Inertial {
  const [min, max] = boundsOf(vertices);
  const middle = times(plus(min, max), 0.5), size = minus(max, min);
  const corners = (t: number): Vector3[] =>
    [0, 1, 2].map((k) => minus(vector3(vertices, 3 * triangles[t + k]), middle));
  let normalSum: Vector3 = [0, 0, 0], area = 0, signedVolume = 0;
  for (let t = 0; t < triangles.length; t += 3) {
    const [a, b, c] = corners(t), normal = cross(minus(b, a), minus(c, a));
    [normalSum, area, signedVolume] = [plus(normalSum, normal), area + norm(normal), signedVolume + dot(a, normal)];
  }
  const closed = norm(normalSum) < 1e-4 * area;

  let mass = 0, moment: Vector3 = [0, 0, 0];
  const secondMoment = tensor(() => 0);
  for (let t = 0; t < triangles.length; t += 3) {
    const [a, b, c] = corners(t), all = plus(plus(a, b), c), signed = dot(a, cross(b, c)) / 6;
    const volume = closed ? signed * Math.sign(signedVolume) : Math.abs(signed);
    mass += volume;
    moment = plus(moment, times(all, volume / 4));
    for (let i = 0; i < 3; i++) {
      for (let j = 0; j < 3; j++) {
        secondMoment[i][j] += volume / 20 * (a[i] * a[j] + b[i] * b[j] + c[i] * c[j] + all[i] * all[j]);
      }
    }
  }
  if (!(mass > 1e-6 * norm(size) ** 3)) {
    return { ...ofBox(vector3(size.map((extent) => Math.max(extent, SHEET_THICKNESS)))), center: middle };
  }
  const center = times(moment, 1 / mass);
  const covariance = tensor((i, j) => secondMoment[i][j] - mass * center[i] * center[j]);
  const total = covariance[0][0] + covariance[1][1] + covariance[2][2];
  return { mass, center: plus(center, middle), inertia: tensor((i, j) => (i === j ? total : 0) - covariance[i][j]) };
}

/** The solid inside closed triangles, at a density of 1 kg/m³. */
export function inertialOfSolid(triangles: readonly (readonly Vector3[])[]): Inertial {
  const vertices = Float64Array.from(triangles.flat(2));
  return ofMesh({ vertices, triangles: new Uint32Array(vertices.length / 3).map((_, i) => i), color: null });
}

/** Triangles as a thin sheet, at a density of 1 kg/m³. A third of each at the middle of each edge is exact. */
export function inertialOfSheet(triangles: readonly (readonly Vector3[])[]): Inertial {
  return joinInertials(triangles.flatMap(([a, b, c]) => {
    const third = centred(SHEET_THICKNESS * norm(cross(minus(b, a), minus(c, a))) / 6, [0, 0, 0]);
    return [plus(a, b), plus(b, c), plus(c, a)].map((sum) => ({ ...third, center: times(sum, 0.5) }));
  }));
}

function ofGeometry(geometry: Geometry): Inertial {
  switch (geometry.kind) {
    case "box":
      return ofBox(geometry.size);
    case "sphere":
      return ofCapsule(geometry.radius, 0);
    case "cylinder":
      return ofCylinder(geometry.radius, geometry.length);
    case "capsule":
      return ofCapsule(geometry.radius, geometry.length);
    case "mesh":
      return joinInertials((geometry.parts ?? []).filter((part) => part.triangles.length > 0).map(ofMesh));
  }
}

/** Bodies given in one frame, as one body. */
export function joinInertials(bodies: readonly Inertial[]): Inertial {
  const mass = bodies.reduce((sum, body) => sum + body.mass, 0);
  const center = bodies.reduce<Vector3>((sum, body) => plus(sum, times(body.center, body.mass / (mass || 1))), [
    0,
    0,
    0,
  ]);
  const inertia = tensor((i, j) =>
    bodies.reduce((sum, body) => {
      const arm = minus(body.center, center);
      return sum + body.inertia[i][j] + body.mass * ((i === j ? dot(arm, arm) : 0) - arm[i] * arm[j]);
    }, 0)
  );
  return { mass, center, inertia };
}

/** A body given in the frame `pose`, in the outer frame. */
export function moveInertial({ mass, center, inertia }: Inertial, pose: Pose): Inertial {
  return { mass, center: transformPoint(pose, center), inertia: rotateTensor(pose.quaternion, inertia) };
}

/** The same body with its mass and inertia multiplied by `factor`. */
export function scaleInertial({ mass, center, inertia }: Inertial, factor: number): Inertial {
  return { mass: mass * factor, center, inertia: tensor((i, j) => inertia[i][j] * factor) };
}

/** Some shapes as one body of density 1 kg/m³, whose mass is thus their volume. Overlaps count twice. */
export function inertialOfShapes(shapes: readonly Pick<Shape, "origin" | "geometry">[]): Inertial {
  return joinInertials(shapes.map(({ geometry, origin }) => moveInertial(ofGeometry(geometry), origin)));
}
