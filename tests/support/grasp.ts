/** Putting a gripper over a cube, and lifting it. */

import { jointTrajectory, Simulation } from "../../mod.ts";

/** Solves `A x = b` by Gauss-Jordan elimination; `A` is positive definite. */
function solve(A, b) {
  const rows = A.map((row, i) => [...row, b[i]]);
  rows.forEach((_, i) =>
    rows.forEach((row, j) => {
      if (j !== i) rows[j] = row.map((entry, k) => entry - rows[i][k] * row[i] / rows[i][i]);
    })
  );
  return rows.map((row, i) => row.at(-1) / row[i]);
}

/** Joint positions near `start` that hold a link at `position`, pointing down. The last joint, the hand, stays. */
export function pointDown(robot, start, position, link?) {
  const q = [...start];
  for (let left = 200; left > 0; left--) {
    const pose = robot.forwardKinematics(q, link), [x, y, z, w] = pose.quaternion, side = x < 0 ? -2 : 2;
    const error = [...position.map((value, k) => value - pose.position[k]), side * w, side * z, -side * y];
    const J = robot.jacobian(q, link).map((row) => row.slice(0, -1));
    const gram = J.map((a, i) => J.map((b, j) => a.reduce((sum, entry, k) => sum + entry * b[k], i === j ? 1e-3 : 0)));
    solve(gram, error).forEach((weight, i) => J[i].forEach((entry, j) => q[j] += 0.3 * weight * entry));
  }
  return q;
}

export const PANDA_GRIP = { guess: [0, -0.3, 0, -2.2, 0, 2, 0.8, 0.04], closed: 0, height: 0.02 };

/** A 0.2 kg cube on the floor between open fingers. `slip` is how far it has moved in the hand since the grip. */
export async function graspScene(robot, { guess, closed, height, link = undefined }, options = {}) {
  const down = pointDown(robot, guess, [0.45, 0, height], link),
    up = pointDown(robot, down, [0.45, 0, height + 0.2], link);
  const sim = await Simulation.create({ robot, initialPositions: down, logger: "silent", ...options });
  sim.world.addFloor();
  const cube = sim.world.addBox({ name: "cube", size: [0.04, 0.04, 0.04], position: [0.45, 0, 0.02], mass: 0.2 });
  const finger = robot.jointNames.at(-1);
  const offset = () =>
    robot.forwardKinematics(sim.getJointPositions(), link).position.map((x, k) => cube.position[k] - x);
  let gripped;
  return {
    sim,
    cube,
    down,
    up: up.with(-1, closed),
    grip(torque) {
      sim.setMaxTorques({ [finger]: torque });
      sim.setJointPositions({ [finger]: closed });
      sim.step(Math.round(1 / sim.timeStep));
      gripped = offset();
    },
    lift: () =>
      sim.runTrajectory(jointTrajectory({ start: down.with(-1, closed), end: up.with(-1, closed), duration: 1 })),
    slip: () => Math.hypot(...offset().map((x, k) => x - gripped[k])),
    [Symbol.dispose]: () => sim.close(),
  };
}
