import assert from "node:assert/strict";
import { Random } from "../../lib/core/random.ts";
import { inner } from "../../lib/core/singular_values.ts";
import {
  conditionNumber,
  isSingular,
  jointVelocities,
  linkTwist,
  loadRobot,
  manipulability,
  parseRobot,
  sampleWorkspace,
  Simulation,
} from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { randomUrdf } from "../support/robots/random_robot.ts";
import { randomPositions } from "../support/motion/reachable_poses.ts";
import { isInsideLimits, planarArm } from "../support/robots/planar_arm.ts";

const LINEAR = { part: "linear" };

Deno.test("a two-link arm has the textbook twist, ellipse and singularities", async () => {
  const robot = await planarArm(null, null), square = [0, Math.PI / 2], golden = (1 + Math.sqrt(5)) / 2;
  assertClose(linkTwist(robot, square, [1, 2]), [-3, 1, 0, 0, 0, 3], 1e-12);
  assertClose(linkTwist(robot, square, [1, 2], { link: "link1" }), [0, 1, 0, 0, 0, 3], 1e-12);
  assertClose(jointVelocities(robot, square, [-3, 1, 0]), [1, 2], 1e-12);
  assertClose(manipulability(robot, square, LINEAR).radii, [golden, 1 / golden], 1e-12);
  assertClose(conditionNumber(robot, square, LINEAR), golden ** 2, 1e-12);
  assertClose(manipulability(robot, square, { part: "angular" }).radii, [Math.SQRT2], 1e-12);
  for (const elbow of [0, 1e-4, 0.1, 2, Math.PI]) {
    assertClose(manipulability(robot, [0.7, elbow], LINEAR).measure, Math.sin(elbow), 1e-12);
    assert.equal(isSingular(robot, [0.7, elbow], LINEAR), Math.sin(elbow) < 0.01);
  }
  assert.equal(conditionNumber(robot, [0.7, 0], LINEAR), Infinity);
  assert.ok(isSingular(robot, [0.7, 0.1], { ...LINEAR, threshold: 0.05 }));
  assert.deepEqual(manipulability(robot, square, { link: "base" }).radii, []);
});

Deno.test("the UR5e's measure is its closed-form determinant, which vanishes at its three singularities", async () => {
  const robot = await loadRobot("ur5e"), random = new Random(1), [a2, a3, d5] = [0.425, 0.3922, 0.0997];
  for (let i = 0; i < 50; i++) {
    const q = randomPositions(robot, random), { sin, cos } = Math;
    const shoulder = a2 * cos(q[1]) + a3 * cos(q[1] + q[2]) - d5 * sin(q[1] + q[2] + q[3]);
    assertClose(manipulability(robot, q).measure, Math.abs(a2 * a3 * sin(q[2]) * sin(q[4]) * shoulder), 1e-9);
    assert.ok(isSingular(robot, q.with(2, 0)) && isSingular(robot, q.with(4, 0)));
  }
});

Deno.test("on a redundant arm with a gripper, each axis costs unit joint speed at its radius", async () => {
  const robot = await loadRobot("panda"), q = [0.2, -0.4, 0.3, -2, 0.1, 1.8, 0.5, 0.02];
  const { radii, axes } = manipulability(robot, q);
  assert.equal(radii.length, 6);
  axes.forEach((axis, k) => {
    const twist = axis.map((entry) => entry * radii[k]), qd = jointVelocities(robot, q, twist);
    assertClose(linkTwist(robot, q, qd), twist, 1e-12);
    assertClose([Math.hypot(...qd), qd[7]], [1, 0], 1e-12);
    assertClose(axes.map((other) => inner(axis, other)), axes.map((_, i) => i === k ? 1 : 0), 1e-12);
  });
});

