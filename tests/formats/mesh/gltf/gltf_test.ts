import assert from "node:assert/strict";
import { loadRobot } from "../../../../lib/robot/load.ts";
import { loadVisuals } from "../../../../lib/robot/visuals.ts";
import { assertClose, elbowError } from "../../../support/assert.ts";
import { scratchFolder } from "../../../support/needs.ts";
import { CORNERS, FACES, joint, mesh, urdf, volume } from "../../../support/robots/urdf.ts";
import { cornersOf, decode, glb, gltf, gltfText, INDICES, POSITIONS, PRIMITIVE, tetrahedron } from "../samples.ts";

const read = (fields, arrays?, options?) => decode("a.glb", glb(gltf(fields, arrays)), options);
const zUp = ([x, y, z]) => [x, -z, y];
const FLOATS = new Float32Array(CORNERS.flat()), SHORTS = new Uint16Array(FACES.flat());

Deno.test("a GLB, an embedded buffer and an external one give the same mesh, turned from y-up to z-up", async () => {
  const sample = gltf(), files = { "my data.bin": sample.buffer, "100%.bin": sample.buffer };
  const contents = [glb(sample), gltfText(sample), gltfText(sample, "my%20data.bin"), gltfText(sample, "100%.bin")];
  for (const content of contents) {
    for (const name of ["a.gltf", "a.GLB"]) {
      assertClose(cornersOf((await decode(name, content, { files }))[0]), tetrahedron(zUp), 0);
    }
  }
});

Deno.test("a robot draws a glTF with an external buffer, and warns of a compressed one", async () => {
  using folder = scratchFolder();
  const sample = gltf();
  folder.write("meshes/data.bin", sample.buffer);
  folder.write("meshes/a.gltf", gltfText(sample, "data.bin"));
  folder.write("meshes/b.glb", glb(gltf({ extensionsRequired: ["KHR_draco_mesh_compression"] })));
  const arm = `<link name="arm">${mesh("visual", "meshes/a.gltf")}${mesh("collision", "meshes/b.glb")}</link>`;
  const robot = await loadRobot(folder.write("a.urdf", urdf(`<link name="base"/>`, arm, joint("j", "base", "arm"))));
  assert.match(robot.warnings.join(), /b\.glb.*without Draco/);
  assertClose(cornersOf((await loadVisuals(robot.model)).shapes[1][0].geometry.parts[0]), tetrahedron(zUp), 0);
});

Deno.test("nodes nest, with a matrix by columns or with scale, rotation and translation in turn", async () => {
  const nodes = [
    { mesh: 0, translation: [1, 2, 3], rotation: [0, 0, Math.SQRT1_2, Math.SQRT1_2], scale: [2, 3, 4] },
    { children: [0], matrix: [1, 0, 0, 0, 0, 0, 1, 0, 0, -1, 0, 0, 10, 20, 30, 1] },
  ];
  const expected = tetrahedron(([x, y, z]) => zUp([11 - 3 * y, 17 - 4 * z, 32 + 2 * x]));
  for (const scenes of [{ scene: 1, scenes: [{ nodes: [0] }, { nodes: [1] }] }, { scenes: undefined }]) {
    assertClose((await read({ nodes, ...scenes })).map(cornersOf), [expected], 1e-13);
  }
});

Deno.test("each node that shows a mesh is a part, and a mirrored one is not inside out", async () => {
  const nodes = [{ mesh: 0, children: [1] }, { mesh: 0, scale: [-2, 1, 1], children: [2] }, {
    mesh: 0,
    scale: [1, -3, 1],
  }];
  assertClose((await read({ nodes })).map(volume), [1 / 6, 2 / 6, 1], 1e-15);
});

Deno.test("indices may be of any width or absent, and may list strips and fans", async () => {
  const cases = [
    [4, 5121, new Uint8Array(FACES.flat())],
    [4, 5125, new Uint32Array(FACES.flat())],
    [5, 5123, new Uint16Array([0, 2, 1, 3, 0, 2])],
    [6, 5123, new Uint16Array([3, 0, 1, 2, 0])], // the fourth face holds the origin, and adds no volume
  ];
  for (const [mode, componentType, indices] of cases) {
    const accessors = [POSITIONS, { ...INDICES, componentType, count: indices.length }];
    const meshes = [{ primitives: [{ ...PRIMITIVE, mode }, { ...PRIMITIVE, mode: 1 }] }];
    const [part] = await read({ accessors, meshes, nodes: [{ mesh: 0, translation: [1, 2, 0] }] }, [FLOATS, indices]);
    assertClose(volume(part), 1 / 6, 1e-15, `mode ${mode}`);
  }
  const fields = {
    meshes: [{ primitives: [{ attributes: { POSITION: 0 } }] }],
    accessors: [{ ...POSITIONS, count: 12 }],
  };
  assertClose(cornersOf((await read(fields, [new Float32Array(tetrahedron().flat())]))[0]), tetrahedron(zUp), 0);
});

