/** Putting a gripper over a cube, and lifting it. */

import { inverseKinematics, jointTrajectory, Simulation } from "../../../mod.ts";

/** Joint positions near `start` that hold a link at `position`, pointing down. */
export const pointDown = (robot, start, position, link?) =>
  inverseKinematics(robot, { position, quaternion: [1, 0, 0, 0] }, { initial: start, link, tolerance: 1e-10 }).q;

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
