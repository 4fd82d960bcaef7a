import assert from "node:assert/strict";
import { findMotion } from "../../lib/cli/analysis/motion.ts";
import { SelfCollisions } from "../../lib/cli/analysis/self_collisions.ts";
import { loadRobot, parseRobot } from "../../lib/robot/load.ts";
import { Simulation } from "../../lib/sim/simulation.ts";
import { corpus, testWith } from "../support/needs.ts";
import { INERTIAL, pendulum } from "./fixtures.ts";

const corpusTest = await testWith("corpus");

/** Finds a motion, and checks every row of it. Returns each joint's travel and the pairs of links that touched. */
async function checkedMotion(robot, seed = 1) {
  using sim = await Simulation.create({ robot, logger: "silent" });
  const collisions = new SelfCollisions(sim);
  const { positions, velocities } = findMotion(robot, collisions, { duration: 6, timeStep: 0.02, seed });
  const travel = robot.jointLimits.map(([lower, upper], j) => {
    const column = positions.column(j);
    assert.ok(column.every((q) => q >= lower && q <= upper), `${robot.jointNames[j]} leaves its range`);
    assert.ok(velocities.column(j).every((qd) => Math.abs(qd) <= robot.velocityLimits[j]));
    return Math.max(...column) - Math.min(...column);
  });
  const touched = new Set(
    [...positions].flatMap((q) => sim.checkCollisions(q).map(({ a, b }) => [a, b].sort().join())),
  );
  return { travel, touched: [...touched], permanent: collisions.alwaysColliding };
}

/** Two turning joints in a row, whose last link has a ball 0.5 m out; `obstacle` is a shape of the base. */
const sweeper = (obstacle) =>
  parseRobot(`<robot name="sweeper">
    <link name="base"><collision>${obstacle}</collision></link>
    <link name="hub">${INERTIAL}<collision><geometry><sphere radius="0.01"/></geometry></collision></link>
    <link name="ball">${INERTIAL}
      <collision><origin xyz="0.5 0 0"/><geometry><sphere radius="0.1"/></geometry></collision></link>
    <joint name="a" type="continuous"><parent link="base"/><child link="hub"/><axis xyz="0 0 1"/></joint>
    <joint name="b" type="continuous"><parent link="hub"/><child link="ball"/><axis xyz="0 0 1"/></joint>
  </robot>`);

Deno.test("the bundled arm gets a wide, free motion for any seed", async () => {
  const robot = await loadRobot("xarm6");
  for (let seed = 0; seed < 5; seed++) {
    const { travel, touched } = await checkedMotion(robot, seed);
    assert.deepEqual(touched, []);
    assert.ok(Math.max(...travel) > 0.8, `seed ${seed}: ${travel}`);
  }
});

Deno.test("a slow joint whose range leaves out zero still moves, inside its limits", async () => {
  const { travel } = await checkedMotion(await parseRobot(pendulum({ lower: 1, upper: 1.5, velocity: 0.01 })));
  assert.ok(travel[0] > 0.001);
});

Deno.test("a robot that collides at home starts from a free pose", async () => {
  const robot = await sweeper(`<origin xyz="0.5 0 0"/><geometry><sphere radius="0.2"/></geometry>`);
  const { touched, permanent } = await checkedMotion(robot);
  assert.deepEqual([touched, permanent], [[], []]);
});

Deno.test("links that overlap in every pose are named and do not stop the search", async () => {
  const { permanent } = await checkedMotion(await sweeper(`<geometry><sphere radius="1"/></geometry>`));
  assert.deepEqual(permanent, ['"ball" and "base"']);
});

for (
  const path of [
    "xarm/xarm6_robot.urdf",
    "example-robot-data/robots/panda_description/urdf/panda.urdf",
    "example-robot-data/robots/ur_description/urdf/ur5_robot.urdf",
    "kuka_iiwa/model.urdf",
    "SO-ARM100/Simulation/SO100/so100.urdf",
    "scara_description/urdf/scara.urdf",
  ]
) {
  corpusTest(`${path} gets a free motion of every joint`, async () => {
    const { travel, touched } = await checkedMotion(await loadRobot(corpus(path)));
    assert.deepEqual(touched, []);
    assert.ok(Math.min(...travel) > 0 && Math.max(...travel) > 0.5, `${travel}`);
  });
}
