import assert from "node:assert/strict";
import { composePoses } from "../../../lib/core/pose.ts";
import { parseRobot, quaternionFromRpy, rankBasePlacements, Simulation } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { planarArm } from "../../support/robots/planar_arm.ts";
import { inertial, joint, links, urdf } from "../../support/robots/urdf.ts";

const DOWN = [1, 0, 0, 0];
const at = (x, y, z = 0) => ({ position: [x, y, z] });
const reasonsOf = ({ targets }) => targets.map(({ reason }) => reason);
const inOrder = (ranking) => ranking.toSorted((a, b) => a.index - b.index);
const TARGETS = [[0.45, -0.25, 0.15], [0.45, 0.25, 0.15], [0.3, 0.3, 0.4]].map((position) => ({
  position,
  quaternion: DOWN,
}));

/** An xArm6 by a wall that stands between its first two targets, with everything in the frame `cell`. */
async function createCell(options = {}, cell = { position: [0, 0, 0], quaternion: [0, 0, 0, 1] }) {
  const sim = await Simulation.create({ robot: "xarm6", ...options });
  sim.world.addFloor(cell);
  const wall = composePoses(cell, { position: [0.5, 0, 0.12], quaternion: [0, 0, 0, 1] });
  sim.world.addBox({ name: "wall", size: [0.3, 0.04, 0.24], ...wall });
  return sim;
}

/** A mass of 2 kg on a rod of 1 m that turns about z, with a motor of 9 N·m. */
function pendulum() {
  return parseRobot(
    urdf(
      links("base", "tip"),
      `<link name="rod">${inertial(2, [0.01, 0.01, 0.01], '<origin xyz="1 0 0"/>')}</link>`,
      joint(
        "pivot",
        "base",
        "rod",
        '<axis xyz="0 0 1"/><limit lower="-3" upper="3" effort="9" velocity="2"/>',
        "revolute",
      ),
      joint("end", "rod", "tip", '<origin xyz="1 0 0"/>', "fixed"),
    ),
    { tool: "tip" },
  );
}

Deno.test("a two-link arm's reach, best elbow, cycle time and manipulability are those of the closed form", async () => {
  using sim = await Simulation.create({ robot: await planarArm([-3.1, 3.1], [-3.1, 3.1]) });
  const points = [[1.2, -0.3], [1.7, 0.6]], bases = [[-0.5, 0], [0, 0], [0.4, 0.1], [-4, 0], [0.2, -0.4]];
  const ranking = await rankBasePlacements(sim, {
    bases: bases.map((base) => at(...base)),
    targets: points.map((point) => at(...point)),
    returnToStart: true,
    speed: 1,
    accelerationLimits: 4,
  });
  const solve = ([bx, by], [x, y], sign) => {
    const elbow = sign * 2 * Math.acos(Math.hypot(x - bx, y - by) / 2);
    return [Math.atan2(y - by, x - bx) - elbow / 2, elbow];
  };
  for (const { index, reached, cycleTime, manipulability, targets } of ranking) {
    const elbows = points.map((point) => solve(bases[index], point, 1)[1]);
    assert.deepEqual(targets.map(({ reason }) => reason), elbows.map((q) => isNaN(q) ? "unreachable" : null));
    assert.equal(reached, elbows.filter((q) => !isNaN(q)).length);
    if (reached < 2) continue;
    // No joint gets to its velocity limit, so a move over d takes 2 √(d / a).
    const times = [1, -1].map((sign) => {
      const [from, to] = points.map((point) => solve(bases[index], point, sign));
      return 2 * 2 * Math.sqrt(Math.max(...from.map((q, j) => Math.abs(q - to[j]))) / 4);
    });
    assertClose(cycleTime, Math.min(...times), 2e-3, `cycle time from base ${index}`);
    // With the turn of the tip counted, det(JᵀJ) is 1 + sin² of the elbow.
    assertClose(manipulability, Math.hypot(1, Math.min(...elbows.map(Math.sin))), 1e-4);
  }
  assert.deepEqual(ranking.map(({ reached }) => reached), [2, 2, 2, 1, 0]);
  assert.ok(ranking[0].cycleTime <= ranking[1].cycleTime && ranking[1].cycleTime <= ranking[2].cycleTime);
  assert.deepEqual(ranking.slice(3).map(({ cycleTime }) => cycleTime), [0, Infinity]);
});

