/** What one mesh file may hold. Readers count before they allocate, so a refusal is quick and small. @module */

import { checkCount } from "../text.ts";
import type { XmlLimits } from "../xml/outline.ts";

const SIMPLIFY = "Export a simpler mesh.";
const JOIN = "Join its objects before you export it.";

/** For each quantity: its maximum, what is counted, and the fix. */
export const MESH_LIMITS = {
  bytes: [128 * 2 ** 20, "bytes", SIMPLIFY],
  text: [64 * 2 ** 20, "bytes of text", "Export a simpler mesh, or a binary STL or GLB."],
  triangles: [2_000_000, "triangles", SIMPLIFY],
  vertices: [6_000_000, "vertices", SIMPLIFY],
  corners: [10_000, "corners in one polygon", "Triangulate it when you export it."],
  line: [1_000_000, "characters in one line", "Export it again."],
  objects: [100_000, "nodes and objects", JOIN],
  depth: [64, "levels of nested nodes", JOIN],
  companions: [1_000, "files that it refers to", JOIN],
  jsonValues: [2_000_000, "JSON values", JOIN],
} as const;

/** What the XML of a DAE file may hold. */
export const DAE_XML_LIMITS: XmlLimits = { elements: 200_000, markup: 16_000_000 };

/** Refuses the file `source` if it has `count` of something, and that is too many. */
export function checkMeshLimit(source: string, quantity: keyof typeof MESH_LIMITS, count: number): void {
  checkCount(source, count, MESH_LIMITS[quantity]);
}
