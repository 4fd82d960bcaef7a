import assert from "node:assert/strict";
import { join } from "node:path";
import { createLogger, jointTrajectory, Simulation } from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { scratchFolder } from "../support/needs.ts";
import { simulate, stateOf, wheel } from "../support/robots/rigs.ts";

Deno.test("bad options are named", async () => {
  for (
    const [options, code, pattern] of [
      [{ robot: "no/such/arm.urdf" }, "file-not-found", /arm\.urdf/],
      [{ jointLimits: Array(5).fill([-1, 1]) }, "invalid-argument", /jointLimits is a list of 5; expected 6/],
      [{ torqueLimits: Array(7).fill([-1, 1]) }, "invalid-argument", /torqueLimits is a list of 7; expected 6/],
      [{ jointLimits: Array(6).fill([1, -1]) }, "invalid-argument", /joint1.*min ≤ max/],
      [{ torqueLimits: Array(6).fill([1, 2]) }, "invalid-argument", /includes 0/],
      ...[0, -0.01, NaN, Infinity, "0.01"].map((timeStep) => [{ timeStep }, "invalid-argument", /timeStep.*positive/]),
      [{ timestep: 0.01 }, "invalid-argument", /Did you mean "timeStep"/],
      [{ realTimeFactor: 0 }, "invalid-argument", /realTimeFactor/],
      [{ physics: { integrator: "euler" } }, "invalid-argument", /"implicit", "rk4"/],
      [{ initialPositions: [0, 3, 0, 0, 0, 0] }, "invalid-argument", /"joint2" within its limits/],
      [{ logger: "loud" }, "invalid-argument", /"debug"/],
    ]
  ) await assert.rejects(Simulation.create({ robot: "xarm6", ...options }), elbowError(code, pattern));
});

Deno.test("refused calls leave the state and the command alone", async () => {
  using sim = await simulate("xarm6");
  using twin = await simulate("xarm6");
  for (const each of [sim, twin]) {
    each.setJointVelocities([1, 0, -1, 0, 0, 0]);
    each.step(5);
  }
  const row = [0, 0, 0, 0, 0, 0], bad = [9, 9, 9, NaN, 0, 0];
  for (
    const [trajectory, pattern] of [
      [[], /empty/],
      [[row, row, [0, 0]], /Row 2 .* list of 2; expected 6/],
      [[row, bad], /Row 1 .* NaN in column 3/],
      [row, /Row 0 .* is 0/],
      [null, /null/],
      [{ positions: [row, row], time: [1, 0] }, /row 1/],
      [{ positions: [row, row], velocities: [row] }, /2 rows of positions but 1 of velocities/],
    ]
  ) {
    await assert.rejects(sim.runTrajectory(trajectory), elbowError("invalid-trajectory", pattern));
    await assert.rejects(sim.runController(() => row, trajectory), elbowError("invalid-trajectory", pattern));
    assert.throws(() => sim.validateTrajectory(trajectory), elbowError("invalid-trajectory", pattern));
  }
  await assert.rejects(sim.runTrajectory([row], { toolWrench: [1] }), elbowError("invalid-argument", /toolWrench/));
  await assert.rejects(sim.runController({}, [row]), elbowError("invalid-argument", /controller/));
  await assert.rejects(
    sim.runTrajectory({ positions: [row, row], time: [0, 1e9] }),
    elbowError("limit-exceeded", /seconds/),
  );
  for (
    const call of ["setJointPositions", "setJointVelocities", "setJointTorques", "resetJointState", "checkCollisions"]
  ) {
    assert.throws(() => sim[call](bad), elbowError("invalid-argument", /\[3\] is NaN/));
  }
  assert.throws(() => sim.resetJointState(row, bad), elbowError("invalid-argument", /qd\[3\]/));
  assert.throws(() => sim.step(1.5), elbowError("invalid-argument", /count/));
  sim.step(5);
  twin.step(5);
  assert.deepEqual(stateOf(sim), stateOf(twin));
});

Deno.test("the arm starts at zero moved inside its limits, and holds that pose", async () => {
  using sim = await simulate("xarm6", { jointLimits: [[0.5, 1], [-1, -0.25], ...Array(4).fill([-1, 1])] });
  sim.step(500);
  assert.deepEqual(sim.getJointPositions(), [0.5, -0.25, 0, 0, 0, 0]);
  assert.deepEqual(sim.getToolPose(), sim.robot.forwardKinematics([0.5, -0.25, 0, 0, 0, 0]));
});

Deno.test("reset replays a motion bit for bit, whatever another simulation does meanwhile", async () => {
  using sim = await simulate("xarm6");
  using other = await simulate(sim.robot, { gravity: [0, 3, 0], timeStep: 0.002 });
  const move = jointTrajectory({ start: sim.robot.home, end: [1, -1, -1, 2, 1, 3], duration: 0.5 });
  const alone = await sim.runTrajectory(move);
  sim.reset();
  assert.equal(sim.time, 0);
  const paced = { realTimeFactor: 10 };
  const [together] = await Promise.all([sim.runTrajectory(move, paced), other.runTrajectory(move, paced)]);
  assert.deepEqual(together, alone);
});

Deno.test("getters return copies", async () => {
  using sim = await simulate(wheel(1));
  sim.getJointPositions()[0] = 1;
  sim.gravity[2] = 0;
  assert.deepEqual([sim.getJointPositions(), sim.gravity], [[0], [0, 0, -9.81]]);
});

Deno.test("a closed simulation gives an ordinary error, and others go on", async () => {
  using other = await simulate("xarm6");
  const sim = await simulate("xarm6");
  sim.checkCollisions();
  sim.close();
  sim.close();
  for (const call of ["step", "reset", "getJointPositions", "getToolPose", "checkCollisions"]) {
    assert.throws(() => sim[call](), elbowError("closed"));
  }
  await assert.rejects(sim.runTrajectory([other.robot.home]), elbowError("closed"));
  assert.deepEqual(other.checkCollisions(), []);
});

Deno.test("saveJointStates writes one row a joint", async () => {
  using folder = scratchFolder();
  using sim = await simulate("xarm6");
  sim.resetJointState([0.1, 0.2, -0.3, 0, 0, 1 / 3], [1, 0, 0, 0, 0, -2]);
  await sim.saveJointStates(join(folder.path, "new/states.csv"));
  const text = await Deno.readTextFile(join(folder.path, "new/states.csv"));
  assert.equal(text, `Position,Velocity\n0.1,1\n0.2,0\n-0.3,0\n0,0\n0,0\n${1 / 3},-2\n`);
});

Deno.test("the logger passes only messages at its level or above", async () => {
  for (const [level, expected] of [["info", ["info", "info", "warn"]], ["warn", ["warn"]], ["error", []]]) {
    const seen = [];
    using sim = await simulate("xarm6", { logger: createLogger({ level, write: (kind) => seen.push(kind) }) });
    const run = await sim.runTrajectory([sim.robot.home]);
    assertClose(run.maxError, 0, 0);
    sim.logger.warn("careful");
    assert.deepEqual(seen, expected);
  }
});
