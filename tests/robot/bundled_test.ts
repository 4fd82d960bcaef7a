import assert from "node:assert/strict";
import { loadRapier } from "../../lib/world/engines/rapier/library.ts";
import { composePoses } from "../../lib/core/pose.ts";
import { Random } from "../../lib/core/random.ts";
import { multiplyQuaternions, quaternionFromAxisAngle, rotate } from "../../lib/core/rotation.ts";
import { plus } from "../../lib/core/vector.ts";
import { loadRobot } from "../../lib/robot/load.ts";
import { Robot } from "../../lib/robot/robot.ts";
import { Simulation } from "../../lib/sim/simulation.ts";
import { assertClose } from "../support/assert.ts";
import { corpus, testWith } from "../support/needs.ts";
import { assertDynamics, assertKinematics, PINOCCHIO } from "../support/oracles/pinocchio.ts";

const corpusTest = await testWith("corpus");
const RAPIER = await loadRapier();

/** Rapier's cylinders and capsules lie along y. */
const Y_TO_Z = quaternionFromAxisAngle([1, 0, 0], Math.PI / 2);

function place(linkPose, { origin, geometry }) {
  const { position: [x, y, z], quaternion } = composePoses(linkPose, origin);
  const { kind, size, length, radius } = geometry;
  const turn = kind === "box" ? quaternion : multiplyQuaternions(quaternion, Y_TO_Z);
  const solid = kind === "box"
    ? new RAPIER.Cuboid(...size.map((extent) => extent / 2))
    : new (kind === "capsule" ? RAPIER.Capsule : RAPIER.Cylinder)(length / 2, radius);
  return [solid, { x, y, z }, { x: turn[0], y: turn[1], z: turn[2], w: turn[3] }];
}

/** The pairs of links of a chain that overlap and are not neighbours. */
function overlaps(robot, q) {
  const { links } = robot.model;
  const placed = links.map((link) =>
    link.collisions.map((shape) => place(robot.forwardKinematics(q, link.name), shape))
  );
  const touch = (i, j) => placed[i].some(([solid, ...at]) => placed[j].some((b) => solid.intersectsShape(...at, ...b)));
  return links.flatMap((a, i) => links.filter((_, j) => j > i + 1 && touch(i, j)).map((b) => `${a.name} ${b.name}`));
}

Deno.test("the bundled xArm6 loads with no warnings, with its flange at the published zero pose", async () => {
  const robot = await loadRobot("xarm6");
  assert.deepEqual([robot.dof, robot.tool, robot.warnings], [6, "link6", []]);
  assertClose(robot.forwardKinematics([0, 0, 0, 0, 0, 0]).position, [0.207, 0, 0.112], 1e-5);
});

Deno.test("the bundled xArm6 is clear of itself in ordinary poses, and its wrist can hit its base", async () => {
  const robot = await loadRobot("xarm6");
  const random = new Random(1);
  assert.deepEqual(overlaps(robot, [0, 0, 0, 0, 0, 0]), []);
  for (let i = 0; i < 50; i++) {
    const q = [[-3, 3], [-1, 0.5], [-2.5, -0.6], [-3, 3], [-1, 1.5], [-3, 3]].map((ends) => random.uniform(...ends));
    assert.deepEqual(overlaps(robot, q), [], `at ${q}`);
  }
  assert.match(overlaps(robot, [0.5, -0.3, 0.8, 0, -0.5, 0]).join(), /link_base link[56]/);
});

corpusTest("the bundled xArm6 has the figures of the maker's file, but for two repaired inertias", async () => {
  const [ours, theirs] = [await loadRobot("xarm6"), await loadRobot(corpus("xarm/xarm6_robot.urdf"))];
  const figures = (j) => [j.origin.position, j.origin.quaternion, j.axis, j.lower, j.upper, j.effort, j.velocity];
  assert.deepEqual(ours.jointNames, theirs.jointNames);
  theirs.model.joints.slice(1).forEach((joint, i) => {
    const own = ours.model.joints[i + 1];
    assertClose(figures(own), figures(joint), 1e-11, joint.name);
    assert.deepEqual([own.child, own.damping, own.friction], [joint.child, joint.damping, joint.friction]);
  });
  theirs.model.links.slice(1).forEach(({ name, inertial }, i) => {
    const own = ours.model.links[i + 1].inertial;
    assert.deepEqual([own.mass, own.center], [inertial.mass, inertial.center]);
    assertClose(own.inertia, inertial.inertia, { link2: 7e-5, link3: 2.6e-4 }[name] ?? 1e-15, name);
  });
});