Deno.test("a new simulation at a reported base takes the reported time, on the floor and on the ceiling", async () => {
  using sim = await createCell();
  const bases = [at(0.05, 0), { position: [0.2, 0, 0.75], quaternion: DOWN }], options = { speed: 0.8, seed: 3 };
  const ranking = await rankBasePlacements(sim, { bases, targets: TARGETS, returnToStart: true, ...options });
  for (const { base, reached, targets, cycleTime } of ranking) {
    assert.equal(reached, 3);
    using built = await createCell({ base, initialPositions: targets[0].positions, timeStep: 0.002 });
    assertClose(built.getToolPose().position, TARGETS[0].position, 1e-5);
    for (const k of [1, 2, 0]) {
      const run = await built.moveTo(k === 0 ? targets[0].positions : TARGETS[k], { ...options, collisions: "record" });
      assert.deepEqual(run.collisions, []);
      assertClose(built.getJointPositions(), targets[k].positions, 1e-4);
      assertClose(run.duration, targets[k].moveTime, 0.003);
    }
    assertClose(built.time, cycleTime, 0.007);
  }
});

Deno.test("moving and tipping the whole cell, or posing the arm otherwise, changes nothing", async () => {
  const cell = { position: [3, -2, 1], quaternion: quaternionFromRpy([0.7, -0.4, 2]) };
  const moved = (pose) => composePoses(cell, { quaternion: [0, 0, 0, 1], ...pose });
  const gravity =
    composePoses({ ...cell, position: [0, 0, 0] }, { position: [0, 0, -9.81], quaternion: DOWN }).position;
  using sim = await createCell();
  using tipped = await createCell({ gravity, initialPositions: [2, 0.3, -1, 1, 1, -2] }, cell);
  const bases = [at(0, 0.1), at(-0.3, 0.5), at(0.5, 0)], targets = TARGETS.slice(1);
  const plain = await rankBasePlacements(sim, { bases, targets });
  const other = await rankBasePlacements(tipped, { bases: bases.map(moved), targets: targets.map(moved) });
  assert.deepEqual(other.map(reasonsOf), plain.map(reasonsOf));
  assertClose(other[0].cycleTime, plain[0].cycleTime, 1e-3);
  assertClose(other[0].manipulability, plain[0].manipulability, 1e-5);
  assert.deepEqual(await rankBasePlacements(sim, { bases, targets }), plain);
});

Deno.test("the cycle time does not depend on the seed of inverse kinematics", async () => {
  using sim = await Simulation.create({ robot: "ur5e" });
  const times = [];
  for (const seed of [0, 1, 2]) {
    times.push((await rankBasePlacements(sim, { bases: [{}], targets: TARGETS.slice(1), seed }))[0].cycleTime);
  }
  assertClose(times, times.map(() => times[0]), 1e-3);
});

Deno.test("each miss has its reason, and the cycle goes on without it", async () => {
  using sim = await createCell();
  const inWall = { position: [0.5, 0, 0.1], quaternion: DOWN };
  const targets = [at(3, 0), TARGETS[1], inWall, { joint2: 9 }, TARGETS[2]], bases = [at(0.5, 0), {}, at(0, 0, -0.05)];
  const [free, walled, sunk] = await rankBasePlacements(sim, { bases, targets });
  assert.deepEqual(reasonsOf(free), ["unreachable", null, "collision", "unreachable", null]);
  assert.match(free.targets[2].message, /"wall"/);
  assert.equal(free.cycleTime, free.targets[4].moveTime);
  for (const placement of [walled, sunk]) assert.deepEqual(reasonsOf(placement), Array(5).fill("base-in-collision"));
  assert.match(walled.targets[0].message, /deep in "wall"/);
  assert.match(sunk.targets[0].message, /deep in "floor"/);
});

