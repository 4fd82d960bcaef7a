import assert from "node:assert/strict";
import { multiplyQuaternions } from "../../../lib/core/rotation.ts";
import {
  CartesianError,
  cartesianTrajectory,
  computedTorque,
  inverseKinematics,
  isSingular,
  linkTwist,
  loadRobot,
  poseTrajectory,
  quaternionFromRpy,
  Simulation,
} from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { distance, isInsideLimits, planarArm } from "../../support/robots/planar_arm.ts";

const STARTS = {
  xarm6: [0, -0.3, -1, 0, 1.3, 0],
  ur5e: [0, -1.2, 1.5, -1.9, -1.5, 0],
  panda: [0, -0.4, 0, -2, 0, 1.7, 1.7, 0.02],
};

/** The tool's pose at `q`, shifted and turned. */
function displaced(robot, q, shift, rpy = [0, 0, 0]) {
  const { position, quaternion } = robot.forwardKinematics(q);
  return {
    position: position.map((entry, i) => entry + shift[i]),
    quaternion: multiplyQuaternions(quaternionFromRpy(rpy), quaternion),
  };
}

/** Where a move stops. It must be the same with two rows as with many. */
function stopOf(robot, options, pattern) {
  const [coarse, fine] = [2, 101].map((points) => {
    try {
      cartesianTrajectory(robot, { duration: 1, points, ...options });
    } catch (error) {
      assert.ok(error instanceof CartesianError, error.stack);
      elbowError("invalid-trajectory", /stops [\d.]+% of the way along, at \[/, pattern)(error);
      return error.stop;
    }
    assert.fail("the move was not refused");
  });
  assert.equal(coarse.reason, fine.reason);
  assertClose(coarse.fraction, fine.fraction, 1e-4);
  assertClose(robot.forwardKinematics(fine.q).position, fine.position, 1e-4);
  return fine;
}

Deno.test("poses run straight and turn the shorter way, whichever sign the quaternion has", () => {
  const yaw = (angle) => quaternionFromRpy([0, 0, angle]), turn = 2 * Math.PI - 5;
  for (const sign of [1, -1]) {
    const start = { position: [1, 0, 0], quaternion: yaw(2.5) };
    const end = { position: [1, 2, 4], quaternion: yaw(-2.5).map((entry) => sign * entry) };
    const { time, poses, twists } = poseTrajectory({ start, end, duration: 2, points: 5, scaling: "cubic" });
    time.forEach((t, i) => {
      const u = t / 2, s = 3 * u ** 2 - 2 * u ** 3, rate = 3 * u * (1 - u);
      assertClose(poses.at(i), [1, 2 * s, 4 * s, ...yaw(2.5 + s * turn)], 1e-12);
      assertClose(twists.at(i), [0, 2 * rate, 4 * rate, 0, 0, turn * rate], 1e-12);
    });
  }
});

for (const [name, start] of Object.entries(STARTS)) {
  Deno.test(`the ${name} follows the line, with velocities and accelerations that are its derivatives`, async () => {
    const robot = await loadRobot(name), end = displaced(robot, start, [0.05, 0.25, -0.15], [0.3, -0.2, -0.4]);
    const timing = { duration: 2, points: 401 }, move = cartesianTrajectory(robot, { start, end, ...timing });
    const line = poseTrajectory({ start: robot.forwardKinematics(start), end, ...timing });
    assert.deepEqual(move.positions.at(0), start);
    assertClose(move.poses, line.poses, 1e-8);
    for (let i = 2; i < 399; i++) {
      const rate = (rows) =>
        start.map((_, j) =>
          (8 * (rows.at(i + 1)[j] - rows.at(i - 1)[j]) - rows.at(i + 2)[j] + rows.at(i - 2)[j]) / 0.06
        );
      assertClose(linkTwist(robot, move.positions.at(i), move.velocities.at(i)), line.twists.at(i), 1e-8);
      assertClose(move.velocities.at(i), rate(move.positions), 1e-5);
      assertClose(move.accelerations.at(i), rate(move.velocities), 1e-2);
    }
  });
}

Deno.test("the servo and a controller both take the move, and keep the tool on the line", async () => {
  using sim = await Simulation.create({ robot: "ur5e", initialPositions: STARTS.ur5e });
  const end = { position: displaced(sim.robot, STARTS.ur5e, [0, 0.3, 0]).position };
  const move = cartesianTrajectory(sim.robot, { start: STARTS.ur5e, end, duration: 2 });
  assertClose(move.poses.at(-1).slice(3), move.poses.at(0).slice(3), 1e-8);
  for (const follow of [() => sim.runTrajectory(move), () => sim.runController(computedTorque(sim.robot), move)]) {
    sim.reset();
    const run = await follow();
    assertClose(run.finalPosition, end.position, 1e-3);
    for (const position of run.toolPositions) assertClose(position.with(1, 0), end.position.with(1, 0), 1e-3);
  }
});

Deno.test("the edge of reach and a joint limit are found where the closed form puts them", async () => {
  const options = { start: [-Math.PI / 3, 2 * Math.PI / 3], end: { position: [3, 0, 0] }, freeOrientation: true };
  const edge = stopOf(await planarArm(null, null), options, /edge of the arm's reach/);
  assert.equal(edge.reason, "unreachable");
  assertClose(edge.fraction, 0.5, 1e-3);
  const limit = stopOf(await planarArm(null, [1, 3]), options, /"joint1" reaches its limit of 1\./);
  assert.equal(limit.reason, "joint-limits");
  assertClose(limit.position, [2 * Math.cos(0.5), 0, 0], 1e-5);
});

Deno.test("a line that grazes the base's axis is singular, unless faster joints are allowed", async () => {
  const robot = await planarArm(null, null);
  const { q: start } = inverseKinematics(robot, { position: [1, 0.005, 0] });
  const options = { start, end: { position: [-1, 0.005, 0] }, freeOrientation: true };
  const stop = stopOf(robot, options, /singularity.*maxAmplification/);
  assert.equal(stop.reason, "singularity");
  assertClose(stop.fraction, 0.5, 0.005);
  const move = cartesianTrajectory(robot, { ...options, duration: 1, points: 2, maxAmplification: 500 });
  assertClose(move.poses.at(1).slice(0, 3), [-1, 0.005, 0], 1e-6);
});

Deno.test("a stretched arm cannot start inward, but a line that needs no lost direction passes a singularity", async () => {
  const inward = { start: [0, 0], end: { position: [1, 0, 0] }, freeOrientation: true };
  assertClose(stopOf(await planarArm(null, null), inward, /singularity/).fraction, 0, 1e-3);

  const robot = await loadRobot("ur5e"), start = [0, -1.2, 1.5, -0.3, 0, 0];
  assert.ok(isSingular(robot, start));
  const end = displaced(robot, start, [-0.1, 0, 0.1]);
  assertClose(cartesianTrajectory(robot, { start, end, duration: 1 }).poses.at(-1).slice(0, 3), end.position, 1e-8);
});

Deno.test("a line that only the other wrist posture can finish is a branch jump", async () => {
  // With the tool pointing down, one wrist posture holds the forearm's end 0.2 m farther out than the other.
  const robot = await loadRobot("ur5e"), start = [0, -0.4, 0.8, Math.PI / 2 - 0.4, Math.PI / 2, 0];
  const end = displaced(robot, start, [0.15, 0, 0]);
  assert.ok(inverseKinematics(robot, end).converged);
  const stop = stopOf(robot, { start, end }, /another branch/);
  assert.equal(stop.reason, "branch-jump");
  assertClose(stop.q[2], 0, 0.05);
  assert.equal(stopOf(robot, { start, end: displaced(robot, start, [2, 0, 0]) }, /reach/).reason, "unreachable");
});

Deno.test("spare joints keep a redundant arm off a limit", async () => {
  const start = [0, 1, 1], options = { start, end: { position: [0, 2, 0] }, duration: 1, freeOrientation: true };
  const unlimited = cartesianTrajectory(await planarArm(null, null, null), options);
  assert.ok(Math.max(...unlimited.positions.column(0)) > 0.4);
  const robot = await planarArm([-3, 0.4], null, null), move = cartesianTrajectory(robot, options);
  assert.ok([...move.positions].every((q) => isInsideLimits(robot, q)));
  assert.ok(distance(move.poses.at(-1).slice(0, 3), options.end.position) < 1e-6);
});

Deno.test("a move to where the tool is stays still, and bad arguments are named", async () => {
  const robot = await planarArm([-1, 1], null), start = [0, 1];
  const options = { start, end: robot.forwardKinematics(start), duration: 1 };
  assertClose(cartesianTrajectory(robot, options).velocities.data, Array(202).fill(0), 1e-12);
  stopOf(robot, { start, end: { position: [1, 1, 0] } }, /only 2 of the 6 directions.*freeOrientation/);
  const refuses = (pattern, change) =>
    assert.throws(() => cartesianTrajectory(robot, { ...options, ...change }), elbowError("invalid-argument", pattern));
  refuses(/start\[0\] is 2; expected a position of "joint0" from -1 to 1/, { start: [2, 0] });
  refuses(/start is an object/, { start: options.end });
  refuses(/end is a list of 2/, { end: [0, 0] });
  refuses(/duration is 0/, { duration: 0 });
  refuses(/freeOrientation is set/, { freeOrientation: true });
  refuses(/Did you mean "scaling"/, { scalling: "cubic" });
});
