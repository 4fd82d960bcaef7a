import assert from "node:assert/strict";
import { Batch, cartesianTrajectory, forceControl, loadRobot, quaternionFromRpy, runJob } from "../../../mod.ts";
import { Random } from "../../../lib/core/random.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { pointDown } from "../../support/scenes/grasp.ts";
import { lever, simulate, slider } from "../../support/robots/rigs.ts";
import { hold } from "../motions.ts";

const DOWN = [0, 0, -1], DEGREE = Math.PI / 180;
const GUESSES = {
  panda: [0, -0.3, 0, -2.2, 0, 2, 0.8, 0],
  ur5e: [0, -1.2, 1.6, -2, -1.5, 0],
  xarm6: [0, -0.3, -0.8, 0, 1.1, 0],
};

/** A controller that also calls `watch` with each input. */
const watched = (controller, watch) => ({
  ...controller,
  start(timeStep) {
    const control = controller.start(timeStep);
    return (input) => (watch(input), control(input));
  },
});

/**
 * Lowers the tool 2 cm on to a table that rises along y, and wipes 0.2 m that way. It returns the table's contact in
 * each step of the wipe, and the horizontal force of the spring that joins the tool to the line's end.
 */
async function wipe(arm, { tilt = 5, friction = 0.1, force = 10, surface = {}, payload, ...options } = {}) {
  const model = await loadRobot(arm), start = pointDown(model, GUESSES[arm], [0.45, -0.1, 0.2]);
  const robot = payload ? model.withPayload(payload) : model;
  using sim = await simulate(robot, { initialPositions: start, ...options });
  const quaternion = quaternionFromRpy([tilt * DEGREE, 0, 0]);
  const table = sim.world.addBox({
    size: [0.1, 0.6, 0.02],
    position: [0.45, -0.1, 0],
    quaternion,
    friction,
    ...surface,
  });
  table.position = [0.45, -0.1, (sim.minimumDistance(start, { to: table }).distance - 0.02) / Math.cos(tilt * DEGREE)];
  const law = forceControl(model, { direction: DOWN, force }), contacts = [];
  await sim.runController(law, hold(start, 1.5));
  const line = cartesianTrajectory(model, { start, end: { position: [0.45, 0.1, 0.2] }, duration: 3 });
  await sim.runController(watched(law, () => contacts.push(sim.world.getContacts(table))), line);
  const [x, y] = sim.getToolPose().position,
    total = (read) => contacts.map((all) => all.reduce((s, c) => s + read(c), 0));
  return {
    vertical: total(({ force }) => -force[2]),
    normal: total(({ normalForce }) => normalForce),
    pull: Math.hypot(x - 0.45, y - 0.1) * law.gains(sim.timeStep).stiffness[0],
  };
}

const assertHeld = (forces, force, share, label) => assertClose(forces, forces.map(() => force), share * force, label);

Deno.test("wiping a table that is tilted 5° holds 10 N within 3% in every step", async () => {
  for (const arm of Object.keys(GUESSES)) {
    const { vertical, normal, pull } = await wipe(arm);
    assertHeld(vertical, 10, 0.03, arm);
    assertClose(pull, 10 * Math.tan(5 * DEGREE + Math.atan(0.1)), 0.3, `the lag of the ${arm}`);

    // Uphill, friction pulls the tool down, so the normal force is greater than the vertical one.
    assertClose(normal[150], 10 / (Math.cos(5 * DEGREE) - 0.1 * Math.sin(5 * DEGREE)), 0.02, `${arm}'s normal force`);
  }
});

Deno.test("the force holds on other slopes and surfaces, and with a payload that the law lacks", async () => {
  const cases = [
    ["panda", { tilt: -15, force: 40 }],
    ["panda", { friction: 1 }],
    ["ur5e", { tilt: 15, force: 4, friction: 0 }],
    ["ur5e", { surface: { stiffness: 2e3 } }],
    ["ur5e", { payload: { mass: 2 } }],
  ];
  for (const [arm, options] of cases) {
    const { vertical } = await wipe(arm, options);
    assertHeld(vertical.slice(10), options.force ?? 10, 0.03, `${arm} with ${JSON.stringify(options)}`);
  }
});

