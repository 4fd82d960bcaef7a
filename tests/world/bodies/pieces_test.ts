import assert from "node:assert/strict";
import { createLogger, loadRobot, Simulation, World } from "../../../mod.ts";
import { bodyOf } from "../../../lib/world/bodies/body.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { comb, CUP, JAW, ring } from "../../support/scenes/solids.ts";

Deno.test("a free cup holds a ball on its bottom, with no warning", async () => {
  using world = await World.create();
  world.addFloor();
  const cup = await world.addMesh({ ...CUP, mass: 0.2 });
  const ball = world.addSphere({ radius: 0.03, mass: 0.05, position: [0.004, 0, 0.13] });
  world.step(100);
  assertClose([cup.position[2], ball.position[2]], [0, 0.006 + 0.03], 2e-5);
  assertClose(cup.shape.tolerance, 0.0008, 1e-12);
  assert.deepEqual(cup.warnings, []);
});

Deno.test("a free ring with a 20 mm bore drops over a 19.6 mm peg, unless its tolerance closes the gap", async () => {
  for (const [tolerance, level] of [[1e-4, 0], [0.003, 0.03]]) {
    using world = await World.create();
    world.addFloor();
    world.addCylinder({ radius: 0.0098, length: 0.03, position: [0, 0, 0.015] });
    const body = await world.addMesh({ ...ring(0.01, 0.02, 0.01), mass: 0.05, position: [0, 0, 0.032], tolerance });
    world.step(40);
    assertClose(body.position, [0, 0, level], 1e-4);
  }
});

Deno.test("a free mesh has the mass properties of the mesh itself, however coarse its pieces", async () => {
  using world = await World.create();
  const { center, inertia } = bodyOf(await world.addMesh({ ...JAW, mass: 1.6, tolerance: 1 })).inertial;
  // A block of 3.6 kg about z = 30 mm, less a slot of 2 kg about z = 35 mm.
  assertClose(center, [0, 0, (3.6 * 0.03 - 2 * 0.035) / 1.6], 1e-12);
  assertClose(inertia[2][2], (3.6 * (0.06 ** 2 + 0.06 ** 2) - 2 * (0.04 ** 2 + 0.06 ** 2)) / 12, 1e-12);
});

Deno.test("a tolerance survives a snapshot, which replays bit for bit", async () => {
  using world = await World.create();
  using other = await World.create();
  world.addFloor();
  await world.addMesh({
    ...CUP,
    name: "cup",
    mass: 0.2,
    tolerance: 0.003,
    position: [0, 0, 0.03],
    angularVelocity: [3, 1, 0],
  });
  world.step(5);
  other.restore(JSON.parse(JSON.stringify(world.snapshot())));
  for (const each of [world, other]) each.step(20);
  assert.equal(other.body("cup").shape.tolerance, 0.003);
  assert.deepEqual(other.body("cup").position, world.body("cup").position);
});

Deno.test("a missed tolerance is a warning to the simulation's logger", async () => {
  const logged = [], logger = createLogger({ write: (_, message) => logged.push(message) });
  using sim = await Simulation.create({ robot: "xarm6", logger });
  const mesh = { ...comb(0.004), name: "comb", mass: 1, position: [1, 0, 0], tolerance: 2e-4 };
  const { warnings } = await sim.world.addMesh(mesh);
  const size = /"comb" misses its tolerance of 0.2 mm: its \d+ convex pieces stick out of it by up to ([\d.]+) mm/;
  assertClose(Number(size.exec(warnings[0])[1]), 1, 0.02); // the middle of a filled gap, 2 mm wide
  assert.deepEqual(logged, warnings);
});

Deno.test("a bad tolerance is refused, and nothing is added", async () => {
  using world = await World.create();
  for (
    const bad of [{ tolerance: 0 }, { tolerance: "1" }, { tolerance: NaN, mass: 0 }, { tolerance: 1, convex: true }]
  ) {
    await assert.rejects(world.addMesh({ ...JAW, mass: 1, ...bad }), elbowError("invalid-argument", /tolerance/));
  }
  await assert.rejects(loadRobot("panda", { meshTolerance: -1 }), elbowError("invalid-argument", /meshTolerance/));
  assert.equal(world.bodies.length, 0);
});
