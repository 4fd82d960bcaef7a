import { composePoses, invertPose, transformPoint } from "../../lib/core/pose.ts";
import { matrixFromQuaternion, quaternionFromRpy, rotate, rotateTensor } from "../../lib/core/rotation.ts";
import { cross, dot, norm, perpendicular } from "../../lib/core/vector.ts";
import { assertClose } from "../support/assert.ts";

const QUARTER = Math.PI / 2;

Deno.test("roll, pitch and yaw turn about fixed axes, in that order", () => {
  const angles = [0.3, -0.7, 1.9];
  const [cr, cp, cy] = angles.map(Math.cos), [sr, sp, sy] = angles.map(Math.sin);
  const expected = [
    [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
    [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
    [-sp, cp * sr, cp * cr],
  ];
  assertClose(matrixFromQuaternion(quaternionFromRpy(angles)), expected, 1e-15);
  assertClose(rotate(quaternionFromRpy(angles), [1, 2, 3]), expected.map((row) => dot(row, [1, 2, 3])), 1e-14);
});

Deno.test("a tensor yawed by 45° gains a product of inertia", () => {
  const turned = rotateTensor(quaternionFromRpy([0, 0, QUARTER / 2]), [[1, 0, 0], [0, 2, 0], [0, 0, 3]]);
  assertClose(turned, [[1.5, -0.5, 0], [-0.5, 1.5, 0], [0, 0, 3]], 1e-14);
});

Deno.test("poses compose from the outside in, and invert", () => {
  const outer = { position: [1, 0, 0], quaternion: quaternionFromRpy([0, 0, QUARTER]) };
  const inner = { position: [0, 2, 0], quaternion: quaternionFromRpy([QUARTER, 0, 0]) };
  const both = composePoses(outer, inner);
  assertClose(transformPoint(both, [0, 1, 0]), [-1, 0, 1], 1e-15);
  assertClose(transformPoint(invertPose(both), [-1, 0, 1]), [0, 1, 0], 1e-15);
});

Deno.test("cross products are right-handed, and any direction has a unit perpendicular", () => {
  assertClose(cross([1, 0, 0], [0, 1, 0]), [0, 0, 1], 0);
  for (const v of [[1, 0, 0], [0, -2, 0], [0, 0, 1], [1, 2, 3]]) {
    assertClose([dot(perpendicular(v), v), norm(perpendicular(v))], [0, 1], 1e-15);
  }
});