Deno.test("a first target that is walled in does not spoil the others", async () => {
  const ball = '<collision><origin xyz="1 0 0"/><geometry><sphere radius="0.05"/></geometry></collision>';
  const robot = await parseRobot(urdf(
    links("base"),
    `<link name="rod">${ball}</link>`,
    joint(
      "pivot",
      "base",
      "rod",
      '<axis xyz="0 0 1"/><limit lower="-2" upper="2" effort="9" velocity="2"/>',
      "revolute",
    ),
  ));
  using sim = await Simulation.create({ robot, initialPositions: [1] });
  const wall = sim.world.addBox({ size: [0.5, 0.1, 0.5], position: [1, 0, 0] });
  const options = { bases: [{}], targets: [[-1], [1], [1.5]], maxIterations: 50 };
  assert.deepEqual(reasonsOf((await rankBasePlacements(sim, options))[0]), ["no-path", null, null]);
  sim.disableCollision("rod", wall);
  assert.equal((await rankBasePlacements(sim, options))[0].reached, 3);
});

Deno.test("on a wall, gravity overloads a joint exactly where m g l cos q passes its limit", async () => {
  using sim = await Simulation.create({ robot: await pendulum() });
  const wall = { quaternion: quaternionFromRpy([Math.PI / 2, 0, 0]) }, edge = Math.acos(9 / (2 * 9.81));
  const targets = [edge - 0.01, edge + 0.01, 1.5, edge - 0.01].map((q) => [q]);
  const [onWall, onFloor] = inOrder(await rankBasePlacements(sim, { bases: [wall, {}], targets }));
  assert.deepEqual(reasonsOf(onWall), ["overload", null, null, "overload"]);
  assert.equal(onFloor.reached, 4);
});

Deno.test("what the arm holds goes with it to each base, with its size and weight", async () => {
  using sim = await Simulation.create({ robot: await pendulum() });
  const load = sim.world.addSphere({ name: "load", radius: 0.2, position: [1, 0, 0], mass: 2 });
  sim.world.addSphere({ radius: 0.1, position: [5, 1, 0] });
  const wall = { position: [0, 5, 0], quaternion: quaternionFromRpy([Math.PI / 2, 0, 0]) };
  const options = { bases: [at(5, 0), wall], targets: [[1.2], [Math.PI / 2]] };
  const reasons = async (more) => inOrder(await rankBasePlacements(sim, { ...options, ...more })).map(reasonsOf);
  const loaded = [[null, "collision"], ["overload", null]];
  assert.deepEqual(await reasons(), [[null, null], [null, null]]);
  assert.deepEqual(await reasons({ holding: load }), loaded);
  sim.attach(load);
  assert.deepEqual(await reasons(), loaded);
});

