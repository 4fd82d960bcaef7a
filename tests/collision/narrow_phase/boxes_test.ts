import assert from "node:assert/strict";
import { frameOfPose, ORIGIN, pointIn } from "../../../lib/collision/frame.ts";
import { colliderGap, gapAlong, gapBeyond, nearest, Witness } from "../../../lib/collision/narrow_phase/distance.ts";
import { Compound } from "../../../lib/collision/shapes/collider.ts";
import { Convex } from "../../../lib/collision/shapes/convex.ts";
import { identityPose } from "../../../lib/core/pose.ts";
import { Random } from "../../../lib/core/random.ts";
import { addScaled, cross, minus, norm, times, unit, vector3 } from "../../../lib/core/vector.ts";
import { assertClose } from "../../support/assert.ts";

const random = new Random(3);
const normals = (length, scale = 1) => Array.from({ length }, () => scale * random.normal());
const length = () => random.uniform(0.005, 0.1);
const SHAPES = {
  box: () => new Convex("box", [length(), length(), length()]),
  capsule: () => new Convex("capsule", [0, 0, length()], length()),
  cylinder: (radius = length()) => new Convex("cylinder", [radius, radius, length()]),
};
/** Any turn, one about z, a right angle, and nearly a right angle: the last three leave faces or edges parallel. */
const TURNS = [
  () => normals(4),
  () => [0, 0, ...normals(2)],
  () => [0, 0, 0, 1].with(Math.floor(random.uniform(0, 4)), 1),
  () => TURNS[2]().map((entry) => entry + 10 ** random.uniform(-12, -3) * random.normal()),
];

function place(convex, turn) {
  const compound = new Compound([[{ convex, origin: identityPose() }, {}]]), q = turn();
  compound.moveTo(frameOfPose({ position: normals(3, 0.05), quaternion: q.map((entry) => entry / Math.hypot(...q)) }));
  return compound.colliders[0];
}

function shift({ compound }, by) {
  compound.moveTo(compound.frame.map((value, k) => k < ORIGIN ? value : value + by[k - ORIGIN]));
}

/** The signed distance from a point to a box, in closed form. */
function distanceToBox({ frame, convex }, point) {
  const local = new Float64Array(3);
  pointIn(frame, Float64Array.from(point), local);
  const outside = local.map((value, k) => Math.abs(value) - convex.half[k]);
  return norm(outside.map((value) => Math.max(0, value))) + Math.min(0, Math.max(...outside));
}

Deno.test("two boxes have the distance that the iterative search finds, or the least overlap of their 15 axes", () => {
  let overlapping = 0;
  for (let trial = 0; trial < 4000; trial++) {
    const [a, b] = [0, 1].map(() => place(SHAPES.box(), TURNS[trial % 4])), label = `trial ${trial}`;
    const [ofA, ofB] = [a, b].map(({ frame: f }) => [0, 1, 2].map((k) => [f[k], f[3 + k], f[6 + k]]));
    const axes = [...ofA, ...ofB, ...ofA.flatMap((u) => ofB.map((v) => cross(u, v)))]
      .filter((axis) => norm(axis) > 0).flatMap((axis) => [unit(axis), times(unit(axis), -1)]);
    const widest = Math.max(...axes.map((axis) => gapAlong(a, b, axis)));
    if (widest < 0) overlapping++;
    const { distance, normal, pointA, pointB } = nearest(a, b, Infinity);
    assertClose(distance, widest < 0 ? widest : colliderGap(a, b, Infinity), 1e-8, label);
    assertClose(gapAlong(a, b, normal), distance, 1e-9, label);
    assertClose([distanceToBox(a, pointA), distanceToBox(b, pointB)], [0, 0], 1e-7, label);
    assertClose(minus(pointB, pointA), times(normal, distance), 1e-12, label);
  }
  assert.ok(overlapping > 1000 && overlapping < 3000, `${overlapping} overlap`);
});

Deno.test("a rod that is sunk half-way into the side of another overlaps it by that much", () => {
  const rod = (position, angle) => {
    const origin = { position, quaternion: [0, Math.sin(angle / 2), 0, Math.cos(angle / 2)] };
    return new Compound([[{ convex: new Convex("box", [0.02, 0.001, 0.001]), origin }, {}]]).colliders[0];
  };
  const a = rod([0, 0, 0], 0), b = rod([0.02001, -0.001, -0.01385], Math.PI / 4);
  assertClose([nearest(a, b, 0).distance, nearest(b, a, 0).distance], [-0.001, -0.001], 1e-9);
});

Deno.test("a ball near a box, or deep in it, has the signed distance of its centre less its radius", () => {
  for (let trial = 0; trial < 1000; trial++) {
    const radius = length(), box = place(SHAPES.box(), TURNS[0]);
    const ball = place(new Convex("capsule", [0, 0, 0], radius), TURNS[0]);
    const expected = distanceToBox(box, vector3(ball.frame, ORIGIN)) - radius;
    assertClose([nearest(box, ball, 9).distance, nearest(ball, box, 9).distance], [expected, expected], 1e-9);
  }
});

Deno.test("a kept witness never changes whether two shapes are found within a margin", () => {
  const makers = Object.values(SHAPES), within = 0.002;
  let near = 0, count = 0;
  for (let trial = 0; trial < 180; trial++) {
    const [a, b] = [trial % 3, Math.floor(trial / 3) % 3].map((k) => place(makers[k](), TURNS[trial % 4]));
    const witness = new Witness();
    shift(b, [0, 0, 1]);
    const far = nearest(a, b, 9);
    shift(b, addScaled(minus(far.pointA, far.pointB), far.normal, within / 2));
    for (let step = 0; step < 30; step++, count++) {
      shift(b, normals(3, 4e-4));
      const { distance } = nearest(a, b, 9);
      if (distance <= within) near++;
      for (const gap of [gapBeyond(a, b, within, 0.01, witness), gapBeyond(a, b, within, 0.01)]) {
        assert.equal(gap <= within, distance <= within, `trial ${trial}`);
        assert.ok(gap <= Math.max(0, distance) + 1e-9, `trial ${trial}`);
      }
    }
  }
  assert.ok(near > count / 4 && near < 0.9 * count, `${near} of ${count} are near`);
});
