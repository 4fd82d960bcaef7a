import assert from "node:assert/strict";
import { JointStepper } from "../../../lib/mechanics/step/joint_stepper.ts";
import { armOf } from "../../../lib/sim/simulation.ts";
import { loadRobot, parseRobot, Random, Robot } from "../../../mod.ts";
import { assertClose } from "../../support/assert.ts";
import { randomUrdf, randomVector } from "../../support/robots/random_robot.ts";
import { simulate, wheel } from "../../support/robots/rigs.ts";

const TIME_STEP = 0.002, DAMPING = 0.5, FRICTION = 2, STOP = 0.05;

/** A random tree with friction, near stops and weak motors, so that joints stick, slip, land and saturate. */
async function roughRobot(seed, options, extras = {}) {
  const { model } = await parseRobot(randomUrdf(seed, options));
  const rough = { damping: DAMPING, friction: FRICTION, lower: -STOP, upper: STOP, effort: 60, velocity: 5, ...extras };
  const joints = model.joints.map((joint) => joint.type === "fixed" ? joint : { ...joint, ...rough });
  return new Robot({ ...model, joints });
}

/** Gives a stepper a new random command every 40 steps, in each mode in turn. */
function command(stepper, step) {
  if (step % 40 !== 0) return;
  const [mode, range] = [["torque", 10], ["velocity", 0.5], ["position", STOP]][step / 40 % 3];
  stepper.setCommand(mode, Float64Array.from(randomVector(new Random(step), stepper.command.length, range)));
}

Deno.test("a step in one kernel has the bits of one that is proposed and then committed", async () => {
  const robots = [
    roughRobot(1, { joints: 6 }),
    roughRobot(3, { joints: 6, mimics: true }),
    loadRobot("panda"),
    wheel(0.3),
  ];
  for (const [k, { model }] of (await Promise.all(robots)).entries()) {
    const [whole, parts] = [0, 1].map(() => new JointStepper(model, Float64Array.of(0, 0, k < 2 ? -2 : 0)));
    for (let step = -5; step < 360; step++) {
      for (const stepper of [whole, parts]) command(stepper, step);
      whole.code.warmUp = 0;
      whole.step(TIME_STEP);
      parts.propose(TIME_STEP);
      parts.commit();
      assert.deepEqual(whole.state, parts.state, `robot ${k}, step ${step}`);
    }
  }
});

Deno.test("a hand that grips by force finds the same equations and state, whichever kernel takes the steps", async () => {
  const snapshots = [];
  for (const warmUp of [20_000, 0]) {
    using sim = await simulate(loadRobot("panda"), { timeStep: TIME_STEP, gravity: [3, 4, -9] });
    const { joints } = armOf("The test", sim);
    joints.code.warmUp = warmUp;
    await sim.release();
    await sim.grip({ force: 20 });
    sim.setJointPositions({ [sim.robot.jointNames[0]]: 0.001 });
    sim.step(20);
    snapshots.push([sim.snapshot(), [...joints.mass], [...joints.bias]]);
  }
  assert.deepEqual(snapshots[1], snapshots[0]);
});

Deno.test("what inverse dynamics leaves unexplained in a step is a force that friction or a stop can give", async () => {
  const seen = new Set(), gravity = [0, 0, -2];
  for (const seed of [4, 5, 6]) {
    const robot = await roughRobot(seed, { joints: 7 }),
      stepper = new JointStepper(robot.model, Float64Array.from(gravity));
    const { positions, velocities, torques, accelerations } = stepper;
    for (let step = 0; step < 360; step++) {
      const [q, qd] = [[...positions], [...velocities]];
      command(stepper, step);
      stepper.step(TIME_STEP);
      robot.inverseDynamics(q, qd, accelerations, { gravity }).forEach((needed, j) => {
        const v = velocities[j], resisted = torques[j] - DAMPING * v - needed;
        const least = positions[j] === -STOP ? -Infinity : v > 0 ? FRICTION : -FRICTION;
        const most = positions[j] === STOP ? Infinity : v < 0 ? -FRICTION : FRICTION;
        assert.ok(
          least - 1e-9 <= resisted && resisted <= most + 1e-9,
          `robot ${seed}, step ${step}: ${resisted} at ${v}`,
        );
        seen.add(Math.abs(positions[j]) === STOP ? "stopped" : v === 0 ? "stuck" : "sliding");
      });
    }
  }
  assert.equal(seen.size, 3);
});

Deno.test("the loops for long arms solve the step that the mass matrix does, on any tree and under any load", async () => {
  for (const seed of [7, 8, 9]) {
    const extras = seed === 7 ? {} : { stiffness: seed === 8 ? 30 : 1e6, restPosition: 0.01, rotorInertia: 0.02 };
    const robot = await roughRobot(seed, { joints: 8 }, extras), n = robot.dof;
    const stepper = new JointStepper(robot.model, Float64Array.of(1, 0, -2));
    const solved = () => [...stepper.bias, ...stepper.search.subarray(0, 2 * n)];
    stepper.wrench.set([1, -2, 3, 0.3, 0.2, -0.1]);
    if (seed !== 7) stepper.wrenchLink = robot.model.links.length - 2;
    if (seed === 8) stepper.commandApart(1, 0.02);
    for (let step = 0; step < 120; step++) {
      command(stepper, step);
      stepper.propose(TIME_STEP);
      const expected = solved();
      for (const buffer of [stepper.bias, stepper.search]) buffer.fill(NaN);
      stepper.code.longSearch.solve(stepper);
      assertClose(solved(), expected, 1e-8, `robot ${seed}, step ${step}`);
      stepper.commit();
    }
  }
});
