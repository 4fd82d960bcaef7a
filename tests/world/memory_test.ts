import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../support/needs.ts";

/** Each workload of the probe, and how many of its steps or cycles must have had contact. */
const WORKLOADS = { steps: 250_000, simulations: 1000, bodies: 10_000 };

Deno.test("memory grows under 20 MB over 1,000,000 steps, 1,000 simulations or 10,000 bodies", async () => {
  const probe = ["run", "--allow-all", "--v8-flags=--expose-gc", join(ROOT, "tests/support/probes/memory_probe.ts")];
  const outputs = await Promise.all(
    Object.keys(WORKLOADS).map((name) =>
      new Deno.Command(Deno.execPath(), { args: [...probe, name], cwd: ROOT, stderr: "inherit" }).output()
    ),
  );
  Object.entries(WORKLOADS).forEach(([name, least], i) => {
    assert.ok(outputs[i].success, `${name}: the probe failed`);
    const { growth, touching } = JSON.parse(new TextDecoder().decode(outputs[i].stdout));
    assert.ok(touching >= least, `${name}: only ${touching} had contact`);
    assert.ok(growth < 20e6, `${name}: memory grew by ${growth} bytes`);
  });
});