Deno.test("damped joint velocities solve their normal equations, and stay bounded into a singularity", async () => {
  const robot = await loadRobot("ur5e"), twist = [0.1, -0.2, 0.3, 0.4, 0.5, -0.6];
  for (const wrist of [1, 0.05, 1e-2, 1e-5, 0]) {
    const q = [0.3, -1, 1.2, 0.4, wrist, 0], rows = robot.jacobian(q);
    const qd = jointVelocities(robot, q, twist, { damping: 0.1 });
    const missing = linkTwist(robot, q, qd).map((entry, k) => twist[k] - entry);
    assertClose(qd.map((_, j) => inner(rows.map((row) => row[j]), missing)), qd.map((v) => 0.01 * v), 1e-12);
    assert.ok(Math.hypot(...jointVelocities(robot, q, twist)) <= 50 * Math.hypot(...twist));
  }
});

Deno.test("a workspace's rows agree with forward kinematics, and its traced measure with the ellipsoid", async () => {
  const robots = [
    await loadRobot("panda"),
    await planarArm(null, [0, 2], null, null),
    await parseRobot(randomUrdf(2, { mimics: true }), { tool: "link7" }),
  ];
  for (const robot of robots) {
    for (const part of ["linear", "angular", "full"]) {
      const workspace = await sampleWorkspace(robot, { samples: 20, part });
      [...workspace.configurations].forEach((q, i) => {
        const { measure } = manipulability(robot, q, { part });
        assert.ok(isInsideLimits(robot, q) && measure > 0);
        assert.deepEqual(workspace.positions.at(i), robot.forwardKinematics(q).position);
        assertClose(workspace.manipulability.at(i)[0] / measure, 1, 1e-9);
      });
    }
  }
});

Deno.test("a workspace is even in the joints, seeded, and reports its progress", async () => {
  const robot = await planarArm(null, null), progress = [];
  const workspace = await sampleWorkspace(robot, { seed: 1, onProgress: (step) => progress.push(step) });
  // The squared radius is 2 + 2 cos(elbow), with mean 2 and deviation √2: allow four standard errors.
  assertClose([...workspace.positions].reduce((total, p) => total + inner(p, p), 0) / 10_000, 2, 0.057);
  assert.deepEqual(progress.at(-1), { done: 10_000, total: 10_000 });
  assert.deepEqual(await sampleWorkspace(robot, { seed: 1 }), workspace);
  assert.notDeepEqual((await sampleWorkspace(robot, { seed: 2 })).positions.at(0), workspace.positions.at(0));
});

Deno.test("a collision-free workspace stays above the floor, and leaves the gripper alone", async () => {
  using sim = await Simulation.create({ robot: "panda", logger: "silent" });
  sim.world.addFloor();
  const options = { samples: 200, initial: sim.robot.home.with(7, 0.03) };
  assert.ok(Math.min(...(await sampleWorkspace(sim.robot, options)).positions.column(2)) < -0.05);
  const { configurations } = await sampleWorkspace(sim.robot, { ...options, collisionFree: sim });
  assert.equal(configurations.length, 200);
  for (const q of configurations) assert.deepEqual([sim.checkCollisions(q), q[7]], [[], 0.03]);
});

Deno.test("bad arguments, no free space and cancelling are reported", async () => {
  const robot = await planarArm(null, null), invalid = (pattern) => elbowError("invalid-argument", pattern);
  assert.throws(() => manipulability(robot, [0, 0], { part: "rotation" }), invalid(/"angular"/));
  assert.throws(() => isSingular(robot, [0]), invalid(/q is a list of 1/));
  assert.throws(() => jointVelocities(robot, [0, 0], [1, 0]), invalid(/twist is a list of 2/));
  assert.throws(() => jointVelocities(robot, [0, 0], [1, 0, 0], { damping: -1 }), invalid(/damping is -1/));
  await assert.rejects(sampleWorkspace(robot, { samples: 0 }), invalid(/samples is 0/));
  await assert.rejects(sampleWorkspace(robot, { collisionFree: () => false }), invalid(/in a row/));
  await assert.rejects(sampleWorkspace(robot, { signal: AbortSignal.abort() }), elbowError("aborted"));
});
