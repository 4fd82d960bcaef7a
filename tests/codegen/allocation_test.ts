import assert from "node:assert/strict";
import { ROOT } from "../support/needs.ts";

Deno.test("once warm, stepping and inverseDynamicsInto allocate nothing", async () => {
  // With V8 on one thread, optimisation follows the count of calls, not the load on the machine.
  const args = ["run", "--allow-all", "--v8-flags=--single-threaded", "tests/codegen/allocation_probe.ts"];
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd: ROOT }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
  const { control, ...hotCalls } = JSON.parse(new TextDecoder().decode(stdout));
  assert.ok(control >= 16, `a new array was measured at ${control} bytes`);

  // The smallest object takes 12 bytes, so under one byte a call is the noise of measuring.
  assert.deepEqual(Object.entries(hotCalls).filter(([, bytes]) => !(bytes !== null && bytes < 1)), []);
});
