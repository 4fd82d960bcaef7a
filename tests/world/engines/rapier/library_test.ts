import assert from "node:assert/strict";
import { loadRapier, requireRapier } from "../../../../lib/world/engines/rapier/library.ts";
import { deno } from "../../../support/process.ts";

async function probe(...flags) {
  const script = import.meta.resolve("../../../support/probes/launch_probe.ts");
  const { code, output, errors } = await deno(["run", "--no-prompt", ...flags, script]);
  assert.equal(code, 0, errors);
  return JSON.parse(output);
}

Deno.test("Rapier starts only when it is needed, or ahead of time with no permissions, to the same effect", async () => {
  const lazy = await probe("--allow-read"), eager = await probe();
  assert.deepEqual([lazy.picking.started, lazy.dropping.started], [0, 1]);
  assert.deepEqual([eager.picking.started, eager.dropping.started], [1, 1]);
  assert.ok(Math.abs(lazy.picking.height - 0.2) < 0.005 && Math.abs(lazy.dropping.height - 0.02) < 0.001);
  assert.deepEqual([lazy.picking.height, lazy.dropping.height], [eager.picking.height, eager.dropping.height]);
});

Deno.test("there is one Rapier, however it is asked for", async () => {
  assert.equal(await loadRapier(), requireRapier());
});
