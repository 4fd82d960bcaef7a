import assert from "node:assert/strict";
import { Batch, computedTorque, gravityCompensatedPd, loadRobot, pd, Random, Series } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { testWith } from "../../support/needs.ts";
import { inertial, joint, robotOf, simulate, wheel } from "../../support/robots/rigs.ts";
import { motionOf, rowsOf } from "../fixtures.ts";

const xarm = await loadRobot("xarm6");
/** Its second joint has a follower, with losses of its own. */
const linkage = await robotOf(
  `<link name="base"/>${
    ["a", "b", "c"].map((name) => `<link name="${name}">${inertial(1, [0.01, 0.01, 0.01], "0.1 0 0")}</link>`).join("")
  }
  ${joint("first", "base", "a", { axis: "0 1 0" })}${joint("second", "a", "b", { axis: "0 1 0", xyz: "0.2 0 0" })}
  <joint name="follower" type="continuous"><parent link="b"/><child link="c"/><origin xyz="0.2 0 0"/><axis xyz="0 1 0"/>
    <mimic joint="second" multiplier="-2"/><dynamics friction="0.1" damping="0.05"/></joint>`,
);

const withLosses = (robot, friction, damping) =>
  robot.withJoints(
    Object.fromEntries(robot.jointNames.map((name, j) => [name, { friction: friction[j], damping: damping[j] }])),
  );

/** Positions, velocities and torques after each step of a simulation under `torques`. */
async function stepped(robot, { torques, initialPositions, gravity }) {
  using sim = await simulate(robot, { initialPositions, gravity, timeStep: 0.01 });
  return torques.map((row) => {
    sim.setJointTorques(row);
    sim.step();
    return [sim.getJointPositions(), sim.getJointVelocities(), sim.getJointTorques()];
  });
}

