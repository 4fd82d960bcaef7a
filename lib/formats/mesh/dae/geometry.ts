/** The triangles of a COLLADA `<geometry>`. @module */

import { countWords, type DaeDocument, daeError, descend, integerAttribute, parseNumbers } from "./document.ts";
import { addFan, addPolygon, addStrip, partFrom, type PointAt } from "../faces.ts";
import { checkMeshLimit } from "../limits.ts";
import { memoize, type Patch } from "../scene.ts";
import type { XmlElement } from "../../xml/xml.ts";

/** A patch whose colour depends on what the node that shows it binds to its material symbol. */
export interface DaePatch extends Omit<Patch, "color"> {
  /** The symbol, or an empty string. */
  readonly material: string;
}

/** An element that lists faces, and how to pick the vertex indices out of its lists. */
interface Faces {
  readonly element: XmlElement;
  /** Indices for each corner: one for its vertex, and others for its normal and so on. */
  readonly stride: number;
  /** Which of them is the vertex. */
  readonly offset: number;
}

const SURFACES = new Set(["triangles", "polylist", "polygons", "tristrips", "trifans"]);

/** The surfaces of a geometry. Lines and splines are left out. */
export function readGeometry(document: DaeDocument, geometry: XmlElement): DaePatch[] {
  const [mesh] = [...descend(geometry, "mesh"), ...descend(geometry, "convex_mesh")];
  const pointsOf = memoize((source: XmlElement) => readPoints(document, source));
  const own = new Map(descend(mesh, "source").map((source) => [`#${source.attributes.get("id")}`, source]));
  const [position] = descend(mesh, "vertices", "input").filter(hasSemantic("POSITION"));

  return (mesh?.children ?? []).filter(({ name }) => SURFACES.has(name)).flatMap((element) => {
    const inputs = descend(element, "input");
    const vertex = inputs.find(hasSemantic("VERTEX"));
    if (element.attributes.get("count") === "0" && descend(element, "p").length === 0) return [];
    if (vertex === undefined) throw daeError(element, 'has no <input semantic="VERTEX">');
    if (position === undefined) throw daeError(mesh, 'has no <vertices> with an <input semantic="POSITION">');
    const source = own.get(position.attributes.get("source") ?? "") ?? document.follow(position, "source", "source");
    const stride = 1 + inputs.reduce((max, input) => Math.max(max, integerAttribute(input, "offset", 0)), 0);
    const faces = { element, stride, offset: integerAttribute(vertex, "offset", 0) };
    return {
      material: element.attributes.get("material") ?? "",
      triangleCount: countTriangles(faces),
      read: () => partFrom(readCorners(faces, pointsOf(source)), pointsOf(source), null),
    };
  });
}

function hasSemantic(semantic: string): (input: XmlElement) => boolean {
  return (input) => input.attributes.get("semantic") === semantic;
}

/** The points of a `<source>`, as its accessor lays them out. */
function readPoints(document: DaeDocument, source: XmlElement): PointAt {
  const [accessor = source] = descend(source, "technique_common", "accessor");
  const values = document.numbers(
    descend(source, "float_array")[0] ?? document.follow(accessor, "source", "float_array"),
  );
  const stride = integerAttribute(accessor, "stride", 3), offset = integerAttribute(accessor, "offset", 0);

  // A parameter with no name marks a number to skip.
  const named = descend(accessor, "param").flatMap((param, i) => param.attributes.has("name") ? [i] : []);
  const [x, y, z] = named.length >= 3 ? named : [0, 1, 2];
  if (stride <= z) throw daeError(accessor, `has a stride of ${stride}; expected at least ${z + 1}, for x, y and z`);
  const count = Math.max(0, Math.floor((values.length - offset - z - 1) / stride) + 1);
  return (index) => {
    if (!Number.isInteger(index) || index < 0 || index >= count) {
      throw daeError(source, `has ${count} vertices, numbered from 0, but a face uses vertex ${index}`);
    }
    const start = offset + stride * index;
    return [values[start + x], values[start + y], values[start + z]];
  };
}

/** The triangles that faces will become, from the lengths of their lists alone. */
function countTriangles({ element, stride }: Faces): number {
  const count = (parent: XmlElement, tag: string, each: (words: number) => number): number =>
    descend(parent, tag).reduce((sum, list) => sum + each(countWords(list.text)), 0);
  const corners = (words: number): number => Math.ceil(words / stride);
  const cut = (words: number): number => Math.max(0, corners(words) - 2);
  if (element.name === "triangles") return Math.ceil(count(element, "p", corners) / 3);
  if (element.name === "polylist") {
    const polygons = count(element, "vcount", (words) => words);
    return Math.max(polygons, count(element, "p", corners) - 2 * polygons);
  }
  const holed = (ph: XmlElement): number => count(ph, "p", cut) + count(ph, "h", (words) => corners(words) + 2);
  return descend(element, "ph").reduce((sum, ph) => sum + holed(ph), count(element, "p", cut));
}

/** The vertex indices in each list with this tag. */
function vertexLists({ stride, offset }: Faces, parent: XmlElement, tag: string): number[][] {
  return descend(parent, tag).map((list) => {
    const indices = parseNumbers(list);
    if (indices.length % stride !== 0) {
      throw daeError(list, `has ${indices.length} indices; expected ${stride} for each corner`);
    }
    const vertices: number[] = [];
    for (let i = offset; i < indices.length; i += stride) vertices.push(indices[i]);
    return vertices;
  });
}

/** Three vertex indices for each triangle. */
function readCorners(faces: Faces, pointAt: PointAt): number[] {
  const { element } = faces;
  const lists = vertexLists(faces, element, "p");
  if (element.name === "triangles") {
    const all = lists.length === 1 ? lists[0] : lists.flat();
    if (all.length % 3 === 0) return all;
    throw daeError(element, `has ${all.length} corners; expected 3 for each triangle`);
  }

  const corners: number[] = [];
  const polygon = (outline: number[], holes: number[][] = []): void => {
    checkMeshLimit(element.source, "corners", holes.reduce((sum, hole) => sum + hole.length, outline.length));
    addPolygon(corners, pointAt, outline, holes.filter((hole) => hole.length >= 3));
  };
  for (const list of element.name === "polylist" ? splitPolylist(element, lists.flat()) : lists) {
    if (element.name === "tristrips") addStrip(corners, list);
    else if (element.name === "trifans") addFan(corners, list);
    else polygon(list);
  }
  for (const holed of element.name === "polygons" ? descend(element, "ph") : []) {
    polygon(vertexLists(faces, holed, "p").flat(), vertexLists(faces, holed, "h"));
  }
  return corners;
}

/** The polygons of a `<polylist>`, whose `<vcount>` gives the corners of each. */
function* splitPolylist(element: XmlElement, vertices: number[]): Generator<number[]> {
  const sizes = parseNumbers(descend(element, "vcount")[0] ?? element);
  const total = sizes.reduce((sum, size) => sum + size, 0);
  if (total !== vertices.length || !sizes.every((size) => Number.isInteger(size) && size >= 0)) {
    throw daeError(element, `has ${vertices.length} corners; expected whole numbers in <vcount> that add up to that`);
  }
  let start = 0;
  for (const size of sizes) yield vertices.slice(start, start += size);
}
