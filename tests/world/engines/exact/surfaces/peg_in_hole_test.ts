import assert from "node:assert/strict";
import { forceControl, impedance, Simulation } from "../../../../../mod.ts";
import { pointDown } from "../../../../support/scenes/grasp.ts";
import { revolved } from "../../../../support/scenes/meshes.ts";

const RADIUS = 0.01, CLEARANCE = 2.5e-4, BORE = RADIUS + CLEARANCE, DEPTH = 0.02, TOP = 0.1, LENGTH = 0.06;

/** A UR5e holds a peg 3 mm over a soft plate. The plate's hole is 2 mm off, in the direction `angle`. */
async function pegScene(angle, chamfer) {
  const sim = await Simulation.create({ robot: "ur5e", logger: "silent" });
  const at = (x, y, z, near) => pointDown(sim.robot, near, [0.45 + x, y, TOP + LENGTH + z]);
  const start = at(0, 0, 0.003, [0, -1.5, 1.8, -1.9, -1.57, 0]);
  sim.resetJointState(start);
  const hole = [0.45 + 0.002 * Math.cos(angle), 0.002 * Math.sin(angle), TOP];
  const rim = chamfer > 0 ? [[BORE + chamfer, 0], [BORE, -chamfer]] : [[BORE, 0]];
  const profile = [[0, -0.03], [0.05, -0.03], [0.05, 0], ...rim, [BORE, -DEPTH], [0, -DEPTH]];
  await sim.world.addMesh({ ...revolved(profile, 32), position: hole, stiffness: 2e4, friction: 0.3 });
  const position = [0.45, 0, TOP + 0.003 + LENGTH / 2];
  const peg = sim.world.addCylinder({ radius: RADIUS, length: LENGTH, position, mass: 0.05 });
  sim.attach(peg);
  const recording = sim.record();
  return {
    sim,
    /** Follows `path`, an offset of the peg's tip at each time. */
    async follow(controller, duration, path) {
      const time = Array.from({ length: 50 * duration + 1 }, (_, i) => i / 50);
      const trajectory = { time, positions: time.map((t) => at(...path(t), start)) };
      await sim.runController(controller, trajectory);
    },
    assertSeated() {
      const [x, y, z] = peg.position, depth = TOP - (z - LENGTH / 2), offset = Math.hypot(x - hole[0], y - hole[1]);
      const peak = recording.stop().peakContacts[0].force;
      assert(depth > DEPTH && depth < DEPTH + 1e-3, `${depth} m deep`);
      assert(offset < 4 * CLEARANCE, `its middle is ${offset} m off the hole's axis`);
      assert(peak > 1 && peak < 30, `it pressed with ${peak} N`);
    },
    [Symbol.dispose]: () => sim.close(),
  };
}

Deno.test("under impedance a chamfer guides a peg into a hole from 2 mm off, with less than 30 N", async () => {
  using scene = await pegScene(1, 0.003);
  const controller = impedance(scene.sim.robot, { stiffness: [500, 500, 2000], rotationalStiffness: 100 });
  await scene.follow(controller, 1.5, (t) => [0, 0, 0.003 - 0.026 * Math.min(t / 1.3, 1)]);
  scene.assertSeated();
});

Deno.test("a spiral search under force control finds a hole that has no chamfer, with less than 30 N", async () => {
  using scene = await pegScene(5, 0);
  const press = (stiffness) =>
    forceControl(scene.sim.robot, {
      direction: [0, 0, -1],
      force: 5,
      approachSpeed: 0.02,
      stiffness,
      rotationalStiffness: 100,
    });
  // The spiral's turns are 0.4 mm apart, which is less than the play in the hole.
  const spiral = (t) => [6e-4 * t * Math.cos(3 * Math.PI * t), 6e-4 * t * Math.sin(3 * Math.PI * t), 0.003];
  await scene.follow(press(8000), 4, spiral);

  // Then the tool gives way sideways, and the hole guides it.
  await scene.follow(press(300), 1.5, () => spiral(4));
  scene.assertSeated();
});
