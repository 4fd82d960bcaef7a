/**
 * Which points are in a mesh's material. Only closed shells have any: a sheet, or a surface with a hole, has none.
 * Shells may overlap and may be wound either way. One that lies within another and is wound against it is a cavity.
 *
 * @module
 */

import { unit, vector3 } from "../../core/vector.ts";
import { Groups, linkSides, nextCorner, triangleOf } from "./topology.ts";
import { areaVector, type TriangleTree } from "./triangle_tree.ts";

/** An edge within this distance of another, in metres, is joined to it. Files round to single precision. */
const CRACK = 2e-6;
/** Rays that follow no edge or face that a designer would draw. Two of the three must agree. */
const RAYS = [[0.2113, 0.3571, 0.9098], [-0.8467, 0.4339, -0.3079], [0.3821, -0.8923, -0.2417]]
  .map((ray) => Float64Array.from(unit(ray)));

const middle = new Float64Array(3);

/** A closed surface. */
interface Shell {
  /** Whether neighbouring triangles are wound alike. */
  isOriented: boolean;
  /** Six times its volume; negative if it is wound inside out. */
  volume: number;
  /** Its lower corner, then its upper one. */
  readonly bounds: number[];
}

function isCavityOf(inner: Shell, outer: Shell): boolean {
  return inner.isOriented && outer.isOriented && inner.volume * outer.volume < 0 &&
    inner.bounds.every((value, k) => k < 3 ? value > outer.bounds[k] : value < outer.bounds[k]);
}

/** The space that a mesh's closed shells hold. */
export class Interior {
  readonly #tree: TriangleTree;
  /** Each triangle's shell, if it is part of one. */
  readonly #shellOf: (Shell | undefined)[];
  readonly #isEmpty: boolean;
  /** For the ray in hand: how often it has left each shell, less how often it has entered. */
  readonly #windings = new Map<Shell, number>();

  /** `triangles` has three indices of welded vertices for each of the tree's triangles. */
  constructor(tree: TriangleTree, triangles: Uint32Array, vertexCount: number) {
    this.#tree = tree;
    const count = triangles.length / 3, rings = linkSides(triangles, vertexCount), groups = new Groups(count);

    // Sheets end where three or more triangles meet, so that a fin does not open the solid that it stands on.
    const loose: number[] = [], twisted: number[] = [], isMatched = new Uint8Array(rings.length);
    for (let side = 0; side < rings.length; side++) {
      if (isMatched[side]) continue;
      const isLone = rings[side] === side, other = isLone ? this.#sideAlong(side, rings) : rings[side];
      if (isLone && other >= 0 && this.#areTwins(side, other)) isMatched[other] = 1;
      if (other < 0) loose.push(triangleOf(side));
      else if (isLone || rings[other] === side) {
        groups.join(triangleOf(side), triangleOf(other));
        if (this.#runAlike(side, other)) twisted.push(triangleOf(side));
      }
    }
    const open = new Set(loose.map((triangle) => groups.find(triangle)));
    const isClosed = Array.from({ length: count }, (_, triangle) => !open.has(groups.find(triangle)));

    // Closed sheets that share an edge make one shell.
    for (let side = 0; side < rings.length; side++) {
      if (rings[rings[side]] === side || !isClosed[triangleOf(side)]) continue;
      let balance = 1;
      for (let other = rings[side]; other !== side; other = rings[other]) {
        if (!isClosed[triangleOf(other)]) continue;
        groups.join(triangleOf(side), triangleOf(other));
        balance += triangles[side] === triangles[other] ? 1 : -1;
      }
      if (balance !== 0) twisted.push(triangleOf(side));
    }
    this.#shellOf = this.#measureShells(groups, isClosed);
    for (const triangle of twisted) if (isClosed[triangle]) this.#shellOf[triangle]!.isOriented = false;
    this.#isEmpty = !isClosed.includes(true);
  }

  /** Whether a point of the mesh's frame is in its material. On the surface, either answer may come. */
  contains(point: Float64Array): boolean {
    if (this.#isEmpty || this.#tree.squareDistance(0, point) > 0) return false;
    const first = this.#containsAlong(point, RAYS[0]);
    return first === this.#containsAlong(point, RAYS[1]) ? first : this.#containsAlong(point, RAYS[2]);
  }

  #containsAlong(point: Float64Array, ray: Float64Array): boolean {
    const windings = this.#windings, n = this.#tree.normals;
    if (windings.size > 0) windings.clear();
    this.#tree.cross(point, ray, 0, Infinity, (t) => {
      const shell = this.#shellOf[t], rate = n[3 * t] * ray[0] + n[3 * t + 1] * ray[1] + n[3 * t + 2] * ray[2];
      if (shell !== undefined) windings.set(shell, (windings.get(shell) ?? 0) + Math.sign(rate));
      return Infinity;
    });
    if (windings.size === 0) return false;
    const around = [...windings].filter(([shell, turns]) => (shell.isOriented ? turns : turns % 2) !== 0)
      .map(([shell]) => shell).sort((a, b) => Math.abs(b.volume) - Math.abs(a.volume));

    // From the outside in, each cavity takes away one solid.
    const solids: Shell[] = [];
    for (const shell of around) {
      const hollowed = solids.findIndex((solid) => isCavityOf(shell, solid));
      if (hollowed < 0) solids.push(shell);
      else solids.splice(hollowed, 1);
    }
    return solids.length > 0;
  }

