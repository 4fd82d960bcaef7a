import assert from "node:assert/strict";
import { computedTorque, jointTrajectory } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { lever, simulate, stateOf, wheel } from "../../support/robots/rigs.ts";
import { assertNoise } from "../../support/statistics.ts";

const START = [0, 0, -0.5, 0, 0, 0];
const MOVE = jointTrajectory({ start: START, end: [0.5, -0.3, -0.8, 0, 0.5, 0], duration: 1 });

Deno.test("a reading is the position plus the bias, rounded to the resolution", async () => {
  using sim = await simulate("xarm6", { initialPositions: [0.123, 0.123, -0.127, 0, 0, 0] });
  assert.deepEqual(sim.addEncoders().read(), { positions: sim.getJointPositions(), velocities: [0, 0, 0, 0, 0, 0] });
  const encoders = sim.addEncoders({ bias: [0, 0.004, 0, -0.02, 0, 0.3], resolution: [0.01, 0.01, 0.01, 0, 0, 0.25] });
  assertClose(encoders.read().positions, [0.12, 0.13, -0.13, -0.02, 0, 0.25], 1e-15);
});

Deno.test("velocities are the differences of the positions that were read", async () => {
  const greatestJerk = (9.81 / 0.5) * Math.sqrt(2 * 9.81 / 0.5);
  for (const [integrator, tolerance] of [["implicit", 1e-9], ["rk4", greatestJerk * 0.01 ** 2 / 12]]) {
    using sim = await simulate(lever(), { physics: { integrator } });
    // Under rk4 the last position is known by the trapezoid rule, so there a count could differ.
    const encoders = sim.addEncoders({ noise: 0.01, bias: 0.1, resolution: integrator === "rk4" ? 0 : 0.003 });
    sim.setJointTorques([0]);
    for (let step = 0; step < 100; step++) {
      const [before] = encoders.read().positions;
      sim.step();
      const { positions, velocities } = encoders.read();
      assertClose(velocities, [(positions[0] - before) / 0.01], tolerance, integrator);
    }
  }
});

Deno.test("noise is white and normal, differs by joint and seed, and replays from a snapshot", async () => {
  using sim = await simulate("xarm6");
  const encoders = sim.addEncoders({ noise: 1e-3, seed: 5 }), other = sim.addEncoders({ noise: 1e-3, seed: 6 });
  sim.step(7);
  const saved = JSON.parse(JSON.stringify(sim.snapshot()));
  const record = (of) => Array.from({ length: 3000 }, () => (sim.step(), of.read()));
  const readings = record(encoders), first = readings.map(({ positions }) => positions[0]);
  assertNoise(first, 1e-3);
  assertNoise(readings.flatMap(({ positions }) => positions), 1e-3);
  assert.deepEqual(encoders.read(), readings.at(-1));
  sim.restore(saved);
  assertNoise(record(other).map(({ positions }, i) => positions[0] - first[i]), 1e-3 * Math.SQRT2);
  using twin = await simulate("xarm6");
  twin.restore(saved);
  twin.step();
  assert.deepEqual(twin.addEncoders({ noise: 1e-3, seed: 5 }).read(), readings[0]);
});

Deno.test("a controller sees the readings, and the run records the truth", async () => {
  using sim = await simulate(wheel(1));
  const encoders = sim.addEncoders({ noise: 0.01, bias: 0.5 }), truth = [];
  const control = ({ positions, velocities }) => {
    assert.deepEqual({ positions, velocities }, encoders.read());
    truth.push(sim.getJointPositions());
    return [1];
  };
  const run = await sim.runController(control, Array(20).fill([0]), { encoders });
  assert.deepEqual([...run.positions].slice(0, -1), truth.slice(1));
  assertClose(run.velocities.at(-1), [run.time.at(-1)], 1e-12);
});

Deno.test("a biased encoder leaves the joint off by its bias", async () => {
  using sim = await simulate(wheel(1));
  const encoders = sim.addEncoders({ bias: 0.05 }), controller = computedTorque(sim.robot, { kp: 100, ki: 0, kd: 20 });
  const run = await sim.runController(controller, Array(300).fill([0]), { encoders });
  assertClose(run.positions.at(-1), [-0.05], 1e-8);
});

Deno.test("an arm tracks through noisy encoders, the same way each time", async () => {
  using sim = await simulate("xarm6", { initialPositions: START });
  const encoders = sim.addEncoders({ noise: 2e-5, resolution: 2 * Math.PI / 2 ** 17 }), runs = [];
  for (const options of [{ encoders }, { encoders }, {}]) {
    sim.reset();
    runs.push(await sim.runController(computedTorque(sim.robot), MOVE, options));
  }
  assert.deepEqual(runs[0].torques, runs[1].torques);
  assert.notDeepEqual(runs[0].torques, runs[2].torques);
  assertClose(runs[0].positions.data, runs[2].positions.data, 1e-3);
});

Deno.test("bad encoders are refused, and nothing moves", async () => {
  using sim = await simulate("xarm6");
  using other = await simulate("xarm6");
  const before = stateOf(sim), encoders = other.addEncoders(), controller = computedTorque(sim.robot);
  const refused = (pattern) => elbowError("invalid-argument", pattern);
  assert.throws(() => sim.addEncoders({ noise: [1, 2] }), refused(/a list of 6/));
  assert.throws(() => sim.addEncoders({ resolution: -1 }), refused(/resolution is -1/));
  assert.throws(() => sim.addEncoders({ bias: NaN }), refused(/bias is NaN/));
  assert.throws(() => sim.addEncoders({ sed: 1 }), refused(/Did you mean "seed"/));
  await assert.rejects(sim.runController(controller, MOVE, { encoders }), refused(/another simulation/));
  await assert.rejects(sim.runController(controller, MOVE, { encoders: { noise: 1 } }), refused(/sim.addEncoders/));
  await assert.rejects(sim.runTrajectory(MOVE, { encoders }), refused(/no option "encoders"/));
  assert.deepEqual(stateOf(sim), before);
  other.close();
  assert.throws(() => encoders.read(), elbowError("closed"));
});