for (const [backend, needs, tolerance] of [["cpu", [], 1e-9], ["webgpu", ["gpu"], 1e-3]]) {
  const test = await testWith(...needs);

  test(`${backend}: a wheel under a torque follows the closed form, and friction can hold it`, async () => {
    using batch = await Batch.create(await wheel(0.5), { backend });
    const torques = new Float64Array(20_000).fill(2), friction = [0, 0.5, 3, 1], damping = [0, 0, 0, 1];
    const result = await batch.rollout({ torques, stepsPerSequence: 20_000, friction, damping, timeStep: 5e-5 });
    assertClose(result.finalJointVelocities, [4, 3, 0, 1 - Math.exp(-2)], 2e-3);
    assertClose(result.finalJointPositions, [2, 1.5, 0, (1 + Math.exp(-2)) / 2], 2e-3);
    assertClose(result.maxError, result.finalJointPositions, 0);
  });

  test(`${backend}: random torques, losses, gravity and payloads act as in Simulation, in any size of chunk`, async () => {
    const random = new Random(5);
    for (const robot of [xarm, linkage]) {
      const draw = (lower, upper) => robot.jointNames.map(() => random.uniform(lower, upper));
      const initialPositions = motionOf(robot, 0.01).positions.at(0),
        hold = robot.inverseDynamics(initialPositions, draw(0, 0), draw(0, 0));
      const cases = Array.from({ length: 70 }, (_, i) => ({
        torques: Array.from({ length: 10 + i % 30 }, () => draw(-1, 1).map((noise, j) => hold[j] + noise)),
        friction: draw(0, i % 3 ? 0.6 : 0),
        damping: draw(0, i % 3 ? 2 : 0),
        gravity: [random.uniform(-1, 1), 0, random.uniform(-10, -9)],
        payload: { mass: 0.2 + i / 100, size: [0.3, 0.3, 0.3] },
      }));
      const lists = Object.fromEntries(Object.keys(cases[0]).map((key) => [key, cases.map((one) => one[key])]));
      using batch = await Batch.create(robot, { backend, memoryLimit: 2 ** 16 });
      const { histories, steps } = await batch.rollout({ ...lists, initialPositions, historyEvery: 1 });
      assert.deepEqual([...steps], cases.map(({ torques }) => torques.length));
      for (const i of [0, 1, 29, 68, 69]) {
        const { friction, damping, payload } = cases[i], { positions, velocities, torques } = histories[i];
        const plant = withLosses(robot, friction, damping).withPayload(payload);
        const rows = await stepped(plant, { ...cases[i], initialPositions });
        [positions, velocities, torques].forEach((series, k) =>
          assertClose(series, rows.map((row) => row[k]), tolerance)
        );
      }
    }
  });

  test(`${backend}: torques add to a law, whose model keeps the robot's losses`, async () => {
    const trajectory = motionOf(xarm, 0.01, 80), initialPositions = trajectory.positions.at(0);
    const gains = [{ kp: 900 }, { kp: 400 }], friction = [0.3, 2], gravity = [[0, 0, -9.81], [0, 2, -5]];
    const torques = [1, -2].map((size) => Array.from({ length: 81 }, (_, i) => Array(6).fill(size * Math.sin(i / 9))));
    using batch = await Batch.create(xarm, { backend });
    const result = await batch.rollout({ law: "computedTorque", gains, trajectory, torques, friction, gravity });
    for (const i of [0, 1]) {
      using sim = await simulate(withLosses(xarm, Array(6).fill(friction[i]), []), {
        initialPositions,
        gravity: gravity[i],
        timeStep: 0.01,
      });
      const law = computedTorque(xarm, gains[i]).start(0.01);
      const controller = {
        name: "sum",
        dof: 6,
        start: () => (input) => law(input).map((tau, j) => tau + torques[i][input.step][j]),
      };
      const run = await sim.runController(controller, trajectory);
      assertClose(rowsOf(result.finalJointPositions, 6)[i], run.positions.at(-1), tolerance);
      assertClose(result.rmsError[i], run.rmsError, tolerance);
    }
  });

  test(`${backend}: the servo works against the given friction, and a law can be kept from knowing gravity`, async () => {
    const trajectory = motionOf(xarm, 0.01, 50), initialPositions = trajectory.positions.at(0), gravity = [1, 0, -5];
    using batch = await Batch.create(xarm, { backend });
    using sim = await simulate(xarm.withJoints({ joint2: { friction: 7 } }), { initialPositions, timeStep: 0.01 });
    const { histories } = await batch.rollout({ trajectory, friction: { joint2: 7 }, historyEvery: 1 });
    assertClose(histories[0].torques, (await sim.runTrajectory(trajectory)).torques, 100 * tolerance);

    using tilted = await simulate(xarm, { initialPositions, gravity, timeStep: 0.01 });
    const law = gravityCompensatedPd(xarm).start(0.01), lawGravity = Float64Array.of(0, 0, -9.81);
    const run = await tilted.runController({
      name: "upright",
      dof: 6,
      start: () => (input) => law({ ...input, gravity: lawGravity }),
    }, trajectory);
    const result = await batch.rollout({ law: "gravityCompensatedPd", trajectory, gravity, lawGravity });
    assertClose(result.finalJointPositions, run.positions.at(-1), tolerance);
  });
}

Deno.test("a stiff spring that carries a payload moves as in Simulation", async () => {
  const robot = (await loadRobot("ur5e")).withJoints({ wrist_1_joint: { stiffness: 5e3 } });
  const trajectory = motionOf(robot, 0.01, 50), payload = { mass: 3, position: [0, 0, 0.2] };
  using sim = await simulate(robot.withPayload(payload), {
    initialPositions: trajectory.positions.at(0),
    timeStep: 0.01,
  });
  using batch = await Batch.create(robot, { backend: "cpu" });
  const { finalJointPositions } = await batch.rollout({ law: "pd", trajectory, payload });
  assertClose(finalJointPositions, (await sim.runController(pd(robot), trajectory)).positions.at(-1), 1e-9);
});

