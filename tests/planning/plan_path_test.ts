import assert from "node:assert/strict";
import { isFreeThroughout, poseProblem } from "../../bench/scenes/planning_problems.ts";
import { composePoses, invertPose } from "../../lib/core/pose.ts";
import { Random } from "../../lib/core/random.ts";
import { inverseKinematics, loadRobot, parseRobot, planPath, Simulation } from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { graspScene, PANDA_GRIP } from "../support/scenes/grasp.ts";
import { corpus, testWith } from "../support/needs.ts";
import { joint, links, urdf } from "../support/robots/urdf.ts";

const corpusTest = await testWith("corpus");
const panda = await loadRobot("panda");
const LEFT = [-1, 0, -1, 0, 1, 0], RIGHT = [1, 0, -1, 0, 1, 0];

/** An xArm6 at LEFT, with a wall between it and RIGHT. */
async function walled() {
  const sim = await Simulation.create({ robot: "xarm6", initialPositions: LEFT, logger: "silent" });
  sim.world.addBox({ name: "wall", size: [0.3, 0.05, 0.5], position: [0.5, 0, 0.25] });
  return sim;
}

const ball = (x, radius) =>
  `<link name="tool"><collision><origin xyz="${x} 0 0"/><geometry><sphere radius="${radius}"/></geometry></collision></link>`;
const slider = (axis) => `<axis xyz="${axis}"/><limit lower="-1" upper="1" effort="1" velocity="1"/>`;

/** A ball of radius 0.05 whose coordinates are its x and y. */
async function puck() {
  const joints = joint("x", "base", "rail", slider("1 0 0"), "prismatic") +
    joint("y", "rail", "tool", slider("0 1 0"), "prismatic");
  return Simulation.create({ robot: await parseRobot(urdf(links("base", "rail"), ball(0, 0.05), joints)) });
}

function* posesAlong(path, parts = 100) {
  for (let i = 1; i < path.length; i++) {
    for (let k = 0; k <= parts; k++) yield path[i - 1].map((q, j) => q + (path[i][j] - q) * k / parts);
  }
}

async function solvesProblems(robot) {
  using sim = await Simulation.create({ robot });
  let solved = 0, blocked = 0;
  for (let seed = 0; seed < 100; seed++) {
    const { start, goal } = poseProblem(sim, seed), { found, path } = await planPath(sim, { start, goal, seed });
    if (!isFreeThroughout(sim, [start, goal])) blocked++;
    if (!found) continue;
    solved++;
    assert.deepEqual([path[0], path.at(-1)], [start, goal]);
    assert.ok(isFreeThroughout(sim, path), `problem ${seed} collides`);
    assert.ok(path.every((q) => q[7] === 0.04), "the fingers moved");
    assert.ok(path.every((q) => robot.jointLimits.every(([lower, upper], j) => lower <= q[j] && q[j] <= upper)));
  }
  assert.ok(solved >= 99 && blocked >= 90, `${solved} solved, ${blocked} blocked`);
}

Deno.test("99 of 100 Panda problems are solved, by paths that are free every 5 mrad", () => solvesProblems(panda));
corpusTest("so they are for the Panda with its real meshes", async () => {
  await solvesProblems(await loadRobot(corpus("example-robot-data/robots/panda_description/urdf/panda.urdf")));
});

Deno.test("isCollisionFree agrees with checkCollisions", async () => {
  using sim = await walled();
  const random = new Random(1);
  const poses = Array.from({ length: 300 }, () => sim.robot.jointLimits.map((range) => random.uniform(...range)));
  const answers = poses.map((q) => sim.isCollisionFree(q));
  assert.deepEqual(answers, poses.map((q) => sim.checkCollisions(q).length === 0));
  assert.equal(new Set(answers).size, 2);
  assert.throws(() => sim.isCollisionFree([0]), elbowError("invalid-argument", /6 numbers/));
});

Deno.test("a path starts at the present pose, follows its seed and changes no state", async () => {
  using sim = await walled();
  const before = sim.snapshot(), plan = (seed) => planPath(sim, { goal: { joint1: 1 }, seed }), result = await plan(1);
  assert.deepEqual([result.reason, result.path[0], result.path.at(-1)], [null, LEFT, RIGHT]);
  assert.notDeepEqual((await plan(2)).path, result.path);
  assert.deepEqual(await plan(1), result);
  assert.deepEqual(sim.snapshot(), before);
  for (const link of sim.robot.linkNames) sim.disableCollision("wall", link);
  assert.deepEqual((await plan(1)).path, [LEFT, RIGHT]);
});

