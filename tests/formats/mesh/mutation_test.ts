import assert from "node:assert/strict";
import { binaryStl, objTetrahedron } from "../../support/robots/urdf.ts";
import {
  dae,
  daeMaterials,
  decode,
  encode,
  glb,
  gltf,
  gltfText,
  INDICES,
  POSITIONS,
  PRIMITIVE,
  SHOW,
  VERTEX,
} from "./samples.ts";
import { assertSurvivesMutation } from "../mutation.ts";

const SCENE = gltf({
  nodes: [{ children: [1], matrix: [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1] }, {
    mesh: 0,
    rotation: [0, 0, 0, 1],
  }],
  meshes: [{ primitives: [{ ...PRIMITIVE, material: 0 }, { attributes: { POSITION: 2, COLOR_0: 0 }, mode: 5 }] }],
  materials: [{ alphaMode: "BLEND", pbrMetallicRoughness: { baseColorFactor: [1, 0, 0, 1] } }],
  accessors: [POSITIONS, INDICES, {
    ...POSITIONS,
    sparse: { count: 2, indices: { bufferView: 1, componentType: 5123 }, values: { bufferView: 0 } },
  }],
});

const SAMPLES = {
  "binary.stl": binaryStl(),
  "ascii.stl": `solid a\nfacet\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid a\n`,
  "a.obj": `mtllib a.mtl\no a\nusemtl red\n${objTetrahedron()}o b\nv 0.2 0.2 0\nf 1/1 2//1 5 \\\n 3\n`,
  "a.dae": dae({
    asset: `<unit meter="0.01"/>`,
    faces: `<polylist material="red">${VERTEX}<vcount>4 3</vcount><p>0 1 3 2 1 2 3</p></polylist>
      <polygons>${VERTEX}<p>0 1 2</p><p>0 1 3</p><ph><p>0 1 2</p><h>1 2 3</h></ph></polygons>
      <tristrips>${VERTEX}<p>0 1 2 3</p></tristrips>`,
    libraries: `${daeMaterials({ red: "<diffuse><color>1 0 0 1</color></diffuse>" })}
      <library_nodes><node id="n"><rotate>0 0 1 30</rotate><scale>1 2 3</scale>${SHOW}</node></library_nodes>`,
    nodes: `<node><matrix>1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1</matrix><instance_node url="#n"/></node>`,
  }),
  "a.gltf": gltfText(SCENE),
  "a.glb": glb(SCENE),
};

function assertSound({ vertices, triangles, color }) {
  assert.ok(vertices.length % 3 === 0 && vertices.every(Number.isFinite), "a vertex is not finite");
  assert.ok(triangles.length > 0 && triangles.length % 3 === 0, "the triangles are not whole");
  assert.ok(triangles.every((index) => 3 * index < vertices.length), "an index is out of range");
  assert.ok(color === null || color.every((value) => value >= 0 && value <= 1), `the colour is ${color}`);
}

for (const [name, sample] of Object.entries(SAMPLES)) {
  Deno.test(`mutations of ${name} end in a sound mesh or an ElbowError`, async () => {
    const options = { colors: true, files: { "a.mtl": "newmtl red\nKd 1 0 0\n" } };
    await assertSurvivesMutation(
      encode(sample),
      async (bytes) => (await decode(name, bytes, options)).forEach(assertSound),
    );
  });
}
