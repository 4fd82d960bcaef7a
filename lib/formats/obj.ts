/** Wavefront OBJ meshes, and the colours in their MTL files. @module */

import { show } from "../core/errors.ts";
import { clamp } from "../core/vector.ts";
import type { Color, MeshPart } from "../model/model.ts";
import { normalizeLines, parseDecimal, syntaxError, words } from "./text.ts";

interface Statement {
  keyword: string;
  values: string[];
  line: number;
}

/** The faces that become one part, as three indices into the file's vertices for each triangle. */
interface Faces {
  corners: number[];
  color: Color | null;
}

/** The statements of a file, without comments and with continued lines joined. */
function* statements(text: string): Generator<Statement> {
  const lines = normalizeLines(text).split("\n");
  for (let i = 0; i < lines.length; i++) {
    const line = i + 1;
    const all: string[] = [];
    for (;; i++) {
      const content = (lines[i] ?? "").replace(/(^|\s)#.*/, "").trimEnd();
      const continued = content.endsWith("\\");
      for (const word of words(continued ? content.slice(0, -1) : content)) all.push(word);
      if (!continued) break;
    }
    if (all.length > 0) yield { keyword: all[0].toLowerCase(), values: all.slice(1), line };
  }
}

/** The material files that an OBJ file names. Spaces may be inside a name, or between names. */
export function materialLibraries(text: string): string[] {
  const lists = [...text.matchAll(/^[ \t]*mtllib[ \t]+(.*)$/gim)].map((match) => match[1].trim());
  return [...new Set(lists.flatMap((list) => list.split(/(?<=\.mtl)\s+/i)))].filter((name) => name !== "");
}

/** The diffuse colour and opacity of each material in an MTL file. A material with no readable colour is left out. */
export function parseMtl(text: string): Map<string, Color> {
  const colors = new Map<string, Color>();
  let name = "";
  let rgb: number[] = [];
  let alpha = 1;
  for (const { keyword, values } of statements(text)) {
    if (keyword === "newmtl") [name, rgb, alpha] = [values.join(" "), [], 1];
    const numbers = values.map(parseDecimal);
    if (numbers.length === 0 || !numbers.every((value) => value !== null)) continue;
    const [first, second = first, third = first] = numbers.map((value) => clamp(value, 0, 1));
    if (keyword === "kd") rgb = [first, second, third];
    if (keyword === "d") alpha = first;
    if (rgb.length > 0) colors.set(name, [rgb[0], rgb[1], rgb[2], alpha]);
  }
  return colors;
}

/**
 * The objects of an OBJ file, in the file's own units; its groups, if it names no objects. Given `materials`, an
 * object is split further so that each part has one colour. Polygons become fans of triangles.
 */
export function parseObj(text: string, source: string, materials?: ReadonlyMap<string, Color>): MeshPart[] {
  const divider = /^[ \t]*o(\s|$)/im.test(text) ? "o" : "g";
  const points: number[] = [];
  const parts = new Map<string, Faces>();
  let object = 0;
  let color: Color | null = null;
  let highest = { index: -1, line: 0 };

  for (const statement of statements(text)) {
    const { keyword, values, line } = statement;
    if (keyword === "v") points.push(...readVertex(statement, source));
    else if (keyword === divider) object++;
    else if (keyword === "usemtl") color = materials?.get(values.join(" ")) ?? null;
    else if (keyword === "f") {
      const polygon = readFace(statement, points.length / 3, source);
      const key = `${object} ${color}`;
      if (!parts.has(key)) parts.set(key, { corners: [], color });
      const { corners } = parts.get(key)!;
      for (let k = 2; k < polygon.length; k++) corners.push(polygon[0], polygon[k - 1], polygon[k]);
      for (const index of polygon) if (index > highest.index) highest = { index, line };
    }
  }

  if (3 * highest.index >= points.length) {
    const problem = `a face uses vertex ${highest.index + 1}, but the file has ${points.length / 3}.`;
    throw syntaxError(source, highest.line, problem);
  }
  return [...parts.values()].map((faces) => compact(faces, points));
}

function readVertex({ values, line }: Statement, source: string): number[] {
  const point = values.slice(0, 3).map(parseDecimal); // a weight or a colour may follow
  if (point.length === 3 && point.every((value) => value !== null)) return point;
  throw syntaxError(source, line, `the vertex is ${show(values.join(" "))}; expected 3 numbers with decimal points.`);
}

/** Vertex indices from 0. In the file they count from 1, or back from the latest vertex. */
function readFace({ values, line }: Statement, vertexCount: number, source: string): number[] {
  const polygon = values.map((value) => {
    const index = Number(/^[+-]?\d+(?=\/|$)/.exec(value)?.[0] ?? 0);
    return index < 0 ? vertexCount + index : index - 1;
  });
  if (polygon.length >= 3 && polygon.every((index) => index >= 0)) return polygon;
  throw syntaxError(source, line, `the face is ${show(values.join(" "))}; expected 3 or more vertex numbers, from 1.`);
}

/** A part with only the vertices that its faces use, so that its convex hull is its own. */
function compact({ corners, color }: Faces, points: readonly number[]): MeshPart {
  const renumbered = new Map<number, number>();
  const vertices: number[] = [];
  const triangles = Uint32Array.from(corners, (index) => {
    if (!renumbered.has(index)) {
      renumbered.set(index, renumbered.size);
      vertices.push(points[3 * index], points[3 * index + 1], points[3 * index + 2]);
    }
    return renumbered.get(index)!;
  });
  return { vertices: Float64Array.from(vertices), triangles, color };
}
