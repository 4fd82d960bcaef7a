/** What Rapier does for shapes: hulls, convex decomposition, and its own form of each solid. @module */

import type { MeshPart } from "../../../model/model.ts";
import { type ColliderDesc, type Rapier, type RapierCollider, type RapierWorld, requireRapier } from "./library.ts";
import type { HullSource } from "../../../collision/shapes/solids.ts";
import type { Convex } from "../../../collision/shapes/convex.ts";
import { trimeshOf } from "./trimesh.ts";

/** Whether Rapier's form of a solid lies along y, where ours lies along z. */
export function liesAlongY({ kind }: Convex): boolean {
  return kind === "cylinder" || kind === "capsule";
}

/** Rapier's form of a solid. */
export function describeCollider(rapier: Rapier, { kind, half, rounding, hull, mesh }: Convex): ColliderDesc {
  const { ColliderDesc } = rapier;
  if (mesh !== null) {
    // Rapier merges nearby contacts, so a thin body could come to rest on the back of a wall's far face.
    const [vertices, indices, isSolid] = trimeshOf(mesh), flags = rapier.TriMeshFlags;
    return ColliderDesc.trimesh(
      vertices,
      indices,
      isSolid ? flags.FIX_INTERNAL_EDGES : flags.FIX_INTERNAL_EDGES_TWO_SIDED,
    );
  }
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

/** Rapier's work on the shapes of one world: hulls, and splitting hollow meshes. */
export class HullBuilder implements HullSource {
  #world: RapierWorld | undefined;
  #removed = 0;

  hull(points: Float32Array): [Float32Array, Uint32Array] | null {
    const { ColliderDesc } = requireRapier();
    let collider: RapierCollider;
    try {
      collider = this.#create(ColliderDesc.convexHull(points)!);
    } catch {
      return null; // the binding throws where Rapier finds no hull
    }
    const surface: [Float32Array, Uint32Array] = [collider.vertices(), collider.indices()!];
    this.#remove(collider);
    return surface;
  }

  /** By V-HACD. */
  decompose({ vertices, triangles }: MeshPart): Float32Array[] {
    const rapier = requireRapier();
    const shape = rapier.ColliderDesc.convexDecomposition(Float32Array.from(vertices), triangles)?.shape;
    return (shape instanceof rapier.Compound ? shape.shapes : [])
      .flatMap((piece) => piece instanceof rapier.ConvexPolyhedron ? [piece.vertices] : []);
  }

  /** Frees the WASM memory. */
  close(): void {
    this.#world?.free();
    this.#world = undefined;
    this.#removed = 0;
  }

  #create(description: ColliderDesc): RapierCollider {
    return (this.#world ??= new (requireRapier().World)({ x: 0, y: 0, z: 0 })).createCollider(description);
  }

  /** Rapier lists removed colliders until its next step, and this world never steps. So now and then it starts anew. */
  #remove(collider: RapierCollider): void {
    this.#world!.removeCollider(collider, false);
    if (++this.#removed > 1000) this.close();
  }
}
