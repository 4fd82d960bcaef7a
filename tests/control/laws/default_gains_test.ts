import assert from "node:assert/strict";
import * as elbow from "../../../mod.ts";
import { lawKernel, specializeLaw } from "../../../lib/control/law.ts";
import { LAWS } from "../../../lib/control/laws/catalogue.ts";
import { NO_WRENCH } from "../../../lib/mechanics/kernels.ts";
import { packLimits } from "../../../lib/mechanics/step/kernels.ts";
import { loadArm, sweep, tryToArrive } from "../../support/motion/arrival.ts";
import { assertClose } from "../../support/assert.ts";
import { testWith } from "../../support/needs.ts";
import { simulate, wheel } from "../../support/robots/rigs.ts";
import { awayFromHome, hold } from "../motions.ts";

const corpusTest = await testWith("corpus");
const arrives = async (options) => assert.deepEqual((await sweep(options)).misses, []);

Deno.test("on the xArm6 every feedback law arrives, or at a long step warns", () =>
  arrives({ arms: ["xarm6"], steps: [0.02, 0.1] }));

Deno.test("computed torque and impedance settle after a large jump on the Panda", async () => {
  const options = { arms: ["panda"], laws: ["computedTorque", "impedance"] };
  await arrives({ ...options, steps: [0.01], motions: ["jump", "later jump"], seeds: 3 });
  await arrives({ ...options, steps: [0.001], motions: ["jump"] });
});

corpusTest("pd and pid hold the iiwa still at long steps", async () => {
  const robot = await loadArm("iiwa"), start = awayFromHome(robot);
  for (const law of ["pd", "pid"]) {
    for (const timeStep of [0.02, 0.05, 0.1]) {
      const { error } = await tryToArrive(robot, law, { timeStep, motion: "jump", start, end: start });
      assertClose(error, 0, 0.006, `${law} at ${timeStep} s`);
    }
  }
});

corpusTest("the joint springs turn the WidowX's light gripper against its friction", async () => {
  const robot = await loadArm("widowX"), start = robot.home, j = robot.jointNames.indexOf("gripper");
  for (const law of ["pd", "pid", "gravityCompensatedPd"]) {
    const result = await tryToArrive(robot, law, { timeStep: 0.01, motion: "jump", start, end: start.with(j, 1) });
    assert.ok(result.arrived, `${law} is ${result.error} off`);
  }
});

Deno.test("only a miss at a long step, under default gains, names the longest step", async () => {
  const robot = await wheel(1, { effort: 5 });
  const warns = async (controller, timeStep, seconds) => {
    const warnings = [], logger = { debug() {}, info() {}, warn: (text) => warnings.push(text), error() {} };
    using sim = await simulate(robot, { timeStep, logger });
    await sim.runController(controller, hold([1], seconds));
    return /"axle" did not settle.*timeStep of at most 0.02 s/.test(warnings.join());
  };
  assert.ok(await warns(elbow.computedTorque(robot), 0.1, 2));
  assert.ok(await warns(elbow.withKalmanFilter(elbow.computedTorque(robot), robot), 0.1, 2));
  assert.ok(!await warns(elbow.computedTorque(robot), 0.1, 20));
  assert.ok(!await warns(elbow.computedTorque(robot, { kp: 1 }), 0.1, 2));
});

Deno.test("brake is on for default gains alone, and stops given gains from overshooting", async () => {
  const robot = await wheel(1, { effort: 5 });
  for (
    const [law, gain] of [["computedTorque", "kp"], ["adaptive", "kd"], ["slidingMode", "lambda"], [
      "impedance",
      "stiffness",
    ]]
  ) {
    const flags = [{}, { [gain]: 10 }, { [gain]: 10, brake: true }].map((given) =>
      elbow[law](robot, given).gains(0.01).brake
    );
    assert.deepEqual(flags, [true, false, true], law);
  }
  const overshoot = async (brake) => {
    using sim = await simulate(robot);
    const run = await sim.runController(elbow.computedTorque(robot, { kp: 400, brake }), hold([3], 6));
    return Math.max(...run.positions.column(0)) - 3;
  };
  assert.ok(await overshoot(false) > 1);
  assertClose(await overshoot(true), 0, 1e-6);
});

Deno.test("under computed torque, a target beyond one joint's stop leaves the other joints on theirs", async () => {
  const robot = await elbow.loadRobot("panda"), start = [0, -0.3, 0, -0.5, 0, 1.9, 0.8, 0.02];
  const end = [0.5, 0.2, -0.3, 0.5, 0.4, 1.5, 0, 0.02];
  using sim = await simulate(robot, { initialPositions: start });
  const move = elbow.jointTrajectory({ start, end, duration: 2 }), law = elbow.computedTorque(robot);
  await sim.runController(law, move);
  await sim.runController(law, { time: [0, 1], positions: [end, end] });
  assertClose(sim.getJointPositions(), end.with(3, robot.jointLimits[3][1]), 1e-4);
});

Deno.test("a flag that is off leaves its code out of a law's kernel, and changes no torque", async () => {
  const robot = await elbow.loadRobot("xarm6"), random = new elbow.Random(4);
  for (const [name, flag] of [["computedTorque", "brake"], ["impedance", "brake"], ["pid", "stabilize"]]) {
    const law = LAWS[name], [off, on] = [false, true].map((value) => law.packGains({ [flag]: value }, robot, 0.01));
    assert.equal(specializeLaw(law, [off, on], robot.dof), law);
    const [whole, lean] = [law, specializeLaw(law, [off], robot.dof)].map((each) => lawKernel(robot, each, NO_WRENCH));
    assert.ok(lean.kernel.nodes.length < whole.kernel.nodes.length);
    const inputs = whole.kernel.inputSizes.map((length) => Float64Array.from({ length }, () => random.uniform(-1, 1)));
    inputs.splice(7, 3, Float64Array.of(0.01), packLimits(robot.model), off);
    const [expected, actual] = [whole, lean].map(({ run }) => {
      const torques = new Float64Array(robot.dof);
      run(...inputs, torques, new Float64Array(law.memorySize(robot.dof)));
      return torques;
    });
    assertClose(actual, expected, 0, name);
  }
});