Deno.test("shortcuts come near the shortest way round a post, and keep the clearance", async () => {
  using sim = await puck();
  sim.world.addCylinder({ radius: 0.2, length: 1 });
  const ends = { start: [-0.6, 0], goal: [0.6, 0], clearance: 0.05 };
  const { path, length } = await planPath(sim, { ...ends, shortcuts: 300 });
  const shortest = 2 * (Math.sqrt(0.6 ** 2 - 0.3 ** 2) + 0.3 * Math.asin(0.3 / 0.6)); // two tangents and an arc
  assert.ok(length / 2 >= shortest && length / 2 < 1.05 * shortest, `${length / 2} against ${shortest}`);
  for (const q of posesAlong(path)) assert.ok(Math.hypot(...q) >= 0.3);
  assert.ok((await planPath(sim, { ...ends, shortcuts: 0 })).length > length);
});

Deno.test("a gap 4 mm wider than the tool is found, and one too narrow is no path", async () => {
  for (const [width, reason] of [[0.104, null], [0.099, "no-path"]]) {
    using sim = await puck();
    for (const side of [-1, 1]) sim.world.addBox({ size: [0.2, 2, 1], position: [0, 0.3 + side * (1 + width / 2), 0] });
    const result = await planPath(sim, { start: [-0.6, -0.5], goal: [0.6, -0.5], maxIterations: 300 });
    assert.equal(result.reason, reason);
    if (reason) assert.deepEqual([result.found, result.path, result.iterations], [false, [], 300]);
  }
});

Deno.test("a continuous joint goes past a turn, and never through a foil that samples would miss", async () => {
  const robot = await parseRobot(
    urdf(links("base"), ball(1, 1e-4), joint("spin", "base", "tool", '<axis xyz="0 0 1"/>')),
  );
  using sim = await Simulation.create({ robot });
  assert.deepEqual((await planPath(sim, { goal: [9] })).path, [[0], [9]]);
  sim.world.addBox({ size: [1e-4, 0.2, 0.2], position: [0, 1, 0] });
  assert.ok(isFreeThroughout(sim, [[0], [3]]));
  assert.equal((await planPath(sim, { goal: [3], maxIterations: 50 })).reason, "no-path");
});

Deno.test("an end closer than the clearance is accepted, and the rest of the path keeps it", async () => {
  using sim = await puck();
  sim.world.addBox({ size: [4, 1, 1], position: [0, -0.55, 0] });
  const { path } = await planPath(sim, { start: [-0.9, 0.001], goal: [0.9, 0.001], clearance: 0.02 });
  assert.ok(path.length > 2);
  for (const [x, y] of posesAlong(path)) assert.ok(y >= (Math.abs(x) < 0.5 ? 0.02 : 0.0005), `${y} at ${x}`);
});

Deno.test("a bad end gives a result that says which, and names the pair or the joint", async () => {
  using sim = await walled();
  const inside = [0, 0, -1, 0, 1, 0], beyond = [1, 3, -1, 0, 1, 0];
  for (const end of ["start", "goal"]) {
    const hit = await planPath(sim, { goal: RIGHT, [end]: inside });
    assert.deepEqual([hit.found, hit.reason, hit.collision.b], [false, `${end}-in-collision`, "wall"]);
    assert.match(hit.message, new RegExp(`The ${end} .*"link\\d" .* "wall"`));
    const outside = await planPath(sim, { goal: RIGHT, [end]: beyond });
    assert.equal(outside.reason, `${end}-outside-limits`);
    assert.match(outside.message, /"joint2" at 3/);
  }
});

Deno.test("bad options are refused, and a search reports and can be cancelled", async () => {
  using sim = await walled();
  const refused = (options, pattern) =>
    assert.rejects(planPath(sim, { goal: RIGHT, ...options }), elbowError("invalid-argument", pattern));
  await refused({ clearence: 1 }, /"clearance"/);
  await refused({ goal: undefined }, /goal is undefined/);
  await refused({ goal: { position: [0.3, 0, 0.3] } }, /moveTo/);
  await refused({ holding: "wall" }, /fixed/);
  await refused({ clearance: -1 }, /clearance is -1/);
  const reports = [];
  await planPath(sim, { goal: RIGHT, maxIterations: 500, onProgress: (progress) => reports.push(progress) });
  assert.deepEqual(reports.at(-1), { done: 500, total: 500 });

  using boxed = await puck();
  boxed.world.addBox({ size: [0.1, 4, 1], position: [0.5, 0, 0] });
  const signal = AbortSignal.timeout(1);
  await assert.rejects(planPath(boxed, { goal: [0.9, 0], maxIterations: 1e9, signal }), elbowError("aborted"));
});

