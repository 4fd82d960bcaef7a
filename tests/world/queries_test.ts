import assert from "node:assert/strict";
import { jointTrajectory, loadRobot } from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { boxShape, inertial, joint, robotOf, simulate, slider, stateOf } from "../support/robots/rigs.ts";

const pairs = (list) => list.map(({ a, b }) => `${a} ${b}`);
const WALL = { name: "wall", size: [0.01, 1, 1], position: [0.5, 0, 0] };

Deno.test("a base sunk 1 mm into the floor is no collision, and a forearm in the floor is one", async () => {
  using sim = await simulate(loadRobot("ur5e"), { initialPositions: [0, -1.5, 1, 0, 0, 0] });
  sim.world.addFloor({ position: [0, 0, 0.001] });
  assert.deepEqual(sim.checkCollisions(), []);
  assert.ok(pairs(sim.checkCollisions([0, 0, 1, 0, 0, 0])).includes("forearm_link floor"));
});

Deno.test("a turret that stands on the floor turns freely, and a box round it is a collision", async () => {
  using sim = await simulate(robotOf(
    `<link name="base"/><link name="turret">${inertial(1, [1, 1, 1])}${boxShape("0.2 0.2 0.2", "0 0 0.099")}</link>
    ${joint("turn", "base", "turret", { effort: 5 })}`,
  ));
  sim.world.addFloor();
  sim.setJointPositions([1]);
  sim.step(200);
  assertClose(sim.getJointPositions(), [1], 1e-6);
  assert.deepEqual(sim.ignoredPairs, [{ a: "turret", b: "floor", reason: "always" }]);
  sim.world.addBox({ size: [1, 1, 1] });
  assert.deepEqual(pairs(sim.checkCollisions()), ["turret box"]);
});

Deno.test("links that overlap in every pose are left out, and the user can change the list", async () => {
  const link = (name, size) => `<link name="${name}">${inertial(1, [1, 1, 1])}${boxShape(size)}</link>`;
  using sim = await simulate(robotOf(
    `${link("a", "1 1 1")}${link("b", "0.1 0.1 0.1")}${link("c", "0.2 0.2 0.2")}
    ${joint("pan", "a", "b")}${joint("tilt", "b", "c", { axis: "0 1 0" })}`,
  ));
  const listed = () => sim.ignoredPairs.map(({ a, b, reason }) => `${a} ${b} ${reason}`);
  assert.deepEqual([sim.checkCollisions(), listed()], [[], ["a b neighbours", "a c always", "b c neighbours"]]);
  sim.enableCollision("c", "a");
  assert.deepEqual(pairs(sim.checkCollisions()), ["a c"]);
  sim.disableCollision("a", "c");
  assert.deepEqual([sim.checkCollisions(), listed()[1]], [[], "a c disabled"]);
  assert.throws(() => sim.disableCollision("a", "d"), elbowError("unknown-name", /"d"/));
});

Deno.test("a disabled pair passes through", async () => {
  using sim = await simulate(slider("1 0 0", "0 0 0", { effort: 50, velocity: 1 }));
  sim.disableCollision("block", sim.world.addBox(WALL));
  sim.setJointPositions([0.5]);
  sim.step(150);
  assertClose(sim.getJointPositions(), [0.5], 1e-9);
  assert.deepEqual([sim.checkCollisions(), sim.minimumDistance()], [[], null]);
});

Deno.test("the smallest distance comes with its nearest points, and changes nothing", async () => {
  using sim = await simulate(slider("1 0 0"));
  const ball = sim.world.addSphere({ radius: 0.1, position: [0.35, 0.45, 0.05] });
  sim.world.addBox({ ...WALL, position: [0.6, 0, 0] });
  const before = sim.snapshot(), { a, b, distance, pointA, pointB, normal } = sim.minimumDistance();
  assert.deepEqual([a, b], ["block", "sphere"]);
  assertClose([distance, pointA, pointB, normal], [0.4, [0.05, 0.05, 0.05], [0.29, 0.37, 0.05], [0.6, 0.8, 0]], 1e-9);
  assertClose([sim.minimumDistance([0.5]).distance, sim.minimumDistance([0.55]).distance], [0.045, -0.005], 1e-9);
  assertClose(sim.minimumDistance([0.35], { to: ball }).distance, 0.3, 1e-9);
  assert.deepEqual(sim.snapshot(), before);
});

Deno.test("validateTrajectory finds a collision between two free rows, on request", async () => {
  using sim = await simulate(slider("1 0 0"));
  sim.world.addBox(WALL);
  const rows = [[0], [0.2], [1], [1.2]], before = stateOf(sim);
  assert.deepEqual([rows.flatMap((q) => sim.checkCollisions(q)), sim.validateTrajectory(rows)], [[], []]);
  const [{ step, joint, kind, value, collision }, ...others] = sim.validateTrajectory(rows, { collisions: true });
  assert.deepEqual([step, joint, kind, collision.b, others], [2, "block", "collision", "wall", []]);
  assertClose(value, 0.055, 0.0025);
  assert.deepEqual(stateOf(sim), before);
});

Deno.test("a run records its collisions, or stops at the first", async () => {
  const rows = [0, 1].map((k) => jointTrajectory({ start: [0.5 * k], end: [0.5 - 0.5 * k], duration: 1, points: 101 }))
    .flatMap(({ positions }) => [...positions]);
  const runWith = async (collisions) => {
    using sim = await simulate(slider("1 0 0", "0 0 0", { effort: 50 }));
    sim.world.addBox(WALL);
    return await sim.runTrajectory(rows, { collisions });
  };
  const first = rows.findIndex(([q]) => q > 0.445);
  const [ignored, recorded, stopped] = [await runWith(undefined), await runWith("record"), await runWith("stop")];
  assert.deepEqual([ignored.collisions, ignored.positions], [[], recorded.positions]);
  assert.deepEqual([pairs(recorded.collisions), recorded.collisions[0].step], [["block wall"], first]);
  assert.ok(recorded.collisions[0].count > 30 && !recorded.stoppedByCollision);
  assert.deepEqual([stopped.time.length, stopped.stoppedByCollision], [first + 1, true]);
  assertClose([stopped.finalPosition[0], stopped.collisions[0].normal], [0.445, [1, 0, 0]], 1e-4);
});

Deno.test("what the arm already carries does not stop a run", async () => {
  using sim = await simulate(slider("1 0 0"));
  sim.world.addBox({ size: [0.05, 0.05, 0.05], position: [0, 0, 0.075], mass: 0.1 });
  sim.step(5);
  const run = await sim.runTrajectory(jointTrajectory({ start: [0], end: [0.2], duration: 1 }), { collisions: "stop" });
  assert.deepEqual([run.stoppedByCollision, run.collisions.map(({ count }) => count)], [false, [100]]);
});
