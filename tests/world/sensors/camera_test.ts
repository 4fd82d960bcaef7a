import assert from "node:assert/strict";
import { MujocoCamera } from "../../../bench/peers/mujoco_camera.ts";
import { cameraScene } from "../../../bench/scenes/camera_scene.ts";
import { rotate } from "../../../lib/core/rotation.ts";
import { dot, minus } from "../../../lib/core/vector.ts";
import { loadRobot, World } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { corpus, testWith } from "../../support/needs.ts";
import { simulate, slider } from "../../support/robots/rigs.ts";
import { assertNoise } from "../../support/statistics.ts";

const ABOVE = { position: [0, 0, 2], lookAt: [0, 0, 0] };
const seenIn = ({ ids, names }) => [...new Set(ids)].map((id) => names[id]).sort();

Deno.test("depth is along the optical axis, and a point lands where OpenCV's model puts it", async () => {
  using world = await World.create();
  world.addBox({ name: "wall", size: [1, 20, 20], position: [3.5, 0, 0] });
  world.addSphere({ name: "dot", radius: 0.004, position: [2, -0.4, 0.8] }); // to the right, and below the axis
  const lens = { width: 100, height: 80, fx: 100, fy: 120, cx: 40, cy: 30 };
  const image = world.addCamera({ ...lens, position: [0, 0, 1], lookAt: [1, 0, 1] }).capture();
  const pixel = (30 + 120 * 0.1) * 100 + 40 + 100 * 0.2;
  assert.deepEqual([...image.depth.keys()].filter((i) => image.depth[i] !== 3), [pixel]);
  assert.deepEqual([image.at(60, 42).name, image.at(0, 0)], ["dot", { depth: 3, name: "wall" }]);
  assertClose(image.pose.quaternion, [-0.5, 0.5, -0.5, 0.5], 1e-15);
  assertClose(image.pointCloud({ ignore: ["wall"] }).points.at(0), [2, -0.4, 0.8], 0.004);
  assert.deepEqual(image.intrinsics, { ...lens, near: 0.01, far: 10 });
});

Deno.test("the field of view is vertical, and near, far and ignore hide things", async () => {
  using world = await World.create();
  world.addFloor();
  const lid = world.addBox({ name: "lid", size: [9, 9, 0.1], position: [0, 0, 0.95] });
  const centre = (options) => world.addCamera({ ...ABOVE, width: 1, height: 1, ...options }).capture().at(0, 0);
  assert.deepEqual(centre({}), { depth: 1, name: "lid" });
  for (const options of [{ near: 1.05 }, { ignore: [lid] }]) {
    assert.deepEqual(centre(options), { depth: 2, name: "floor" });
  }
  const empty = world.addCamera({ ...ABOVE, far: 0.9 }).capture();
  assert.deepEqual([empty.depth[0], empty.segmentation[0], empty.pointCloud().points.length], [Infinity, -1, 0]);
  const { points } = world.addCamera({ ...ABOVE, width: 4, height: 2, fov: Math.PI / 2 }).capture().pointCloud();
  assertClose([points.at(0), points.at(-1)], [[-1.5, 0.5, 1], [1.5, -0.5, 1]], 1e-12);
});

Deno.test("every pixel of an arm among bodies agrees with MuJoCo's rays", async () => {
  using sim = await cameraScene();
  const views = [
    { position: [1.2, 0.5, 0.9], lookAt: [0.3, 0, 0.3] },
    { position: [0.45, -0.1, 0.2], lookAt: [0.4, 1, 0.3], fov: 2.6 }, // bodies reach behind this one
    { link: "panda_hand", position: [0.08, 0, 0], lookAt: [0, 0, 0.3], up: [1, 0, 0], fov: 1.8 },
  ];
  for (const view of views) {
    const camera = sim.addCamera({ ...view, width: 160, height: 120 }), image = camera.capture();
    using peer = new MujocoCamera(sim, camera);
    peer.cast();
    peer.pixels().forEach((expected, i) => {
      const seen = image.at(i % 160, Math.floor(i / 160));
      assert.equal(seen?.name, expected?.name, `pixel ${i}`);
      if (seen !== null) assertClose(seen.depth, expected.depth, 1e-6);
    });
    assert.ok(seenIn(image.pointCloud()).length >= 5);
  }
});

