import assert from "node:assert/strict";
import { invertPose, transformPoint } from "../../../lib/core/pose.ts";
import { multiplyQuaternions, rotate } from "../../../lib/core/rotation.ts";
import { clusterPoints, quaternionFromRpy, World } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { simulate } from "../../support/robots/rigs.ts";

const VIEW = { position: [1.3, 0.3, 0.9], lookAt: [0.4, 0, 0], fov: 0.8, far: 3 };
const row = (start, count) => Array.from({ length: count }, (_, i) => [start + 0.019 * i, 0, 0]);

Deno.test("points nearer than a voxel join, far ones do not, and strays are dropped", () => {
  const points = [...row(-1, 11), ...row(-0.74, 21), [5, 5, 5]], boxes = clusterPoints(points, { padding: 0.01 });
  assertClose(boxes.map(({ position }) => position), [[-0.55, 0, 0], [-0.905, 0, 0]], 1e-12);
  assertClose(boxes.map(({ size }) => size), [[0.4, 0.021, 0.021], [0.21, 0.021, 0.021]], 1e-12);
  assert.equal(clusterPoints(points, { voxelSize: 0.08 }).length, 1);
  assert.equal(clusterPoints(points, { minPoints: 1 }).length, 3);
  const diagonal = row(0, 30).map(([x]) => [0.6 * x, -0.6 * x, 0.5 * x]);
  assert.equal(clusterPoints(diagonal, { minPoints: 1 }).length, 1);
  assert.deepEqual([clusterPoints([]), clusterPoints([], { plane: "auto" })], [[], []]);
});

Deno.test("a turned box on a sloping floor is recovered, however the plane is given", async () => {
  using world = await World.create();
  const slope = quaternionFromRpy([0.1, -0.15, 0]), normal = rotate(slope, [0, 0, 1]);
  world.addFloor({ quaternion: slope });
  const position = rotate(slope, [0.4, 0.1, 0.1]), size = [0.1, 0.3, 0.2];
  const turn = [0, 0, Math.sin(-0.2), Math.cos(-0.2)];
  const truth = world.addBox({ size, position, quaternion: multiplyQuaternions(slope, turn) });
  const cloud = world.addCamera(VIEW).capture().pointCloud();
  for (const plane of ["auto", { point: [0, 0, 0], normal }]) {
    const boxes = clusterPoints(cloud, { plane });
    assert.equal(boxes.length, 1);
    assertClose([boxes[0].size, boxes[0].position], [size, position], 0.004); // a pixel is 4 mm across there
    assertClose(boxes[0].quaternion, truth.quaternion, Math.PI / 360);
  }
});

Deno.test("a noisy view gives boxes that hold every point and stop a motion which the real things stop", async () => {
  using real = await simulate("xarm6", { initialPositions: [0, 0, -0.8, 0, 0.8, 0] });
  real.world.addFloor();
  real.world.addCylinder({ radius: 0.05, length: 0.5, position: [0.35, 0.25, 0.25] });
  real.world.addSphere({ radius: 0.06, position: [0.6, -0.2, 0.06] });
  const cloud = real.addCamera({ ...VIEW, noise: 0.002 }).capture().pointCloud({ ignoreArm: true });
  const boxes = clusterPoints(cloud, { plane: 0, padding: 0.01 });
  assert.equal(boxes.length, 2);
  assertClose(boxes.map(({ position }) => position), [[0.35, 0.25, 0.25], [0.6, -0.2, 0.06]], 0.025);
  const holds = (box, point) => transformPoint(invertPose(box), point).every((x, k) => Math.abs(x) < box.size[k] / 2);
  for (const point of cloud.points) assert.ok(point[2] <= 0.01 || boxes.some((box) => holds(box, point)));
  assertClose(
    clusterPoints(cloud, { plane: "auto", padding: 0.01 }).map((b) => b.size),
    boxes.map((b) => b.size),
    0.002,
  );

  using model = await simulate("xarm6");
  for (const box of boxes) model.world.addBox(box);
  const blocked = (sim) => [0, 0.62, -0.62].map((pan) => sim.checkCollisions([pan, 0, -0.8, 0, 0.8, 0]).length > 0);
  assert.deepEqual([blocked(real), blocked(model)], [[false, true, false], [false, true, false]]);
});

Deno.test("bad clouds and options are refused", () => {
  for (
    const [cloud, options, pattern] of [
      [undefined, {}, /cloud is undefined/],
      [{ depth: [] }, {}, /image.pointCloud\(\)/],
      [[[0, 0, 0], [1, NaN, 0]], {}, /cloud\[1\]\[1\]/],
      [[[0, 0, 0], [9, 9, 9]], { voxelSize: 1e-9 }, /voxelSize is 1e-9; expected a larger one/],
      [[], { plane: "floor" }, /plane is "floor"/],
      [[], { plane: { point: [0, 0, 0], normal: [0, 0, 0] } }, /plane.normal/],
      [[], { voxelsize: 1 }, /Did you mean "voxelSize"/],
    ]
  ) assert.throws(() => clusterPoints(cloud, options), elbowError("invalid-argument", pattern));
});
