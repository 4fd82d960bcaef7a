import assert from "node:assert/strict";
import { inertiaWarnings } from "../../../lib/model/inertia.ts";
import { identify, loadRobot, parseRobot, Random, Simulation } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { randomUrdf } from "../../support/robots/random_robot.ts";
import { moves, needed, noisy, realArm, simulate, waves } from "./logs.ts";

const QUIET = { encoder: 2e-5, torque: 0.03 };
const ur5e = await loadRobot("ur5e"), loaded = realArm(ur5e, 3), exact = needed(loaded.robot, waves(ur5e, 3));
const log = noisy(exact, 3, QUIET);
const withTorques = (change) => ({ ...log, torques: log.torques.map(change) });

/** The RMS difference between the torques that two robots need for a motion. */
function torqueError(robot, truth, path) {
  const [a, b] = [robot, truth].map((model) => needed(model, path, { duration: 5 }).torques.flat());
  return Math.hypot(...a.map((x, i) => x - b[i])) / Math.sqrt(a.length);
}

function assertFound(result, real) {
  const { mass, position } = result.payload;
  assert.ok(Math.abs(mass / real.payload.mass - 1) < 0.02, `mass ${mass}`);
  assert.ok(Math.hypot(...position.map((x, k) => x - real.payload.position[k])) < 0.003, `position ${position}`);
  result.friction.forEach((x, j) => assert.ok(Math.abs(x / real.friction[j] - 1) < 0.1, `friction ${j} is ${x}`));
}

for (const [name, path, stamp, seed] of [["ur5e", waves, "before", 1], ["xarm6", moves, "after", 2]]) {
  Deno.test(`MuJoCo's log of ${path.name} on the ${name} gives its payload and friction`, async () => {
    const robot = await loadRobot(name, { rotorInertia: 0.1 }), real = realArm(robot, seed);
    const result = identify(robot, noisy(simulate(real.robot, path(robot, seed), { stamp }), seed));
    assertFound(result, real);
    assert.deepEqual(result.warnings, []);
    assert.ok(result.before.rms > 5 * result.rmsResidual);
    assert.ok(Math.abs(result.payload.mass - real.payload.mass) < 4 * result.uncertainty.payload.mass);
    assertClose(result.torqueDelay, stamp === "after" ? 0.004 : -0.004, 0.002);
    const other = waves(robot, 99);
    assert.ok(torqueError(robot, real.robot, other) > 5 * torqueError(result.robot, real.robot, other));
  });
}

Deno.test("a Run is a log, whose torques are a step late", async () => {
  const path = moves(ur5e, 4), time = Array.from({ length: 900 }, (_, i) => i / 100);
  const sim = await Simulation.create({ robot: loaded.robot, timeStep: 0.01, initialPositions: path(0) });
  const result = identify(ur5e, await sim.runTrajectory({ time, positions: time.map(path) }));
  assertFound(result, loaded);
  assertClose(result.torqueDelay, 0.01, 0.002);
  assert.match(Deno.inspect(result), /Payload: .* kg at .*\n.*friction.*\nshoulder_pan_joint/);
});

Deno.test("the rows held aside have no part in the fit", () => {
  const first = identify(ur5e, exact), share = first.heldAside.filter(Boolean).length / exact.time.length;
  assertClose(share, 0.2, 0.03);
  const isInside = (i) => first.heldAside[i - 3] && first.heldAside[i + 3];
  const torques = exact.torques.map((row, i) => row.map((x) => isInside(i) ? x + 5 : x));
  const second = identify(ur5e, { ...exact, torques });
  assertClose(second.payload.mass, first.payload.mass, 1e-4);
  assert.ok(first.rmsResidual < 0.01 && second.rmsResidual > 4 && second.warnings.length > 0);
});

Deno.test("gaps, uneven stamps, coarse wrapping encoders and clipped torques leave the estimates right", () => {
  const random = new Random(1), kept = log.time.map((t) => random.uniform() > 0.15 && (t < 3 || t > 3.8));
  const keep = (rows) => rows.filter((_, i) => kept[i]), count = 2 * Math.PI / 8192;
  const result = identify(ur5e, {
    time: keep(log.time).map((t) => 1.7e9 + t + random.uniform(0, 5e-4)),
    positions: keep(log.positions).map((q) => q.map((x) => (Math.round(x / count) + 8192) % 8192 * count)),
    torques: keep(log.torques).map((row) => row.with(2, Math.max(row[2], -25))),
  });
  assertFound(result, loaded);
});

