import assert from "node:assert/strict";
import { join } from "node:path";
import { Pacer } from "../../../lib/sim/run/pacer.ts";
import { computedTorque, jointTrajectory, RunError } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { corpus, scratchFolder, testWith } from "../../support/needs.ts";
import { inertial, joint, lever, robotOf, simulate, wheel } from "../../support/robots/rigs.ts";

const corpusTest = await testWith("corpus");
const failure = (promise) => promise.then(() => assert.fail("it did not fail"), (error) => error);

corpusTest("the servo takes the published xArm6 through a sine sweep to within 1 mm", async () => {
  using sim = await simulate(corpus("xarm/xarm6_robot.urdf"), {
    jointLimits: Array(6).fill([-3.14, 3.14]),
    torqueLimits: Array(6).fill([-50, 50]),
  });
  const rows = Array.from(
    { length: 300 },
    (_, i) => [1, 0.8, 0.6, 0.4, 0.2, 0.1].map((scale) => 0.5 * Math.sin(4 * Math.PI * i / 299 / 2) * scale),
  );
  const run = await sim.runTrajectory(rows);
  assertClose(run.finalPosition, sim.robot.forwardKinematics(rows[299]).position, 1e-3 / Math.sqrt(3));
  assertClose(run.desiredPositions, rows, 1e-12);
  assertClose([run.time.length, sim.time], [300, 3], 1e-12);
  assert.ok([...run.positions].some((q) => sim.checkCollisions(q).some(({ a }) => a === "link_base")));
});

Deno.test("a run goes through physics: its torques are those that the motion needs", async () => {
  using sim = await simulate(lever({ damping: 2, friction: 0.5 }), { timeStep: 0.001 });
  const run = await sim.runTrajectory(jointTrajectory({ start: [0], end: [1], duration: 1 }));
  assertClose(run.torques.at(499), [4.905 * Math.cos(0.5) + 2 * 1.875 + 0.5], 0.02);
  assertClose(run.toolPositions.at(499), [0.5 * Math.cos(0.5), 0, 0.5 * Math.sin(0.5)], 1e-9);
  assert.deepEqual(run.limitHits, []);
});

Deno.test("a run reports its errors and the limits that it met, then holds its end", async () => {
  using sim = await simulate(wheel(1, { range: [-1, 1], velocity: 1, effort: 4 }));
  const run = await sim.runTrajectory(Array(200).fill([2]));
  assert.deepEqual(run.limitHits.map(({ kind }) => kind), ["torque", "velocity", "position"]);
  assert.deepEqual(run.limitHits[0].step, 0);
  assert.deepEqual(run.limitHits[1].step, 24, "1 rad/s takes 0.25 s at 4 rad/s²");
  const errors = [...run.positions.column(0)].map((q) => 2 - q);
  assertClose([run.maxError, run.rmsError], [errors[0], Math.hypot(...errors) / Math.sqrt(200)], 1e-12);
  sim.step(100);
  assertClose(sim.getJointPositions(), [1], 1e-9);
});

Deno.test("sparse timed rows are joined smoothly, without overshoot", async () => {
  using sim = await simulate(wheel(1));
  const run = await sim.runTrajectory({ time: [10, 10.1, 12, 12.505], positions: [[0], [1], [1.01], [0]] });
  assert.equal(run.time.length, 251);
  assertClose([9, 199, 250].map((row) => run.positions.at(row)), [1, 1.01, 0], 1e-9);
  assertClose(Math.max(...run.positions.data), 1.01, 1e-9);
});

Deno.test("a plain function is a controller, and is told of the load for that run only", async () => {
  using sim = await simulate(lever());
  const inputs = [];
  const hold = (input) => {
    inputs.push(input);
    return [-0.5 * (input.gravity[2] + input.toolWrench[2])];
  };
  const run = await sim.runController(hold, Array(50).fill([0]), {
    gravity: [0, 0, -2],
    toolWrench: [0, 0, -6, 0, 0, 0],
  });
  assertClose([run.maxError, run.torques.at(-1)], [0, 4], 1e-12);
  assert.deepEqual([inputs[7].step, inputs[7].time, inputs[7].toolWrench], [7, 0.07, [0, 0, -6, 0, 0, 0]]);
  sim.step();
  assertClose(sim.getJointTorques(), [4.905], 1e-9);
});

Deno.test("a controller that returns NaN or throws stops the run and keeps its data", async () => {
  using sim = await simulate("xarm6");
  const rows = Array(100).fill(sim.robot.home);
  const error = await failure(sim.runController(({ step }) => [0, 0, step < 12 ? 0 : NaN, 0, 0, 0], rows));
  elbowError("diverged", /step 12/, /"joint3"/, /gains/)(error);
  assert.ok(error instanceof RunError);
  assert.deepEqual([error.run.positions.length, error.run.positions.at(-1)], [12, sim.getJointPositions()]);

  const cause = new RangeError("mine");
  const thrown = await failure(sim.runController(() => {
    throw cause;
  }, rows));
  elbowError("callback-failed", /step 0/, /mine/)(thrown);
  assert.equal(thrown.cause, cause);
  await assert.rejects(sim.runController(() => [0], rows), elbowError("invalid-argument", /6 torques/));
});

