import assert from "node:assert/strict";
import { identityPose } from "../../../lib/core/pose.ts";
import { Random } from "../../../lib/core/random.ts";
import { dot, minus, plus, times, unit } from "../../../lib/core/vector.ts";
import { HullBuilder } from "../../../lib/world/engines/rapier/colliders.ts";
import { frameOfPose } from "../../../lib/collision/frame.ts";
import { colliderGap, nearest } from "../../../lib/collision/narrow_phase/distance.ts";
import { manifoldOf } from "../../../lib/collision/narrow_phase/manifold.ts";
import { Compound } from "../../../lib/collision/shapes/collider.ts";
import { solidsOf } from "../../../lib/collision/shapes/solids.ts";
import { assertClose } from "../../support/assert.ts";
import { rapierCollider } from "../../support/oracles/rapier_collider.ts";

const colliders = new HullBuilder(), random = new Random(1);
const SHAPES = [
  { kind: "box", size: [0.04, 0.06, 0.08] },
  { kind: "box", size: [1, 0.8, 0.04] },
  { kind: "sphere", radius: 0.03 },
  { kind: "capsule", radius: 0.03, length: 0.2 },
  { kind: "cylinder", radius: 0.03, length: 0.1 },
  { kind: "mesh", parts: [{ vertices: Float64Array.from({ length: 900 }, () => 0.02 * random.normal()) }] },
];

/** Two shapes 1 m apart, turned at random or by right angles, and a way to move the second. */
function* pairs(count) {
  const normals = (length) => Array.from({ length }, () => random.normal());
  const turn = (aligned) => {
    const q = aligned ? [0, 0, 0, 1].with(Math.floor(random.uniform(0, 4)), 1) : normals(4);
    return q.map((entry) => entry / Math.hypot(...q));
  };
  for (const [i, first] of SHAPES.entries()) {
    for (const second of SHAPES.slice(i)) {
      const [a, b] = [first, second].map((geometry) =>
        new Compound(solidsOf(colliders, { geometry, origin: identityPose() }).map((solid) => [solid, {}])).colliders[0]
      );
      for (let k = 0; k < count; k++) {
        const position = times(k % 2 ? [0, 0, 1] : unit(normals(3)), 1.5), quaternion = turn(k % 2);
        const shift = (by) => b.compound.moveTo(frameOfPose({ position: plus(position, by), quaternion }));
        a.compound.moveTo(frameOfPose({ position: [0, 0, 0], quaternion: turn(k % 2) }));
        shift([0, 0, 0]);
        yield { a, b, shift, label: `${first.kind} and ${second.kind}` };
      }
    }
  }
}

Deno.test("the distance between shapes that are apart agrees with Rapier's", () => {
  for (const { a, b, label } of pairs(20)) {
    const expected = rapierCollider(a).contactCollider(rapierCollider(b), 9).distance;
    assertClose([nearest(a, b, 9).distance, colliderGap(a, b, 9)], [expected, expected], 1e-3, label);
  }
});

Deno.test("shapes brought to a known gap have that gap, a unit normal and a patch, also when they just touch", () => {
  for (const { a, b, shift, label } of pairs(40)) {
    const far = nearest(a, b, 9);
    for (const gap of [1e-3, 1e-6, 0, -1e-7, -1e-5, -1e-3]) {
      shift(plus(minus(far.pointA, far.pointB), times(far.normal, gap)));
      const found = nearest(a, b, 0.1), { points } = manifoldOf(a, b, found);
      // Corners that overlap may have a shorter way out than the way they came.
      assert.ok(found.distance > gap - 2e-6 && found.distance < Math.max(gap, 0) + 2e-6, `${label}: ${found.distance}`);
      assertClose(dot(found.normal, found.normal), 1, 1e-6, label);
      assertClose(Math.min(...points.map((point) => point.gap)), found.distance, 5e-5, label);
    }
  }
});
