import assert from "node:assert/strict";
import * as elbow from "../../../mod.ts";
import { Batch, jointTrajectory, loadRobot, manipulability, Random } from "../../../mod.ts";
import { LAWS } from "../../../lib/control/laws/catalogue.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { corpus, testWith } from "../../support/needs.ts";
import { randomVector } from "../../support/robots/random_robot.ts";
import { lever } from "../../support/robots/rigs.ts";
import { PENDULUM, REAL_ROBOTS, rowsOf } from "../fixtures.ts";

const xarm = await loadRobot("xarm6");
const LOAD = { gravity: [1, 0, -9], toolWrench: [3, -2, 5, 0.2, 0.1, -0.3] };

/** Each row must be within `tolerance` of its own largest entry. */
function assertRows(flat, expected, tolerance, label) {
  rowsOf(flat, expected[0].length).forEach((row, i) =>
    assertClose(row, expected[i], tolerance * Math.max(...expected[i].map(Math.abs)), `${label}, row ${i}`)
  );
}

async function matchesRobot(robot, backend, tolerance) {
  using batch = await Batch.create(robot, { backend });
  const random = new Random(1), n = robot.dof;
  const turns = (angle, i) => robot.jointLimits[i % n][1] < 0.1 ? angle / 1e4 : angle; // a finger does not slide far
  const flat = [randomVector(random, 100 * n, 200).map(turns), ...[2, 5].map((k) => randomVector(random, 100 * n, k))];
  const [q, qd, qdd] = flat.map((values) => rowsOf(values, n));
  assertClose(await batch.jacobian(flat[0]), q.map((row) => robot.jacobian(row)), tolerance / 10, "the Jacobian");
  for (const load of [{}, LOAD]) {
    const torques = q.map((_, i) => robot.inverseDynamics(q[i], qd[i], qdd[i], load));
    assertRows(await batch.inverseDynamics(...flat, load), torques, tolerance, "torques");

    // A light wrist's acceleration hangs on the last digits of a torque, so accelerations are judged by their torques.
    const found = rowsOf(await batch.forwardDynamics(flat[0], flat[1], torques.flat(), load), n);
    assertRows(found.flatMap((row, i) => robot.inverseDynamics(q[i], qd[i], row, load)), torques, tolerance, "motion");
  }
}

for (const [backend, needs, tolerance] of [["cpu", [], 1e-10], ["webgpu", ["gpu"], 1e-4]]) {
  const test = await testWith(...needs), corpusTest = await testWith("corpus", ...needs);

  test(`${backend}: a level lever takes m g l, and falls at g / l`, async () => {
    using batch = await Batch.create(await lever(), { backend });
    assertClose((await batch.inverseDynamics([0], [0], [0])).map(Math.abs), [4.905], tolerance);
    assertClose((await batch.forwardDynamics([0], [0], [0])).map(Math.abs), [9.81 / 0.5], tolerance);
  });

  test(`${backend}: Jacobians and dynamics match the f64 path, at many turns`, () =>
    matchesRobot(xarm, backend, tolerance));
  for (const path of REAL_ROBOTS) {
    corpusTest(
      `${backend}: Jacobians and dynamics match on ${path}`,
      async () => matchesRobot(await loadRobot(corpus(path)), backend, tolerance),
    );
  }

  test(`${backend}: manipulability is the product of the Jacobian's singular values`, async () => {
    for (const [name, part] of [["xarm6", "full"], ["panda", "linear"]]) {
      const robot = await loadRobot(name), q = randomVector(new Random(2), 50 * robot.dof, 3);
      using batch = await Batch.create(robot, { backend });
      const expected = rowsOf(q, robot.dof).map((row) => manipulability(robot, row, { part }).measure);
      assertClose(await batch.manipulability(q, { part }), expected, tolerance / 100, name);
    }
  });

  test(`${backend}: sampled moves are those of jointTrajectory, across chunks`, async () => {
    using batch = await Batch.create(xarm, { backend, memoryLimit: 2 ** 16 });
    const [start, end] = [1, 2].map((seed) => randomVector(new Random(seed), 6 * 20, 2));
    for (const scaling of ["linear", "cubic", "quintic"]) {
      const timing = { duration: 1.5, points: 77, scaling };
      const moves = await batch.jointTrajectories({ start, end, ...timing });
      assert.equal(moves.length, 20);
      moves.forEach((move, i) => {
        const expected = jointTrajectory({ start: rowsOf(start, 6)[i], end: rowsOf(end, 6)[i], ...timing });
        for (const key in expected) assertClose(move[key], expected[key], tolerance / 5, `${scaling} ${key}`);
      });
    }
  });

  test(`${backend}: every law's torques are its controller's, over two steps`, async () => {
    using batch = await Batch.create(xarm, { backend });
    const random = new Random(3), draw = (range) => randomVector(random, 6 * 10, range), positions = draw(1);
    const states = {
      positions,
      velocities: draw(0.5),
      desiredPositions: draw(0.01).map((error, i) => positions[i] + error),
      desiredVelocities: draw(0.5),
      desiredAccelerations: draw(2),
    };
    for (const law of Object.keys(LAWS)) {
      const first = await batch.controlTorques({ law, ...states, ...LOAD });
      const second = await batch.controlTorques({ law, ...states, ...LOAD, memory: first.memory });
      const expected = rowsOf(positions, 6).map((_, i) => {
        const row = Object.entries(states).map(([key, flat]) => [key, rowsOf(flat, 6)[i]]);
        const input = Object.fromEntries([...row, ...Object.entries(LOAD)].map(([k, v]) => [k, Float64Array.from(v)]));
        const control = elbow[law](xarm).start(0.01);
        return [[...control(input)], [...control(input)]];
      });
      assertRows(first.torques, expected.map(([torques]) => torques), tolerance, law);
      assertRows(second.torques, expected.map(([, torques]) => torques), tolerance, `${law}, second step`);
    }
  });

  test(`${backend}: gains can differ by row`, async () => {
    using batch = await Batch.create(await lever(), { backend });
    const gains = [{ kp: 10, kd: 0 }, { kp: 30, kd: 2 }];
    const { torques } = await batch.controlTorques({
      law: "pd",
      gains,
      positions: [1, 0],
      velocities: [1, 1],
      desiredPositions: [1.001, 0.5],
    });
    assertClose(torques, [0.01, 13], tolerance / 100);
  });
}

Deno.test("rows that do not belong together, and robots with no mass, are refused", async () => {
  using batch = await Batch.create(xarm, { backend: "cpu" });
  const one = Array(6).fill(0), two = Array(12).fill(0), state = { positions: two, desiredPositions: two };
  await assert.rejects(
    batch.inverseDynamics(two, one, two),
    elbowError("invalid-argument", /flatQ has 2 rows.*flatQd has 1/),
  );
  await assert.rejects(batch.forwardDynamics(two, two), elbowError("invalid-argument", /flatTau is undefined/));
  await assert.rejects(batch.controlTorques({ law: "pid2", ...state }), elbowError("unknown-name", /mean "pid"/));
  await assert.rejects(
    batch.controlTorques({ law: "pd", gains: [{}], ...state }),
    elbowError("invalid-argument", /gains has 1/),
  );
  await assert.rejects(
    batch.controlTorques({ law: "pd", positions: two }),
    elbowError("invalid-argument", /desiredPositions/),
  );
  using massless = await Batch.create(PENDULUM, { backend: "cpu" });
  await assert.rejects(massless.inverseDynamics([0], [0], [0]), elbowError("missing-inertia"));
});