Deno.test("gains that blow up stop the run, with or without limits to hide it", async () => {
  for (const robot of [wheel(0.1), wheel(0.1, { range: [-2, 2] }), wheel(0.1, { effort: 50 }), "xarm6"]) {
    using sim = await simulate(robot);
    const move = jointTrajectory({ start: sim.robot.home, end: sim.robot.home.map(() => -0.5), duration: 5 });
    const error = await failure(sim.runController(computedTorque(sim.robot, { kp: 1e6, kd: 2e3 }), move));
    elbowError("diverged", /step \d+/, /joint "\w+"/, /Lower .*gains/)(error);
    assert.ok(error.run.time.length > 0 && error.run.positions.data.every(Number.isFinite));
  }
});

Deno.test("a run reports progress, refuses meddling and can be cancelled", async () => {
  using sim = await simulate(wheel(1), { realTimeFactor: 2 });
  const controller = new AbortController();
  const onProgress = ({ done, total }) => {
    assert.equal(total, 1000);
    if (done >= 5) controller.abort();
  };
  const running = failure(sim.runTrajectory(Array(1000).fill([1]), { signal: controller.signal, onProgress }));
  assert.throws(() => sim.step(), elbowError("busy"));
  const error = await running;
  elbowError("aborted")(error);
  assertClose(sim.time, error.run.time.at(-1), 0);
  assert.ok(error.run.time.length >= 5 && error.run.time.length < 1000);
});

Deno.test("closing a simulation stops its run", async () => {
  const sim = await simulate(wheel(1), { realTimeFactor: 1 });
  const running = failure(sim.runTrajectory(Array(1000).fill([1])));
  sim.close();
  elbowError("closed")(await running);
});

Deno.test("pacing does not drift when every timer is late", () => {
  let clock = 0;
  const pacer = new Pacer(0.01, 0.5, () => clock);
  for (let steps = 1; steps <= 1000; steps++) {
    clock += 0.3;
    const pause = pacer.pause(steps);
    if (pause !== undefined) clock += pause + 3;
  }
  assertClose(clock, 20_003, 1e-6);
});

Deno.test("a saved run reads back exactly, and a joint's name cannot become a formula", async () => {
  using folder = scratchFolder();
  using sim = await simulate(robotOf(`<link name="base"/><link name="w">${inertial(1, [1, 1, 1])}</link>
    ${joint("=cmd(&quot;a,b&quot;)", "base", "w")}`));
  const run = await sim.runTrajectory(jointTrajectory({ start: [0], end: [-1], duration: 30 }));
  await run.save(join(folder.path, "run.csv"));
  const [header, ...lines] = (await Deno.readTextFile(join(folder.path, "run.csv"))).trimEnd().split("\n");
  const quoted = ["position", "velocity", "torque", "desired"].map((quantity) => `"'=cmd(""a,b"")_${quantity}"`);
  assert.equal(header, `time,${quoted},tool_x,tool_y,tool_z`);
  const columns = [run.time, run.positions.data, run.velocities.data, run.torques.data, run.desiredPositions.data];
  columns.forEach((column, k) => assertClose(lines.map((line) => Number(line.split(",")[k])), column, 0));

  await assert.rejects(run.save(folder.path), elbowError("io", /folder/));
  assert.deepEqual([...Deno.readDirSync(folder.path)].map(({ name }) => name), ["run.csv"]);
});

Deno.test("a run warns of a start off the trajectory, an end stop, and a torque that flips between its limits", async () => {
  const warnings = [];
  const logger = { debug() {}, info() {}, warn: (message) => warnings.push(message), error() {} };
  using sim = await simulate(wheel(1, { range: [-1, 1], effort: 5 }), { logger });
  await sim.runTrajectory(Array(300).fill([30]));
  assert.match(warnings.splice(0).join(), /starts with joint "axle" at 30.*position limit.*radians/);
  sim.reset();
  await sim.runController(({ step }) => [step % 2 ? 6 : -6], Array(50).fill([0]));
  assert.match(warnings.splice(0).join(), /"axle" flips between its limits/);
});

Deno.test("a run that flails slowly is called unstable, and its trajectory is not blamed", async () => {
  const warnings = [];
  const logger = { debug() {}, info() {}, warn: (message) => warnings.push(message), error() {} };
  using sim = await simulate(wheel(0.05, { range: [-3, 3], effort: 5, velocity: 2 }), { logger });
  await sim.runController(({ step }) => [step % 100 < 50 ? 6 : -6], Array(300).fill([0]));
  assert.match(warnings.join(), /likely unstable.*position limit/);
  assert.doesNotMatch(warnings.join(), /radians/);
});

Deno.test("a run replays row for row", async () => {
  using sim = await simulate(wheel(1));
  const first = await sim.runTrajectory(jointTrajectory({ start: [0], end: [1], duration: 1 }));
  sim.reset();
  assertClose((await sim.runTrajectory(first)).desiredPositions.data, first.positions.data, 1e-12);
});

Deno.test("a run is not saved under a name that promises another format", async () => {
  using folder = scratchFolder();
  using sim = await simulate("xarm6");
  const run = await sim.runTrajectory([sim.robot.home]);
  for (const name of ["run.html", "run.XLSX"]) {
    await assert.rejects(run.save(join(folder.path, name)), elbowError("invalid-argument", /is CSV/));
  }
  await run.save(join(folder.path, "run.txt"));
  assert.deepEqual([...Deno.readDirSync(folder.path)].map(({ name }) => name), ["run.txt"]);
});
