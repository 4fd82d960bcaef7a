import assert from "node:assert/strict";
import * as elbow from "../../../mod.ts";

const { computedTorque, jointTrajectory, Random, Simulation } = elbow;

/** The same controller, but the simulation cannot tell that it is a law, so it runs each kernel by itself. */
function opaque(controller) {
  const start = (timeStep) => {
    const control = controller.start(timeStep);
    return (input) => control(input);
  };
  return { ...controller, start };
}

function randomMove({ home, jointLimits }, random) {
  const end = home.map((q, j) => q + 0.1 * (random.uniform(...jointLimits[j]) - q));
  return jointTrajectory({ start: home, end, duration: 0.2 });
}

const rowsOf = (run) => [run.positions, run.velocities, run.torques, run.toolPositions].map(({ data }) => data);

Deno.test("a law that is fused with the step gives the run of the separate kernels, bit for bit", async () => {
  const random = new Random(5), model = await elbow.loadRobot("xarm6");
  const cases = [
    [{}, computedTorque(model), {}],
    [{}, elbow.impedance(model), { toolWrench: [3, -2, 5, 0.1, 0, 0.2], gravity: [1, 0, -5] }],
    [{ robot: model.withPayload({ mass: 1 }) }, computedTorque(model, { kp: 400, ki: 50 }), {}],
    [{ actuators: { rate: 50 } }, computedTorque(model), {}],
    [{ physics: { integrator: "rk4" } }, computedTorque(model), {}],
    [{ physics: { solver: "rapier" } }, computedTorque(model), {}],
  ];
  for (const [settings, controller, options] of cases) {
    const move = randomMove(model, random), results = [];
    for (const each of [controller, opaque(controller)]) {
      using sim = await Simulation.create({ robot: model, logger: "silent", ...settings });
      const run = await sim.runController(each, move, options);
      [...run.positions].forEach((q, i) =>
        assert.deepEqual(run.toolPositions.at(i), sim.robot.forwardKinematics(q).position)
      );
      sim.step(3);
      results.push([rowsOf(run), sim.getJointPositions()]);
    }
    assert.deepEqual(results[0], results[1]);
  }
});

Deno.test("a step never uses the equations of a state or a gravity that has passed", async () => {
  const robot = await elbow.loadRobot("xarm6"), law = computedTorque(robot), results = [];
  const move = randomMove(robot, new Random(6));
  for (const controller of [law, opaque(law)]) {
    // Another arm's controller changes gravity between this arm's command and the step.
    using sim = await Simulation.create({ robot, logger: "silent" });
    using other = await Simulation.create({ robot, world: sim.world, base: { position: [5, 0, 0] }, logger: "silent" });
    const tilt = ({ step }) => (sim.world.gravity = [step / 10, 0, -9], [0, 0, 0, 0, 0, 0]);
    const [run] = await Promise.all([sim.runController(controller, move), other.runController(tilt, move)]);

    // A run fails after its law was called.
    const overflow = computedTorque(robot, { kp: 1e308, kd: 1e308 });
    const failing = controller === law ? overflow : opaque(overflow);
    await assert.rejects(sim.runController(failing, [robot.home.map((q) => q + 100)]), { code: "diverged" });
    sim.resetJointState([0.5, -0.3, -0.8, 0, 0.5, 0]);
    sim.setJointTorques([0, 0, 0, 0, 0, 0]);
    sim.step();
    results.push([rowsOf(run), sim.getJointVelocities()]);
  }
  assert.deepEqual(results[0], results[1]);
});
