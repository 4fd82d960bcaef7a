import assert from "node:assert/strict";
import { Random } from "../../lib/core/random.ts";
import { inverseKinematics, loadRobot, parseRobot, quaternionFromRpy, Simulation } from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { corpus, testWith } from "../support/needs.ts";
import { randomUrdf, randomVector } from "../support/robots/random_robot.ts";
import { midRange, randomPositions, reachablePoses, REAL_ARMS } from "../support/motion/reachable_poses.ts";
import { angleBetween, distance, isInsideLimits, planarArm } from "../support/robots/planar_arm.ts";

const corpusTest = await testWith("corpus");
const TURN = 2 * Math.PI;

/** Solves, and checks the limits and the reported errors by forward kinematics. */
function solve(robot, target, options = {}) {
  const result = inverseKinematics(robot, target, options);
  const { position, quaternion } = robot.forwardKinematics(result.q, options.link);
  const errors = [distance(position, target.position), angleBetween(quaternion, target.quaternion ?? quaternion)];
  assert.ok(isInsideLimits(robot, result.q), `outside the limits: ${result.q}`);
  assertClose([result.positionError, result.rotationError], errors, 1e-9, "the reported error");
  assert.equal(result.converged, result.reason === undefined);
  if (result.converged) assert.ok(Math.max(...errors) <= (options.tolerance ?? 1e-6) + 1e-14);
  return result;
}

for (const [name, file] of Object.entries(REAL_ARMS)) {
  corpusTest(`at least 99.9% of 10,000 reachable poses of the real ${name} are solved to 1e-5`, async () => {
    const robot = await loadRobot(corpus(file)), options = { initial: midRange(robot), tolerance: 1e-5 };
    const solved = reachablePoses(robot, 10_000, 7).filter((pose) => solve(robot, pose, options).converged).length;
    assert.ok(solved >= 9990, `${solved} solved`);
  });
}

Deno.test("a two-link arm gets the closed form's elbow that is nearer the guess", async () => {
  const robot = await planarArm(null, null), target = { position: [1, 1, 0] };
  assertClose(solve(robot, target, { initial: [0.3, 1], tolerance: 1e-12 }).q, [0, Math.PI / 2], 1e-11);
  assertClose(solve(robot, target, { initial: [1.2, -1] }).q, [Math.PI / 2, -Math.PI / 2], 1e-5);
});

Deno.test("a guess near a solution gives one as near, and a guess on one is returned as it is", async () => {
  for (const name of ["ur5e", "panda"]) {
    const robot = await loadRobot(name), random = new Random(1);
    let near = 0;
    for (let i = 0; i < 300; i++) {
      const q = randomPositions(robot, random), pose = robot.forwardKinematics(q);
      const initial = q.map((value) => value + random.uniform(-0.05, 0.05));
      if (distance(solve(robot, pose, { initial }).q, initial) < 0.3) near++;
      assert.deepEqual(solve(robot, pose, { initial: q }).q, q);
    }
    assert.ok(near >= 297, `${name}: ${near} of 300`);
  }
});

Deno.test("joints come back in the turn nearest the guess that their limits allow", async () => {
  const endless = await planarArm(null), wide = await planarArm([-TURN, TURN]);
  const at = (angle) => ({ position: [Math.cos(angle), Math.sin(angle), 0] });
  assertClose(solve(endless, at(1), { initial: [20] }).q, [1 + 3 * TURN], 1e-5);
  assertClose(solve(wide, at(1), { initial: [-4] }).q, [1 - TURN], 1e-5);
  assertClose(solve(wide, at(0.2), { initial: [6.2] }).q, [0.2], 1e-5);

  const robot = await loadRobot("ur5e"), random = new Random(2);
  for (const pose of reachablePoses(robot, 200, 3)) {
    const initial = randomPositions(robot, random), { q } = solve(robot, pose, { initial });
    q.forEach((value, j) => {
      const nearer = value + TURN * Math.sign(initial[j] - value);
      assert.ok(Math.abs(value - initial[j]) <= Math.PI || !isInsideLimits(robot, q.with(j, nearer)));
    });
  }
});

Deno.test("joints that do not move the link stay as given, through restarts", async () => {
  const robot = await loadRobot("panda"), initial = [0, 0, 0, -1, 0, 1, 0.7, 0.013], random = new Random(4);
  for (let i = 0; i < 100; i++) {
    const q = randomPositions(robot, random), pose = robot.forwardKinematics(q), link = "panda_link4";
    assert.equal(solve(robot, pose, { initial }).q[7], 0.013);
    assert.deepEqual(solve(robot, { position: pose.position }, { initial }).q.slice(6), [0.7, 0.013]);
    const elbow = solve(robot, robot.forwardKinematics(q, link), { initial, link });
    assert.ok(elbow.converged);
    assert.deepEqual(elbow.q.slice(4), initial.slice(4));
  }
});

Deno.test("every link of random trees is solved, with sliding and mimic joints and a moved base", async () => {
  for (let seed = 1; seed <= 6; seed++) {
    const random = new Random(seed), parsed = await parseRobot(randomUrdf(seed, { mimics: true }));
    const robot = parsed.withBase({ position: [1, -2, 0.5], quaternion: quaternionFromRpy([0.3, 1, -2]) });
    for (const link of robot.linkNames) {
      const pose = robot.forwardKinematics(randomVector(random, robot.dof, 2), link);
      assert.ok(solve(robot, pose, { link }).converged, `${link} of tree ${seed}`);
      assert.ok(solve(robot, { position: pose.position }, { link }).converged, `${link} of tree ${seed}`);
    }
  }
});