Deno.test("a gripped cube stays between the fingers, and other arms and mechanisms are obstacles", async () => {
  const initialPositions = [0, -0.3, 0, -2, 0, 1.7, 0.8, 0.04];
  using sim = await Simulation.create({ robot: "panda", gravity: [0, 0, 0], initialPositions });
  using _other = await Simulation.create({ robot: "xarm6", world: sim.world, base: at(3, 0) });
  await sim.world.addMechanism("ur5e", { name: "fixture", base: at(-3, 0) });
  sim.world.addBox({ name: "cube", size: [0.03, 0.03, 0.03], mass: 0.1, ...sim.getToolPose() });
  await sim.grip({ force: 20 });
  const { position: [x, y, z], quaternion } = sim.getToolPose(), before = sim.snapshot();
  sim.world.addSphere({ radius: 0.004, position: [x, y + 1, z - 0.014] });
  const targets = [[x, y + 1, z + 0.1], [x, y + 1, z]].map((position) => ({ position, quaternion }));
  const [moved, ...taken] = await rankBasePlacements(sim, { bases: [at(0, 1), at(3, 0), at(-3, 0)], targets });
  assert.deepEqual(reasonsOf(moved), [null, "collision"]);
  assert.match(moved.targets[1].message, /"cube"/);
  assert.equal(moved.targets[0].positions[7], before.arms[0].positions[7]);
  assert.match(taken[0].targets[0].message, /deep in "xarm6\//);
  assert.match(taken[1].targets[0].message, /deep in "fixture\//);
});

Deno.test("the simulation goes on bit for bit after a ranking, an error and an abort", async () => {
  using sim = await createCell();
  using twin = await createCell();
  for (const { world } of [sim, twin]) {
    world.addBox({ size: [0.05, 0.05, 0.05], position: [-0.6, 0, 0.05], mass: 1 });
    world.step(5);
  }
  const before = JSON.stringify(sim.snapshot()), options = { bases: [{}, at(0.1, 0)], targets: TARGETS.slice(1) };
  const progress = [], abort = new AbortController();
  await rankBasePlacements(sim, { ...options, onProgress: ({ done, total }) => progress.push([done, total]) });
  assert.deepEqual(progress, [[1, 2], [2, 2]]);
  await assert.rejects(
    rankBasePlacements(sim, { ...options, signal: abort.signal, onProgress: () => abort.abort() }),
    elbowError("aborted"),
  );
  const refused = [
    [{ bases: [] }, /bases is a list of 0/],
    [{ bases: [{}, { position: [1, 2] }] }, /bases\[1\]\.position/],
    [{ bases: [[0, 0, 0]] }, /bases\[0\]/],
    [{ targets: TARGETS[0] }, /targets is an object/],
    [{ targets: [TARGETS[0], [0.4, 0, 0.3]] }, /targets\[1\].*A goal for the tool/],
    [{ returnToStart: 1 }, /returnToStart/],
    [{ speed: 2 }, /speed/],
    [{ sped: 1 }, /Did you mean/],
  ];
  for (const [bad, pattern] of refused) {
    await assert.rejects(rankBasePlacements(sim, { ...options, ...bad }), elbowError("invalid-argument", pattern));
  }
  assert.equal(JSON.stringify(sim.snapshot()), before);
  for (const { world } of [sim, twin]) world.step(30);
  assert.equal(JSON.stringify(sim.snapshot()), JSON.stringify(twin.snapshot()));
});

Deno.test("a ranking shows itself as a table", async () => {
  using sim = await Simulation.create({ robot: await planarArm(null, null) });
  const ranking = await rankBasePlacements(sim, { bases: [at(9, 0), {}], targets: [at(1, 1), at(3, 0)] });
  assert.deepEqual(Deno.inspect(ranking).split("\n").map((line) => line.trim().split(/ {2,}/).join("|")), [
    "2 base placements",
    "Base|Position (m)|Quaternion|Reached|Cycle (s)|Manipulability|Missed targets",
    "1|0, 0, 0|0, 0, 0, 1|1 of 2|0.000|1.41|unreachable: 1",
    "0|9, 0, 0|0, 0, 0, 1|0 of 2|-|-|unreachable: all",
  ]);
  assert.match((await ranking[Symbol.for("Jupyter.display")]())["text/html"], /<table.*1 of 2/s);
});

Deno.test("goals with an axis, maxTilt, tolerance and jerk limits act as they do on a move", async () => {
  using sim = await createCell({ initialPositions: [0, 0, -1, 0, -0.5, 0] });
  const first = async (options) => (await rankBasePlacements(sim, { bases: [{}], ...options }))[0];
  const upright = TARGETS.slice(1).map(({ position }) => ({ position, axis: [0, 0, -1] }));
  const targets = [...upright, { position: [0.4, 0.2, 0.5], quaternion: quaternionFromRpy([2.5, 0, 0]) }];
  assert.deepEqual(reasonsOf(await first({ targets, maxTilt: 0.1 })), [null, null, "tilt"]);
  const [{ positions }, { moveTime }] = (await first({ targets: upright, jerkLimits: 5 })).targets;
  sim.resetJointState(positions);
  assertClose((await sim.planMove(upright[1], { jerkLimits: 5 })).time.at(-1), moveTime, 1e-9);

  using planar = await Simulation.create({ robot: await planarArm(null, null) });
  const above = { bases: [{}], targets: [at(1, 1, 0.001), at(1, 0.5, 0.001)] };
  assert.equal((await rankBasePlacements(planar, above))[0].reached, 0);
  assert.equal((await rankBasePlacements(planar, { ...above, tolerance: 0.002 }))[0].reached, 2);
});

Deno.test("bad timing options are refused even if no base has a move to time", async () => {
  using sim = await Simulation.create({ robot: await planarArm(null, null) });
  for (const [name, value] of [["speed", 3], ["jerkLimits", -3], ["accelerationLimits", [1]]]) {
    const ranking = rankBasePlacements(sim, { bases: [{}], targets: [at(9, 0)], [name]: value });
    await assert.rejects(ranking, elbowError("invalid-argument", new RegExp(`^${name}`)));
  }
});
