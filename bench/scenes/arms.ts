/** The arms and the motion that the suites share. @module */

import { jointTrajectory, loadRobot, type Robot, type Simulation, type Trajectory } from "@elbow/sim";

/** A bundled arm, and the ends of a move that turns each of its joints. */
export interface Arm {
  readonly name: string;
  readonly robot: Robot;
  readonly start: number[];
  readonly end: number[];
}

export const ARMS: readonly Arm[] = [
  {
    name: "xArm6",
    robot: await loadRobot("xarm6"),
    start: [0.3, -0.4, -1.2, 0.5, 0.6, -0.2],
    end: [0.7, -0.7, -1.5, 1, 0.1, 0.4],
  },
  {
    name: "Panda",
    robot: await loadRobot("panda"),
    start: [0.3, -0.4, 0.2, -2, 0.3, 1.8, 0.5, 0.01],
    end: [0.7, -0.1, -0.2, -1.6, -0.2, 2.3, 1.1, 0.03],
  },
];

/** The arm's move, in `steps` steps. */
export function moveOf({ start, end }: Arm, timeStep: number, steps: number): Trajectory {
  return jointTrajectory({ start, end, duration: timeStep * steps, points: steps + 1 });
}

/** Takes one step for each of the servo's targets. */
export function followTargets(sim: Simulation, targets: readonly Float64Array[]): void {
  for (let i = 0; i < targets.length; i++) {
    sim.setJointPositions(targets[i]);
    sim.step();
  }
}

/** Expands `q` to a value for every moving joint, for peers that treat a mimic joint as an ordinary one. */
export function everyJoint({ model, jointNames }: Robot, q: ArrayLike<number>): number[] {
  return model.joints.filter(({ type }) => type !== "fixed")
    .map(({ name, mimic }) => (mimic?.multiplier ?? 1) * q[jointNames.indexOf(mimic?.joint ?? name)]);
}
