import assert from "node:assert/strict";
import RAPIER from "@dimforge/rapier3d-compat";
import { composePoses } from "../../lib/core/pose.ts";
import { Random } from "../../lib/core/random.ts";
import { multiplyQuaternions, quaternionFromAxisAngle } from "../../lib/core/rotation.ts";
import { loadRobot } from "../../lib/robot/load.ts";
import { assertClose } from "../support/assert.ts";
import { corpus, testWith } from "../support/needs.ts";

const corpusTest = await testWith("corpus");
await RAPIER.init();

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
