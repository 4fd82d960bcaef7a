/** Wavefront OBJ meshes, and the colours in their MTL files. @module */

import { show } from "../../core/errors.ts";
import { clamp, type Vector3, vector3 } from "../../core/vector.ts";
import type { Color, MeshPart } from "../../model/model.ts";
import { addPolygon, partFrom } from "./faces.ts";
import { checkMeshLimit, MESH_LIMITS } from "./limits.ts";
import { countMatches, numberedLines } from "./text.ts";
import { parseDecimal, syntaxError, words } from "../text.ts";

interface Statement {
  keyword: string;
  values: string[];
  line: number;
}

/** The faces that become one part. */
interface Faces {
  /** For each polygon in turn: its number of corners, then their indices into the file's vertices. */
  polygons: number[];
  color: Color | null;
}

/** The statements of a file, without comments and with continued lines joined. */
function* statements(text: string, source: string): Generator<Statement> {
  let begun = "", first = 0;
  for (const [raw, line] of numberedLines(`${text}\n`, source)) {
    if (begun === "") first = line;
    const content = (raw.includes("#") ? raw.replace(/(^|\s)#.*/, "") : raw).trimEnd();
    const continued = content.endsWith("\\");
    begun += continued ? `${content.slice(0, -1)} ` : content;
    checkMeshLimit(source, "line", begun.length);
    if (continued) continue;
    const values = words(begun);
    begun = "";
    if (values.length > 0) yield { keyword: values.shift()!.toLowerCase(), values, line: first };
  }
}

/** Refuses a file that is past a limit, from a count that costs far less than reading it. */
function checkSize(text: string, divider: "o" | "g", source: string): void {
  checkMeshLimit(source, "vertices", countMatches(text, /^[ \t]*v[ \t]/gim, MESH_LIMITS.vertices[0]));
  const dividers = divider === "o" ? /^[ \t]*o(?=\s)/gim : /^[ \t]*g(?=\s)/gim;
  checkMeshLimit(source, "objects", countMatches(text, dividers, MESH_LIMITS.objects[0]));
  let triangles = 0;
  for (const face = /^[ \t]*f(?=[ \t])/gim; face.test(text);) {
    let corners = 0;
    for (let i = face.lastIndex; i < text.length && text[i] !== "\n" && text[i] !== "#" && text[i] !== "\\"; i++) {
      if (text.charCodeAt(i) > 32 && text.charCodeAt(i - 1) <= 32) corners++;
    }
    checkMeshLimit(source, "corners", corners);
    checkMeshLimit(source, "triangles", triangles += Math.max(1, corners - 2));
  }
}

/** The material files that an OBJ file names. Spaces may be inside a name, or between names. */
export function materialLibraries(text: string, source: string): string[] {
  const names = new Set<string>();
  for (const [, list] of text.matchAll(/^[ \t]*mtllib[ \t](.*)$/gim)) {
    checkMeshLimit(source, "line", list.length);
    for (const name of list.trim().split(/(?<=\.mtl)\s+/i)) if (name !== "") names.add(name);
    checkMeshLimit(source, "companions", names.size);
  }
  return [...names];
}

/** The diffuse colour and opacity of each material in an MTL file. A material with no readable colour is left out. */
export function parseMtl(text: string, source: string): Map<string, Color> {
  const colors = new Map<string, Color>();
  let name = "";
  let rgb: number[] = [];
  let alpha = 1;
  for (const { keyword, values } of statements(text, source)) {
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
 * object is split further so that each part has one colour. Polygons may be concave.
 */
export function parseObj(text: string, source: string, materials?: ReadonlyMap<string, Color>): MeshPart[] {
  const divider = /^[ \t]*o(\s|$)/im.test(text) ? "o" : "g";
  checkSize(text, divider, source);
  const points: number[] = [];
  const parts = new Map<string, Faces>();
  let object = 0, triangles = 0;
  let color: Color | null = null;
  let highest = { index: -1, line: 0 };

  for (const statement of statements(text, source)) {
    const { keyword, values, line } = statement;
    if (keyword === "v") points.push(...readVertex(statement, source));
    else if (keyword === divider) object++;
    else if (keyword === "usemtl") color = materials?.get(values.join(" ")) ?? null;
    else if (keyword === "f") {
      const polygon = readFace(statement, points.length / 3, source);
      if (polygon.length < 3) continue; // exporters write a loose edge as a face
      const key = `${object} ${color}`;
      if (!parts.has(key)) checkMeshLimit(source, "objects", parts.set(key, { polygons: [], color }).size);
      checkMeshLimit(source, "corners", polygon.length); // again, now that continued lines are joined
      checkMeshLimit(source, "triangles", triangles += polygon.length - 2);
      parts.get(key)!.polygons.push(polygon.length, ...polygon);
      for (const index of polygon) if (index > highest.index) highest = { index, line };
    }
  }

  if (3 * highest.index >= points.length) {
    const problem = `a face uses vertex ${highest.index + 1}, but the file has ${points.length / 3}.`;
    throw syntaxError(source, highest.line, problem);
  }
  return [...parts.values()].map((faces) => triangulate(faces, points));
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
  if (polygon.length >= 2 && polygon.every((index) => index >= 0)) return polygon;
  throw syntaxError(source, line, `the face is ${show(values.join(" "))}; expected 3 or more vertex numbers, from 1.`);
}

function triangulate({ polygons, color }: Faces, points: readonly number[]): MeshPart {
  const pointAt = (index: number): Vector3 => vector3(points, 3 * index);
  const corners: number[] = [];
  for (let i = 0; i < polygons.length; i += polygons[i] + 1) {
    addPolygon(corners, pointAt, polygons.slice(i + 1, i + 1 + polygons[i]));
  }
  return partFrom(corners, pointAt, color);
}
