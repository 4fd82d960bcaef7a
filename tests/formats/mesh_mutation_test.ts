import assert from "node:assert/strict";
import { ElbowError } from "../../lib/core/errors.ts";
import { Random } from "../../lib/core/random.ts";
import { binaryStl, objTetrahedron } from "../support/urdf.ts";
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
} from "./mesh_samples.ts";

const ROUNDS = Number(Deno.env.get("ELBOW_MUTATIONS") ?? 600);
const WORDS = [
  "",
  "0",
  "-1",
  "7",
  "0.5",
  "1e308",
  "1e999",
  "NaN",
  "4294967296",
  "null",
  "[]",
  "{}",
  '"x"',
  "__proto__",
];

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

/** One change: to a byte, a stretch of bytes, a number, a word or a whole element or value. */
function mutate(bytes, random) {
  const pick = (count) => Math.floor(random.uniform(0, count));
  const text = String.fromCharCode(...bytes), at = pick(bytes.length);
  const swap = (pattern) => {
    const found = [...text.matchAll(pattern)];
    if (found.length === 0) return text;
    const { index, 0: old } = found[pick(found.length)];
    const other = pick(2) === 0 ? WORDS[pick(WORDS.length)] : found[pick(found.length)][0];
    return text.slice(0, index) + other + text.slice(index + old.length);
  };
  const changes = [
    () => text.slice(0, at) + String.fromCharCode(pick(256)) + text.slice(at + 1),
    () => text.slice(0, at) + text.slice(at + pick(pick(4) === 0 ? text.length : 20)),
    () => text.slice(0, at) + text.slice(Math.max(0, at - pick(40))),
    () => swap(/-?[\d.]+/g),
    () => swap(/[a-z_]+/gi),
    () => swap(/<(\w+)[^<>]*(\/>|>[^<]*<\/\1>)|\{[^{}]*\}|\[[^[\]]*\]|^[vfo] .*/gm),
  ];
  return Uint8Array.from(changes[pick(changes.length)](), (character) => character.charCodeAt(0));
}

function assertSound({ vertices, triangles, color }) {
  assert.ok(vertices.length % 3 === 0 && vertices.every(Number.isFinite), "a vertex is not finite");
  assert.ok(triangles.length > 0 && triangles.length % 3 === 0, "the triangles are not whole");
  assert.ok(triangles.every((index) => 3 * index < vertices.length), "an index is out of range");
  assert.ok(color === null || color.every((value) => value >= 0 && value <= 1), `the colour is ${color}`);
}

for (const [name, sample] of Object.entries(SAMPLES)) {
  Deno.test(`mutations of ${name} end in a sound mesh or an ElbowError`, async () => {
    const options = { colors: true, files: { "a.mtl": "newmtl red\nKd 1 0 0\n" } };
    (await decode(name, sample, options)).forEach(assertSound);
    let read = 0;
    for (let seed = 0; seed < ROUNDS; seed++) {
      const random = new Random(seed);
      let bytes = mutate(encode(sample), random);
      while (random.uniform() < 0.3) bytes = mutate(bytes, random);
      try {
        (await decode(name, bytes, options)).forEach(assertSound);
        read++;
      } catch (cause) {
        if (!(cause instanceof ElbowError)) throw new Error(`seed ${seed} failed`, { cause });
      }
    }
    assert.ok(read > 0 && read < ROUNDS, `${read} of ${ROUNDS} were read`);
  });
}
