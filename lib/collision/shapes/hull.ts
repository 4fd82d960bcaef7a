/** A convex polyhedron: its extreme vertex in any direction, and its flat faces. @module */

import { cross, dot, minus, norm, perpendicular, times, type Vector3, vector3 } from "../../core/vector.ts";

/** A flat, convex piece of a surface. */
export interface Face {
  /** The outward unit normal. */
  readonly normal: Vector3;
  /** Counter-clockwise about the normal. */
  readonly corners: readonly Vector3[];
}

/** Triangles within this distance of one plane, in metres, make one face: CAD exports are no flatter. */
const FLAT = 2e-6;
/** More corners than this add cost to a contact, and nothing to its stability. */
const MAX_CORNERS = 12;
/** Up to this many vertices, looking at all of them is faster than walking along the edges. */
const FEW_VERTICES = 24;

/** The outline of points in a plane, by Andrew's monotone chain (1979), without its least important corners. */
function outline(points: Vector3[], normal: Vector3): Vector3[] {
  const u = perpendicular(normal), v = cross(normal, u);
  const turn = (a: Vector3, b: Vector3, c: Vector3): number => dot(normal, cross(minus(b, a), minus(c, b)));
  const half = (sorted: Vector3[]): Vector3[] => {
    const chain: Vector3[] = [];
    for (const point of sorted) {
      while (chain.length > 1 && turn(chain.at(-2)!, chain.at(-1)!, point) <= 0) chain.pop();
      chain.push(point);
    }
    return chain.slice(0, -1);
  };
  const sorted = points.toSorted((a, b) => dot(u, a) - dot(u, b) || dot(v, a) - dot(v, b));
  const corners = [...half(sorted), ...half(sorted.toReversed())];
  while (corners.length > MAX_CORNERS) {
    const areas = corners.map((corner, i) => turn(corners.at(i - 1)!, corner, corners[(i + 1) % corners.length]));
    corners.splice(areas.indexOf(Math.min(...areas)), 1);
  }
  return corners;
}

/** A convex polyhedron, from the vertices and outward-wound triangles of a finished hull. */
export class Hull {
  readonly vertices: Float64Array;
  readonly triangles: Uint32Array;
  /** The mean of the vertices, which is inside. */
  readonly centroid: Float64Array = new Float64Array(3);
  /** The neighbours of vertex `i` are `#neighbours[#firstNeighbour[i]]` and on, up to the next vertex's. */
  readonly #firstNeighbour: Int32Array;
  readonly #neighbours: Int32Array;
  /** The extreme vertex for each of 27 coarse directions, from which a walk is short. */
  readonly #starts = new Int32Array(27);
  #facesAt: Face[][] | undefined;

  constructor(vertices: ArrayLike<number>, triangles: Uint32Array) {
    this.vertices = Float64Array.from(vertices);
    this.triangles = triangles;
    this.vertices.forEach((value, k) => this.centroid[k % 3] += 3 * value / vertices.length);
    const around = Array.from({ length: vertices.length / 3 }, () => new Set<number>());
    triangles.forEach((vertex, k) => {
      const next = triangles[k - k % 3 + (k + 1) % 3];
      around[vertex].add(next);
      around[next].add(vertex);
    });
    this.#neighbours = Int32Array.from(around.flatMap((set) => [...set]));
    this.#firstNeighbour = new Int32Array(around.length + 1);
    around.forEach((set, i) => this.#firstNeighbour[i + 1] = this.#firstNeighbour[i] + set.size);
    for (let k = 0; k < 27; k++) {
      this.#starts[k] = this.#scan(Float64Array.of(Math.floor(k / 9) - 1, Math.floor(k / 3) % 3 - 1, k % 3 - 1));
    }
  }

  /** The index of a vertex that lies farthest along a unit direction. */
  extreme(direction: Float64Array): number {
    const { vertices } = this, first = this.#firstNeighbour, neighbours = this.#neighbours;
    if (vertices.length <= 3 * FEW_VERTICES) return this.#scan(direction);
    const x = direction[0], y = direction[1], z = direction[2];
    const coarse = 9 * (x > 0.38 ? 2 : x < -0.38 ? 0 : 1) + 3 * (y > 0.38 ? 2 : y < -0.38 ? 0 : 1) +
      (z > 0.38 ? 2 : z < -0.38 ? 0 : 1);
    let best = this.#starts[coarse];
    let height = x * vertices[3 * best] + y * vertices[3 * best + 1] + z * vertices[3 * best + 2];
    for (let from = -1; from !== best;) {
      from = best;
      for (let k = first[from]; k < first[from + 1]; k++) {
        const i = neighbours[k], other = x * vertices[3 * i] + y * vertices[3 * i + 1] + z * vertices[3 * i + 2];
        if (!(other > height)) continue;
        best = i;
        height = other;
      }
    }
    return best;
  }

  /** Of the faces at the extreme vertex, the one that looks most nearly along a unit direction. */
  face(direction: Float64Array): Face | undefined {
    const faces = (this.#facesAt ??= this.#findFaces())[this.extreme(direction)];
    let best: Face | undefined, most = -Infinity;
    for (let i = 0; i < faces.length; i++) {
      const { normal } = faces[i],
        along = normal[0] * direction[0] + normal[1] * direction[1] + normal[2] * direction[2];
      if (!(along > most)) continue;
      best = faces[i];
      most = along;
    }
    return best;
  }

  #scan(direction: Float64Array): number {
    const { vertices } = this, x = direction[0], y = direction[1], z = direction[2];
    let best = 0, height = -Infinity;
    for (let i = 0, at = 0, end = vertices.length; at < end; i++, at += 3) {
      const other = x * vertices[at] + y * vertices[at + 1] + z * vertices[at + 2];
      if (!(other > height)) continue;
      best = i;
      height = other;
    }
    return best;
  }

  /** Grows each face over the vertices in the plane of its largest triangle. Returns the faces at each vertex. */
  #findFaces(): Face[][] {
    const point = (i: number): Vector3 => vector3(this.vertices, 3 * i);
    const facesAt = Array.from({ length: this.vertices.length / 3 }, (): Face[] => []);
    const triangles = Array.from({ length: this.triangles.length / 3 }, (_, t) => {
      const [a, b, c] = this.triangles.subarray(3 * t, 3 * t + 3);
      return { a, b, c, area: cross(minus(point(b), point(a)), minus(point(c), point(a))) };
    }).sort((first, second) => norm(second.area) - norm(first.area));

    for (const { a, b, c, area } of triangles) {
      const covers = (face: Face): boolean =>
        facesAt[b].includes(face) && facesAt[c].includes(face) && dot(face.normal, area) > 0;
      if (norm(area) < FLAT * FLAT || facesAt[a].some(covers)) continue;
      const normal = times(area, 1 / norm(area)), members = new Set([a, b, c]);
      for (const member of members) {
        for (const other of this.#neighbours.subarray(this.#firstNeighbour[member], this.#firstNeighbour[member + 1])) {
          if (Math.abs(dot(normal, minus(point(other), point(a)))) < FLAT) members.add(other);
        }
      }
      const face = { normal, corners: outline([...members].map(point), normal) };
      if (face.corners.length >= 3) { for (const member of members) facesAt[member].push(face); }
    }
    return facesAt;
  }
}