Deno.test("a camera on a link moves with it, and sees out of it", async () => {
  using sim = await simulate(slider("0 0 1", "0 0 1"));
  sim.world.addFloor();
  const camera = sim.addCamera({ link: "block", lookAt: [0, 0, -1], width: 8, height: 6 }), first = camera.capture();
  sim.setJointPositions([0.5]);
  sim.step(200);
  const before = sim.snapshot(), second = camera.capture();
  assert.deepEqual(sim.snapshot(), before);
  assertClose([first.depth, second.depth], [Array(48).fill(1), Array(48).fill(1.5)], 1e-6);
  assertClose([second.pose.position, second.time], [[0, 0, 1.5], 2], 1e-9);
  assertClose(second.pointCloud().points.column(2), Array(48).fill(0), 1e-6);
  sim.close();
  assert.throws(() => camera.capture(), elbowError("closed"));
  assert.equal(first.pointCloud().points.length, 48);
});

Deno.test("a cloud can leave out its own arm, any arm, or named things", async () => {
  using sim = await simulate(slider("0 0 1", "0 0 1"), { name: "left" });
  const { world } = sim, floor = world.addFloor();
  using right = await simulate(slider("0 0 1", "0.3 0 1"), { name: "right", world });
  const own = sim.addCamera(ABOVE).capture(), shared = world.addCamera(ABOVE).capture();
  const carried = world.addCamera({ link: "right/block" });
  floor.remove();
  assert.deepEqual(seenIn(own.pointCloud()), ["block", "floor", "right/block"]);
  assert.deepEqual(seenIn(own.pointCloud({ ignoreArm: true })), ["floor", "right/block"]);
  assert.deepEqual(seenIn(own.pointCloud({ ignore: [floor, "right"] })), ["block"]);
  assert.deepEqual(seenIn(shared.pointCloud()), ["floor", "left/block", "right/block"]);
  assert.deepEqual(seenIn(shared.pointCloud({ ignoreArm: true })), ["floor"]);
  assertClose(carried.pose.position, [0.3, 0, 1], 1e-15);
  right.close();
  assert.throws(() => carried.capture(), elbowError("closed", /"right"/));
});

Deno.test("depth noise has the given spread, and depends on the seed and the instant alone", async () => {
  using world = await World.create();
  world.addFloor();
  const options = { ...ABOVE, width: 80, height: 60, noise: 0.002, noiseGrowth: 0.001, seed: 3 };
  const camera = world.addCamera(options), saved = world.snapshot(), { depth } = camera.capture();
  assertNoise(depth.map((z) => z - 2), 0.006);
  assert.notDeepEqual(world.addCamera({ ...options, seed: 4 }).capture().depth, depth);
  world.step();
  assertNoise(camera.capture().depth.map((z, i) => z - depth[i]), 0.006 * Math.SQRT2);
  world.restore(saved);
  assert.deepEqual(camera.capture().depth, depth);
});

Deno.test("a bad camera is refused", async () => {
  using world = await World.create();
  world.addFloor();
  for (
    const [options, pattern] of [
      [{ fov: 60 }, /fov is 60; expected an angle in radians/],
      [{ fov: 1, fx: 200 }, /both fov and a focal length/],
      [{ fx: -1 }, /fx is -1/],
      [{ width: 0 }, /width is 0/],
      [{ near: 2, far: 1 }, /far is 1; expected more than near/],
      [{ lookAt: [0, 0, 0] }, /away from the camera/],
      [{ ...ABOVE, up: [0, 0, 1] }, /not along the line of sight/],
      [{ ...ABOVE, quaternion: [0, 0, 0, 1] }, /both lookAt and quaternion/],
      [{ up: [0, 0, 1] }, /up without lookAt/],
      [{ link: "floor" }, /not of a body/],
      [{ noise: -1 }, /noise is -1/],
      [{ seed: 0.5 }, /seed is 0.5/],
      [{ lookat: [1, 0, 0] }, /Did you mean "lookAt"/],
    ]
  ) assert.throws(() => world.addCamera(options), elbowError("invalid-argument", pattern));
  assert.throws(() => world.addCamera().capture().at(320, 0), elbowError("invalid-argument", /column is 320/));
});

(await testWith("corpus"))("a real arm's meshes are seen on the surfaces that its collisions use", async () => {
  using sim = await simulate(loadRobot(corpus("xarm/xarm6_with_gripper.urdf")));
  const image = sim.addCamera({ position: [0.6, -0.7, 0.6], lookAt: [0.1, 0, 0.3], width: 48, height: 36 }).capture();
  const cloud = image.pointCloud(), forward = rotate(image.pose.quaternion, [0, 0, 1]);
  assert.ok(seenIn(cloud).length >= 7, `saw ${seenIn(cloud)}`);
  const bead = sim.world.addSphere({ radius: 0.001, mass: 1 }); // a fixed one is not measured against the base
  for (const point of cloud.points) {
    assert.ok(dot(minus(point, image.pose.position), forward) > 0.5);
    bead.position = point;
    assertClose(sim.minimumDistance(undefined, { to: bead }).distance, -0.001, 1e-4);
  }
});
