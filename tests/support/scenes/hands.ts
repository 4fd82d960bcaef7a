/** Grippers over a cube, and the ways to lift it. */

import { cartesianTrajectory, createLogger, loadRobot, Simulation } from "../../../mod.ts";
import { pointDown } from "./grasp.ts";
import { corpus } from "../needs.ts";

export const loadRobotiq = () =>
  loadRobot(corpus("robotiq_2f_85_gripper_visualization/urdf/robotiq_arg2f_85_model.xacro"), { estimateInertia: true });

/** For each hand: how to load it, a pose near the cube, and the tool's height when the pads are beside the cube. */
export const HANDS = {
  panda: { load: () => loadRobot("panda"), guess: [0, -0.3, 0, -2.2, 0, 2, 0.8, 0.04], height: 0.02 },
  realPanda: {
    load: () => loadRobot(corpus("example-robot-data/robots/panda_description/urdf/panda.urdf")),
    guess: [0, -0.3, 0, -2.2, 0, 2, 0.8, 0.04],
    height: 0.02,
  },
  robotiq: {
    load: async () => (await loadRobot("ur5e")).withAttachment(await loadRobotiq()),
    guess: [0, -1.5, 1.8, -1.9, -1.57, 0, 0],
    height: 0.17,
  },
  xarm: { load: () => loadRobot(corpus("xarm/xarm6_with_gripper.urdf")), guess: [0, 0, -1, 0, 1, 0, 0], height: 0.178 },
};

/** A simulation, and the list of its warnings. */
export async function watched(options) {
  const warnings = [], logger = createLogger({ write: (level, text) => level === "warn" && warnings.push(text) });
  return { sim: await Simulation.create({ ...options, logger }), warnings };
}

/** A 0.2 kg cube on the floor between open fingers. `cube` changes its options. */
export async function overCube(hand = HANDS.panda, { cube: changes = {}, ...options } = {}) {
  const robot = hand.robot ??= await hand.load();
  const initialPositions = pointDown(robot, hand.guess, [0.45, 0, hand.height]);
  const { sim, warnings } = await watched({ robot, initialPositions, ...options });
  sim.world.addFloor();
  const cube = sim.world.addBox({
    name: "cube",
    size: [0.04, 0.04, 0.04],
    position: [0.45, 0, 0.02],
    mass: 0.2,
    ...changes,
  });
  const above = { position: [0.45, 0, hand.height + 0.15], quaternion: [1, 0, 0, 0] };
  return {
    sim,
    cube,
    warnings,
    above,
    finger: robot.jointNames.at(-1),
    lift: () => cartesianTrajectory(robot, { start: sim.getJointPositions(), end: above, duration: 0.6 }),
    [Symbol.dispose]: () => sim.close(),
  };
}

/** The mean normal force of two fingers, from the contact sensor. */
export const squeezeOf = (sim) => sim.getContacts().reduce((sum, { normalForce }) => sum + normalForce / 2, 0);
