import assert from "node:assert/strict";
import { Batch, loadRobot, parseRobot, tuneGains } from "../../../mod.ts";
import { kernelsOf } from "../../../lib/mechanics/kernels.ts";
import { elbowError } from "../../support/assert.ts";
import { ROOT, testWith } from "../../support/needs.ts";
import { deno } from "../../support/process.ts";
import { randomUrdf } from "../../support/robots/random_robot.ts";

const test = await testWith("gpu");
const xarm = await loadRobot("xarm6");

/** One small call of each kind. */
const callsOf = (batch, { home } = batch.robot) => ({
  rows: (options) => batch.forwardDynamics(home, home, home, options),
  ik: (options) => batch.inverseKinematics([0.3, 0, 0.3, 1, 0, 0, 0], options),
  rollout: (options) => batch.rollout({ trajectory: [home], ...options }),
  tuning: (options) => tuneGains(batch, { law: "pd", trajectory: [home], candidates: 10, rounds: 1, ...options }),
});

/** The reports of a call that is cancelled at the first. */
async function cancelledAtFirstReport(call) {
  const reports = [], controller = new AbortController();
  const onProgress = (progress) => (reports.push(progress), controller.abort());
  await assert.rejects(call({ onProgress, signal: controller.signal }), elbowError("aborted"));
  return reports;
}

test("a long shader is announced before it is compiled; a compiled one is not announced", async () => {
  using batch = await Batch.create(xarm, { backend: "webgpu" });
  for (const [name, call] of Object.entries(callsOf(batch))) {
    const total = name === "tuning" ? 10 : 1;
    assert.deepEqual(await cancelledAtFirstReport(call), [{ done: 0, total, stage: "compiling" }], name);
    assert.equal(batch.memory.pipelines, 0, name);
  }
  const stages = [], onProgress = ({ stage }) => stages.push(stage);
  for (let i = 0; i < 2; i++) await callsOf(batch).rows({ onProgress });
  assert.deepEqual(stages, ["compiling", undefined, undefined]);
});

Deno.test("a large robot's kernels are announced before they are traced, once", async () => {
  const robot = await parseRobot(randomUrdf(3, { joints: 36 }));
  assert.ok(robot.dof >= 20);
  using batch = await Batch.create(robot, { backend: "cpu" });
  const { tuning: _, ...calls } = callsOf(batch);
  for (const call of Object.values(calls)) {
    assert.deepEqual(await cancelledAtFirstReport(call), [{ done: 0, total: 1, stage: "compiling" }]);
  }
  const kernels = kernelsOf(robot.model), events = [], pose = kernels.pose.bind(kernels);
  kernels.pose = (link) => (events.push("kernel"), pose(link));
  const onProgress = ({ stage = "done" }) => events.push(stage);
  for (let i = 0; i < 2; i++) await batch.forwardKinematics(robot.home, { onProgress });
  assert.deepEqual(events, ["compiling", "kernel", "done", "kernel", "done"]);
});

/** What a process writes before and after it makes its first shader. */
async function aroundCompiling(setup) {
  const script = `
    ${setup}
    const { Batch, loadRobot } = await import("./mod.ts"), { createShaderModule } = GPUDevice.prototype;
    GPUDevice.prototype.createShaderModule = function (source) {
      console.error("|");
      return createShaderModule.call(this, source);
    };
    const robot = await loadRobot("xarm6"), batch = await Batch.create(robot, { backend: "webgpu" });
    await batch.forwardDynamics(robot.home, robot.home, robot.home);`;
  return (await deno(["eval", script], { cwd: ROOT })).errors.split("|\n");
}

test("a terminal says that a shader is being compiled, before it is", async () => {
  const [before, after] = await aroundCompiling("Deno.stderr.isTerminal = () => true;");
  assert.match(before, /\rComputing ░+ 0%, compiling.\[K$/);
  assert.ok(after.endsWith("\r\x1b[K"));
});

test("so does a notebook, whose messages need a turn of the event loop", async () => {
  const [before] = await aroundCompiling(`
    const broadcast = async (_, { data }) => void setTimeout(() => console.error(data["text/html"]));
    Object.defineProperty(globalThis, "Deno", { value: Object.create(Deno, { jupyter: { value: { broadcast } } }) });`);
  assert.match(before, /<progress value="0".* 0%, compiling\n$/);
});
