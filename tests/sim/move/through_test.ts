import assert from "node:assert/strict";
import { poseProblem } from "../../../bench/scenes/planning_problems.ts";
import { rotate } from "../../../lib/core/rotation.ts";
import { computedTorque, loadRobot } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { graspScene, PANDA_GRIP, pointDown } from "../../support/scenes/grasp.ts";
import { distance, distanceToLine, simulate, toolTrack } from "../../support/motion/programs.ts";

const panda = await loadRobot("panda"), xarm = await loadRobot("xarm6"), READY = [0, -0.3, -1, 0, 1.3, 0];
const down = (...position) => ({ position, quaternion: [1, 0, 0, 0] });
const line = (to, blend = 0, toolSpeed = 0.25) => ({ to, path: "line", blend, toolSpeed });
const transfer = (from, to, blend) => [
  line(down(from[0], from[1], from[2] + 0.1), blend),
  { to: down(to[0], to[1], to[2] + 0.1), blend },
  line(down(...to)),
];

/** An xArm6 with a box on its flange, which stands on the floor. */
async function holdingBox() {
  const sim = await simulate(xarm, pointDown(xarm, READY, [0.4, -0.2, 0.1]));
  sim.world.addFloor();
  const box = sim.world.addBox({ name: "box", size: [0.1, 0.1, 0.1], position: [0.4, -0.2, 0.05], mass: 1 });
  sim.attach(box);
  return sim;
}

Deno.test("a blended pick-and-place cycle is at least 20% shorter than one that stops", async () => {
  const [pick, place] = [[0.4, -0.2, 0.1], [0.4, 0.2, 0.1]];
  using sim = await holdingBox();
  for (const options of [{}, { jerkLimits: 200 }]) {
    const [stopping, blended] = await Promise.all([0, 0.07].map(async (blend) => {
      const cycle = [...transfer(pick, place, blend), ...transfer(place, pick, blend)];
      return (await sim.planThrough(cycle, options)).time.at(-1);
    }));
    assert.ok(blended < 0.8 * stopping, `${blended} s against ${stopping} s`);
  }
});

Deno.test("a gripped cube is lifted, carried past a wall and set down, however the motion is run", async () => {
  const segments = transfer([0.45, 0, 0.02], [0.3, 0.4, 0.02], 0.04), options = { collisions: "record" };
  const ways = [
    (sim) => sim.moveThrough(segments, { ...options, maxTilt: 0.05 }),
    (sim) => sim.moveThrough(segments, { ...options, controller: computedTorque(panda.withPayload({ mass: 0.2 })) }),
    async (sim) => sim.runTrajectory(await sim.planThrough(segments), options),
  ];
  for (const way of ways) {
    using scene = await graspScene(panda, PANDA_GRIP);
    const { sim, cube } = scene;
    sim.world.addBox({ name: "wall", size: [0.4, 0.02, 0.2], position: [0.45, 0.2, 0.1] });
    scene.grip(40);
    const recording = sim.record(), run = await way(sim);
    assertClose(recording.stop().duration, run.duration, 1e-9);
    assert.deepEqual(run.collisions.filter(({ b }) => b !== "cube"), []);
    sim.step(20);
    assertClose(cube.position, [0.3, 0.4, 0.02], 1e-3);
    assertClose(sim.getContacts().reduce((sum, { normalForce }) => sum + normalForce / 2, 0), 20, 0.1);
    if (way !== ways[0]) continue;
    for (const q of run.positions) {
      assert.ok(-rotate(panda.forwardKinematics(q).quaternion, [0, 0, 1])[2] > Math.cos(0.0505));
    }
  }
});

Deno.test("a box is lifted from between neighbours that touch it or nearly do, and the blend shrinks to clear them", async () => {
  for (const gap of [0, 0.001]) {
    using sim = await holdingBox();
    for (const side of [-1, 1]) {
      sim.world.addBox({
        name: `neighbour${side}`,
        size: [0.1, 0.1, 0.08],
        position: [0.4, -0.2 + side * (0.1 + gap), 0.04],
      });
    }
    const up = down(0.4, -0.2, 0.2),
      segments = [line(up, 0.05), line(down(0.4, 0.2, 0.2), 0.05), line(down(0.4, 0.2, 0.1))];
    const trajectory = await sim.planThrough(segments), track = toolTrack(xarm, trajectory);
    for (const { position: [, y, z] } of track) {
      assert.ok(z > 0.18 || y < -0.2 + gap + 5e-5 || y > -0.0001 + gap, `${y}, ${z}`);
    }
    const cut = Math.min(...track.map(({ position }) => distance(position, up.position)));
    assert.ok(cut > 0.003, `the corner is cut by ${cut}`);
    await assert.rejects(sim.planThrough([line(down(0.4, 0.2, 0.1))]), elbowError("no-path", /"box".*"neighbour1"/));
    if (gap === 0) continue; // with no play at all, friction wedges the box

    // A free move finds the way out too.
    await sim.moveThrough([{ to: down(0.4, 0.2, 0.2), blend: 0.03 }, line(down(0.4, 0.2, 0.1))], {
      maxIterations: 100,
    });
    await sim.moveThrough(transfer([0.4, 0.2, 0.1], [0.4, -0.2, 0.1], 0.05));
    assertClose(sim.held[0].position, [0.4, -0.2, 0.05], 2e-4);
  }
});

Deno.test("the servo keeps the tool within 0.1 mm of a line", async () => {
  using sim = await simulate(xarm, pointDown(xarm, READY, [0.4, -0.2, 0.2]));
  const run = await sim.moveThrough([line(down(0.4, 0.2, 0.3))]);
  for (const q of run.positions) {
    assertClose(distanceToLine(xarm.forwardKinematics(q).position, [0.4, -0.2, 0.2], [0.4, 0.2, 0.3]), 0, 1e-4);
  }
});

Deno.test("blended free moves into shelves and cages and back are free and within every limit", async () => {
  using sim = await simulate(panda, undefined);
  for (let seed = 0; seed < 6; seed++) {
    const { start, goal } = poseProblem(sim, seed);
    sim.resetJointState(start);
    const segments = [{ to: panda.forwardKinematics(goal), blend: 0.2 }, { to: start }];
    const trajectory = await sim.planThrough(segments, { seed, clearance: seed % 2 * 0.005 });
    assert.deepEqual(sim.validateTrajectory(trajectory, { resolution: 0.002 }), []);
  }
});
