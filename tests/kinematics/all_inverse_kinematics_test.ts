import assert from "node:assert/strict";
import { Random } from "../../lib/core/random.ts";
import { allInverseKinematics, inverseKinematics, loadRobot, Simulation } from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { corpus, testWith } from "../support/needs.ts";
import { angleBetween, distance, isInsideLimits, planarArm } from "../support/robots/planar_arm.ts";
import { angleGap, CLOSED_FORM_ARMS, randomPositions } from "../support/motion/reachable_poses.ts";
import { calibratedUr, LAYOUTS, sixJointArm } from "../support/motion/six_joint_arms.ts";

const corpusTest = await testWith("corpus");
const DOWN = { position: [0.4, 0.1, 0.3], quaternion: [1, 0, 0, 0] };

/** Solves, and checks that the solutions meet the pose, are inside the limits and distinct, and come nearest first. */
function solveAll(robot, pose, options = {}) {
  const solutions = allInverseKinematics(robot, pose, options), { initial = robot.home } = options;
  solutions.forEach((q, i) => {
    const { position, quaternion } = robot.forwardKinematics(q, options.link);
    assert.ok(distance(position, pose.position) <= 1.001e-6, `${q} is off in position`);
    assert.ok(angleBetween(quaternion, pose.quaternion ?? quaternion) <= 1.001e-6, `${q} is off in rotation`);
    assert.ok(isInsideLimits(robot, q), `${q} is outside the limits`);
    assert.ok(solutions.slice(0, i).every((other) => angleGap(q, other) > 1e-4), `${q} comes twice`);
    assert.ok(i === 0 || distance(q, initial) >= distance(solutions[i - 1], initial) - 1e-3, `${q} is out of order`);
  });
  return solutions;
}

const includes = (solutions, q, gap = 1e-6) => solutions.some((other) => angleGap(other, q) < gap);

/** How many of `count` random joint positions are not among the solutions of their pose. */
function countMissed(robot, count, method) {
  const random = new Random(1);
  return Array.from({ length: count }, () => randomPositions(robot, random)).filter((q) => {
    const initial = robot.home.map((value, j) => j < 6 ? value : q[j]);
    const solutions = solveAll(robot, robot.forwardKinematics(q), { initial }), isFound = includes(solutions, q);
    assert.equal(solutions.method, method);
    assert.ok(isFound || !solutions.complete, `the list lacks ${q}, and claims to be complete`);
    return !isFound;
  }).length;
}

for (const [name, [file, xacroArgs]] of Object.entries(CLOSED_FORM_ARMS)) {
  const load = () => loadRobot(corpus(file), { xacroArgs });

  corpusTest(`the real ${name}'s joint positions are among the solutions of their pose`, async () => {
    assert.equal(countMissed(await load(), 500, "closed-form"), 0);
  });

  corpusTest(`the real ${name} has solutions at and near its singularities, and on its limits`, async () => {
    const robot = await load(), random = new Random(2);
    for (let i = 0; i < 300; i++) {
      const nudge = [0, 1e-9, 1e-7, 1e-5, 1e-3][i % 5];
      const q = randomPositions(robot, random).map((value, j) => {
        const square = Math.round(value / (Math.PI / 2)) * Math.PI / 2 + random.uniform(-nudge, nudge);
        const [min, max] = robot.jointLimits[j];
        return random.uniform() < 0.3 ? value : Math.min(max, Math.max(min, square));
      });
      const pose = robot.forwardKinematics(q), solutions = solveAll(robot, pose);
      assert.ok(solutions.length > 0, `none for ${q}`);
      assert.ok(!solutions.complete || includes(solutions, q, 0.01), `the list lacks ${q}`);
      assert.ok(inverseKinematics(robot, pose).converged, `no single solution for ${q}`);
    }
  });

  corpusTest(`inverseKinematics gives the real ${name}'s nearest solution that is free`, async () => {
    const robot = await load(), random = new Random(3);
    for (let i = 0; i < 400; i++) {
      const q = randomPositions(robot, random), pose = robot.forwardKinematics(q), reach = [0.05, 0.2, 1, 9][i % 4];
      const initial = robot.jointLimits.map(([min, max], j) =>
        random.uniform(Math.max(min, q[j] - reach), Math.min(max, q[j] + reach))
      );
      const [first, second] = solveAll(robot, pose, { initial }), found = inverseKinematics(robot, pose, { initial }).q;
      assert.ok(distance(found, initial) <= distance(q, initial) + 1e-3);
      assertClose(found, first, 1e-3);
      const other = inverseKinematics(robot, pose, { initial, collisionFree: (q) => angleGap(q, first) > 1e-3 });
      if (second === undefined) assert.equal(other.reason, "collision");
      else assertClose(other.q, second, 1e-3);
    }
  });
}