  /** Another side without a partner that passes through the middle of this one, as at a T-junction, or -1. */
  #sideAlong(side: number, rings: Int32Array): number {
    const c = this.#tree.corners, from = 3 * side, to = 3 * nextCorner(side);
    for (let k = 0; k < 3; k++) middle[k] = (c[from + k] + c[to + k]) / 2;
    let found = -1, least = CRACK * CRACK;
    this.#tree.someAt(middle, CRACK, (triangle) => {
      for (let other = 3 * triangle; other < 3 * triangle + 3; other++) {
        if (rings[other] !== other || triangle === triangleOf(side)) continue;
        const square = this.#squareDistanceToSide(other, middle);
        if (square <= least) [found, least] = [other, square];
      }
      return found >= 0 && this.#areTwins(side, found);
    });
    return found;
  }

  /** Whether two sides have the same ends, but for rounding. */
  #areTwins(a: number, b: number): boolean {
    const c = this.#tree.corners, endA = 3 * nextCorner(a), isAlike = this.#runAlike(a, b);
    const startB = 3 * (isAlike ? b : nextCorner(b)), endB = 3 * (isAlike ? nextCorner(b) : b);
    let square = 0;
    for (let k = 0; k < 3; k++) square += (c[3 * a + k] - c[startB + k]) ** 2 + (c[endA + k] - c[endB + k]) ** 2;
    return square <= CRACK * CRACK;
  }

  #squareDistanceToSide(side: number, point: ArrayLike<number>): number {
    const c = this.#tree.corners, from = 3 * side, to = 3 * nextCorner(side);
    let along = 0, length = 0, square = 0;
    for (let k = 0; k < 3; k++) {
      along += (point[k] - c[from + k]) * (c[to + k] - c[from + k]);
      length += (c[to + k] - c[from + k]) ** 2;
    }
    const share = Math.max(0, Math.min(1, along / length));
    for (let k = 0; k < 3; k++) square += (c[from + k] + share * (c[to + k] - c[from + k]) - point[k]) ** 2;
    return square;
  }

  /** Whether two sides run the same way. Those of neighbours that are wound alike do not. */
  #runAlike(a: number, b: number): boolean {
    const c = this.#tree.corners, endA = 3 * nextCorner(a), endB = 3 * nextCorner(b);
    let product = 0;
    for (let k = 0; k < 3; k++) product += (c[endA + k] - c[3 * a + k]) * (c[endB + k] - c[3 * b + k]);
    return product > 0;
  }

  #measureShells(groups: Groups, isClosed: readonly boolean[]): (Shell | undefined)[] {
    const c = this.#tree.corners, shells = new Map<number, Shell>(), area = new Float64Array(3);
    return isClosed.map((closed, triangle) => {
      if (!closed) return undefined;
      const group = groups.find(triangle), at = 9 * triangle;
      let shell = shells.get(group);
      if (shell === undefined) {
        shells.set(group, shell = { isOriented: true, volume: 0, bounds: [...vector3(c, at), ...vector3(c, at)] });
      }
      areaVector(c, at, area);
      shell.volume += area[0] * c[at] + area[1] * c[at + 1] + area[2] * c[at + 2];
      for (let k = 0; k < 9; k++) {
        shell.bounds[k % 3] = Math.min(shell.bounds[k % 3], c[at + k]);
        shell.bounds[3 + k % 3] = Math.max(shell.bounds[3 + k % 3], c[at + k]);
      }
      return shell;
    });
  }
}
