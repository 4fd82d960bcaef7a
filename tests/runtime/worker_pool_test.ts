import assert from "node:assert/strict";
import { WorkerPool } from "../../lib/runtime/worker_pool.ts";
import { elbowError } from "../support/assert.ts";

const SOURCE = `
  import { serve } from ${JSON.stringify(import.meta.resolve("../../lib/runtime/worker_pool.ts"))};
  serve((n) => {
    if (n === "throw") throw new Error("refused");
    if (n !== "die") return [2 * n];
    setTimeout(() => { throw new Error("crashed"); });
    return new Promise(() => {});
  });`;

Deno.test("a dead worker fails its own request alone, and is replaced", async () => {
  const url = `data:text/javascript,${encodeURIComponent(SOURCE)}`;
  const pool = new WorkerPool(() => new Worker(url, { type: "module" }), 2);
  const outcomes = await Promise.allSettled([1, "die", "die", 2, "throw", 3].map((n) => pool.run(() => [n])));
  pool.close();
  assert.deepEqual(outcomes.map(({ value }) => value), [2, undefined, undefined, 4, undefined, 6]);
  elbowError("worker-failed", /died.*crashed/)(outcomes[1].reason);
  elbowError("worker-failed", /refused/)(outcomes[4].reason);
});
