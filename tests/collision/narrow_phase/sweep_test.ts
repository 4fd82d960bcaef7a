import assert from "node:assert/strict";
import { frameOfPose } from "../../../lib/collision/frame.ts";
import { nearest } from "../../../lib/collision/narrow_phase/distance.ts";
import { sweep } from "../../../lib/collision/narrow_phase/sweep.ts";
import { Compound } from "../../../lib/collision/shapes/collider.ts";
import { Convex } from "../../../lib/collision/shapes/convex.ts";
import { identityPose } from "../../../lib/core/pose.ts";
import { Random } from "../../../lib/core/random.ts";
import { multiplyQuaternions, quaternionFromAxisAngle } from "../../../lib/core/rotation.ts";
import { plus, times, unit } from "../../../lib/core/vector.ts";
import { assertClose } from "../../support/assert.ts";

const SLOP = 1e-5;

/** A collider that has proposed a step, and a function that moves it to any share of that step. */
function moving(convex, position, { shift = [0, 0, 0], axis = [0, 0, 1], angle = 0, quaternion = [0, 0, 0, 1] } = {}) {
  const compound = new Compound([[{ convex, origin: identityPose() }, {}]]);
  const frameAt = (time) =>
    frameOfPose({
      position: plus(position, times(shift, time)),
      quaternion: multiplyQuaternions(quaternionFromAxisAngle(axis, angle * time), quaternion),
    });
  compound.moveTo(frameAt(0));
  compound.sweepTo(frameAt(1), 0);
  return Object.assign(compound.colliders[0], { goTo: (time) => compound.moveTo(frameAt(time)) });
}

const box = (...half) => new Convex("box", half), ball = (radius) => new Convex("capsule", [0, 0, 0], radius);

Deno.test("a sweep gives the time and the normal at which two balls meet, and moves nothing", () => {
  const a = moving(ball(0.5), [-2, 0.6, 0], { shift: [4, 0, 0] }), before = [...a.frame];
  const { time, nearest: { normal } } = sweep(a, moving(ball(0.5), [0, 0, 0]), SLOP);
  assertClose([time, normal], [0.3, [0.8, -0.6, 0]], 1e-4);
  assert.deepEqual([...a.frame], before);
});

Deno.test("a sweep finds a post that a turning rod is clear of at both ends of the step", () => {
  const rod = moving(box(0.15, 0.002, 0.002), [0, 0, 0], { angle: 3 });
  const { time } = sweep(rod, moving(new Convex("cylinder", [0.003, 0.003, 0.1]), [0, 0.1, 0]), SLOP);
  assertClose(3 * time, Math.acos(0.05), 3e-4);
});

Deno.test("a box that slides onto a flush one only grazes it, and hits one that stands higher", () => {
  const onto = (height) =>
    sweep(
      moving(box(0.02, 0.02, 0.02), [-0.03, 0, 0.02], { shift: [0.02, 0, 0] }),
      moving(box(0.5, 0.5, 0.5), [0.5, 0, height - 0.5]),
      SLOP,
    );
  assert.deepEqual([onto(-1e-6), onto(1e-6).grazes, onto(1e-4).grazes], [null, true, false]);
  assertClose([onto(1e-6).nearest.normal, onto(1e-4).nearest.normal], [[0, 0, -1], [1, 0, 0]], 1e-6);
});

Deno.test("a sweep agrees with sampling the step, for random shapes and motions", () => {
  const random = new Random(1), vector = (size) => [0, 0, 0].map(() => random.normal(0, size));
  const draw = () => {
    const [x, y, z] = [0, 0, 0].map(() => 0.2 * 100 ** -random.uniform());
    const shapes = [box(x, y, z), new Convex("cylinder", [x, x, z]), new Convex("capsule", [0, 0, z], x)];
    return moving(shapes[Math.floor(random.uniform(0, 3))], vector(0.07), {
      shift: vector(0.1),
      axis: unit(vector(1)),
      angle: random.uniform(0, 2),
      quaternion: quaternionFromAxisAngle(unit(vector(1)), random.uniform(0, 3)),
    });
  };
  let hits = 0;
  for (let trial = 0; trial < 200; trial++) {
    const a = draw(), b = draw(), impact = sweep(a, b, SLOP);
    const distanceAt = (time) => (a.goTo(time), b.goTo(time), nearest(a, b, Infinity).distance);
    if (impact?.time === 0) continue;
    for (let k = 0; k <= 50; k++) assert.ok(distanceAt((impact?.time ?? 1) * k / 50) > -2.1 * SLOP, `trial ${trial}`);
    if (impact !== null) assert.ok(distanceAt(impact.time) < 0, `trial ${trial}`);
    if (impact !== null) hits++;
  }
  assert.ok(hits > 15, `only ${hits} hit`);
});
