import assert from "node:assert/strict";
import { decodeMesh } from "../../../lib/formats/mesh/mesh.ts";
import { scalePart } from "../../../lib/formats/mesh/scale.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { binaryStl, CORNERS, FACES, objTetrahedron, volume } from "../../support/robots/urdf.ts";
import { areasFromAbove } from "./samples.ts";

const encode = (content) => typeof content === "string" ? new TextEncoder().encode(content) : content;
const decode = (name, content, companion) => decodeMesh(name, () => Promise.resolve(encode(content)), companion);

const facet = (face) =>
  `facet normal 0 0 0\nouter loop\n${face.map((i) => `vertex ${CORNERS[i].join(" ")}\n`).join("")}endloop\nendfacet\n`;
const ASCII = `solid corner\n${FACES.map(facet).join("")}endsolid corner\n`;

Deno.test("an STL is read as binary or ASCII by its content, and its corners are shared", async () => {
  const padded = new Uint8Array([...binaryStl("solid padded"), 0, 0]);
  const shouted = `\uFEFF${ASCII.toUpperCase().replaceAll("\n", "\r\n")}`;
  for (const content of [binaryStl(), binaryStl("solid part\nfacet"), padded, ASCII, shouted]) {
    const parts = await decode("a.STL", content);
    assert.deepEqual(parts.map((part) => part.vertices.length), [12]);
    assertClose(volume(parts[0]), 1 / 6, 1e-15);
  }
});

Deno.test("each solid of an ASCII STL, and each object or group of an OBJ, is a part with its own vertices", async () => {
  assert.equal((await decode("a.stl", ASCII + ASCII)).length, 2);
  for (const divider of ["o", "g"]) {
    const parts = await decode("a.obj", `${divider} a\n${objTetrahedron()}${divider} b\n${objTetrahedron(5)}`);
    assert.deepEqual(parts.map((part) => part.vertices.filter((_, i) => i % 3 === 0).sort().join()), [
      "0,0,0,1",
      "5,5,5,6",
    ]);
    assertClose(parts.map(volume), [1 / 6, 1 / 6], 1e-14);
  }
});

Deno.test("OBJ faces may be polygons with texture and normal indices, comments and continued lines", async () => {
  const text = "v 0 0 1 1 0 0\rv\t2 0 1 # note\rv 2 3 1\rv 0 3 1\rvn 0 0 1\rf 1/1/1 2//1 \\\r3/1 4\r";
  const [part] = await decode("a.obj", text);
  assert.deepEqual([...part.triangles], [0, 1, 2, 0, 2, 3]);
  assertClose(volume(part), 2, 1e-15); // the pyramid from the origin to a 2 by 3 rectangle at height 1
});

Deno.test("a concave OBJ polygon is covered exactly, from any first corner, either way round", async () => {
  const points = [[3, 0], [3, 1], [1, 1], [1, 1], [1, 3], [0, 3], [0, 0], [2, 0]].map(([x, y]) =>
    `v ${x} ${y} ${9 * x}\n`
  );
  for (const side of [1, -1]) {
    for (let first = 0; first < 8; first++) {
      const face = points.map((_, k) => 1 + (8 + first + side * k) % 8);
      const areas = areasFromAbove((await decode("a.obj", `${points.join("")}f ${face.join(" ")}`))[0]);
      assert.ok(areas.every((area) => side * area >= 0), `f ${face}`);
      assertClose(areas.reduce((a, b) => a + b), side * 5, 1e-14);
    }
  }
});

Deno.test("materials split an OBJ object by colour only when colours are asked for", async () => {
  const text = `mtllib my paint.mtl\no a\nusemtl red\n${objTetrahedron()}usemtl glass\n${objTetrahedron(2)}`;
  const library = "newmtl red\nKd 1 0 0\nnewmtl glass\nd 0.5\nKd 0 0 1\n";
  const parts = await decode(
    "a.obj",
    text,
    (name) => Promise.resolve(name === "my paint.mtl" ? encode(library) : null),
  );
  assert.deepEqual(parts.map((part) => part.color), [[1, 0, 0, 1], [0, 0, 1, 0.5]]);
  assert.equal((await decode("a.obj", text)).length, 1);
});

Deno.test("a mirrored mesh is not inside out", async () => {
  const [part] = await decode("a.stl", binaryStl());
  for (const scale of [[1, -1, 1], [-2, -1, 3], [-1, -2, -3]]) {
    assertClose(volume(scalePart(part, scale)), Math.abs(scale[0] * scale[1] * scale[2]) / 6, 1e-15);
  }
  assert.equal(Math.min(...scalePart(part, [1, -1, 1]).vertices), -1);
});

Deno.test("a damaged mesh is refused with the place and the cause", async () => {
  const notANumber = binaryStl();
  new DataView(notANumber.buffer).setFloat32(96 + 50, NaN, true);
  const cases = [
    ["a.stl", binaryStl().slice(0, 200), /200 bytes.*284/],
    ["a.stl", notANumber, /triangle 2.*NaN/],
    ["a.stl", ASCII.replace("vertex 0 1 0", "vertex 0 1,5 0"), /a\.stl:5:.*1,5/],
    ["a.stl", ASCII.replace("vertex 0 1 0\n", ""), /2 vertices/],
    ["a.stl", ASCII.replace("endsolid corner", ""), /cut short/],
    ["a.stl", "version https://git-lfs.github.com/spec/v1\n", /git lfs pull/],
    ["a.obj", "v 0,5 0 0\n", /a\.obj:1:.*0,5/],
    ["a.obj", "v 0 0 0\nf 1 2 3\n", /a\.obj:2:.*vertex 3.*has 1/],
    ["a.obj", "v 0 0 0\nf 0 1 -2\n", /a\.obj:2:/],
    ["a.obj", "", /no triangles/],
    ["a.step", "", /\.step is not supported/],
  ];
  for (const [name, content, pattern] of cases) {
    await assert.rejects(decode(name, content), elbowError("invalid-file", pattern));
  }
});

Deno.test("an OBJ face of two corners is a loose edge, and is passed over", async () => {
  assert.deepEqual(await decode("a.obj", `${objTetrahedron()}f 1 2\n`), await decode("a.obj", objTetrahedron()));
});
