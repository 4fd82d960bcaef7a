/** The inertia of MJCF's primitive geoms at unit density, as solids or as thin shells. @module */

import { times, type Vector3 } from "../../../core/vector.ts";
import { joinInertials, scaleInertial } from "../../../model/mass_properties.ts";
import type { Inertial } from "../../../model/model.ts";
import { diagonalInertial } from "../../../model/principal_axes.ts";

/** The types of geom that their sizes describe. */
export type Primitive = "sphere" | "capsule" | "ellipsoid" | "cylinder" | "box";

/** A centred body, from its mass and the mean squares of its x, y and z. */
function spread(mass: number, [x, y, z]: readonly number[]): Inertial {
  return diagonalInertial(mass, times([y + z, x + z, x + y], mass));
}

function solidEllipsoid(size: readonly number[]): Inertial {
  return spread(4 / 3 * Math.PI * size[0] * size[1] * size[2], size.map((radius) => radius * radius / 5));
}

/** MuJoCo's approximation: Thomsen's area, spread as in a layer a micrometre thick. */
function ellipsoidShell(size: Vector3): Inertial {
  const [a, b, c] = size, power = 1.6075;
  const area = 4 * Math.PI * (((a * b) ** power + (b * c) ** power + (c * a) ** power) / 3) ** (1 / power);
  const inner = solidEllipsoid(size), outer = solidEllipsoid(size.map((radius) => radius + 1e-6));
  const moments = [0, 1, 2].map((k) => outer.inertia[k][k] - inner.inertia[k][k]);
  return diagonalInertial(area, times(moments, area / (outer.mass - inner.mass)));
}

/** The two faces of a box that lie across `axis`. */
function boxFaces(size: Vector3, axis: number): Inertial {
  const area = 8 * size[(axis + 1) % 3] * size[(axis + 2) % 3];
  return spread(area, size.map((half, k) => half * half / (k === axis ? 1 : 3)));
}

function solid(type: Primitive, size: Vector3): Inertial {
  const [r, h] = size;
  if (type === "box") return spread(8 * size[0] * size[1] * size[2], size.map((half) => half * half / 3));
  if (type === "ellipsoid" || type === "sphere") return solidEllipsoid(type === "sphere" ? [r, r, r] : size);
  const rod = spread(2 * Math.PI * r * r * h, [r * r / 4, r * r / 4, h * h / 3]), round = r * r / 5;
  if (type === "cylinder") return rod;
  return joinInertials([rod, spread(4 / 3 * Math.PI * r ** 3, [round, round, round + h * h + 0.75 * r * h])]);
}

function shell(type: Primitive, size: Vector3): Inertial {
  const [r, h] = size, round = r * r / 3;
  if (type === "box") return joinInertials([0, 1, 2].map((axis) => boxFaces(size, axis)));
  if (type === "ellipsoid") return ellipsoidShell(size);
  if (type === "sphere") return spread(4 * Math.PI * r * r, [round, round, round]);
  const tube = spread(4 * Math.PI * r * h, [r * r / 2, r * r / 2, h * h / 3]);
  if (type === "cylinder") return joinInertials([tube, spread(2 * Math.PI * r * r, [r * r / 4, r * r / 4, h * h])]);
  return joinInertials([tube, spread(4 * Math.PI * r * r, [round, round, round + h * h + r * h])]);
}

/** A primitive with MJCF's half sizes. Its mass is its volume, or for a shell its area. */
export function primitiveInertial(type: Primitive, size: Vector3, isShell: boolean): Inertial {
  return isShell ? shell(type, size) : solid(type, size);
}

/** A body of unit density, given its `mass` if there is one, and else its `density`. */
export function weigh(body: Inertial, mass: number | undefined, density: number): Inertial {
  return scaleInertial(body, mass === undefined || body.mass === 0 ? density : mass / body.mass);
}
