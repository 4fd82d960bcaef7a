import assert from "node:assert/strict";
import { Random } from "../../lib/core/random.ts";
import { multiplyQuaternions, rotate } from "../../lib/core/rotation.ts";
import {
  allInverseKinematics,
  cartesianTrajectory,
  inverseKinematics,
  loadRobot,
  poseTrajectory,
  quaternionFromRpy,
  Simulation,
} from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { corpus, testWith } from "../support/needs.ts";
import { angleBetween, distance, isInsideLimits, planarArm } from "../support/robots/planar_arm.ts";
import { randomPositions } from "../support/motion/reachable_poses.ts";

const corpusTest = await testWith("corpus");
const SO101 = "SO-ARM100/Simulation/SO101/so101_new_calib.urdf", SO100 = "SO-ARM100/Simulation/SO100/so100.urdf";
const DOWN = [0, 0, -1];

const zOf = ({ quaternion }) => rotate(quaternion, [0, 0, 1]);
const endOf = async (sim, ...args) => sim.robot.forwardKinematics((await sim.planMove(...args)).positions.at(-1));

function solvesAxes(robot, count) {
  const random = new Random(1);
  for (let i = 0; i < count; i++) {
    const pose = robot.forwardKinematics(randomPositions(robot, random)), { position } = pose;
    const { q, converged, rotationError } = inverseKinematics(robot, { position, axis: zOf(pose).map((x) => 3 * x) });
    const reached = robot.forwardKinematics(q);
    assert.ok(converged && isInsideLimits(robot, q), `${robot.name}, pose ${i}`);
    assertClose(reached.position, position, 1e-6);
    assertClose(distance(zOf(reached), zOf(pose)), rotationError, 1e-9);
    assert.ok(rotationError <= (robot.dof > 6 || robot.name.includes("ur") ? 1e-6 : 1e-4));
  }
}

Deno.test("an axis goal puts the link's z along it", async () => {
  for (const name of ["ur5e", "panda", "xarm6"]) solvesAxes(await loadRobot(name), 100);
});

Deno.test("an axis goal leaves the spin alone, and turns a link that points the opposite way", async () => {
  const robot = await loadRobot("ur5e"), initial = [0.3, -1, 1, 0.2, 1, 0.77], pose = robot.forwardKinematics(initial);
  assert.deepEqual(inverseKinematics(robot, { position: pose.position, axis: zOf(pose) }, { initial }).q, initial);
  const opposite = { position: pose.position, axis: zOf(pose).map((x) => -x) };
  assert.ok(inverseKinematics(robot, opposite, { initial, restarts: 0 }).rotationError < 1);
  let refusals = 5;
  const { q, converged } = inverseKinematics(robot, opposite, { initial, collisionFree: () => refusals-- === 0 });
  assert.ok(converged);
  assertClose(q[5], 0.77, 1e-6);
});

Deno.test("an axis that the arm cannot take fails with its true angle", async () => {
  const result = inverseKinematics(await planarArm(null, null), { position: [1, 1, 0], axis: [1, 0, 1] });
  assert.equal(result.reason, "unreachable");
  assertClose([result.positionError, result.rotationError], [0, Math.PI / 4], 1e-6);
});

Deno.test("a bad axis is named, and lines refuse one", async () => {
  const robot = await loadRobot("ur5e"), position = [0.4, 0.1, 0.3], end = { position, axis: DOWN };
  const refuses = (pattern, call) => assert.throws(call, elbowError("invalid-argument", pattern));
  refuses(/axis is \[0,0,0\]/, () => inverseKinematics(robot, { position, axis: [0, 0, 0] }));
  refuses(/axis is a list of 2/, () => inverseKinematics(robot, { position, axis: [0, 1] }));
  refuses(/both a quaternion and an axis/, () => inverseKinematics(robot, { ...end, quaternion: [0, 0, 0, 1] }));
  refuses(/end has an axis/, () => cartesianTrajectory(robot, { start: robot.home, end, duration: 1 }));
  refuses(/start has an axis/, () => poseTrajectory({ start: end, end: { position }, duration: 1 }));
});