Deno.test("a target 3 m from a 2 m arm is unreachable by 1 m, with the arm pointing at it", async () => {
  const result = solve(await planarArm([-3, 3], [-3, 3]), { position: [0, 3, 0] }, { initial: [-1, 2] });
  assert.equal(result.reason, "unreachable");
  assertClose(result.positionError, 1, 1e-9);
  assertClose(result.q, [Math.PI / 2, 0], 1e-4);
});

Deno.test("a target behind a limit, or turned as the arm cannot turn, fails with its true error", async () => {
  const limited = solve(await planarArm([-1, 1]), { position: [Math.cos(2), Math.sin(2), 0] });
  assert.deepEqual([limited.reason, limited.q], ["joint-limits", [1]]);
  const tilted = solve(await planarArm(null), { position: [1, 0, 0], quaternion: quaternionFromRpy([0.4, 0, 0]) });
  assert.equal(tilted.reason, "unreachable");
  assertClose([tilted.positionError, tilted.rotationError], [0, 0.4], 1e-6);
});

Deno.test("singular targets, half turns and guesses outside the limits are solved", async () => {
  const robot = await loadRobot("ur5e"), initial = [0.3, -1, 1, 0.2, 1, 0];
  assert.ok(solve(robot, robot.forwardKinematics(robot.home), { initial }).converged);
  const turned = solve(robot, robot.forwardKinematics(initial.with(5, Math.PI)), { initial, restarts: 0 });
  assertClose(Math.abs(turned.q[5]), Math.PI, 1e-5);
  assert.ok(solve(robot, robot.forwardKinematics(initial), { initial: Array(6).fill(99) }).converged);
});

Deno.test("the seed alone decides the restarts, and none are made when none are allowed", async () => {
  const robot = await loadRobot("panda"), poses = reachablePoses(robot, 40, 5);
  const all = (options) => poses.map((pose) => solve(robot, pose, options));
  assert.deepEqual(all({ seed: 1 }), all({ seed: 1 }));
  assert.notDeepEqual(all({ seed: 1 }), all({ seed: 2 }));
  assert.deepEqual(all({ seed: 1, restarts: 0 }), all({ seed: 2, restarts: 0 }));
});

Deno.test("collisionFree picks the other elbow, or says that every solution collides", async () => {
  const robot = await planarArm(null, null), target = { position: [1, 1, 0] }, initial = [0.1, 1.5];
  const bentRight = (q) => Math.sin(q[1]) < 0;
  assertClose(Math.sin(solve(robot, target, { initial, collisionFree: bentRight }).q[1]), -1, 1e-9);
  const blocked = solve(robot, target, { initial, collisionFree: () => false });
  assert.equal(blocked.reason, "collision");
  assertClose(blocked.q, [0, Math.PI / 2], 1e-5);
});

Deno.test("a simulation keeps solutions out of its floor", async () => {
  using sim = await Simulation.create({ robot: "ur5e", logger: "silent" });
  sim.world.addFloor();
  const target = { position: [0.5, 0.1, 0.2], quaternion: [1, 0, 0, 0] }, initial = [0, 1, -2, 0, -1.5, 0];
  assert.notDeepEqual(sim.checkCollisions(solve(sim.robot, target, { initial }).q), []);
  const free = solve(sim.robot, target, { initial, collisionFree: sim });
  assert.ok(free.converged);
  assert.deepEqual(sim.checkCollisions(free.q), []);
  assert.equal(solve(sim.robot, { position: [0.5, 0, -0.2] }, { collisionFree: sim }).reason, "collision");
});

Deno.test("bad arguments to inverseKinematics are named", async () => {
  const robot = await planarArm(null, null), target = { position: [1, 1, 0] };
  const refuses = (pattern, ...args) =>
    assert.throws(() => inverseKinematics(...args), elbowError("invalid-argument", pattern));
  refuses(/a Robot/, "ur5e", target);
  refuses(/The target is a list of 3/, robot, [1, 1, 0]);
  refuses(/"orientation"/, robot, { ...target, orientation: [0, 0, 0, 1] });
  refuses(/position\[1\] is NaN/, robot, { position: [1, NaN, 0] });
  refuses(/position\[0\] is 1e\+200/, robot, { position: [1e200, 0, 0] });
  refuses(/quaternion/, robot, { ...target, quaternion: [0, 0, 0, 0] });
  refuses(/Did you mean "initial"/, robot, target, { inital: [0, 0] });
  refuses(/initial is a list of 1/, robot, target, { initial: [0] });
  refuses(/tolerance is 0/, robot, target, { tolerance: 0 });
  refuses(/restarts is -1/, robot, target, { restarts: -1 });
  refuses(/collisionFree is true; expected a Simulation/, robot, target, { collisionFree: true });
  refuses(/promise/, robot, target, { collisionFree: () => Promise.resolve(true) });
  assert.throws(() => inverseKinematics(robot, target, { link: "top" }), elbowError("unknown-name", /"tip"/));
});
