import assert from "node:assert/strict";
import { Random } from "../../../lib/core/random.ts";
import { transformPoint } from "../../../lib/core/pose.ts";
import { decompose, toleranceWarnings } from "../../../lib/model/decomposition/decompose.ts";
import { heightAbove } from "../../../lib/model/decomposition/polygon.ts";
import { quickhull } from "../../../lib/model/decomposition/quickhull.ts";
import { assertClose } from "../../support/assert.ts";
import { CUP, JAW, revolve, ring, toPart, voxels } from "../../support/scenes/solids.ts";

const rowsOf = (flat) => Array.from({ length: flat.length / 3 }, (_, i) => [...flat.slice(3 * i, 3 * i + 3)]);
const hullsOf = ({ pieces }) => pieces.map((piece) => quickhull(rowsOf(piece.vertices)));
const volumeOf = (result) => hullsOf(result).reduce((sum, { volume }) => sum + volume, 0);
const covers = (hulls, point) => hulls.some(({ planes }) => planes.every((plane) => heightAbove(plane, point) < 1e-6));
const JAW_VOLUME = 0.06 * (0.06 * 0.06 - 0.04 * 0.05);

Deno.test("flat-sided parts are split exactly, into a piece for each wall", () => {
  const bin = revolve([[0, 0], [0.2, 0], [0.2, 0.15], [0.19, 0.15], [0.19, 0.005], [0, 0.005]], 4);
  for (const [mesh, count, volume] of [[JAW, 3, JAW_VOLUME], [bin, 5, 2 * (0.2 ** 2 * 0.15 - 0.19 ** 2 * 0.145)]]) {
    const result = decompose([toPart(mesh)], 1e-5);
    assert.equal(result.pieces.length, count);
    assertClose([volumeOf(result) / volume, result.inertial.mass / volume], [1, 1], 1e-5);
    assert.deepEqual(toleranceWarnings("It", result, 1e-5), []);
  }
});

Deno.test("a mesh that is inside out, unwelded or in open objects gives the same solid", () => {
  const { vertices, triangles } = JAW, points = rowsOf(vertices);
  const variants = [
    [{ vertices, triangles: triangles.toReversed() }],
    [{ vertices: triangles.flatMap((i) => points[i]), triangles: [...triangles.keys()] }],
    [{ vertices, triangles: triangles.slice(0, 18) }, { vertices, triangles: triangles.slice(18) }],
    [{ vertices, triangles: triangles.slice(3) }], // a small hole
    [{ vertices, triangles: triangles.with(0, triangles[1]).with(1, triangles[0]) }], // one face flipped
  ];
  for (const parts of variants) {
    const result = decompose(parts.map(toPart), 1e-4);
    assertClose([volumeOf(result) / JAW_VOLUME, result.inertial.mass / JAW_VOLUME], [1, 1], 1e-6);
  }
});

Deno.test("an open sheet keeps its hollow, and weighs as a shell", () => {
  const result = decompose([toPart(revolve([[0, 0], [0.04, 0], [0.04, 0.08]], 64, { closed: false }))], 5e-4);
  const hulls = hullsOf(result), [wall, bottom] = [2 * 0.04 * 0.08, 0.04 ** 2];
  assert.ok(covers(hulls, [0.01, 0, 0]) && covers(hulls, [0.04, 0, 0.04]));
  assert.ok(!covers(hulls, [0.01, 0, 0.001]) && !covers(hulls, [0.039, 0, 0.04]));
  assertClose(result.inertial.center, [0, 0, 0.04 * wall / (wall + bottom)], 1e-5);
});

Deno.test("a sealed hollow stays hollow", () => {
  const cubes = Array.from({ length: 27 }, (_, i) => [i % 3, Math.floor(i / 3) % 3, Math.floor(i / 9)]).toSpliced(
    13,
    1,
  );
  assertClose(volumeOf(decompose([toPart(voxels(cubes))], 0.01)), 26, 1e-6);
});

Deno.test("a bore is narrowed by no more than the tolerance, in a thick ring and a thin disc", () => {
  for (const [bore, outer, height] of [[0.01, 0.02, 0.01], [0.01025, 0.04, 0.0005]]) {
    for (const tolerance of [1e-3, 2e-4, 5e-5]) {
      const hulls = hullsOf(decompose([toPart(ring(bore, outer, height))], tolerance));
      const at = (radius, k) => [radius * Math.cos(k), radius * Math.sin(k), height / 2];
      const clear = bore * Math.cos(Math.PI / 64) - tolerance - 2e-6;
      for (let k = 0; k < 500; k++) assert.ok(!covers(hulls, at(clear, k)) && covers(hulls, at(bore, k)));
    }
  }
});

Deno.test("a cup is one hull only if the tolerance is as large as its inner radius", () => {
  assert.equal(decompose([toPart(CUP)], 0.0365).pieces.length, 1);
  assert.ok(decompose([toPart(CUP)], 0.0352).pieces.length > 1);
});

Deno.test("the pieces of random turned blocks, in f32, cover them and stay within the tolerance", () => {
  const random = new Random(12), draw = (count) => Array.from({ length: count }, () => random.uniform(0, 1));
  for (let trial = 0; trial < Number(Deno.env.get("ELBOW_TRIALS") ?? 8); trial++) {
    const cubes = Array.from({ length: 64 }, (_, i) => [i % 4, (i >> 2) % 4, i >> 4]).filter(() => draw(1)[0] < 0.6);
    const sides = draw(3).map((share) => 0.002 * 30 ** share), turn = draw(4).map((share) => share - 0.5);
    const pose = { position: draw(3), quaternion: turn.map((part) => part / Math.hypot(...turn)) };
    const place = (point) => transformPoint(pose, point.map((value, k) => value * sides[k]));
    const { vertices, triangles } = voxels(cubes), tolerance = Math.min(...sides) * [0.02, 0.3][trial % 2];
    const result = decompose(
      [toPart({ vertices: rowsOf(vertices).flatMap(place).map(Math.fround), triangles })],
      tolerance,
    );
    assert.deepEqual(toleranceWarnings(`Trial ${trial}`, result, tolerance), []);
    assertClose(result.inertial.mass / (sides[0] * sides[1] * sides[2] * cubes.length), 1, 1e-3);
    const hulls = hullsOf(result);
    for (let k = 0; k < 1000; k++) {
      const point = draw(3).map((share) => 4 * share);
      const gaps = (cube) => point.map((value, k) => sides[k] * Math.max(cube[k] - value, 0, value - cube[k] - 1));
      const distance = Math.min(...cubes.map((cube) => Math.hypot(...gaps(cube))));
      if (distance === 0) assert.ok(covers(hulls, place(point)), `trial ${trial}: ${point} is not covered`);
      if (distance > 1.05 * tolerance) assert.ok(!covers(hulls, place(point)), `trial ${trial}: ${point} is covered`);
    }
  }
});

Deno.test("a mesh with no area has no pieces", () => {
  assert.deepEqual(decompose([toPart({ vertices: [0, 0, 0, 1, 0, 0, 2, 0, 0], triangles: [0, 1, 2] })], 1).pieces, []);
});