Deno.test("a move meets an axis goal exactly, whatever its tolerance, and takes a near miss within it", async () => {
  using sim = await Simulation.create({ robot: "ur5e", logger: "silent" });
  const position = [0.4, 0.1, 0.3], reached = await endOf(sim, { position, axis: DOWN }, { tolerance: 0.01 });
  assertClose([...reached.position, ...zOf(reached)], [...position, ...DOWN], 1e-6);
  await assert.rejects(sim.planMove({ position }, { tolerance: 0 }), elbowError("invalid-argument", /tolerance is 0/));

  using flat = await Simulation.create({ robot: await planarArm([-3, 3], [-3, 3]), logger: "silent" });
  const above = { position: [1, 1, 0.004] };
  await assert.rejects(flat.planMove(above), elbowError("unreachable", /0\.00400 m.*tolerance/));
  await assert.rejects(flat.planMove(above, { tolerance: 0.003 }), elbowError("unreachable", /0\.00400 m/));
  assertClose((await endOf(flat, above, { tolerance: 0.005 })).position, [1, 1, 0], 1e-5);
});

corpusTest("the SO-101 moves to a pose that its rounded file misses, and not to one that is truly off", async () => {
  using sim = await Simulation.create({ robot: await loadRobot(corpus(SO101)), logger: "silent" });
  const position = [0.2, 0, 0.012], quaternion = [0, 1, 0, 0], reached = await endOf(sim, { position, quaternion });
  assertClose(reached.position, position, 1e-6);
  assert.ok(angleBetween(reached.quaternion, quaternion) < 1e-5);
  assertClose(zOf(await endOf(sim, { position, axis: DOWN })), DOWN, 2e-5);
  assert.equal(inverseKinematics(sim.robot, { position, quaternion }, { tolerance: 1e-6 }).converged, false);

  assert.equal(allInverseKinematics(sim.robot, { position, quaternion }).length, 1);

  const leaning = { position, quaternion: multiplyQuaternions(quaternionFromRpy([5e-4, 0, 0]), quaternion) };
  await assert.rejects(sim.planMove(leaning), elbowError("unreachable", /rad away/));
  assertClose((await endOf(sim, leaning, { tolerance: 1e-3 })).position, position, 1e-6);
  solvesAxes(sim.robot, 100);
});

corpusTest(
  "the SCARA, the SO-100 and the WidowX reach square poses with no option, and refuse tilted ones",
  async () => {
    const scara = await loadRobot(corpus("scara_description/urdf/scara.urdf")), so100 = await loadRobot(corpus(SO100));
    const widow = await loadRobot(corpus("interbotix_xsarm_descriptions/urdf/wx250s.urdf.xacro"));
    const h = Math.SQRT1_2, fiveJoints = widow.linkNames.find((name) => name.endsWith("wrist_link"));
    for (
      const [robot, target, link] of [
        [scara, { position: [0.77, 0, 0.3], quaternion: [1, 0, 0, 0] }],
        [scara, { position: [0.6, 0.2, 0.3], axis: DOWN }],
        [so100, { position: [0, -0.2, 0.1], quaternion: [h, 0, 0, h] }],
        [widow, { position: [0.3, 0, 0.2], quaternion: [0, 0, 0, 1] }, fiveJoints],
      ]
    ) {
      const result = inverseKinematics(robot, target, { link });
      assert.ok(result.converged && result.positionError <= 1e-6, `${robot.name}: ${JSON.stringify(result)}`);
    }
    assert.equal(inverseKinematics(scara, { position: [0.6, 0.2, 0.3], axis: [0, 0.01, -1] }).reason, "unreachable");
    assert.equal(inverseKinematics(scara, { position: [0.7701, 0, 0.3], axis: DOWN }).reason, "unreachable");
    assert.ok(
      !inverseKinematics(so100, { position: [0, -0.2, 0.1], quaternion: quaternionFromRpy([Math.PI / 2, 0.001, 0]) })
        .converged,
    );
  },
);