for (const [name, layout] of Object.entries(LAYOUTS)) {
  Deno.test(`random arms with ${name} are solved in closed form, exact or slightly bent`, async () => {
    assert.equal(countMissed(await sixJointArm(1, layout), 60, "closed-form"), 0);
    assert.equal(countMissed(await sixJointArm(2, layout, 1e-6), 60, "closed-form"), 0);
    assert.ok(countMissed(await sixJointArm(3, layout, 5e-4), 60, "closed-form") <= 1);
  });
}

Deno.test("a calibrated UR is solved from the ideal one's closed form, which it does not call complete", async () => {
  const robot = await calibratedUr(1, 1e-3);
  assert.ok(countMissed(robot, 500, "closed-form") <= 1);
  const solutions = solveAll(robot, DOWN);
  assert.deepEqual([solutions.length, solutions.complete], [8, false]);
});

Deno.test("a UR has eight solutions, in a plain array, and none out of reach", async () => {
  const robot = await loadRobot("ur5e"), solutions = solveAll(robot, DOWN);
  assert.deepEqual([solutions.length, solutions.method, solutions.complete], [8, "closed-form", true]);
  assert.deepEqual(solutions, solutions.map((q) => [...q]));
  const none = allInverseKinematics(robot, { ...DOWN, position: [2, 0, 0] });
  assert.deepEqual([none, none.complete], [[], true]);
});

Deno.test("a stretched arm has solutions, and none 10 µm beyond unless the tolerance allows", async () => {
  const robot = await loadRobot("ur5e"), q = [0, 0, 0, -Math.PI / 2, 1, 0], pose = robot.forwardKinematics(q);
  assert.ok(includes(solveAll(robot, pose), q, 1e-3));
  const beyond = { ...pose, position: pose.position.with(0, pose.position[0] + 1e-5) };
  assert.ok(!includes(solveAll(robot, beyond), q, 0.1));
  assert.ok(includes(allInverseKinematics(robot, beyond, { tolerance: 1e-4 }), q, 0.01));
});

Deno.test("a continuum is represented, by the guess too if that is on it, and is not called complete", async () => {
  const robot = await loadRobot("ur5e"), initial = [0.3, -1, 1, 0.2, 0, 0.7];
  const solutions = solveAll(robot, robot.forwardKinematics(initial), { initial });
  assertClose(solutions[0], initial, 1e-6);
  assert.ok(!solutions.complete && solutions.length <= 9);
});

Deno.test("other arms and looser targets are solved by restarts, and say so", async () => {
  assert.equal(countMissed(await loadRobot("xarm6"), 20, "restarts"), 0);
  assert.equal(countMissed(await sixJointArm(1, {}), 10, "restarts"), 0);
  const elbows = solveAll(await planarArm(null, null), { position: [1, 1, 0] });
  assertClose(elbows.flat(), [0, Math.PI / 2, Math.PI / 2, -Math.PI / 2], 1e-9);
  const redundant = solveAll(await loadRobot("panda"), DOWN);
  assert.deepEqual([redundant.length > 3, redundant.method, redundant.complete], [true, "restarts", false]);
  // Shoulder, elbow and wrist each have two ways, and the free spin adds none.
  assert.equal(solveAll(await loadRobot("ur5e"), { position: DOWN.position, axis: [0, 0, -1] }).length, 8);
  assert.deepEqual(allInverseKinematics(await loadRobot("panda"), { position: [3, 0, 0] }), []);
});

Deno.test("collisionFree filters the solutions, and may itself solve for another target", async () => {
  const robot = await loadRobot("ur5e");
  const collisionFree = (q) => inverseKinematics(robot, { ...DOWN, position: [0, 0.5, 0.2] }).converged && q[2] > 0;
  assert.deepEqual([...solveAll(robot, DOWN, { collisionFree })], solveAll(robot, DOWN).filter((q) => q[2] > 0));
});

Deno.test("a move in the open ends at the nearest solution that is free", async () => {
  using sim = await Simulation.create({ robot: "ur5e", initialPositions: [5, -1, 1, -4, 1, -5], logger: "silent" });
  const [nearest] = solveAll(sim.robot, DOWN, { initial: sim.getJointPositions(), collisionFree: sim });
  assertClose((await sim.planMove(DOWN)).positions.at(-1), nearest, 1e-5);
});

Deno.test("bad arguments to allInverseKinematics are named", async () => {
  const robot = await loadRobot("ur5e");
  const refuses = (pattern, ...args) =>
    assert.throws(() => allInverseKinematics(...args), elbowError("invalid-argument", pattern));
  refuses(/allInverseKinematics.*a Robot/, "ur5e", DOWN);
  refuses(/position\[1\] is NaN/, robot, { ...DOWN, position: [1, NaN, 0] });
  refuses(/allInverseKinematics has no option "lnk"/, robot, DOWN, { lnk: "tool0" });
});