Deno.test("a held body is lifted off the floor, carried over a kerb and set down", async () => {
  using scene = await graspScene(panda, PANDA_GRIP);
  const { sim, cube } = scene;
  scene.grip(40);
  // The kerb passes under the fingertips, and stops only the cube.
  sim.world.addBox({ name: "kerb", size: [0.6, 0.01, 0.006], position: [0.5, 0.2, 0.003] });
  const start = sim.getJointPositions(), goal = start.with(0, start[0] + 1);
  const inHand = composePoses(invertPose(sim.getToolPose()), cube), { path } = await planPath(sim, { goal });
  assert.deepEqual((await planPath(sim, { goal, holding: cube })).path, path);
  assert.ok(path.length > 2 && path.every((q) => q[7] === start[7]));

  // A second robot, with the cube as a link, checks it.
  using twin = await Simulation.create({
    robot: panda.withPayload({ ...inHand, mass: 1, size: [0.04, 0.04, 0.04] }),
    logger: "silent",
  });
  const floor = twin.world.addFloor(),
    kerb = twin.world.addBox({ size: [0.6, 0.01, 0.006], position: [0.5, 0.2, 0.003] });
  const inLine = [...posesAlong([start, goal])].flatMap((q) => twin.checkCollisions(q));
  assert.deepEqual([...new Set(inLine.filter(({ b }) => b === kerb.name).map(({ a }) => a))], ["payload"]);
  for (const q of posesAlong(path)) {
    const [height, gap] = [floor, kerb].map((to) => twin.minimumDistance(q, { link: "payload", to }).distance);
    const away = Math.min(...[start, goal].map((end) => Math.hypot(...q.map((x, j) => x - end[j]))));
    assert.ok(gap > 0 && height > (away > 0.05 ? 0.002 : -1e-5), `${gap}, ${height} at ${away}`);
  }
  const sunk = inverseKinematics(panda, { ...sim.getToolPose(), position: [0.45, 0, 0.015] }, { initial: start }).q;
  assert.match((await planPath(sim, { goal: sunk })).message, /"cube" is 5.* mm deep in "floor"/);
});

Deno.test("a potential field bends round a post, and says when a wall traps it", async () => {
  using sim = await puck();
  const post = sim.world.addCylinder({ radius: 0.2, length: 1 }), method = "potentialField", start = [-0.6, 0.05];
  const { path } = await planPath(sim, { method, start, goal: [0.27, 0] });
  assert.deepEqual(path.at(-1), [0.27, 0]);
  for (const q of posesAlong(path, 5)) assert.ok(Math.hypot(...q) > (q[0] < 0 ? 0.28 : 0.25));
  post.remove();
  sim.world.addBox({ size: [0.1, 1, 1] });
  const stuck = await planPath(sim, { method, start, goal: [0.6, 0] });
  assert.deepEqual([stuck.found, stuck.reason], [false, "local-minimum"]);
  // Pull and push balance at the share s of the range for which 10 s³ = 1 - s.
  assertClose(stuck.path.at(-1), [-0.1 - 0.1 * 0.393, 0], 1e-4);
  assert.ok((await planPath(sim, { start, goal: [0.6, 0] })).found);
});

Deno.test("a potential field takes the tool to a position, and the arm clear of a ball", async () => {
  using sim = await Simulation.create({ robot: panda, initialPositions: [-0.8, 0, 0, -2, 0, 2, 0.8, 0.04] });
  const goal = { position: [0.4, 0.4, 0.35] }, plan = () => planPath(sim, { method: "potentialField", goal });
  const direct = await plan();
  sim.world.addSphere({ radius: 0.06, position: [0.52, 0, 0.33] });
  const { found, path } = await plan();
  assert.ok(found && isFreeThroughout(sim, path) && !isFreeThroughout(sim, direct.path));
  assertClose(panda.forwardKinematics(path.at(-1)).position, goal.position, 1e-4);
});
