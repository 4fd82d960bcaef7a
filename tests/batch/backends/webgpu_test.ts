import assert from "node:assert/strict";
import { Batch } from "../../../lib/batch/batch.ts";
import { createLogger } from "../../../lib/runtime/logger.ts";
import { Random } from "../../../lib/core/random.ts";
import { loadRobot } from "../../../lib/robot/load.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { ROOT, testWith } from "../../support/needs.ts";
import { randomVector } from "../../support/robots/random_robot.ts";
import { inertial, joint, robotOf } from "../../support/robots/rigs.ts";
import { motionOf, PENDULUM, pendulumPoses } from "../fixtures.ts";

const ANGLES = randomVector(new Random(1), 1000, 3);

/** Creates a batch while `navigator.gpu` is `gpu`, and collects its warnings. */
async function createWith(gpu, backend, robot = PENDULUM) {
  const warnings = [];
  const logger = createLogger({ write: (_, message) => warnings.push(message) });
  Object.defineProperty(navigator, "gpu", { value: gpu, configurable: true });
  try {
    return Object.assign(await Batch.create(robot, { backend, logger }), { warnings });
  } finally {
    delete navigator.gpu;
  }
}

/** A batch on a real device that the test can reach, and that reports the given limits in place of its own. */
async function createOnDevice(backend, limits = {}, robot = PENDULUM) {
  const adapter = await navigator.gpu.requestAdapter(), device = await adapter.requestDevice();
  const { maxBufferSize, maxStorageBufferBindingSize, maxComputeWorkgroupsPerDimension } = device.limits;
  const value = { maxBufferSize, maxStorageBufferBindingSize, maxComputeWorkgroupsPerDimension, ...limits };
  Object.defineProperty(device, "limits", { value });
  const gpu = { requestAdapter: () => ({ info: adapter.info, requestDevice: () => device }) };
  return Object.assign(await createWith(gpu, backend, robot), { device });
}

/** The first argument of each later call of a method. */
function spy(object, method) {
  const calls = [], original = object[method].bind(object);
  object[method] = (argument) => (calls.push(argument), original(argument));
  return calls;
}

const MISSING = [
  ["no WebGPU", undefined, /no navigator\.gpu/],
  ["no adapter", { requestAdapter: () => null }, /no adapter/],
  ["no device", { requestAdapter: () => ({ requestDevice: () => Promise.reject(new Error("in use")) }) }, /in use/],
];

for (const [situation, gpu, reason] of MISSING) {
  Deno.test(`with ${situation}, "auto" uses the CPU and says why, and "webgpu" fails clearly`, async () => {
    using batch = await createWith(gpu, "auto");
    assert.deepEqual([batch.backend, batch.adapter, batch.warnings.length], ["cpu", null, 1]);
    assert.match(batch.fallbackReason, reason);
    assert.match(batch.warnings[0], /uses the CPU/);
    assertClose(await batch.forwardKinematics(ANGLES), pendulumPoses(ANGLES), 1e-14);
    await assert.rejects(createWith(gpu, "webgpu"), elbowError("gpu-unavailable", reason, /"auto" or "cpu"/));
  });
}

const test = await testWith("gpu");

test("each of a device's limits splits a batch into chunks, with the same result", async () => {
  using whole = await Batch.create(PENDULUM, { backend: "webgpu" });
  assert.equal(whole.backend, "webgpu");
  const expected = await whole.forwardKinematics(ANGLES);
  for (
    const [limits, ends] of [
      [{ maxBufferSize: 400 * 28 }, [400, 800, 1000]],
      [{ maxStorageBufferBindingSize: 333 * 28 + 8 }, [333, 666, 999, 1000]],
      [{ maxComputeWorkgroupsPerDimension: 7 }, [448, 896, 1000]],
    ]
  ) {
    using batch = await createOnDevice("webgpu", limits);
    const buffers = spy(batch.device, "createBuffer"), reports = [];
    assert.deepEqual(await batch.forwardKinematics(ANGLES, { onProgress: ({ done }) => reports.push(done) }), expected);
    assert.deepEqual(reports, ends);
    assert.ok(buffers.every(({ size }) => size <= batch.device.limits.maxBufferSize));
  }
});

test("the rollout shader for hardware gives the numbers of the one for a software adapter", async () => {
  const link = (name) => `<link name="${name}">${inertial(0.1, [1e-4, 1e-4, 1e-4], "0.1 0 0")}</link>`;
  const robot = await robotOf(`<link name="base"/>${link("upper")}${link("fore")}
    ${joint("shoulder", "base", "upper", { axis: "0 1 0" })}
    ${joint("elbow", "upper", "fore", { axis: "0 1 0", xyz: "0.1 0 0" })}`);
  const friction = Array.from({ length: 21 }, (_, i) => [0.01 * (i % 7), 0.02 * (i % 3)]);
  const options = { torques: Array(70).fill([0, 0]), initialPositions: [0.6, 0.5], friction, historyEvery: 9 };
  const results = [];
  for (const isFallbackAdapter of [true, false]) {
    const adapter = await navigator.gpu.requestAdapter(), requestDevice = () => adapter.requestDevice();
    const gpu = { requestAdapter: () => ({ info: { isFallbackAdapter }, requestDevice }) };
    using batch = await createWith(gpu, "webgpu", robot);
    results.push((await batch.rollout(options)).histories.map(({ positions }) => positions));
  }
  assertClose(results[1], results[0], 1e-6);
});

