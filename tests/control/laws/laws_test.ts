import assert from "node:assert/strict";
import * as elbow from "../../../mod.ts";
import { adaptive, computedTorque, feedForward, impedance, loadRobot, pd, pid, slidingMode } from "../../../mod.ts";
import { emitJavaScript } from "../../../lib/codegen/javascript.ts";
import { lawNamed, LAWS } from "../../../lib/control/laws/catalogue.ts";
import { lawKernel } from "../../../lib/control/law.ts";
import { kernelsOf, NO_WRENCH } from "../../../lib/mechanics/kernels.ts";
import { packLimits } from "../../../lib/mechanics/step/kernels.ts";
import { assertClose, elbowError, maxDifference } from "../../support/assert.ts";
import { corpus, testWith } from "../../support/needs.ts";
import { lever, simulate, slider, wheel } from "../../support/robots/rigs.ts";
import { awayFromHome, hold, moveAndWait } from "../motions.ts";

const corpusTest = await testWith("corpus");
const NAMES = Object.keys(LAWS);

async function everyLawArrives(source) {
  const robot = await loadRobot(source), end = awayFromHome(robot), still = end.map(() => 0);
  const { friction } = kernelsOf(robot.model).tree;
  for (const [timeStep, seconds] of [[0.001, 4], [0.01, 20]]) {
    for (const name of NAMES) {
      using sim = await simulate(robot, { timeStep });
      const controller = elbow[name](robot), label = `${name} at dt ${timeStep}`;
      const run = await sim.runController(
        controller,
        moveAndWait(robot.home, end, name === "feedForward" ? 2 : seconds),
      );
      const q = sim.getJointPositions(), onJoints = ["pd", "pid", "gravityCompensatedPd"].includes(name);
      assertClose(run.maxError, 0, onJoints ? 0.04 : 0.003, `the tracking of ${label}`);
      assertClose(sim.getJointVelocities(), still, 0.002, `the last velocity of ${label}`);
      assertClose(q, end, onJoints ? 0.006 : 2e-4, label);
      if (!onJoints) continue;

      // A spring rests where it carries what nothing else does, give or take friction.
      const { kp } = controller.gains(timeStep),
        weight = name === "pd" ? robot.inverseDynamics(q, still, still) : still;
      q.forEach((_, j) => assertClose(end[j] - q[j], weight[j] / kp[j], friction[j] / kp[j] + 1e-5, `${label}, ${j}`));
    }
  }
}

for (const arm of ["xarm6", "ur5e", "panda"]) {
  Deno.test(`every law's default gains take the ${arm} to its target`, () => everyLawArrives(arm));
}
for (const file of ["xarm/xarm6_robot.urdf", "SO-ARM100/Simulation/SO100/so100.urdf"]) {
  corpusTest(`every law's default gains take ${file} to its target`, () => everyLawArrives(corpus(file)));
}

Deno.test("a jump in the target that saturates the motors still settles", async () => {
  for (const arm of ["ur5e", "panda"]) {
    const robot = await loadRobot(arm), end = awayFromHome(robot);
    for (const timeStep of [0.001, 0.01]) {
      for (const law of [pd, pid, elbow.gravityCompensatedPd, slidingMode, adaptive, impedance]) {
        using sim = await simulate(robot, { timeStep });
        await sim.runController(law(robot), hold(end, 4));
        assertClose(sim.getJointPositions(), end, 0.006, `${law.name} on ${arm} at dt ${timeStep}`);
      }
    }
  }
});

Deno.test("every feedback law drives a lone wheel, lever or slider that has no limits", async () => {
  for (const robot of await Promise.all([wheel(1e-4), lever(), slider("0 0 1")])) {
    for (const name of NAMES.filter((name) => name !== "feedForward")) {
      using sim = await simulate(robot);
      await sim.runController(elbow[name](robot), hold([0.3]));
      assertClose(sim.getJointPositions(), [0.3], name === "pd" ? 0.005 : 1e-4, name);
    }
  }
});

Deno.test("PD with both gains given is the textbook oscillator", async () => {
  using sim = await simulate(wheel(0.5), { timeStep: 1e-4 });
  const run = await sim.runController(pd(sim.robot, { kp: 50, kd: 6 }), hold([1], 1)); // poles at -6 ± 8i
  const expected = run.time.map((t) => 1 - Math.exp(-6 * t) * (Math.cos(8 * t) + 0.75 * Math.sin(8 * t)));
  assertClose(run.positions.column(0), expected, 1e-3);
});

Deno.test("stabilize keeps gains stable that are not without it, and leaves their sag alone", async () => {
  using sim = await simulate(lever({ effort: 50 }));
  const gains = { kp: 2000, kd: 100 }; // kd · dt is four times the inertia
  await assert.rejects(sim.runController(pd(sim.robot, gains), hold([0])), elbowError("diverged"));
  sim.reset();
  await sim.runController(pd(sim.robot, { ...gains, stabilize: true }), hold([0]));
  assertClose(sim.getJointPositions(), [-4.905 / 2000], 1e-7);
});

Deno.test("anti-windup cuts the overshoot of a saturated PID", async () => {
  const overshoot = async (model) => {
    using sim = await simulate(wheel(1, { effort: 5 }));
    const run = await sim.runController(pid(await model, { kp: 60, ki: 60, kd: 25 }), hold([3], 10));
    return Math.max(...run.positions.column(0)) - 3;
  };
  const [guarded, wound] = [await overshoot(wheel(1, { effort: 5 })), await overshoot(wheel(1))];
  assert.ok(wound > 1 && guarded < wound / 5, `${guarded} rad against ${wound}`);
});