const readyPose = (robot) => robot.model.namedPoses.find(({ name }) => name === "ready").positions.map(([, q]) => q);
const pairsAt = (sim, q) => sim.checkCollisions(q).map(({ a, b }) => `${a} ${b}`);

for (const [name, tool] of [["panda", "panda_hand_tcp"], ["ur5e", "tool0"]]) {
  const fixture = PINOCCHIO.get(name);
  const loadMakers = () => loadRobot(corpus(fixture.file), name === "ur5e" ? { xacroArgs: fixture.xacroArgs } : {});

  Deno.test(`the bundled ${name} loads with no warnings and moves as Pinocchio moves the maker's file`, async () => {
    const robot = await loadRobot(name);
    assert.deepEqual([robot.tool, robot.warnings], [tool, []]);
    assertKinematics(robot, fixture, 1e-9);
    assertDynamics(robot, fixture, 1e-9);
  });

  Deno.test(`the bundled ${name} holds its ready pose, clear of itself and with its tool pointing down`, async () => {
    const robot = await loadRobot(name), ready = readyPose(robot);
    using sim = await Simulation.create({ robot, initialPositions: ready, logger: "silent" });
    sim.step(500);
    assertClose(sim.getJointPositions(), ready, 1e-6);
    assert.deepEqual(pairsAt(sim, ready), []);
    assertClose(rotate(sim.getToolPose().quaternion, [0, 0, 1]), [0, 0, -1], 1e-6);
  });

  corpusTest(`the bundled ${name} has the limits and losses of the maker's file`, async () => {
    const figures = ({ model }) =>
      model.joints.filter((j) => j.type !== "fixed").map((j) => [j.lower, j.upper, j.effort, j.velocity, j.damping]);
    assertClose(figures(await loadRobot(name)), figures(await loadMakers()), 1e-12);
  });

  corpusTest(`the bundled ${name} hits itself in random poses only where the maker's meshes do`, async () => {
    const { model } = await loadMakers();
    const robot = await loadRobot(name);
    using ours = await Simulation.create({ robot, logger: "silent" });
    using theirs = await Simulation.create({ robot: new Robot({ ...model, disabledPairs: [] }), logger: "silent" });
    const random = new Random(1);
    const poses = Array.from({ length: 500 }, () => robot.jointLimits.map((ends) => random.uniform(...ends)));
    const hits = poses.filter((q) => pairsAt(ours, q).length > 0);
    assert.ok(hits.length > 20, `only ${hits.length} poses collide`);
    assert.deepEqual(hits.filter((q) => pairsAt(theirs, q).length === 0), []);
  });
}

Deno.test("at zero the UR5e is clear of itself, and the Panda's hand is folded into its forearm", async () => {
  for (const [robot, pairs] of [["ur5e", []], ["panda", ["panda_link5 panda_hand"]]]) {
    using sim = await Simulation.create({ robot, logger: "silent" });
    assert.deepEqual(pairsAt(sim, sim.robot.home), pairs);
  }
});

Deno.test("the Panda's pads are flat, centred on its tool, and twice the finger position apart", async () => {
  const robot = await loadRobot("panda");
  for (const opening of [0, 0.013, 0.04]) {
    const q = readyPose(robot).with(7, opening);
    const tool = robot.forwardKinematics(q);
    for (const [name, side] of [["panda_leftfinger", 1], ["panda_rightfinger", -1]]) {
      const { origin, geometry } = robot.model.links.find((link) => link.name === name).collisions.at(-1);
      const pad = composePoses(robot.forwardKinematics(q, name), origin);
      const face = plus(pad.position, rotate(pad.quaternion, [0, -side * geometry.size[1] / 2, 0]));
      assertClose(face, plus(tool.position, rotate(tool.quaternion, [0, side * opening, 0])), 1e-12, name);
      assertClose(pad.quaternion, tool.quaternion, 1e-12, name);
    }
  }
});
