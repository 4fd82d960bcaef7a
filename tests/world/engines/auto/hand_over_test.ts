import assert from "node:assert/strict";
import { join } from "node:path";
import { loadSnapshot, saveSnapshot, World } from "../../../../mod.ts";
import { assertClose, elbowError } from "../../../support/assert.ts";
import { scratchFolder } from "../../../support/needs.ts";
import { simulate, slider } from "../../../support/robots/rigs.ts";
import { addBin, addCloud, addRow, addWall, farthestFrom, G, inRapier, sum } from "./scenes.ts";

async function pushing(count) {
  const sim = await simulate(slider("1 0 0", "-0.0501 0 0.06", { effort: 200 }));
  sim.world.addFloor();
  const row = addRow(sim.world, count);
  sim.step(20);
  sim.setJointVelocities([0.05]);
  return { sim, row, [Symbol.dispose]: () => sim.close() };
}

Deno.test("pushing a row reads its friction within 5%, also where most of it is in Rapier", async () => {
  for (const count of [20, 33, 60]) {
    using scene = await pushing(count);
    const { sim, row } = scene, friction = count * 0.5 * G * 0.3;
    sim.step(60);
    const forces = Array.from({ length: 20 }, () => (sim.step(), -sim.getContactForce()[0]));
    assertClose(forces, Array(20).fill(friction), 0.05 * friction, `${count} boxes`);
    assertClose(row.at(-1).velocity[0], 0.05, 2e-3);
    assert.deepEqual([row[0].engine, row.at(-1).engine], ["exact", count === 20 ? "exact" : "rapier"]);
  }
});

Deno.test("a wall at the far end of a row stops the arm, and bears its whole force", async () => {
  using scene = await pushing(40);
  const { sim } = scene, wall = sim.world.addBox({ size: [0.1, 1, 1], position: [2.06, 0, 0] });
  sim.step(120);
  assertClose(sim.getJointPositions(), [0.01], 25 * 2e-4); // each contact in Rapier may give 0.2 mm
  assertClose([sim.getJointVelocities()[0], sim.getContactForce()[0] / 200], [0, -1], 0.01);
  const friction = 40 * 0.5 * G * 0.3;
  assertClose(sim.world.getContacts(wall)[0].force[0], 200, 1.05 * friction);
});

Deno.test("touching a wall and leaving it moves no brick by 0.1 mm, and shows no force spike", async () => {
  using sim = await simulate(slider("0 0 1", "0 0 0.375"));
  const bricks = addWall(sim.world);
  sim.step(100);
  const positions = bricks.map(({ position }) => position), counts = new Set(), floorLoads = [];
  function follow(steps, force) {
    for (let step = 0; step < steps; step++) {
      sim.setJointTorques([2 * G + force - 100 * sim.getJointVelocities()[0]]);
      sim.step();
      counts.add(inRapier(bricks));
      floorLoads.push(sum(sim.world.getContacts("floor").map(({ normalForce }) => normalForce)));
      assert.ok(farthestFrom(bricks, positions) < 1e-4, `${farthestFrom(bricks, positions)} m at ${sim.time} s`);
    }
  }
  follow(100, -0.8);
  assertClose([sim.getContactForce()[2], floorLoads.at(-1)], [0.8, 3.6 * G + 0.8], 0.02);
  assert.equal(bricks.at(-1).engine, "exact");
  follow(60, 1);
  assert.deepEqual([inRapier(bricks), Math.min(...counts) > 15], [36, true]);
  assertClose(floorLoads, floorLoads.map(() => 3.6 * G), 0.1 * 3.6 * G);
});

Deno.test("an island that has become small comes back from Rapier without a jolt", async () => {
  using world = await World.create();
  const bricks = addWall(world), kept = [0, 1, 8].map((i) => bricks[i]);
  world.step(100);
  const positions = kept.map(({ position }) => position);
  for (const brick of bricks) if (!kept.includes(brick)) brick.remove();
  world.step(3);
  for (let step = 0; step < 60; step++) {
    world.step();
    assert.ok(farthestFrom(kept, positions) < 1e-4);
    assertClose(sum(world.getContacts("floor").map(({ normalForce }) => normalForce)), 0.3 * G, 0.05 * G);
  }
  assert.equal(inRapier(kept), 0);
});

/** A block comes down on a heap that is still falling. */
async function stirring() {
  const sim = await simulate(slider("0 0 1", "0 0 0.7", { effort: 50 }));
  addBin(sim.world, 0.16);
  addCloud(sim.world, 30, 2, { across: 2 });
  sim.setJointVelocities([-1]);
  return sim;
}
const future = (
  sim,
  steps,
) => (sim.step(steps), [sim.snapshot(), sim.world.getContacts(), sim.world.bodies.map(({ engine }) => engine)]);

Deno.test("replays are bit for bit in mid-heap and across hand-overs, through a file too", async () => {
  using folder = scratchFolder();
  using sim = await stirring();
  using other = await simulate(slider("0 0 1", "0 0 0.7", { effort: 50 }));
  const path = join(folder.path, "heap.json"), seen = new Set();
  for (let round = 0; round < 12; round++) {
    if (round === 4) sim.world.bodies.at(-1).remove();
    if (round === 5) sim.world.bodies.at(-1).velocity = [0, 0, 1];
    if (round === 9) sim.setJointVelocities([1]);
    await saveSnapshot(path, sim.snapshot());
    other.restore(await loadSnapshot(path));
    assert.deepEqual(future(other, 0), future(sim, 0), `restoring round ${round}`);
    assert.deepEqual(future(other, 8), future(sim, 8), `round ${round}`);
    seen.add(inRapier(sim.world.bodies));
  }
  assert.ok(seen.size > 3, `${[...seen]}`);
});

Deno.test("snapshots and contact queries change nothing in a run", async () => {
  using watched = await stirring();
  using alone = await stirring();
  for (let step = 0; step < 70; step++) future(watched, 1);
  assert.deepEqual(future(watched, 0), future(alone, 70));
});

Deno.test("a snapshot is version 2 only with Rapier's state; damage to that is refused, and an edit is obeyed", async () => {
  using world = await World.create();
  const top = addWall(world).at(-1);
  assert.equal(world.snapshot().version, 1);
  world.step(100);
  const good = world.snapshot(), { rapier } = good;
  assert.equal(good.version, 2);
  for (const change of [{ world: rapier.world.slice(4) }, { links: "{}" }, { bodies: [0] }, { checksum: 1 }]) {
    assert.throws(
      () => world.restore({ ...good, rapier: { ...rapier, ...change } }),
      elbowError("invalid-argument", /damaged/),
    );
  }
  assert.throws(() => world.restore({ ...good, version: 3 }), elbowError("invalid-argument", /version 3.*update/));
  assert.deepEqual(world.snapshot(), good);

  const edited = structuredClone(good);
  Object.assign(edited.bodies.at(-1), { state: edited.bodies.at(-1).state.with(1, 1).with(2, 0.03), awake: true });
  world.restore(edited);
  world.step(50);
  assertClose(top.position, [0, 1, 0.02], 1e-3);
});
