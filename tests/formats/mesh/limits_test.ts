import assert from "node:assert/strict";
import { MAX_MESH_BYTES } from "../../../lib/formats/mesh/mesh.ts";
import { elbowError } from "../../support/assert.ts";
import { objTetrahedron } from "../../support/robots/urdf.ts";
import { dae, decode, gltf, gltfText, INDICES, POSITIONS, SHOW, VERTEX } from "./samples.ts";

const range = (length) => Array.from({ length }, (_, i) => i);

/** Library nodes that each show the one before `copies` times. */
function nestedDae(levels, copies, pieces = {}) {
  const nodes = range(levels).map((i) =>
    `<node id="n${i + 1}">${`<instance_node url="#n${i}"/>`.repeat(copies)}</node>`
  );
  const libraries = `<library_nodes><node id="n0">${SHOW}</node>${nodes.join("")}</library_nodes>`;
  return dae({ ...pieces, libraries, nodes: `<node><instance_node url="#n${levels}"/></node>` });
}

function nestedGltf(levels, copies) {
  const nodes = range(levels).map((i) => ({ children: Array(copies).fill(i + 1) }));
  return gltfText(gltf({ nodes: [...nodes, { mesh: 0 }] }));
}

function binaryStl(count) {
  const bytes = new Uint8Array(84 + 50 * count);
  new DataView(bytes.buffer).setUint32(80, count, true);
  return bytes;
}

const triangles = (count) => `<triangles>${VERTEX}<p>${"0 1 2 ".repeat(count)}</p></triangles>`;
const sparse = { count: 0, indices: { bufferView: 1, componentType: 5123 }, values: { bufferView: 0 } };

const CASES = [
  ["a.stl", "bytes", () => new Uint8Array(MAX_MESH_BYTES + 1)],
  ["a.obj", "bytes of text", () => new Uint8Array(64 * 2 ** 20 + 1)],
  ["a.stl", "triangles", () => binaryStl(2_000_001)],
  ["a.stl", "triangles", () => `solid\nfacet\n${"vertex\n".repeat(6_000_001)}`],
  ["a.obj", "triangles", () => objTetrahedron() + `f${" 1 2 3".repeat(1000)}\n`.repeat(700)],
  ["a.obj", "corners in one polygon", () => `${objTetrahedron()}f${" 1 2 \\\n".repeat(5001)}`],
  ["a.obj", "characters in one line", () => `v${" 1".repeat(500_000)}`],
  ["a.obj", "nodes and objects", () => objTetrahedron() + "o\nf 1 2 3\n".repeat(100_001)],
  ["a.obj", "files that it refers to", () => range(1001).map((i) => `mtllib ${i}.mtl\n`).join("")],
  ["a.dae", "triangles", () => dae({ faces: triangles(2_000_001) })],
  ["a.dae", "triangles", () => nestedDae(3, 10, { faces: triangles(2001) })],
  ["a.dae", "nodes and objects", () => nestedDae(30, 10)],
  ["a.dae", "levels of nested nodes", () => nestedDae(70, 1)],
  ["a.gltf", "nodes and objects", () => nestedGltf(30, 10)],
  ["a.gltf", "levels of nested nodes", () => nestedGltf(70, 1)],
  ["a.gltf", "JSON values", () => "[".repeat(2_000_001)],
  [
    "a.gltf",
    "triangles",
    () => gltfText(gltf({ accessors: [POSITIONS, { ...INDICES, bufferView: undefined, count: 3e12, sparse }] })),
  ],
];

Deno.test("a mesh past a limit is refused, naming the limit", async () => {
  for (const [name, what, make] of CASES) {
    const refusal = elbowError("limit-exceeded", new RegExp(`^${name} has at least [\\d,]+ ${what}; the limit is`));
    await assert.rejects(decode(name, make(), { colors: true }), refusal, `${name}: ${what}`);
  }
});

Deno.test("deep and repeated instances within the limits are read", async () => {
  assert.equal((await decode("a.dae", nestedDae(3, 10))).length, 1000);
  assert.equal((await decode("a.gltf", nestedGltf(60, 1))).length, 1);
});