Deno.test("every form of torque sequences gives the same rollouts", async () => {
  using batch = await Batch.create(linkage, { backend: "cpu" });
  const ends = async (options) => [...(await batch.rollout(options)).finalJointPositions];
  const nested = [[[1, 2], [3, 4]], [[-1, 0], [0, 5]]], flats = nested.map((rows) => Float64Array.from(rows.flat()));
  const [first, second] = [await ends({ torques: nested[0] }), await ends({ torques: nested[1] })];
  for (
    const torques of [
      flats[0],
      [...flats[0]],
      new Series(flats[0], 2),
      nested[0].map((row) => Float32Array.from(row)),
    ]
  ) {
    assert.deepEqual(await ends({ torques }), first);
  }
  for (const torques of [nested, flats, flats.map((flat) => new Series(flat, 2))]) {
    assert.deepEqual(await ends({ torques }), [...first, ...second]);
  }
  assert.deepEqual(await ends({ torques: Float32Array.from(nested.flat(2)), stepsPerSequence: 2 }), [
    ...first,
    ...second,
  ]);
  assert.deepEqual(await ends({ torques: nested, trajectory: [[0, 0], [1, 1]] }), [...first, ...second]);
  assert.deepEqual(await ends({ torques: [] }), []);
});

Deno.test("a list as long as the robot has joints is never silently misread", async () => {
  const warnings = [], logger = { debug() {}, info() {}, error() {}, warn: (text) => warnings.push(text) };
  using batch = await Batch.create(linkage, { backend: "cpu", logger });
  const torques = [[1, 2], [3, 4]],
    ends = async (options) => [...(await batch.rollout({ torques, ...options })).finalJointPositions];
  const byName = await ends({ friction: { first: 1, second: 2 } });
  assert.deepEqual(await ends({ friction: [[1, 2]] }), byName);
  assert.deepEqual(await ends({ friction: [1, 2], damping: [0, 0, 0] }), [...byName, ...byName, ...byName]);
  assert.deepEqual(warnings, []);
  assert.deepEqual(await ends({ friction: [1, 2] }), byName);
  assert.match(warnings.join(), /^friction has 2 numbers, so it was read as one rollout/);
  const payload = [{ mass: 0 }, { mass: 1 }];
  await assert.rejects(ends({ damping: [1, 2], payload }), elbowError("invalid-argument", /2 joints and 2 rollouts/));
  await assert.rejects(
    ends({ torques: new Float64Array(8), payload }),
    elbowError("invalid-argument", /stepsPerSequence: 4 .* or 2/),
  );
});

Deno.test("bad torques, losses and gravity are refused before any work", async () => {
  using batch = await Batch.create(linkage, { backend: "cpu" });
  const row = [0, 0], trajectory = [row, row, row];
  for (
    const [options, message, code = "invalid-argument"] of [
      [{ torques: [row, [1]] }, /Row 1 of torques .* 2 numbers/],
      [{ torques: [[1, 2, 3, 4]] }, /Row 0 of torques .* 2 numbers/],
      [{ torques: [[row], [[0, NaN]]] }, /^torques\[1\]: Row 0 .*"second".* NaN/],
      [{ torques: new Float64Array(3) }, /multiple of 2/],
      [{ torques: 3 }, /rows of joint torques/],
      [{ stepsPerSequence: 2 }, /multiple of stepsPerSequence/],
      [{ trajectory }, /1 row, but the trajectory takes 3 steps/],
      [{ law: "pd" }, /needs a trajectory/],
      [{ law: "servo", trajectory }, /servo takes no torques/],
      [{ gains: {} }, /no gains/],
      [{ friction: [0, 1, -1] }, /^friction\[2\]: friction is -1/],
      [{ friction: { secnd: 1 } }, /mean "second"/, "unknown-name"],
      [{ damping: null }, /damping is null/],
      [{ damping: [1, 2, 3], gravity: [[0, 0, 1]] }, /gravity has 1 .* damping has 3/],
      [{ gravity: [-9.81, -1.62] }, /3 numbers/],
      [{ torques: Array(2 ** 24 + 1).fill(row, 0, 1) }, /steps/, "limit-exceeded"],
      [
        { torques: Array.from({ length: 100 }, () => ({ length: 1e7, 0: row })) },
        /torques would take 14.9 GiB/,
        "limit-exceeded",
      ],
      [
        {
          torques: undefined,
          trajectory: { time: [0, 1000], positions: [row, row] },
          payload: Array(3000).fill({ mass: 1 }),
          historyEvery: 1,
        },
        /histories would take 15.6 GiB.*historyEvery/,
        "limit-exceeded",
      ],
    ]
  ) await assert.rejects(batch.rollout({ torques: [row], ...options }), elbowError(code, message));
  assert.equal(batch.lastJob, null);
});
