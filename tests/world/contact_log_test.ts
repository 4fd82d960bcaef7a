import assert from "node:assert/strict";
import { Random } from "../../lib/core/random.ts";
import { ContactLog } from "../../lib/world/contact_log.ts";

Deno.test("the log has one sum for each pair of parts, in order of arrival, for few pairs and for many", () => {
  const random = new Random(1), log = new ContactLog();
  for (const count of [3, 12, 4]) {
    const parts = Array.from({ length: count }, (_, id) => ({ id, arm: null })), expected = new Map();
    log.begin();
    for (let i = 0; i < 200; i++) {
      const [a, b] = [0, 1].map(() => parts[Math.floor(random.uniform(0, count))]);
      if (a === b) continue;
      const key = `${[a.id, b.id].sort()}`, [first, force, load] = expected.get(key) ?? [a, 0, 0];
      expected.set(key, [first, force + (first === a ? i : -i), load + 1]);
      const zero = [0, 0, 0];
      log.add({ a, b, force: [i, 0, 0], moment: zero, point: zero, normal: zero, normalForce: 1, depth: 0 });
    }
    const sums = () => log.active.map(({ a, force, normalForce }) => [a, force[0], normalForce]);
    assert.deepEqual(sums(), [...expected.values()]);
    const ofFirst = [...expected.keys()].filter((key) => key.startsWith("0,")).length;
    log.rest(new Set([parts[0]]));
    assert.deepEqual([log.active.length, log.resting.size], [expected.size - ofFirst, ofFirst]);
    log.wake(parts[0]);
    assert.deepEqual(new Set(sums()), new Set(expected.values()));
  }
});
