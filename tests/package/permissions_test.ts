import assert from "node:assert/strict";
import { join } from "node:path";
import { IMPORT } from "../support/front_ends/jupyter.ts";
import { scratchFolder } from "../support/needs.ts";
import { deno, freePort } from "../support/process.ts";

const SET_UP = `${IMPORT}
  using sim = await elbow.Simulation.create({ robot: "xarm6" });
  sim.world.addFloor();
  const run = await sim.moveTo({ position: [0.4, 0.1, 0.3] });`;

async function withNoFlags(body) {
  using folder = scratchFolder();
  folder.write("main.ts", SET_UP + body);
  return await deno(["run", "--quiet", "--no-prompt", join(folder.path, "main.ts")], { cwd: folder.path });
}

Deno.test("a bundled robot plans, simulates and runs batches with no permission flags", async () => {
  const result = await withNoFlags(`
    using batch = await elbow.Batch.create(sim.robot, { backend: "cpu" });
    const { diverged } = await batch.rollout({ trajectory: run, initialPositions: Array(3000).fill(sim.robot.home) });
    console.log(run.finalPosition[0].toFixed(3), diverged.includes(1));`);
  assert.deepEqual(result, { code: 0, output: "0.400 false\n", errors: "" });
});

Deno.test("each feature that needs a flag names it", async () => {
  const needs = {
    'elbow.loadRobot("arm.urdf")': "--allow-read",
    [`elbow.loadRobot("http://127.0.0.1:${freePort()}/arm.urdf")`]: "--allow-net",
    'elbow.readTrajectory("moves.csv", sim.robot)': "--allow-read",
    'elbow.loadSnapshot("state.json")': "--allow-read",
    'run.save("run.csv")': "--allow-write",
    "elbow.plotRun(run).toHtml()": "--allow-read",
    "elbow.SimulationPool.create({ workers: 1 })": "--allow-read",
    "sim.manualControl()": "--allow-(read|net)",
  };
  const calls = Object.keys(needs).map((call) =>
    `await ${call}.catch((e) => console.log(e.code, JSON.stringify(e.message)));`
  );
  const lines = (await withNoFlags(calls.join("\n"))).output.trim().split("\n");
  assert.equal(lines.length, calls.length);
  Object.values(needs).forEach((flag, i) => assert.match(lines[i], new RegExp(`^permission-denied .*${flag}`)));
});
