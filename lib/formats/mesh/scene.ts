/** Flattens the tree of nodes in a DAE or glTF file into parts, in the frame of the file. @module */

import { ElbowError } from "../../core/errors.ts";
import type { Color, MeshPart } from "../../model/model.ts";
import { type Affine, compose, IDENTITY, mirrors, transformPoints } from "./affine.ts";
import { checkMeshLimit } from "./limits.ts";

/** Triangles of one material, which are counted before they are read. */
export interface Patch {
  /** An upper bound on the number of triangles that `read` gives. */
  readonly triangleCount: number;
  /** The triangles, in the frame of their node. It is called once, however many nodes show them. */
  readonly read: () => MeshPart;
  /** `null` when the file gives none, or colours are not wanted. */
  readonly color: Color | null;
}

/** A node, in a file that tells nodes apart by a `Key`. */
export interface SceneNode<Key> {
  /** From the node's frame to its parent's. */
  readonly transform: Affine;
  /** The objects that it shows, each as its patches. */
  readonly objects: readonly (readonly Patch[])[];
  /** The nodes inside it. One node may be inside many. */
  readonly children: readonly Key[];
}

/** `compute`, called at most once for each key. */
export function memoize<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key)!;
  };
}

/** One part for each colour of each object under `roots`, wherever it is shown. `frame` is applied to them all. */
export function flattenScene<Key>(
  roots: readonly Key[],
  frame: Affine,
  readNode: (key: Key) => SceneNode<Key>,
  source: string,
): MeshPart[] {
  const nodeOf = memoize(readNode);
  const placed: { patches: readonly Patch[]; transform: Affine }[] = [];
  const ancestors = new Set<Key>();
  let objects = 0, triangles = 0;

  const visit = (key: Key, outer: Affine): void => {
    if (ancestors.has(key)) {
      throw new ElbowError("invalid-file", `${source} has a node inside itself. Export it again.`);
    }
    checkMeshLimit(source, "depth", ancestors.add(key).size);
    checkMeshLimit(source, "objects", ++objects);
    const node = nodeOf(key);
    const transform = compose(outer, node.transform);
    for (const patches of node.objects) {
      checkMeshLimit(source, "objects", objects += Math.max(1, patches.length));
      for (const patch of patches) checkMeshLimit(source, "triangles", triangles += patch.triangleCount);
      placed.push({ patches, transform });
    }
    for (const child of node.children) visit(child, transform);
    ancestors.delete(key);
  };
  for (const root of roots) visit(root, frame);

  const readOnce = memoize((read: Patch["read"]) => read());
  return placed.flatMap(({ patches, transform }) =>
    [...Map.groupBy(patches, ({ color }) => String(color)).values()].map((alike) =>
      joinParts(alike.map(({ read }) => readOnce(read)), transform, alike[0].color)
    )
  ).filter((part) => part.triangles.length > 0);
}

/** The pieces as one transformed part. A mirror reverses each triangle, so that it still faces outward. */
export function joinParts(
  pieces: readonly MeshPart[],
  transform: Affine = IDENTITY,
  color: Color | null = null,
): MeshPart {
  const vertices = new Float64Array(pieces.reduce((sum, piece) => sum + piece.vertices.length, 0));
  const triangles = new Uint32Array(pieces.reduce((sum, piece) => sum + piece.triangles.length, 0));
  const shifts = mirrors(transform) ? [0, 1, -1] : [0, 0, 0];
  let firstVertex = 0, corner = 0;
  for (const piece of pieces) {
    transformPoints(transform, piece.vertices, vertices, 3 * firstVertex);
    for (let i = 0; i < piece.triangles.length; i++) {
      triangles[corner++] = firstVertex + piece.triangles[i + shifts[i % 3]];
    }
    firstVertex += piece.vertices.length / 3;
  }
  return { vertices, triangles, color };
}