Deno.test("a joint on its stop, and fingers that never move, tell nothing and keep their values", async () => {
  const panda = (await loadRobot("panda")).withJoints({ panda_finger_joint1: { friction: 0.3 } });
  const real = realArm(panda, 5), free = waves(panda, 5), [, stop] = panda.jointLimits[4];
  const path = (t) => free(t).with(7, 0.02).with(4, stop - Math.max(Math.sin(t), 0) ** 3);
  const { time, positions, torques } = needed(real.robot, path);
  const pressed = torques.map((row, i) => row.with(4, row[4] + (positions[i][4] === stop ? 5 : 0)));
  const result = identify(panda, noisy({ time, positions, torques: pressed }, 5, QUIET));
  assertFound(result, { ...real, friction: real.friction.with(7, result.friction[7]) });
  assert.deepEqual(
    result.robot.model.joints.filter(({ type }) => type === "prismatic").map((joint) => joint.friction),
    panda.model.joints.filter(({ type }) => type === "prismatic").map((joint) => joint.friction),
  );
  assert.equal(result.uncertainty.friction[7], Infinity);
  assert.ok(result.unexcited.includes(`friction of ${panda.jointNames[7]}`));
});

Deno.test("a tree with mimic joints, a spring, a tilted base and other gravity is identified", async () => {
  const tree = await parseRobot(randomUrdf(2, { joints: 7, mimics: true }), { tool: "link7" });
  const robot = tree.withBase({ position: [1, 2, 3], quaternion: [0.6, 0, 0, 0.8] })
    .withJoints({ [tree.jointNames[0]]: { stiffness: 8, restPosition: 0.3 } });
  const real = realArm(robot, 2), gravity = [1, -2, -5];
  const result = identify(robot, needed(real.robot, waves(robot, 2), { gravity }), { gravity });
  assertClose(result.friction, real.friction, 0.01);
  assert.ok(result.rmsResidual < 0.01, `${result.rmsResidual}`);
});

Deno.test("every link's inertia and the rotors are fitted, and stay physically possible", () => {
  const truth = loaded.robot.withJoints({ elbow_joint: { rotorInertia: 0.8 } });
  const result = identify(ur5e, noisy(needed(truth, waves(ur5e, 3)), 1, QUIET), { estimate: ["inertia", "friction"] });
  assert.deepEqual(result.robot.model.links.flatMap(inertiaWarnings), []);
  assert.ok([...result.friction, ...result.damping, ...result.rotorInertia].every((value) => value >= 0));
  assertClose(result.rotorInertia[2], 0.8, 0.05);
  const other = waves(ur5e, 99);
  assert.ok(torqueError(ur5e, truth, other) > 20 * torqueError(result.robot, truth, other));
  assert.match(identify(ur5e, needed(truth, waves(ur5e, 3))).warnings.join(), /rotor inertia .* "elbow_joint"/);
});

Deno.test("an arm without a payload is given none, and a model that is too heavy is reported", () => {
  const carrying = ur5e.withPayload(loaded.payload), result = identify(carrying, log);
  assert.deepEqual([result.payload.mass, result.robot.linkNames, result.warnings], [0, carrying.linkNames, []]);
  const heavy = identify(ur5e.withPayload({ ...loaded.payload, mass: loaded.payload.mass + 0.05 }), log);
  assert.match(heavy.warnings.join(), /lighter than its model/);
});

Deno.test("turning the base alone does not excite the payload", () => {
  const path = waves(ur5e, 3),
    result = identify(ur5e, noisy(needed(loaded.robot, (t) => path(0).with(0, path(t)[0])), 1));
  assert.ok(["payload mass", "payload position", "friction of elbow_joint"].every((x) => result.unexcited.includes(x)));
  assert.match(result.warnings.join(), /excite.*payload/);
});

const still = ur5e.home.map(() => 0), swap = (row) => row.with(3, row[4]).with(4, row[3]);
for (
  const [pattern, wrong] of [
    [/opposite sign/, withTorques((row) => row.map((x) => -x))],
    [
      /leave out gravity/,
      withTorques((row, i) => ur5e.inverseDynamics(log.positions[i], still, still).map((x, j) => row[j] - x)),
    ],
    [/in degrees/, { ...log, positions: log.positions.map((q) => q.map((x) => x * 180 / Math.PI)) }],
    [/"wrist_1_joint" and "wrist_2_joint" are swapped/, withTorques(swap)],
    [/from [23].\d to 4.\d s.*contact/, withTorques((row, i) => row.map((x) => i > 150 && i < 210 ? x + 8 : x))],
  ]
) {
  Deno.test(`a log that the model cannot explain is reported: ${pattern.source}`, () => {
    assert.match(identify(ur5e, wrong).warnings[0], pattern);
  });
}

