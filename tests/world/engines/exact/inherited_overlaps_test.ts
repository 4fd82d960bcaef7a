import assert from "node:assert/strict";
import { InheritedOverlaps } from "../../../../lib/world/engines/exact/inherited_overlaps.ts";

Deno.test("an overlap presses with the force that it arrived with, whatever an earlier hand-over saw", () => {
  const [a, b] = [1, 2].map((id) => ({ id, stiffness: null })), overlaps = new InheritedOverlaps();
  overlaps.admit([], [{ a, b, normalForce: 5 }]);
  overlaps.closeAdmission();
  overlaps.admit([a], [{ a, b, normalForce: 3 }]);
  const { preload } = overlaps.apply({ a: { part: a }, b: { part: b }, points: [{ gap: -0.001 }] });
  assert.deepEqual(preload, { depth: 0.001, force: 3 });
});
