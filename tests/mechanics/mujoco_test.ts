import assert from "node:assert/strict";
import { Random } from "../../lib/core/random.ts";
import { parseRobot } from "../../lib/robot/load.ts";
import { assertClose } from "../support/assert.ts";
import { bareUrdf, Oracle, repairInertias } from "../support/oracles/mujoco.ts";
import { corpus, testWith } from "../support/needs.ts";
import { randomUrdf, randomVector } from "../support/robots/random_robot.ts";

/** Absolute, in m, kg·m², N·m and rad/s². */
const TOLERANCE = 1e-9;

async function assertAgreesWithMujoco(urdf, tool, seed) {
  const robot = await parseRobot(urdf, { tool });
  using oracle = new Oracle(urdf, robot.jointNames);
  const random = new Random(seed);
  const sliding = robot.jointNames.map((name) => robot.model.joints.find((j) => j.name === name).type === "prismatic");
  for (let trial = 0; trial < 4; trial++) {
    const q = sliding.map((slides) => slides ? random.uniform(-0.3, 0.3) : random.uniform(-3, 3));
    const [qd, qdd] = [randomVector(random, robot.dof, 2), randomVector(random, robot.dof, 10)];
    for (const link of robot.linkNames) {
      const pose = robot.forwardKinematics(q, link), expected = oracle.forwardKinematics(q, link);
      const sign = Math.sign(pose.quaternion.reduce((sum, value, i) => sum + value * expected.quaternion[i], 0));
      assertClose(pose.position, expected.position, TOLERANCE, `position of ${link}`);
      assertClose(pose.quaternion.map((v) => sign * v), expected.quaternion, TOLERANCE, `quaternion of ${link}`);
      assertClose(robot.jacobian(q, link), oracle.jacobian(q, link), TOLERANCE, `Jacobian of ${link}`);
    }
    assertClose(robot.massMatrix(q), oracle.massMatrix(q), TOLERANCE, "mass matrix");

    // The first trial takes the defaults.
    const options = trial === 0 ? {} : { gravity: randomVector(random, 3, 9), toolWrench: randomVector(random, 6, 5) };
    const loads = { tool, gravity: [0, 0, -9.81], toolWrench: [0, 0, 0, 0, 0, 0], ...options };
    const tau = oracle.inverseDynamics(q, qd, qdd, loads);
    assertClose(robot.inverseDynamics(q, qd, qdd, options), tau, TOLERANCE, "torques");
    const accelerations = oracle.forwardDynamics(q, qd, tau, loads);
    assertClose(robot.forwardDynamics(q, qd, tau, options), accelerations, TOLERANCE, "accelerations");
  }
}

for (const mimics of [false, true]) {
  Deno.test(`kinematics and dynamics match MuJoCo on random trees${mimics ? " with mimic joints" : ""}`, async () => {
    for (let seed = 1; seed <= 10; seed++) {
      const joints = 4 + seed;
      await assertAgreesWithMujoco(randomUrdf(seed, { joints, mimics }), `link${joints}`, seed);
    }
  });
}

const REAL_ROBOTS = [
  ["xArm6", "xarm/xarm6_robot.urdf", "link6"],
  ["xArm6 with its gripper", "xarm/xarm6_with_gripper.urdf", "left_finger"],
  ["Panda", "example-robot-data/robots/panda_description/urdf/panda.urdf", "panda_hand_tcp"],
  ["UR5", "example-robot-data/robots/ur_description/urdf/ur5_robot.urdf", "tool0"],
  ["iiwa", "kuka_iiwa/model.urdf", "lbr_iiwa_link_7"],
  ["Gen3", "kortex_description/arms/gen3/7dof/urdf/GEN3-7DOF_BRAKES_VISION_URDF_ARM_V01.urdf", "end_effector_link"],
  ["SO-100", "SO-ARM100/Simulation/SO100/so100.urdf", "gripper"],
  ["SO-101", "SO-ARM100/Simulation/SO101/so101_new_calib.urdf", "gripper_frame_link"],
  ["Baxter", "example-robot-data/robots/baxter_description/urdf/baxter.urdf", "left_gripper"],
  ["SCARA", "scara_description/urdf/scara.urdf", "tool0"],
];

const corpusTest = await testWith("corpus");

for (const [name, path, tool] of REAL_ROBOTS) {
  corpusTest(`kinematics and dynamics match MuJoCo on the ${name}`, async () => {
    await assertAgreesWithMujoco(repairInertias(bareUrdf(await Deno.readTextFile(corpus(path)))), tool, 1);
  });
}

corpusTest("the repair for MuJoCo changes only the xArm6's two impossible inertias", async () => {
  const published = bareUrdf(await Deno.readTextFile(corpus("xarm/xarm6_robot.urdf")));
  const [before, after] = [await parseRobot(published), await parseRobot(repairInertias(published))];
  const inertial = (robot, i) => JSON.stringify(robot.model.links[i].inertial);
  assert.deepEqual(before.linkNames.filter((_, i) => inertial(before, i) !== inertial(after, i)), ["link2", "link3"]);
});