Deno.test("positions may be interleaved, quantised or sparse", async () => {
  const spaced = (Type, one, byteStride) =>
    Object.assign(new Type(CORNERS.flatMap((point) => [7, ...point.map((value) => one * value)])), { byteStride });
  const sparse = { count: 3, indices: { bufferView: 2, componentType: 5121 }, values: { bufferView: 3 } };
  const cases = [
    [{ byteOffset: 4 }, spaced(Float32Array, 1, 16), 1],
    [{ byteOffset: 2, componentType: 5122 }, spaced(Int16Array, -300, 8), -300],
    [{ byteOffset: 2, componentType: 5123, normalized: true }, spaced(Uint16Array, 65535, 8), 1],
    [{ byteOffset: 1, componentType: 5120, normalized: true }, spaced(Int8Array, -128, 4), -1],
    [{ sparse }, new Float32Array(12).fill(9, 3), 1],
    [{ sparse, bufferView: undefined }, FLOATS, 1],
  ];
  for (const [layout, positions, size] of cases) {
    const fields = { accessors: [{ ...POSITIONS, ...layout }, INDICES], extensionsRequired: ["KHR_mesh_quantization"] };
    const [part] = await read(fields, [positions, SHORTS, new Uint8Array([1, 2, 3]), FLOATS.slice(3)]);
    assertClose(cornersOf(part), tetrahedron((point) => zUp(point.map((value) => size * value))), 0);
  }
});

Deno.test("base and vertex colours become screen colours, and leave a collision shape in one piece", async () => {
  const materials = [
    { pbrMetallicRoughness: { baseColorFactor: [1, 0.21404114, 0, 0.5] } }, // 21.4% of the light is half way on a screen
    { pbrMetallicRoughness: { baseColorFactor: [0, 0, 1, 0.5] }, alphaMode: "BLEND" },
    { extensions: { KHR_materials_pbrSpecularGlossiness: { diffuseFactor: [0, 1, 1, 1] } } },
    { pbrMetallicRoughness: { baseColorTexture: { index: 0 } } },
  ];
  const painted = { ...PRIMITIVE, attributes: { POSITION: 0, COLOR_0: 2 } };
  const fields = {
    materials,
    meshes: [{ primitives: [painted, ...materials.map((_, material) => ({ ...PRIMITIVE, material }))] }],
    accessors: [POSITIONS, INDICES, { bufferView: 2, componentType: 5121, normalized: true, count: 4, type: "VEC4" }],
  };
  const arrays = [FLOATS, SHORTS, new Uint8Array(CORNERS.flatMap(() => [0, 255, 0, 255]))];
  const colors = (await read(fields, arrays, { colors: true })).map((part) => part.color);
  assert.equal(colors.pop(), null);
  assertClose(colors, [[0, 1, 0, 1], [1, 0.5, 0, 1], [0, 0, 1, 0.5], [0, 1, 1, 1]], 1e-7);
  assert.equal((await read(fields, arrays)).length, 1);
});

Deno.test("a damaged or compressed glTF is refused with the place and the cause", async () => {
  const cases = [
    [
      glb(gltf({ extensionsRequired: ["EXT_meshopt_compression"] })),
      /EXT_meshopt_compression.*without Draco or meshopt/,
    ],
    [glb(gltf({ nodes: [{ mesh: 0, extensions: { EXT_mesh_gpu_instancing: {} } }] })), /GPU instances/],
    [glb(gltf({ asset: { version: "1.0" } })), /version "1\.0"/],
    [glb(gltf({ nodes: [{ mesh: 3 }] })), /has 1 meshes.*3 is used/],
    [glb(gltf({ nodes: [{ children: [0] }] })), /inside itself/],
    [glb(gltf({ nodes: [{ mesh: 0, scale: [1, "2", 3] }] })), /nodes\[0\].*scale; expected 3 numbers/],
    [glb(gltf({ accessors: [{ ...POSITIONS, count: 5 }, INDICES] })), /accessors\[0\] ends at byte 60.*48/],
    [glb(gltf({ accessors: [{ ...POSITIONS, count: 3 }, INDICES] })), /accessors\[0\] has 3 elements.*3 is used/],
    [glb(gltf({}, [FLOATS.with(4, NaN), SHORTS])), /coordinate of NaN/],
    [glb(gltf()).slice(0, -8), /cut short/],
    [gltfText(gltf(), "lost.bin"), /"lost\.bin", which cannot be read/],
    [gltfText(gltf(), "data:;base64,@@"), /expected base64/],
    ["<html>", /neither GLB nor JSON/],
  ];
  for (const [content, pattern] of cases) {
    await assert.rejects(decode("a.glb", content), elbowError("invalid-file", pattern));
  }
});