test("a batch past WebGPU's real buffer and dispatch limits is right in every row", async () => {
  const rows = Math.ceil(2 ** 27 / 28) + 1, period = ANGLES.length - 3;
  const q = new Float64Array(rows).map((_, row) => ANGLES[row % period]);
  using batch = await Batch.create(PENDULUM, { backend: "webgpu" });
  const poses = await batch.forwardKinematics(q), expected = pendulumPoses(ANGLES).flat();
  let worst = 0;
  for (let i = 0; i < 7 * rows; i++) worst = Math.max(worst, Math.abs(poses[i] - expected[i % (7 * period)]));
  assert.ok(worst < 1e-5, `off by ${worst}`);
});

test("later calls reuse the pipeline and buffers", async () => {
  using batch = await createOnDevice("webgpu");
  const [buffers, pipelines] = [spy(batch.device, "createBuffer"), spy(batch.device, "createComputePipeline")];
  for (const q of [ANGLES, ANGLES.slice(900), ANGLES.toReversed()]) {
    assertClose(await batch.forwardKinematics(q), pendulumPoses(q), 1e-5);
  }
  assert.deepEqual([buffers.length, pipelines.length], [4, 1]);
  assert.equal(batch.memory.gpuBytes, buffers.reduce((sum, { size }) => sum + size, 0));
  await batch.release();
  assert.deepEqual([batch.memory.gpuBytes, batch.memory.pipelines], [0, 0]);
  assertClose(await batch.forwardKinematics([1]), pendulumPoses([1]), 1e-5);
});

test(`when the device is lost half way, "auto" finishes on the CPU and warns once`, async () => {
  const robot = await loadRobot("xarm6");
  using batch = await createOnDevice("auto", {}, robot);
  const options = { trajectory: motionOf(robot, 0.01, 2000), historyEvery: 500, payload: { mass: 1 } };
  const expected = await batch.rollout(options);
  assert.equal(batch.lastJob.backend, "cpu", "a small job never pays for a read-back");
  const dispatches = spy(batch.device.queue, "submit"), onProgress = ({ stage }) => stage ?? batch.device.destroy();
  const result = await batch.rollout({ ...options, payload: Array(1500).fill(options.payload), onProgress });
  assert.ok(dispatches.length > 0);
  assert.deepEqual([result.rmsError, result.histories[1499]], [
    new Float64Array(1500).fill(expected.rmsError[0]),
    expected.histories[0],
  ]);
  assert.deepEqual([batch.backend, batch.warnings.length], ["cpu", 1]);
  assert.match(batch.fallbackReason, /lost/);
});

test(`when the device is lost, "webgpu" rejects that call and every later one`, async () => {
  using batch = await createOnDevice("webgpu");
  await batch.forwardKinematics(ANGLES);
  batch.device.destroy();
  for (let i = 0; i < 2; i++) await assert.rejects(batch.forwardKinematics(ANGLES), elbowError("gpu-failed", /lost/));
});

test("a command that the device refuses gives an error, never the last call's poses", async () => {
  using batch = await createOnDevice("webgpu");
  await batch.forwardKinematics(ANGLES);
  const original = batch.device.createBindGroup.bind(batch.device);
  batch.device.createBindGroup = (descriptor) => original({ ...descriptor, entries: [] });
  await assert.rejects(batch.forwardKinematics([1]), elbowError("gpu-failed"));
  batch.device.createBindGroup = original;
  assertClose(await batch.forwardKinematics([1]), pendulumPoses([1]), 1e-5);
});

for (const ending of ["batch.close();", ""]) {
  test(`a process that creates and computes twice exits by itself, ${ending ? "" : "even without "}closing`, async () => {
    const script = `
      import { Batch } from "./lib/batch/batch.ts";
      import { PENDULUM } from "./tests/batch/fixtures.ts";
      for (let i = 0; i < 2; i++) {
        const batch = await Batch.create(PENDULUM, { backend: "webgpu" });
        console.log((await batch.forwardKinematics([0]))[0].toFixed(4));
        ${ending}
      }`;
    const options = { args: ["eval", script], cwd: ROOT, signal: AbortSignal.timeout(120_000) };
    const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), options).output();
    assert.ok(success, new TextDecoder().decode(stderr));
    assert.equal(new TextDecoder().decode(stdout), "2.0000\n2.0000\n");
  });
}