Deno.test("feed-forward is open loop, until it is given gains", async () => {
  const model = await wheel(1), move = moveAndWait([0], [1], 5);
  using sim = await simulate(wheel(2));
  assertClose((await sim.runController(feedForward(model), move)).positions.at(-1), [0.5], 1e-4);
  sim.reset();
  assertClose((await sim.runController(feedForward(model, { kp: 200, kd: 40 }), move)).positions.at(-1), [1], 1e-6);
});

Deno.test("sliding mode holds an unknown payload within its boundary layer, where computed torque sags", async () => {
  for (const arm of ["xarm6", "ur5e", "panda"]) {
    const model = await loadRobot(arm), end = awayFromHome(model);
    for (const timeStep of [0.001, 0.01]) {
      using sim = await simulate(model.withPayload({ mass: 2 }), { timeStep });
      const plain = await sim.runController(computedTorque(model), moveAndWait(model.home, end));
      sim.reset();
      const robust = await sim.runController(slidingMode(model), moveAndWait(model.home, end));
      assertClose(robust.positions.at(-1), end, 1e-3, `${arm} at dt ${timeStep}`);
      assert.ok(maxDifference(plain.positions.at(-1), end) > 5e-3 && robust.rmsError < plain.rmsError / 5);
      assertClose(robust.torques.at(-1), robust.torques.at(-2), 0.05, "the chatter");
    }
  }
});

Deno.test("sliding mode leaves what is beyond its bound to the nominal term", async () => {
  using sim = await simulate(lever());
  await sim.runController(slidingMode(await wheel(0.25), { lambda: 20, bound: 3 }), hold([0]));
  const [q] = sim.getJointPositions();
  assertClose(0.25 * 400 * -q, 4.905 * Math.cos(q) - 3, 1e-6);
});

Deno.test("a controller's full gains make the same controller, and each run starts afresh", async () => {
  const robot = await loadRobot("xarm6"), move = moveAndWait(robot.home, awayFromHome(robot), 2);
  using sim = await simulate(robot.withPayload({ mass: 1 }));
  for (const name of NAMES) {
    const controller = elbow[name](robot), runs = [];
    for (const each of [controller, controller, elbow[name](robot, controller.gains(0.01))]) {
      sim.reset();
      runs.push((await sim.runController(each, move)).torques.data);
    }
    assert.deepEqual(runs, Array(3).fill(runs[0]), name);
  }
});

/** The named law as a batch runs it: from its kernel and packed gains, with every operation rounded to f32. */
function inSinglePrecision(robot, name) {
  const law = lawNamed(name), source = emitJavaScript(lawKernel(robot, law, NO_WRENCH).kernel);
  const run = new Function(source.replace(/(const v\d+ = )([^;]+);/g, "$1Math.fround($2);"))();
  const [gains, limits] = [law.packGains({}, robot, 0.01), packLimits(robot.model)];
  const memory = new Float64Array(law.memorySize(robot.dof)), torques = new Float64Array(robot.dof);
  return (s) => {
    const desired = [s.desiredPositions, s.desiredVelocities, s.desiredAccelerations];
    run(s.positions, s.velocities, ...desired, s.gravity, s.toolWrench, [0.01], limits, gains, memory, torques, memory);
    return torques;
  };
}

Deno.test("every law in the catalogue moves the arm in f32 as it does in f64", async () => {
  for (const arm of ["xarm6", "panda"]) {
    const robot = await loadRobot(arm), move = moveAndWait(robot.home, awayFromHome(robot));
    for (const name of NAMES) {
      const openLoop = name === "feedForward"; // rounding grows without bound in it
      using sim = await simulate(openLoop ? robot : robot.withPayload({ mass: 0.5 }));
      const options = openLoop ? { gravity: [0, 0, 0] } : {};
      const double = await sim.runController(elbow[name](robot), move, options);
      sim.reset();
      const single = await sim.runController(inSinglePrecision(robot, name), move, options);
      assertClose(single.positions.at(-1), double.positions.at(-1), 1e-3, `${name} on ${arm}`);
    }
  }
});

Deno.test("bad gains, robots and law names are refused at once", async () => {
  const robot = await lever(),
    refused = (make, pattern) => assert.throws(make, elbowError("invalid-argument", pattern));
  refused(() => pd(robot, { ki: 1 }), /pd has no option "ki"/);
  refused(() => pid(robot, { stabilize: 1 }), /stabilize is 1; expected true or false/);
  refused(() => slidingMode(robot, { boundary: 0 }), /boundary\[0\] is 0/);
  refused(() => adaptive(robot, { rate: [1] }), /rate is a list of 1/);
  refused(() => impedance(robot, { stiffness: [1, 2] }), /stiffness is a list of 2; expected .* x, y and z/);
  refused(() => impedance("ur5e"), /robot given to impedance/);
  refused(() => pd(robot).gains(0), /timeStep is 0/);
  refused(() => lawNamed("pid").packGains({ kp: NaN }, robot, 0.01), /kp is NaN/);
  assert.throws(() => lawNamed("slidingmode"), elbowError("unknown-name", /Did you mean "slidingMode"/));
});

Deno.test("a law's factory that is passed uncalled says how to call it", async () => {
  using sim = await simulate("xarm6");
  for (const name of Object.keys(LAWS)) {
    const expected = elbowError("invalid-argument", new RegExp(`Pass ${name}\\(sim.robot\\)`));
    await assert.rejects(sim.runController(elbow[name], [sim.robot.home]), expected);
  }
});
