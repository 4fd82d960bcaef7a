/** MJCF's primitive geoms as geometry, and fitted to meshes. @module */

import { invertPose, type Pose, transformPoint } from "../../core/pose.ts";
import { minus, plus, times, type Vector3, vector3 } from "../../core/vector.ts";
import { boundsOf } from "../../model/mass_properties.ts";
import type { Geometry, Inertial, MeshPart } from "../../model/model.ts";
import { principalAxes } from "../../model/principal_axes.ts";
import type { Primitive } from "./inertia/primitives.ts";

/** How many numbers of `size` each primitive uses. */
export const SIZE_COUNTS: Record<Primitive, number> = { sphere: 1, capsule: 2, cylinder: 2, ellipsoid: 3, box: 3 };

const RINGS = 16, SECTORS = 32;
/** How many triangles stand for an ellipsoid. */
export const ELLIPSOID_TRIANGLES: number = 2 * (RINGS - 1) * SECTORS;

/** An ellipsoid as triangles. The vertices are the two poles, and then the rings between them. */
function ellipsoidMesh([a, b, c]: Vector3): MeshPart {
  const vertices = [0, 0, c, 0, 0, -c], triangles: number[] = [];
  const index = (ring: number, sector: number): number =>
    ring === 0 ? 0 : ring === RINGS ? 1 : 2 + (ring - 1) * SECTORS + sector % SECTORS;
  for (let ring = 1; ring < RINGS; ring++) {
    for (let sector = 0; sector < SECTORS; sector++) {
      const polar = Math.PI * ring / RINGS, around = 2 * Math.PI * sector / SECTORS, across = Math.sin(polar);
      vertices.push(a * across * Math.cos(around), b * across * Math.sin(around), c * Math.cos(polar));
      const here = index(ring, sector), next = index(ring, sector + 1);
      triangles.push(here, next, index(ring - 1, sector + 1), next, here, index(ring + 1, sector));
    }
  }
  return { vertices: Float64Array.from(vertices), triangles: Uint32Array.from(triangles), color: null };
}

/** The geometry of a primitive with MJCF's half sizes. An ellipsoid becomes a mesh. */
export function primitiveGeometry(type: Primitive, size: Vector3): Geometry {
  if (type === "box") return { kind: "box", size: times(size, 2) };
  if (type === "sphere") return { kind: "sphere", radius: size[0] };
  if (type !== "ellipsoid") return { kind: type, radius: size[0], length: 2 * size[1] };
  return { kind: "mesh", filename: "ellipsoid", location: null, scale: [1, 1, 1], parts: [ellipsoidMesh(size)] };
}

/** A primitive's half sizes, and its frame in that of the mesh that it is fitted to. */
export interface Fit {
  readonly size: Vector3;
  readonly pose: Pose;
}

/** MuJoCo's fit to the box that has a mesh's inertia. */
export function fitToInertia(type: Primitive, { mass, center, inertia }: Inertial): Fit {
  const { moments, quaternion } = principalAxes(inertia), sum = moments[0] + moments[1] + moments[2];
  const [x, y, z] = moments.map((moment) => Math.sqrt(Math.max(0, 6 * (sum - 2 * moment) / mass)) / 2);
  const radius = (x + y) / 2, pose = { position: vector3(center), quaternion };
  if (type === "sphere") return { pose, size: [(x + y + z) / 3, 0, 0] };
  if (type === "capsule") return { pose, size: [radius, Math.max(0, z - radius / 2), 0] };
  return { pose, size: type === "cylinder" ? [radius, z, 0] : [x, y, z] };
}

/** MuJoCo's fit to the box around a mesh, along its principal axes. */
export function fitToBounds(type: Primitive, inertial: Inertial, { vertices }: MeshPart): Fit {
  const frame = fitToInertia(type, inertial).pose, inverse = invertPose(frame), local = vertices.slice();
  for (let i = 0; i < local.length; i += 3) local.set(transformPoint(inverse, vector3(local, i)), i);
  const [min, max] = boundsOf(local), [x, y, z] = times(minus(max, min), 0.5);
  const pose = { ...frame, position: transformPoint(frame, times(plus(min, max), 0.5)) }, radius = Math.max(x, y);
  if (type === "sphere") return { pose, size: [Math.max(x, y, z), 0, 0] };
  if (type === "capsule") return { pose, size: [radius, z - radius, 0] };
  return { pose, size: type === "cylinder" ? [radius, z, 0] : [x, y, z] };
}