Deno.test("a slider with friction presses with the force under every solver", async () => {
  for (const solver of ["auto", "exact", "rapier"]) {
    using sim = await simulate(slider("0 0 1", "0 0 0.06", { friction: 3 }), { physics: { solver } });
    sim.world.addFloor();
    await sim.runController(forceControl(sim.robot, { direction: DOWN, force: 10 }), hold([0], 1));
    assertClose(sim.getContactForce()[2], 10, 0.05, solver);
  }
});

Deno.test("the tool approaches at approachSpeed along any direction, and then pushes with the force", async () => {
  const robot = await loadRobot("ur5e"), from = [0.45, 0, 0.3], start = pointDown(robot, GUESSES.ur5e, from);
  for (const [direction, force] of [[[3, 0, -4], 25], [[0, -0.6, 0.8], -5]]) {
    using sim = await simulate(robot, { initialPositions: start });
    const along = direction.map((entry) => entry * Math.sign(force) / Math.hypot(...direction));
    const law = forceControl(robot, { direction, force, approachSpeed: 0.02 });
    const run = await sim.runController(law, hold(start, 2));
    const [early, late] = [99, 199].map((row) => robot.forwardKinematics(run.positions.at(row)).position);
    assertClose(late.map((x, k) => x - early[k]), along.map((entry) => 0.02 * entry), 2e-4, "a second's travel");

    const table = sim.world.addBox({ size: [0.2, 0.2, 0.02], position: [late[0], late[1], late[2] - 0.015] });
    await sim.runController(law, hold(start, 3));
    const [{ force: applied }] = sim.world.getContacts(table);
    assertClose(applied.reduce((sum, entry, k) => sum + entry * along[k], 0), Math.abs(force), 0.05);
  }
});

/** In kg. The xArm's motors cannot hold its rated 5 kg at full reach. */
const PAYLOADS = { panda: 3, ur5e: 5, xarm6: 2 };
const dot = (a, b) => a.reduce((sum, entry, k) => sum + entry * b[k], 0);
const fastest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** Seeded pushes on each arm. Every other one has a payload that the law lacks. */
async function* randomPushes(seed, count) {
  const random = new Random(seed);
  for (const [arm, guess] of Object.entries(GUESSES)) {
    const model = await loadRobot(arm), payload = { mass: random.uniform(0.8, 1) * PAYLOADS[arm] };
    const loaded = model.withPayload(payload);
    for (let i = 0; i < count; i++) {
      const start = guess.map((q, j) => j < 7 ? q + random.uniform(-0.3, 0.3) : q), force = random.uniform(3, 20);
      const way = [0, 0, 0].map(() => random.normal()), direction = way.map((entry) => entry / Math.hypot(...way));
      const warnings = [], logger = { debug() {}, info() {}, warn: (message) => warnings.push(message), error() {} };
      using sim = await simulate(i % 2 ? loaded : model, { initialPositions: start, logger });
      const law = forceControl(model, { direction, force });
      yield { sim, law, start, direction, force, warnings, label: `push ${i} of the ${arm}` };
    }
  }
}

Deno.test("from any pose, the tool approaches at approachSpeed and comes to rest if it touches nothing", async () => {
  for await (const { sim, law, start, direction, warnings, label } of randomPushes(1, 6)) {
    const run = await sim.runController(law, hold(start, 40)), { data, width } = run.velocities;
    const [early, late] = [99, 149].map((i) =>
      dot(sim.robot.forwardKinematics(run.positions.at(i)).position, direction)
    );
    assertClose(late - early, 0.04 * 0.5, 5e-4, label);
    assert.ok(fastest(data) < 2, `${label} reached ${fastest(data)} rad/s`);
    assert.ok(fastest(data.slice(-100 * width)) < 0.02, `${label} still moves`);
    assert.match(warnings.join(), /touched nothing/, label);
  }
});

