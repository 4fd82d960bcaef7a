/** The triangles and boxes of a mesh as convex colliders, so that the convex narrow phase can measure them. @module */

import { identityPose } from "../../core/pose.ts";
import type { Vector3 } from "../../core/vector.ts";
import { composeFrames, FRAME, ORIGIN } from "../frame.ts";
import { Collider } from "../shapes/collider.ts";
import { Convex, type Feature } from "../shapes/convex.ts";
import type { TriangleMesh } from "./triangle_mesh.ts";
import { BOX, HALF } from "./triangle_tree.ts";

/** A box whose size changes. It is never shrunk, which would open cracks between neighbours. */
class NodeBox extends Convex {
  declare radius: number;

  constructor() {
    super("box", [0, 0, 0]);
  }

  override shrink(): void {}
}

/** A triangle in the plane z = 0, counter-clockwise about z. Like any thin shape, it has a face on either side. */
class Triangle extends NodeBox {
  /** The x and y of each corner. */
  readonly corners = new Float64Array(6);

  override support(direction: Float64Array, out: Float64Array): void {
    const c = this.corners, x = direction[0], y = direction[1];
    let best = x * c[2] + y * c[3] > x * c[0] + y * c[1] ? 2 : 0;
    if (x * c[4] + y * c[5] > x * c[best] + y * c[best + 1]) best = 4;
    out[0] = c[best];
    out[1] = c[best + 1];
    out[2] = 0;
  }

  override feature(direction: Float64Array): Feature {
    const side = direction[2] < 0 ? -1 : 1;
    const corners = [0, 3 - side, 3 + side].map((i): Vector3 => [this.corners[i], this.corners[i + 1], 0]);
    return { corners, normal: [0, 0, side] };
  }
}

/** A part of a mesh's collider, which can be set to another part. Its `local` frame is in the mesh's. */
abstract class Piece<Shape extends Convex> extends Collider {
  declare readonly convex: Shape;
  readonly #frame = new Float64Array(FRAME);
  #version = -1;

  constructor(convex: Shape, readonly whole: Collider) {
    super({ convex, origin: identityPose() }, whole.part, whole.compound);
  }

  override get frame(): Float64Array {
    if (this.#version !== this.compound.version) composeFrames(this.whole.frame, this.local, this.#frame);
    this.#version = this.compound.version;
    return this.#frame;
  }

  /** Follows a change of `local` and of the shape's extents. */
  protected update(convex: NodeBox): this {
    convex.radius = Math.sqrt(convex.half[0] ** 2 + convex.half[1] ** 2 + convex.half[2] ** 2);
    this.#version = -1;
    return this;
  }
}

/** The box of one node of a mesh's tree. */
class NodeCollider extends Piece<NodeBox> {
  constructor(whole: Collider) {
    super(new NodeBox(), whole);
  }

  set(node: number): this {
    const { boxes } = meshOf(this.whole).tree;
    for (let k = 0; k < FRAME; k++) this.local[k] = boxes[BOX * node + k];
    for (let k = 0; k < 3; k++) this.convex.half[k] = boxes[BOX * node + HALF + k];
    return this.update(this.convex);
  }
}

/** One triangle of a mesh, about its centroid, with its normal along z. */
export class TriangleCollider extends Piece<Triangle> {
  constructor(whole: Collider) {
    super(new Triangle(), whole);
  }

  set(triangle: number): this {
    const { corners: c, normals: n } = meshOf(this.whole).tree, { local: f, convex } = this, at = 9 * triangle;
    const length = Math.sqrt((c[at + 3] - c[at]) ** 2 + (c[at + 4] - c[at + 1]) ** 2 + (c[at + 5] - c[at + 2]) ** 2);
    for (let k = 0; k < 3; k++) {
      f[3 * k] = (c[at + 3 + k] - c[at + k]) / length;
      f[3 * k + 2] = n[3 * triangle + k];
      f[ORIGIN + k] = (c[at + k] + c[at + 3 + k] + c[at + 6 + k]) / 3;
    }
    for (let k = 0; k < 3; k++) {
      const u = 3 * ((k + 1) % 3), v = 3 * ((k + 2) % 3);
      f[3 * k + 1] = f[u + 2] * f[v] - f[v + 2] * f[u];
    }
    convex.half[0] = convex.half[1] = 0;
    for (let i = 0; i < 6; i++) {
      const axis = i % 2, corner = at + 3 * (i >> 1);
      let along = 0;
      for (let k = 0; k < 3; k++) along += f[3 * k + axis] * (c[corner + k] - f[ORIGIN + k]);
      convex.corners[i] = along;
      convex.half[axis] = Math.max(convex.half[axis], Math.abs(along));
    }
    return this.update(convex);
  }
}

/** The triangles of a collider that is a mesh. */
export function meshOf({ convex }: Collider): TriangleMesh {
  return convex.mesh!;
}

/** What a search of one mesh measures with. */
export interface Pieces {
  readonly box: NodeCollider;
  readonly triangle: TriangleCollider;
}

const pieces = new WeakMap<Collider, Pieces>();

/** The pieces that all searches of a mesh share. Whoever keeps a triangle makes a new one. */
export function piecesOf(mesh: Collider): Pieces {
  let found = pieces.get(mesh);
  if (found === undefined) {
    pieces.set(mesh, found = { box: new NodeCollider(mesh), triangle: new TriangleCollider(mesh) });
  }
  return found;
}
