import assert from "node:assert/strict";
import { Batch, loadRobot, parseRobot, pd, Random } from "../../../mod.ts";
import { ProcessModel } from "../../../lib/control/estimation/process_model.ts";
import { assertClose, elbowError, maxDifference } from "../../support/assert.ts";
import { energyOf } from "../../support/oracles/energy.ts";
import { Oracle } from "../../support/oracles/mujoco.ts";
import { corpus, testWith } from "../../support/needs.ts";
import { randomVector } from "../../support/robots/random_robot.ts";
import { boxShape, inertial, joint, robotOf, simulate, wheel } from "../../support/robots/rigs.ts";

/** An undamped chain whose links get lighter by `taper` each. `optionsOf(i)` changes joint `i`. */
function chain(seed, { joints = 5, taper = 0.4, optionsOf = () => ({}), shape = "" } = {}) {
  const random = new Random(seed), numbers = (range) => randomVector(random, 3, range).join(" ");
  const parts = Array.from({ length: joints }, (_, i) => {
    const mass = 2 * taper ** i, moments = [2, 3, 4].map((k) => k * 1e-3 * mass);
    return `<link name="l${i + 1}">${inertial(mass, moments, numbers(0.1))}${i === joints - 1 ? shape : ""}</link>
      ${joint(`j${i}`, `l${i}`, `l${i + 1}`, { axis: numbers(1), xyz: numbers(0.2), ...optionsOf(i) })}`;
  });
  return `<robot name="chain"><link name="l0"/>${parts.join("")}</robot>`;
}

/** Lets an arm swing. Its energy's greatest rise and final loss are shares of the energy that its fall set free. */
function swing(sim, seconds) {
  const now = () => energyOf(sim.robot, sim.getJointPositions(), sim.getJointVelocities());
  const start = now(), initial = start.kinetic + start.potential;
  let lowest = start.potential, highest = initial, last = initial, speed = 0;
  while (sim.time < seconds) {
    sim.step(Math.ceil(0.05 / sim.timeStep));
    const { kinetic, potential } = now();
    last = kinetic + potential;
    lowest = Math.min(lowest, potential);
    highest = Math.max(highest, last);
    speed = Math.max(speed, ...sim.getJointVelocities().map(Math.abs));
  }
  return { rise: (highest - initial) / (initial - lowest), loss: (initial - last) / (initial - lowest), speed };
}

async function limp(robot, options = {}) {
  const sim = await simulate(robot, options);
  sim.setJointTorques(sim.robot.home.map(() => 0));
  return sim;
}

/** Under semi-implicit Euler, the energy of a pendulum oscillates by `ω h / 2`. These arms swing below 16 rad/s. */
const oscillation = (timeStep) => 8 * timeStep;

const corpusTest = await testWith("corpus");

corpusTest("the Kinova Gen3 swings for 10 s with no torques, and gains no energy", async () => {
  const robot = await loadRobot(
    corpus("kortex_description/arms/gen3/7dof/urdf/GEN3-7DOF_BRAKES_VISION_URDF_ARM_V01.urdf"),
  );
  for (const timeStep of [0.001, 0.01, 0.05]) {
    using sim = await limp(robot, { timeStep, initialPositions: [0, 0.26, 3.14, -2.27, 0, 0.96, 1.57] });
    const { rise, speed } = swing(sim, 10);
    assert.ok(rise < 0.01 && speed > 5 && speed < 200, `at ${timeStep} s: a rise of ${rise}, and ${speed} rad/s`);
  }
});

Deno.test("with no motors, random arms never gain energy, and keep it if nothing takes it", async () => {
  const kinds = {
    "free": {},
    "a very light wrist": { joints: 8, taper: 0.15 },
    "a mimic joint": { optionsOf: (i) => i === 3 ? { extra: '<mimic joint="j1" multiplier="-0.7"/>' } : {} },
    "stops and a slide": { optionsOf: (i) => i === 2 ? { type: "prismatic", range: [-0.1, 0.1] } : { range: [-2, 2] } },
    "a little damping": { optionsOf: () => ({ damping: 1e-5 }) },
    "a long chain": { joints: 24, taper: 0.95 },
  };
  for (const [seed, [kind, options]] of Object.entries(kinds).entries()) {
    const robot = await parseRobot(chain(seed, options));
    for (const timeStep of [0.002, 0.01, 0.05]) {
      using sim = await limp(robot, { timeStep });
      const { rise, loss, speed } = swing(sim, 10), label = `${kind}, at ${timeStep} s`;
      assert.ok(rise < oscillation(timeStep), `${label}: a rise of ${rise}`);
      assert.ok(speed * timeStep < 100, `${label}: a joint ran away at ${speed} rad/s`);
      if (timeStep > 0.002 || !["free", "a mimic joint"].includes(kind)) continue;
      assert.ok(loss < oscillation(timeStep), `${label}: a loss of ${loss}`);
    }
  }
});

Deno.test("at a coarse step, a double pendulum's energy does not creep up in ten minutes", async () => {
  for (let seed = 0; seed < 6; seed++) {
    using sim = await limp(parseRobot(chain(seed, { joints: 2 })), { timeStep: 0.05 });
    const { rise } = swing(sim, 600);
    assert.ok(rise < oscillation(0.05), `seed ${seed}: a rise of ${rise}`);
  }
});