Deno.test("from any pose, the tool presses on a wall with the force", async () => {
  for await (const { sim, law, start, direction, force, warnings, label } of randomPushes(2, 4)) {
    // A ball that the tool holds meets the wall. It is clear of the arm, which the wall is too small to touch.
    const { position } = sim.getToolPose(), [x, y, z] = direction;
    const at = (distance) => position.map((entry, k) => entry + distance * direction[k] - (k === 2 ? 0.08 : 0));
    sim.attach(sim.world.addSphere({ radius: 0.02, position: at(0), mass: 0.01 }));
    const quaternion = quaternionFromRpy([0, Math.acos(z), Math.atan2(y, x)]);
    const wall = sim.world.addBox({ size: [0.07, 0.07, 0.01], position: at(0.045), quaternion, friction: 0.2 });
    const forces = [],
      watch = () => forces.push(sim.world.getContacts(wall).reduce((s, c) => s + dot(c.force, direction), 0));
    await sim.runController(watched(law, watch), hold(start, 2.5));
    assertHeld(forces.slice(-50), force, 0.03, label);
    assert.deepEqual(warnings, [], label);
  }
});

Deno.test("with no force, the tool carries an attached payload and stays where it is", async () => {
  const start = [0, -1.57, 1.57, -1.57, -1.57, 0];
  using sim = await simulate(await loadRobot("ur5e"), { initialPositions: start });
  const [x, y, z] = sim.getToolPose().position;
  sim.attach(sim.world.addBox({ size: [0.1, 0.1, 0.1], position: [x, y, z - 0.051], mass: 5 }));
  const run = await sim.runController(forceControl(sim.robot, { direction: DOWN, force: 0 }), hold(start, 3));
  assertClose(run.finalPosition, [x, y, z], 0.005);
});

Deno.test("a held body counts as part of the tool, so its weight is not in the force", async () => {
  const robot = await loadRobot("ur5e"), start = pointDown(robot, GUESSES.ur5e, [0.45, 0, 0.3]);
  using sim = await simulate(robot, { initialPositions: start });
  const table = sim.world.addBox({ size: [0.2, 0.2, 0.02], position: [0.45, 0, 0.22] });
  sim.attach(sim.world.addBox({ size: [0.05, 0.05, 0.05], position: [0.45, 0, 0.274], mass: 2 }));
  await sim.runController(forceControl(robot, { direction: DOWN, force: 10 }), hold(start, 2));
  assertClose(sim.world.getContacts(table)[0].force[2], -10, 0.05);
});

Deno.test("a push that nothing measures stays bounded", async () => {
  using sim = await simulate(slider("1 0 0", "0 0 0", { range: [0, 0.01] }));
  const run = await sim.runController(forceControl(sim.robot, { direction: [1, 0, 0], force: 10 }), hold([0], 5));
  assertClose(run.torques.at(-1), run.torques.at(200), 0.02);
  assert.ok(run.torques.at(-1)[0] < 30);
});

Deno.test("a controller is given the contact wrench about the tool", async () => {
  using sim = await simulate(slider("0 0 1", "0 0 0.05"));
  sim.world.addSphere({ radius: 0.01, position: [0.03, 0, -0.01] });
  let wrench;
  await sim.runController(({ contactWrench }) => (wrench = contactWrench, [0]), hold([0], 1));
  assertClose(wrench, [0, 0, 2 * 9.81, 0, -0.03 * 2 * 9.81, 0], 1e-3);
});

Deno.test("a job presses with the force, and a rollout, which has no contact, approaches", async () => {
  const robot = await slider("0 0 1", "0 0 0.06"), gains = { direction: DOWN, force: 10 };
  const motion = { law: "forceControl", gains, trajectory: hold([0], 1) };
  const { contacts } = await runJob({ ...motion, bodies: [{ shape: "floor" }] }, { robot });
  assertClose(contacts[0].normalForce, 10, 0.05);
  using batch = await Batch.create(robot, { backend: "cpu" });
  assertClose((await batch.rollout(motion)).finalJointVelocities, [-0.04], 1e-3);
});

Deno.test("a force needs a direction, and a direction a force", async () => {
  const robot = await lever();
  for (
    const [gains, pattern] of [
      [{ force: 10 }, /needs a direction/],
      [{ force: 10, direction: [0, 0, 0] }, /needs a direction that is not zero/],
      [{ direction: DOWN }, /needs a force/],
      [{ direction: "z", force: 1 }, /direction is "z"/],
      [{ direction: DOWN, force: NaN }, /force is NaN/],
      [{ direction: DOWN, force: 1, approachSpeed: -1 }, /approachSpeed is -1/],
    ]
  ) assert.throws(() => forceControl(robot, gains), elbowError("invalid-argument", pattern));
});
