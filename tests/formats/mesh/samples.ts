/** Small DAE and glTF files, built around the unit corner tetrahedron. */

import { decodeMesh } from "../../../lib/formats/mesh/mesh.ts";
import { CORNERS, FACES } from "../../support/robots/urdf.ts";

export const encode = (content) => typeof content === "string" ? new TextEncoder().encode(content) : content;

/** Decodes as for a collision shape, or with `colors` as for a visual. `files` are those beside the mesh. */
export function decode(name, content, { colors = false, files = {} } = {}) {
  const companion = (file) => Promise.resolve(Object.hasOwn(files, file) ? encode(files[file]) : null);
  return decodeMesh(name, () => Promise.resolve(encode(content)), companion, { colors });
}

/** The corners of a part's triangles, in order, as points. */
export const cornersOf = ({ vertices, triangles }) => [...triangles].map((i) => [...vertices.slice(3 * i, 3 * i + 3)]);

/** What `cornersOf` gives for the tetrahedron once `move` has acted on each point. */
export const tetrahedron = (move = (point) => point) => FACES.flat().map((corner) => move(CORNERS[corner]));

/** The area of each triangle of a part, seen from above: negative where it faces down. */
export function areasFromAbove(part) {
  const points = cornersOf(part);
  return Array.from({ length: points.length / 3 }, (_, i) => {
    const [a, b, c] = points.slice(3 * i, 3 * i + 3);
    return ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2;
  });
}

export const VERTEX = `<input semantic="VERTEX" source="#vertices" offset="0"/>`;
export const SHOW = `<instance_geometry url="#shape"/>`;

/** A COLLADA file with one geometry, `#shape`. */
export function dae({
  asset = "",
  points = CORNERS.flat().join(" "),
  accessor = `<accessor source="#numbers" stride="3"/>`,
  faces = `<triangles count="4">${VERTEX}<p>${FACES.flat().join(" ")}</p></triangles>`,
  libraries = "",
  nodes = `<node>${SHOW}</node>`,
} = {}) {
  return `<?xml version="1.0" encoding="utf-8"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset>${asset}</asset>
<library_geometries><geometry id="shape"><mesh>
<source id="points"><float_array id="numbers">${points}</float_array>
<technique_common>${accessor}</technique_common></source>
<vertices id="vertices"><input semantic="POSITION" source="#points"/></vertices>
${faces}
</mesh></geometry></library_geometries>
${libraries}
<library_visual_scenes><visual_scene id="scene">${nodes}</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#scene"/></scene>
</COLLADA>
`;
}

/** The libraries that define a material for each name, from the inside of its `<phong>`. */
export function daeMaterials(shaders) {
  const each = (write) => Object.entries(shaders).map(write).join("\n");
  const effects = each(([name, inside]) =>
    `<effect id="${name}"><profile_COMMON><newparam sid="tint"><float4>0 1 1 1</float4></newparam>
    <technique><phong>${inside}</phong></technique></profile_COMMON></effect>`
  );
  const materials = each(([name]) => `<material id="${name}"><instance_effect url="#${name}"/></material>`);
  return `<library_effects>${effects}</library_effects><library_materials>${materials}</library_materials>`;
}

const padded = (bytes, filler = 0) => [...bytes, ...Array(-bytes.length & 3).fill(filler)];

/** The JSON and the buffer of a glTF file. It has a buffer view for each of `arrays`; `fields` replace its own. */
export function gltf(fields = {}, arrays = [new Float32Array(CORNERS.flat()), new Uint16Array(FACES.flat())]) {
  let bytes = [];
  const bufferViews = arrays.map(({ buffer, byteLength, byteStride }) => {
    const view = { buffer: 0, byteOffset: bytes.length, byteLength, byteStride };
    bytes = bytes.concat(padded(new Uint8Array(buffer)));
    return view;
  });
  const json = {
    asset: { version: "2.0" },
    scenes: [{ nodes: [0] }],
    nodes: [{ mesh: 0 }],
    meshes: [{ primitives: [PRIMITIVE] }],
    accessors: [POSITIONS, INDICES],
    bufferViews,
    buffers: [{ byteLength: bytes.length }],
    ...fields,
  };
  return { json, buffer: new Uint8Array(bytes) };
}

export const PRIMITIVE = { attributes: { POSITION: 0 }, indices: 1 };
export const POSITIONS = { bufferView: 0, componentType: 5126, count: 4, type: "VEC3" };
export const INDICES = { bufferView: 1, componentType: 5123, count: 12, type: "SCALAR" };

/** The text of a `.gltf` whose buffer is at `uri`; by default it is embedded. */
export function gltfText({ json, buffer }, uri = `data:application/octet-stream;base64,${buffer.toBase64()}`) {
  return JSON.stringify({ ...json, buffers: [{ uri, byteLength: buffer.length }] }, null, 1);
}

export function glb({ json, buffer }) {
  const text = padded(encode(JSON.stringify(json)), 32);
  const words = (...values) => new Uint8Array(new Uint32Array(values).buffer);
  const head = [...encode("glTF"), ...words(2, 28 + text.length + buffer.length, text.length), ...encode("JSON")];
  return new Uint8Array([...head, ...text, ...words(buffer.length), ...encode("BIN\0"), ...buffer]);
}
