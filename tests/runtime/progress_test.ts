import assert from "node:assert/strict";
import { ROOT } from "../support/needs.ts";
import { deno } from "../support/process.ts";

const script = (isTerminal, body) =>
  `Deno.stderr.isTerminal = () => ${isTerminal};
   const { progressBar, Simulation } = await import("./mod.ts");
   const sim = await Simulation.create({ robot: "ur5e", realTimeFactor: 1 }), still = Array(130).fill(sim.robot.home);
   ${body}`;

Deno.test("in a terminal a long run gets a bar that goes away, unless it has its own onProgress", async () => {
  const body =
    `await sim.runTrajectory(still); console.error("|"); await sim.runTrajectory(still, { onProgress() {} });`;
  const [first, second] = (await deno(["eval", script(true, body)], { cwd: ROOT })).errors.split("|\n");
  assert.match(first, /^\rRunning █+░* \d+%/);
  assert.ok(first.endsWith("\r\x1b[K") && second === "");
});

Deno.test("in a pipe only a bar that was asked for is written, once", async () => {
  const body =
    `await sim.runTrajectory(still); await sim.runTrajectory(still.slice(100), { onProgress: progressBar("A\\x1b") });`;
  assert.match((await deno(["eval", script(false, body)], { cwd: ROOT })).errors, /^A\\x1b █{24} 100% in [\d.]+ s\n$/);
});
