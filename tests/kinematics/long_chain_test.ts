import assert from "node:assert/strict";
import { inverseKinematics, parseRobot, Random } from "../../mod.ts";
import { assertClose } from "../support/assert.ts";
import { chainUrdf } from "../support/robots/urdf.ts";

Deno.test("a long chain reaches poses and points that need most of its range, in space and in a plane", async () => {
  for (const axes of [undefined, ["0 1 0"]]) {
    const robot = await parseRobot(chainUrdf(40, { axes, range: 0.1 })), random = new Random(1);
    for (let trial = 0; trial < 6; trial++) {
      const pose = robot.forwardKinematics(robot.home.map(() => random.uniform(trial < 2 ? -0.1 : 0.07, 0.1)));
      const { q, converged } = inverseKinematics(robot, trial % 2 ? pose : { position: pose.position });
      assert.ok(converged && q.every((value) => Math.abs(value) <= 0.1));
      assertClose(robot.forwardKinematics(q).position, pose.position, 1e-6);
    }
  }
});

Deno.test("a long chain leans towards a target that is out of its reach, and says that it missed", async () => {
  const robot = await parseRobot(chainUrdf(40, { axes: ["0 1 0"] }));
  const { converged, positionError } = inverseKinematics(robot, { position: [3, 0, 0.025] }, { restarts: 0 });
  const [stretched, upright] = [3 - 0.975, Math.hypot(3, 0.975)];
  assert.ok(!converged && positionError >= stretched && positionError < (stretched + upright) / 2);
});
