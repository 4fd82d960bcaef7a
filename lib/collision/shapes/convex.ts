/** The convex solids that everything is made of, each about its own frame. @module */

import { norm, times, type Vector3 } from "../../core/vector.ts";
import { boundsOf } from "../../model/mass_properties.ts";
import type { TriangleMesh } from "../mesh/triangle_mesh.ts";
import type { Hull } from "./hull.ts";

/** A sphere is a capsule of no length. Capsules and cylinders lie along z, and a plane is solid below z = 0. */
export type ConvexKind = "box" | "capsule" | "cylinder" | "hull" | "plane";

/** The corners, side or face of a solid that look in some direction, before its rounding is added. */
export interface Feature {
  /** One for a point, two for a segment, and more, counter-clockwise about `normal`, for a face. */
  readonly corners: readonly Vector3[];
  /** A face's outward unit normal. */
  readonly normal?: Vector3;
}

/** A cylinder's cap touches with this many points of its rim. */
const RIM_POINTS = 12;
const RIM = Array.from({ length: RIM_POINTS }, (_, k) => 2 * Math.PI * k / RIM_POINTS)
  .map((angle) => ({ cos: Math.cos(angle), sin: Math.sin(angle) }));
const PLANE_FACE: Feature = { corners: [[0, 0, 0]], normal: [0, 0, 1] };
const AROUND = [[1, 1], [-1, 1], [-1, -1], [1, -1]];

/** A convex solid: a core, grown by `rounding` in every direction. Lengths are in metres. */
export class Convex {
  readonly kind: ConvexKind;
  /** Half the extents of the box that holds the core. */
  readonly half: Float64Array;
  readonly rounding: number;
  /** Of a sphere about the origin that holds the solid. */
  readonly radius: number;
  readonly hull: Hull | null;
  /** The triangles of a fixed mesh. They are what collides, and the solid is only the box that holds them. */
  readonly mesh: TriangleMesh | null;
  /** Whether the core is all of the box that holds it, as that of a box or a capsule is. A subclass has its own core. */
  readonly fillsBox: boolean;
  readonly #boxFaces: Feature[] = [];

  constructor(
    kind: ConvexKind,
    half: Vector3,
    rounding = 0,
    hull: Hull | null = null,
    mesh: TriangleMesh | null = null,
  ) {
    this.kind = kind;
    this.half = Float64Array.from(half);
    this.rounding = rounding;
    this.hull = hull;
    this.mesh = mesh;
    this.fillsBox = (kind === "box" || kind === "capsule") && mesh === null && new.target === Convex;
    let radius = hull !== null ? 0 : kind === "cylinder" ? Math.hypot(half[0], half[2]) : norm(half) + rounding;
    for (let k = 0; hull !== null && k < hull.vertices.length; k += 3) {
      radius = Math.max(radius, norm(hull.vertices.subarray(k, k + 3)));
    }
    this.radius = radius;
  }

  static ofHull(hull: Hull): Convex {
    const [least, most] = boundsOf(hull.vertices);
    return new Convex("hull", most.map((value, k) => Math.max(value, -least[k])) as Vector3, 0, hull);
  }

  static ofMesh(mesh: TriangleMesh): Convex {
    return new Convex("box", mesh.half, 0, null, mesh);
  }

  /** Writes the point of the core that lies farthest along a unit direction. `out` may be `direction`. */
  support(direction: Float64Array, out: Float64Array): void {
    const { half, hull } = this;
    if (this.kind === "plane") {
      out[0] = out[1] = out[2] = 0; // it is only ever measured along its normal
    } else if (hull !== null) {
      const vertex = hull.extreme(direction);
      for (let k = 0; k < 3; k++) out[k] = hull.vertices[3 * vertex + k];
    } else if (this.kind === "cylinder") {
      const across = Math.sqrt(direction[0] * direction[0] + direction[1] * direction[1]);
      for (let k = 0; k < 2; k++) out[k] = across > 0 ? half[0] * direction[k] / across : 0;
      out[2] = direction[2] < 0 ? -half[2] : half[2];
    } else {
      for (let k = 0; k < 3; k++) out[k] = direction[k] < 0 ? -half[k] : half[k];
    }
  }

  /** Moves a point of the core's surface to that of a core which is about `inset` smaller on every side. */
  shrink(point: Float64Array, inset: number): void {
    const { half, hull } = this;
    for (let k = 0; k < 3; k++) {
      const inside = hull === null ? 0 : hull.centroid[k], size = hull === null ? half[k] : this.radius / 2;
      if (size > 0) point[k] -= Math.min(0.5, inset / size) * (point[k] - inside);
    }
  }

  /** The part of the core that looks most nearly along a unit direction. */
  feature(direction: Float64Array): Feature {
    switch (this.kind) {
      case "box":
        return this.#boxFace(direction);
      case "cylinder":
        return this.#cylinderFeature(direction);
      case "capsule":
        return { corners: this.half[2] > 0 ? [[0, 0, -this.half[2]], [0, 0, this.half[2]]] : [[0, 0, 0]] };
      case "hull":
        return this.hull!.face(direction) ?? { corners: [] };
      case "plane":
        return PLANE_FACE;
    }
  }

  #boxFace(direction: Float64Array): Feature {
    let axis = 0;
    for (let k = 1; k < 3; k++) if (Math.abs(direction[k]) > Math.abs(direction[axis])) axis = k;
    const side = direction[axis] < 0 ? -1 : 1;
    return this.#boxFaces[side < 0 ? axis : 3 + axis] ??= this.#makeBoxFace(axis, side);
  }

  #makeBoxFace(axis: number, side: number): Feature {
    const u = (axis + 1) % 3, v = (axis + 2) % 3;
    const normal: Vector3 = [0, 0, 0];
    normal[axis] = side;
    const corners = AROUND.map((signs) => {
      const corner = times(normal, this.half[axis]);
      corner[u] = side * signs[0] * this.half[u];
      corner[v] = signs[1] * this.half[v];
      return corner;
    });
    return { corners, normal };
  }

  #cylinderFeature(direction: Float64Array): Feature {
    const radius = this.half[0], end = this.half[2], side = direction[2] < 0 ? -1 : 1;
    const across = Math.sqrt(direction[0] * direction[0] + direction[1] * direction[1]);
    // The rim starts at the lowest point of a tilted one.
    const x = across > 1e-5 ? radius * direction[0] / across : radius,
      y = across > 1e-5 ? radius * direction[1] / across : 0;
    if (across > Math.SQRT1_2) return { corners: [[x, y, -end], [x, y, end]] };
    const corners: Vector3[] = [];
    for (let k = 0; k < RIM.length; k++) {
      const { cos } = RIM[k], sin = side * RIM[k].sin;
      corners.push([x * cos - y * sin, y * cos + x * sin, side * end]);
    }
    return { corners, normal: [0, 0, side] };
  }
}
