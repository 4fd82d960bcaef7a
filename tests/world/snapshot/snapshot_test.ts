import assert from "node:assert/strict";
import { join } from "node:path";
import { Random } from "../../../lib/core/random.ts";
import { ElbowError, loadRobot, loadSnapshot, saveSnapshot } from "../../../mod.ts";
import { elbowError } from "../../support/assert.ts";
import { PANDA_GRIP, pointDown } from "../../support/scenes/grasp.ts";
import { scratchFolder } from "../../support/needs.ts";
import { lever, simulate } from "../../support/robots/rigs.ts";
import { CORNERS } from "../../support/robots/urdf.ts";

const panda = await loadRobot("panda");
const low = pointDown(panda, PANDA_GRIP.guess, [0.45, 0, 0.05]);

/** The arm sweeps into a tower that has been at rest, and the scene is returned in the step of the impact. */
async function crash() {
  const sim = await simulate(panda, { initialPositions: low.with(0, -0.6) }), { world } = sim;
  world.addFloor();
  for (let i = 0; i < 3; i++) {
    world.addBox({ size: [0.06, 0.06, 0.06], position: [0.45, 0, 0.03 + 0.06 * i], mass: 0.1 });
  }
  world.addSphere({ radius: 0.03, position: [0.45, 0.2, 0.3], mass: 0.05, restitution: 0.7 });
  await world.addMesh({ vertices: CORNERS.flat(), scale: 0.05, position: [-0.5, 0, 0], mass: 0.1, friction: 0.4 });
  sim.disableCollision("panda_link7", "box_3");
  sim.setMaxTorques({ panda_joint1: 60 });
  sim.step(30);
  sim.setJointPositions({ panda_joint1: 0.6 });
  while (sim.getContacts().length === 0 && sim.time < 2) sim.step();
  assert.ok(sim.getContactForce()[1] < -1);
  return sim;
}

/** Everything that can be read, over the next 40 steps. */
const future = (sim) => Array.from({ length: 40 }, () => (sim.step(), [sim.snapshot(), sim.world.getContacts()]));

Deno.test("a snapshot taken mid-impact replays bit for bit, and so does the whole run", async () => {
  using sim = await crash();
  using again = await crash();
  const snapshot = sim.snapshot(), contacts = sim.world.getContacts(), expected = future(sim);
  assert.deepEqual(future(again), expected);
  sim.restore(snapshot);
  assert.deepEqual([sim.snapshot(), sim.world.getContacts()], [snapshot, contacts]);
  assert.deepEqual(future(sim), expected);
});

Deno.test("a snapshot file replays bit for bit in a new, empty world", async () => {
  using folder = scratchFolder();
  using sim = await crash();
  const path = join(folder.path, "crash.json");
  await saveSnapshot(path, sim.snapshot());
  using other = await simulate(panda, { timeStep: 0.05, gravity: [0, 0, 0] });
  other.restore(await loadSnapshot(path));
  assert.deepEqual(future(other), future(sim));
});

Deno.test("restoring brings back removed bodies under their old handles, and takes new ones away", async () => {
  using sim = await simulate(lever());
  const old = sim.world.addSphere({ radius: 0.1, position: [1, 2, 3] }), snapshot = sim.snapshot();
  old.remove();
  const added = sim.world.addSphere({ radius: 0.2 });
  sim.restore(snapshot);
  assert.deepEqual([old.position, added.removed, sim.world.bodies], [[1, 2, 3], true, [old]]);
  sim.restore(structuredClone(snapshot));
  assert.equal(sim.world.bodies[0], old);
});

Deno.test("a snapshot of another robot, a newer format or another file is refused", async () => {
  using folder = scratchFolder();
  using sim = await simulate(lever());
  using other = await simulate(panda);
  const before = sim.snapshot();
  assert.throws(() => sim.restore(other.snapshot()), elbowError("invalid-argument", /"panda_joint1".*"hinge"/));
  assert.throws(() => sim.restore(loadRobot("xarm6")), elbowError("invalid-argument", /await/));
  assert.deepEqual(sim.snapshot(), before);
  const newer = folder.write("newer.json", JSON.stringify({ ...before, version: 2 }));
  await assert.rejects(loadSnapshot(newer), elbowError("invalid-file", /newer.json.*version 2.*update/));
  await assert.rejects(loadSnapshot(folder.write("cut.json", '{"format":')), elbowError("invalid-file", /cut.json/));
  await assert.rejects(loadSnapshot(join(folder.path, "absent.json")), elbowError("file-not-found"));
});

Deno.test("a damaged snapshot is restored, or is refused with the state unchanged", async () => {
  using sim = await crash();
  const good = sim.snapshot(), random = new Random(4);
  const pick = (list) => list[Math.floor(random.uniform(0, list.length))];
  let refused = 0;
  for (let trial = 0; trial < 300; trial++) {
    const damaged = structuredClone(good);
    let holder = damaged, key = pick(Object.keys(holder));
    while (Object.keys(holder[key] ?? {}).length > 0 && typeof holder[key] === "object" && random.uniform() < 0.85) {
      [holder, key] = [holder[key], pick(Object.keys(holder[key]))];
    }
    holder[key] = pick([undefined, null, NaN, -1, 0, "x", [], {}, 99]);
    try {
      sim.restore(damaged);
    } catch (error) {
      assert.ok(error instanceof ElbowError, error.stack);
      assert.deepEqual(sim.snapshot(), good);
      refused++;
    }
    sim.restore(good);
  }
  assert.ok(refused > 150);
});
