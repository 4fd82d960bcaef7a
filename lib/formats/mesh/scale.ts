/** Scaling a mesh. @module */

import type { Vector3 } from "../../core/vector.ts";
import type { MeshPart } from "../../model/model.ts";

/** `part` stretched along x, y and z. A mirroring scale reverses each triangle, so that it still faces outward. */
export function scalePart(part: MeshPart, scale: Readonly<Vector3>): MeshPart {
  const mirrored = scale.filter((factor) => factor < 0).length % 2 === 1;
  return {
    vertices: part.vertices.map((value, i) => value * scale[i % 3]),
    triangles: mirrored ? part.triangles.map((_, i) => part.triangles[i + [0, 1, -1][i % 3]]) : part.triangles,
    color: part.color,
  };
}
