/** What Rapier does for shapes: hulls, convex decomposition, and colliders, made on first use. @module */

import { minus, vector3 } from "../../core/vector.ts";
import type { MeshPart } from "../../model/model.ts";
import { type Collider, type ColliderDesc, type Rapier, type RapierWorld, toVector } from "../rapier.ts";
import type { Convex } from "./convex.ts";
import { ORIGIN } from "./frame.ts";
import type { Part, Piece } from "./piece.ts";

/** Whether Rapier's form of a solid lies along y, where ours lies along z. */
export function liesAlongY({ kind }: Convex): boolean {
  return kind === "cylinder" || kind === "capsule";
}

/** Rapier's form of a solid. */
export function describeCollider(rapier: Rapier, { kind, half, rounding, hull }: Convex): ColliderDesc {
  const { ColliderDesc } = rapier;
  switch (kind) {
    case "box":
      return ColliderDesc.cuboid(half[0], half[1], half[2]);
    case "capsule":
      return half[2] > 0 ? ColliderDesc.capsule(half[2], rounding) : ColliderDesc.ball(rounding);
    case "cylinder":
      return ColliderDesc.cylinder(half[2], half[0]);
    case "hull":
      return ColliderDesc.convexHull(Float32Array.from(hull!.vertices))!;
    case "plane":
      return new ColliderDesc(new rapier.HalfSpace({ x: 0, y: 0, z: 1 }));
  }
}

/** The quaternion of a frame (Shepperd 1978), turned a quarter about its x axis if `alongY`. */
function rotationOf(r: Float64Array, alongY: boolean): { x: number; y: number; z: number; w: number } {
  const ww = 1 + r[0] + r[4] + r[8], xx = 2 + 2 * r[0] - ww, yy = 2 + 2 * r[4] - ww, zz = 2 + 2 * r[8] - ww;
  const xy = r[1] + r[3], xz = r[2] + r[6], yz = r[5] + r[7], xw = r[7] - r[5], yw = r[2] - r[6], zw = r[3] - r[1];
  const most = Math.max(ww, xx, yy, zz), scale = 0.5 / Math.sqrt(alongY ? 2 * most : most);
  const x = scale * (most === ww ? xw : most === xx ? xx : most === yy ? xy : xz);
  const y = scale * (most === ww ? yw : most === xx ? xy : most === yy ? yy : yz);
  const z = scale * (most === ww ? zw : most === xx ? xz : most === yy ? yz : zz);
  const w = scale * (most === ww ? ww : most === xx ? xw : most === yy ? yw : zw);
  return alongY ? { x: x + w, y: y + z, z: z - y, w: w - x } : { x, y, z, w };
}

/** The colliders of one world. They keep nothing between queries, so a query depends on the poses alone. */
export class Colliders {
  readonly rapier: Rapier;
  readonly #colliders = new Map<Piece, Collider>();
  #world: RapierWorld | undefined;
  #removed = 0;

  constructor(rapier: Rapier) {
    this.rapier = rapier;
  }

  /** The piece's collider, at its present pose as seen from `origin`. A near origin keeps f32 precise. */
  placed(piece: Piece, origin: ArrayLike<number>): Collider {
    let collider = this.#colliders.get(piece);
    if (collider === undefined) {
      collider = this.#create(describeCollider(this.rapier, piece.convex));
      this.#colliders.set(piece, collider);
    }
    const { frame } = piece;
    collider.setTranslation(toVector(minus(vector3(frame, ORIGIN), origin)));
    collider.setRotation(rotationOf(frame, liesAlongY(piece.convex)));
    return collider;
  }

  /** The vertices and triangles of the hull of some points, or `null` if they have none. */
  hull(points: Float32Array): [Float32Array, Uint32Array] | null {
    let collider: Collider;
    try {
      collider = this.#create(this.rapier.ColliderDesc.convexHull(points)!);
    } catch {
      return null; // the binding throws where Rapier finds no hull
    }
    const surface: [Float32Array, Uint32Array] = [collider.vertices(), collider.indices()!];
    this.#remove(collider);
    return surface;
  }

  /** The points of convex pieces that together come close to a mesh, by V-HACD. */
  decompose({ vertices, triangles }: MeshPart): Float32Array[] {
    const shape = this.rapier.ColliderDesc.convexDecomposition(Float32Array.from(vertices), triangles)?.shape;
    return (shape instanceof this.rapier.Compound ? shape.shapes : [])
      .flatMap((piece) => piece instanceof this.rapier.ConvexPolyhedron ? [piece.vertices] : []);
  }

  /** Frees the colliders of parts that have left the world. */
  release(parts: readonly Part[]): void {
    for (const [piece, collider] of this.#colliders) {
      if (parts.includes(piece.part) && this.#colliders.delete(piece)) this.#remove(collider);
    }
  }

  /** Frees the WASM memory. */
  close(): void {
    this.#world?.free();
    this.#world = undefined;
    this.#colliders.clear();
    this.#removed = 0;
  }

  #create(description: ColliderDesc): Collider {
    return (this.#world ??= new this.rapier.World({ x: 0, y: 0, z: 0 })).createCollider(description);
  }

  /** Rapier lists removed colliders until its next step, and this world never steps. So now and then it starts anew. */
  #remove(collider: Collider): void {
    this.#world!.removeCollider(collider, false);
    if (++this.#removed > 1000) this.close();
  }
}