Deno.test("a log that tells nothing, and bad options, are refused with the reason", () => {
  const refuses = (pattern, ...args) =>
    assert.throws(() => identify(ur5e, ...args), elbowError("invalid-argument", pattern));
  const resting = needed(loaded.robot, () => ur5e.home, { duration: 4 });
  for (const given of [resting, noisy(resting, 1)]) refuses(/arm is still/, given);
  for (const torques of [undefined, log.torques.map(() => still)]) refuses(/no torques/, { ...log, torques });
  refuses(/time is undefined/, { ...log, time: undefined });
  refuses(/599 rows of torques/, { ...log, torques: log.torques.slice(1) });
  refuses(/torques\[7\]\[0\] is NaN/, withTorques((row, i) => i === 7 ? row.with(0, NaN) : row));
  refuses(/estimate\[0\]/, log, { estimate: ["mass"] });
  refuses(/a link that moves/, log, { link: ur5e.linkNames[0] });
});

Deno.test("noise that a sensor has filtered, and rows that are logged twice, are not taken for a wrong model", () => {
  const random = new Random(1), errors = [...still], twice = (rows) => rows.flatMap((row) => [row, row]);
  const torques = exact.torques.map((row) => row.map((x, j) => x + (errors[j] = random.normal(0.7 * errors[j], 0.1))));
  const result = identify(ur5e, { time: twice(log.time), positions: twice(log.positions), torques: twice(torques) });
  assert.deepEqual(result.warnings, []);
  assertClose(result.payload.mass, loaded.payload.mass, 0.02);
});

Deno.test("offsets of the torque sensors are named, and estimated on request", () => {
  const offsets = [1.5, -2, 1, -0.4, 0.3, 0.2];
  for (const scale of [0.2, 3]) {
    const biased = withTorques((row) => row.map((x, j) => x + scale * offsets[j]));
    assert.match(identify(ur5e, biased).warnings[0], /constant offset.*"shoulder_pan_joint".*estimate "offset"/);
    const result = identify(ur5e, biased, { estimate: ["payload", "friction", "offset"] });
    assertFound(result, loaded);
    assertClose(result.torqueOffset, offsets.map((x) => scale * x), 0.05);
    assert.deepEqual(result.warnings, []);
  }
});

Deno.test("friction that the model lacks is blamed, and not the motion", () => {
  for (const friction of [0.05, 3]) {
    const joints = Object.fromEntries(ur5e.jointNames.map((name) => [name, { friction }]));
    const real = ur5e.withPayload({ mass: 0.3, position: [0, 0, 0.05] }).withJoints(joints);
    const { warnings } = identify(ur5e, noisy(needed(real, waves(ur5e, 3)), 3, QUIET), { estimate: ["payload"] });
    assert.match(warnings[0], /other friction.*Estimate "friction"/);
    assert.doesNotMatch(warnings.join(), /excite/);
  }
});

Deno.test("what the reader said of the torques is passed on", () => {
  const torqueWarnings = ["They are commanded ones."];
  assert.deepEqual(identify(ur5e, { ...log, torqueWarnings }).warnings, torqueWarnings);
  assert.throws(() => identify(ur5e, { ...log, torques: undefined, torqueWarnings }), /commanded ones/);
});

Deno.test("a link that is heavier than its model is not taken for an offset", () => {
  const real = realArm(ur5e, 8).robot.withPayload({ mass: 2, link: "forearm_link", name: "x", position: [-0.2, 0, 0] });
  const [warning] = identify(ur5e, noisy(needed(real, waves(ur5e, 5)), 5, QUIET)).warnings;
  assert.match(warning, /estimate "inertia"/);
  assert.doesNotMatch(warning, /constant offset/);
});

Deno.test("columns are matched by jointNames, and a reordered list that lacks a joint is refused", () => {
  const swap = (row) => [...row].with(4, row[5]).with(5, row[4]), jointNames = swap(ur5e.jointNames);
  const swapped = { time: log.time, positions: log.positions.map(swap), torques: log.torques.map(swap), jointNames };
  assertFound(identify(ur5e, swapped), loaded);
  const misspelt = { ...swapped, jointNames: jointNames.with(2, "elbow") };
  assert.throws(() => identify(ur5e, misspelt), elbowError("invalid-argument", /another order.*"elbow_joint"/));
});