Deno.test("a Kalman filter's model of a long chain has its inertia", async () => {
  const robot = await parseRobot(chain(5, { joints: 24, taper: 0.95 })), zeros = (size) => new Float64Array(size);
  const model = new ProcessModel(robot, 0.01, "implicit");
  model.advance(zeros(3 * robot.dof), zeros(robot.dof), zeros(3), zeros(6));
  assertClose(model.impedance.map((entry) => 0.01 * entry), robot.massMatrix(robot.home).flat(), 1e-10);
});

Deno.test("a free swing converges to MuJoCo's at first order", async () => {
  const urdf = chain(7), robot = await parseRobot(urdf), errors = [];
  using oracle = new Oracle(urdf, robot.jointNames);
  const reference = oracle.swing(robot.home, { duration: 0.4, timeStep: 1e-4, integrator: "RK4" });
  for (const timeStep of [1e-3, 1e-4]) {
    using sim = await limp(robot, { timeStep });
    sim.step(Math.round(0.4 / timeStep));
    errors.push(maxDifference(sim.getJointPositions(), reference));
  }
  assertClose(Math.log10(errors[0] / errors[1]), 1, 0.1, "order");
});

Deno.test("an arm that knocks against a floor gains no energy", async () => {
  const robot = await parseRobot(chain(0, { shape: boxShape("0.04 0.04 0.04") }));
  using sim = await limp(robot);
  sim.world.addBox({ size: [4, 4, 1], position: [0, 0, sim.getToolPose().position[2] - 0.65], friction: 0 });
  const { rise, loss } = swing(sim, 10);
  assert.ok(rise < oscillation(0.01) && loss > 0.1, `a rise of ${rise}, and a loss of ${loss}`);
});

Deno.test("a servo stays exact while the joints beyond it swing with no torque", async () => {
  using sim = await simulate(parseRobot(chain(0)), { timeStep: 0.02 });
  sim.setMaxTorques([1e4, 0, 0, 0, 0]);
  sim.setJointVelocities([0.001, 0, 0, 0, 0]);
  assert.ok(swing(sim, 10).rise < oscillation(0.02));
  assertClose([sim.getJointPositions()[0], sim.getJointVelocities()[0]], [0.001 * sim.time, 0.001], 1e-12);
});

Deno.test("the swing of one arm leaves a wheel on the same base alone", async () => {
  const spinner = `<link name="wheel">${inertial(1, [1, 1, 1])}</link>${joint("axle", "l0", "wheel")}</robot>`;
  using sim = await simulate(parseRobot(chain(0).replace("</robot>", spinner), { tool: "l5" }));
  const axle = sim.robot.jointNames.indexOf("axle"), rest = sim.robot.home;
  sim.resetJointState(rest, rest.with(axle, 3));
  sim.setJointTorques(rest);
  sim.step(500);
  assertClose(sim.getJointVelocities()[axle], 3, 1e-12);
});

Deno.test("a motor spins up a light rotor on a joint as the closed form says, however fast", async () => {
  using sim = await simulate(robotOf(`<link name="base"/>
    <link name="table">${inertial(1, [1, 1, 1])}</link><link name="rotor">${inertial(0.01, [1e-6, 1e-6, 1e-6])}</link>
    ${joint("turn", "base", "table")}${joint("spin", "table", "rotor")}`));
  sim.setJointTorques([0, 0.1]);
  sim.step(10);
  assertClose(sim.getJointVelocities(), [-0.01, 1e4 + 0.01], 1e-7);
});

for (const [backend, needs, tolerance] of [["cpu", [], 1e-9], ["webgpu", ["gpu"], 1e-3]]) {
  const test = await testWith(...needs);
  test(`${backend}: a rollout swings as Simulation does, with a payload and a wrench, and stays bounded`, async () => {
    const robot = await parseRobot(chain(0)), payload = { mass: 0.1, position: [0.02, 0, 0] };
    const gains = { kp: 0, kd: 0 }, toolWrench = [0.2, 0, 0, 0, 0, 0];
    const hold = (seconds) => ({ time: [0, seconds], positions: [robot.home, robot.home] });
    using batch = await Batch.create(robot, { backend });
    using sim = await simulate(robot.withPayload(payload));
    const run = await sim.runController(pd(robot, gains), hold(0.6), { toolWrench });
    const result = await batch.rollout({ law: "pd", gains, payload, toolWrench, trajectory: [hold(0.6), hold(20)] });
    assertClose(result.finalJointPositions.subarray(0, robot.dof), run.positions.at(-1), tolerance);
    assert.deepEqual([...result.diverged], [0, 0]);
  });
}

Deno.test("a divergence blames gains only if torques were commanded", async () => {
  const blames = (pattern) => (error) => elbowError("diverged", pattern)(error) && !/gains/.test(error.message);
  using sim = await limp(parseRobot(chain(1, { joints: 8, taper: 0.15 })), {
    timeStep: 0.1,
    physics: { integrator: "rk4" },
  });
  assert.throws(() => sim.step(1000), blames(/No motor acts.*"implicit".*timeStep/));

  using driven = await simulate(wheel(1));
  driven.setJointVelocities([1e7]);
  assert.throws(() => driven.step(), blames(/commanded speed/));
});
