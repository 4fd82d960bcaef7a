/** STL meshes, binary and ASCII. @module */

import { ElbowError, show } from "../../core/errors.ts";
import type { MeshPart } from "../../model/model.ts";
import { viewOf } from "../bytes.ts";
import { checkMeshLimit, MESH_LIMITS } from "./limits.ts";
import { countMatches, meshText, numberedLines } from "./text.ts";
import { decodeText, parseDecimal, syntaxError, words } from "../text.ts";

const HEADER_BYTES = 84;
const FACET_BYTES = 50;
const SNIFFED_BYTES = 2 ** 16;

/** The solids of an STL file, in the file's own units. `source` names the file in errors. */
export function parseStl(bytes: Uint8Array, source: string): MeshPart[] {
  const view = viewOf(bytes);
  const count = bytes.length >= HEADER_BYTES ? view.getUint32(HEADER_BYTES - 4, true) : 0;
  const size = HEADER_BYTES + FACET_BYTES * count;

  // Binary files may start with "solid" too, so a size that matches the triangle count decides first.
  if (size !== bytes.length) {
    const start = decodeText(bytes.subarray(0, SNIFFED_BYTES), source);
    const isAscii = /^\s*solid/i.test(start) && /^[ \t]*(facet|endsolid)/im.test(start);
    if (isAscii) return parseAscii(meshText(bytes, source), source);
  }
  if (size > bytes.length) {
    throw new ElbowError(
      "invalid-file",
      `${source} is not ASCII STL, and has ${bytes.length} bytes where binary STL would need ${size}. Export it again.`,
    );
  }

  checkMeshLimit(source, "triangles", count);
  const corners = new Float64Array(9 * count);
  for (let i = 0; i < corners.length; i++) {
    const facet = Math.floor(i / 9);
    corners[i] = view.getFloat32(HEADER_BYTES + FACET_BYTES * facet + 12 + 4 * (i % 9), true);
    if (Number.isFinite(corners[i])) continue;
    throw new ElbowError("invalid-file", `${source}: triangle ${facet + 1} has a coordinate of ${corners[i]}.`);
  }
  return count === 0 ? [] : [weld(corners)];
}

function parseAscii(text: string, source: string): MeshPart[] {
  const vertices = countMatches(text, /^[ \t]*vertex/gim, MESH_LIMITS.vertices[0]);
  checkMeshLimit(source, "triangles", Math.ceil(vertices / 3));
  checkMeshLimit(source, "objects", countMatches(text, /^[ \t]*endsolid/gim, MESH_LIMITS.objects[0]));

  const parts: MeshPart[] = [];
  let corners: number[] = [];
  let facetStart = 0, lastLine = 0;
  for (const [content, line] of numberedLines(text, source)) {
    lastLine = line;
    const [keyword, ...values] = words(content.toLowerCase());
    if (keyword === "vertex") {
      const point = values.map(parseDecimal);
      if (point.length !== 3 || !point.every((value) => value !== null)) {
        throw syntaxError(source, line, `${show(content.trim())} is not a vertex; expected 3 numbers.`);
      }
      corners.push(...point);
    } else if (keyword === "endfacet" || keyword === "endsolid") {
      const found = (corners.length - facetStart) / 3;
      if (found !== (keyword === "endfacet" ? 3 : 0)) {
        throw syntaxError(source, line, `a facet has ${found} vertices; expected 3, then "endfacet".`);
      }
      if (keyword === "endsolid" && corners.length > 0) {
        parts.push(weld(Float64Array.from(corners)));
        corners = [];
      }
      facetStart = corners.length;
    }
  }
  if (corners.length > 0) throw syntaxError(source, lastLine, 'there is no "endsolid". Was the file cut short?');
  return parts;
}

/** Joins equal corners into shared vertices, through an open-addressed table of their bits. */
function weld(corners: Float64Array): MeshPart {
  for (let i = 0; i < corners.length; i++) corners[i] += 0; // -0 becomes 0
  const bits = new Int32Array(corners.buffer);
  const triangles = new Uint32Array(corners.length / 3);
  const vertices = new Float64Array(corners.length);
  const slots = new Int32Array(2 * triangles.length + 1).fill(-1);
  const same = (vertex: number, corner: number): boolean =>
    vertices[3 * vertex] === corners[3 * corner] && vertices[3 * vertex + 1] === corners[3 * corner + 1] &&
    vertices[3 * vertex + 2] === corners[3 * corner + 2];

  let count = 0;
  for (let corner = 0; corner < triangles.length; corner++) {
    let hash = 0;
    for (let k = 0; k < 6; k++) hash = Math.imul(hash ^ (hash >>> 15) ^ bits[6 * corner + k], 0x9e3779b1);
    let slot = (hash >>> 0) % slots.length;
    while (slots[slot] >= 0 && !same(slots[slot], corner)) slot = (slot + 1) % slots.length;
    if (slots[slot] < 0) {
      for (let k = 0; k < 3; k++) vertices[3 * count + k] = corners[3 * corner + k];
      slots[slot] = count++;
    }
    triangles[corner] = slots[slot];
  }
  return { vertices: vertices.slice(0, 3 * count), triangles, color: null };
}
