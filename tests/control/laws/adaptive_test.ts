import assert from "node:assert/strict";
import { adaptive, computedTorque, loadRobot } from "../../../mod.ts";
import { assertClose } from "../../support/assert.ts";
import { corpus, testWith } from "../../support/needs.ts";
import { lever, simulate } from "../../support/robots/rigs.ts";
import { awayFromHome, hold, moveAndWait } from "../motions.ts";

const corpusTest = await testWith("corpus");
const BOX = { mass: 2, position: [0.03, 0.02, 0.08], size: [0.08, 0.08, 0.08] };

async function findsThePayload(source, payloads) {
  const model = await loadRobot(source), move = moveAndWait(model.home, awayFromHome(model));
  for (const payload of payloads) {
    for (const timeStep of [0.001, 0.01]) {
      using sim = await simulate(model.withPayload(payload), { timeStep });
      const plain = await sim.runController(computedTorque(model), move), controller = adaptive(model);
      sim.reset();
      const { rmsError } = await sim.runController(controller, move);
      assertClose(controller.payload.mass, payload.mass, 0.01 * payload.mass, `the mass at dt ${timeStep}`);
      assertClose(controller.payload.position, payload.position ?? [0, 0, 0], 0.005, `the place at dt ${timeStep}`);
      assert.ok(rmsError < plain.rmsError / 2, `${rmsError} against ${plain.rmsError} at dt ${timeStep}`);
    }
  }
}

for (const arm of ["xarm6", "ur5e", "panda"]) {
  Deno.test(`the adaptive law weighs 2 kg on the ${arm}, and halves the error`, () =>
    findsThePayload(arm, [{ mass: 2 }, BOX]));
}
corpusTest("the adaptive law weighs 2 kg on the published xArm6 and SO-100, and halves the error", async () => {
  await findsThePayload(corpus("xarm/xarm6_robot.urdf"), [{ mass: 2 }]);
  await findsThePayload(corpus("SO-ARM100/Simulation/SO100/so100.urdf"), [{ mass: 2 }]);
});

Deno.test("the estimate can be read before and during a run, and a rate of 0 freezes it", async () => {
  const model = await lever(), controller = adaptive(model, { initialMass: 0.5 }), seen = [controller.payload.mass];
  using sim = await simulate(model.withPayload({ mass: 2 }));
  const start = (timeStep) => {
    const control = controller.start(timeStep);
    return (input) => (seen.push(controller.payload.mass), control(input));
  };
  await sim.runController({ name: "watched", dof: 1, start }, hold([0]));
  assert.deepEqual(seen.slice(0, 3), [0.5, 0.5, 0.5]);
  assert.ok(seen[20] > 1.5);
  const frozen = adaptive(model, { initialMass: 0.5, rate: 0 });
  await sim.runController(frozen, hold([0]));
  assert.equal(frozen.payload.mass, 0.5);
});

Deno.test("the run's tool wrench is not taken for a payload, and coarse velocities do not hide one", async () => {
  const model = await loadRobot("xarm6"), controller = adaptive(model);
  const move = moveAndWait(model.home, awayFromHome(model));
  using sim = await simulate(model.withPayload({ mass: 2 }), { timeStep: 0.001 });
  await sim.runController(controller, move, { toolWrench: [5, 0, -20, 0, 0, 0] });
  assertClose(controller.payload.mass, 2, 0.01);
  sim.reset();
  await sim.runController(controller, move, { encoders: sim.addEncoders({ resolution: 2 * Math.PI / 2 ** 17 }) });
  assertClose(controller.payload.mass, 2, 0.1);
});
