/** A Panda picks up a cube, turns and puts it down, in each engine and at any time step. @module */

import { type PhysicsOptions, type Robot, Simulation, waypointTrajectory } from "@elbow/sim";
import type { Contender } from "../harness/comparison.ts";
import { type ArmOptions, mjcfOf } from "../peers/mjcf.ts";
import { mujoco, MujocoArm } from "../peers/mujoco_arm.ts";
import { PythonPeers } from "../peers/python.ts";
import { urdfOf } from "../peers/urdf.ts";
import { everyJoint, followTargets } from "./arms.ts";

// Joints 2 to 7 with the hand above the cube, and around it. A waypoint adds joint 1 and the fingers.
const ABOVE = [0.1072, 0, -2.3918, 0, 2.499, 0.7854], DOWN = [0.4875, 0, -2.3576, 0, 2.8451, 0.7854];
const TURN = 0.9273, OPEN = 0.04, GRIP = 40;
const WAYPOINTS = [
  [0, ...ABOVE, OPEN],
  [0, ...DOWN, OPEN],
  [0, ...DOWN, 0],
  [0, ...ABOVE, 0],
  [TURN, ...ABOVE, 0],
  [TURN, ...DOWN, 0],
  [TURN, ...DOWN, OPEN],
  [TURN, ...ABOVE, OPEN],
];
const TIMES = [0, 1, 1.5, 2.5, 4, 5, 5.5, 6.5];
export const DURATION = TIMES.at(-1)!;
const CUBE = { size: [0.04, 0.04, 0.04], position: [0.5, 0, 0.02], mass: 0.2 };
const GOAL = [0.3, 0.4, 0.02];
const [START] = WAYPOINTS;
/** How far from its goal the cube may end, in metres. */
export const GOAL_TOLERANCE = 0.005;

/** Sets the task up in one engine. The answer is the cube's final position. `resources` owns what must be closed. */
export type Engine = (robot: Robot, timeStep: number, resources: AsyncDisposableStack) => Task | Promise<Task>;
export type Task = Contender & Required<Pick<Contender, "answer">>;

/** The distance of the cube from its goal after the last run, in metres. */
export async function distanceFromGoal(task: Task): Promise<number> {
  const position = await task.answer();
  return Math.hypot(...GOAL.map((goal, k) => position[k] - goal));
}

/** The servo's target for each step. */
function targetsAt(timeStep: number): Float64Array[] {
  const points = Math.round(DURATION / timeStep) + 1;
  const { positions } = waypointTrajectory({ waypoints: WAYPOINTS, times: TIMES, points });
  return [...positions].slice(1).map((row) => Float64Array.from(row));
}

function mujocoOptions(timeStep: number): ArmOptions {
  const surroundings = `<geom type="plane" size="0 0 1"/>
    <body pos="${CUBE.position.join(" ")}">
      <freejoint/><geom type="box" size="${CUBE.size.map((side) => side / 2).join(" ")}" mass="${CUBE.mass}"/>
    </body>`;
  return { timeStep, constraints: true, servo: { kp: 4500, kv: 100 }, surroundings };
}

const underSolver = (name: string, physics: PhysicsOptions): Engine => async (robot, timeStep, resources) => {
  const sim = resources.use(await Simulation.create({ robot, timeStep, physics, initialPositions: START }));
  sim.world.addFloor();
  const cube = sim.world.addBox(CUBE), targets = targetsAt(timeStep);
  return {
    name,
    prepare(): void {
      sim.reset();
      sim.setMaxTorques({ panda_finger_joint1: GRIP });
    },
    run: () => followTargets(sim, targets),
    answer: () => cube.position,
  };
};

export const inElbow: Engine = underSolver("Elbow", {});
export const inElbowOnRapier: Engine = underSolver('Elbow under "rapier"', { solver: "rapier" });

export const inMujocoWasm: Engine = (robot, timeStep, resources) => {
  const arm = resources.use(new MujocoArm(robot.model, mujocoOptions(timeStep)));
  const { model, data } = arm, targets = targetsAt(timeStep);
  model.actuator_forcerange.set([-GRIP, GRIP], 2 * (robot.dof - 1));
  return {
    name: "MuJoCo WASM",
    prepare: () => arm.reset(everyJoint(robot, START)),
    run(): void {
      const controls: Float64Array = data.ctrl;
      for (let i = 0; i < targets.length; i++) {
        controls.set(targets[i]);
        mujoco.mj_step(model, data);
      }
    },
    answer: () => data.qpos.slice(-7, -4),
  };
};

export const inNativeMujoco: Engine = (robot, timeStep, resources) =>
  resources.use(new PythonPeers()).contender("native MuJoCo", "mujoco.pick_and_place", {
    mjcf: mjcfOf(robot.model, mujocoOptions(timeStep)),
    start: everyJoint(robot, START),
    targets: targetsAt(timeStep).map((q) => [...q]),
    grip: GRIP,
  });

export const inPyBullet: Engine = (robot, timeStep, resources) => {
  const python = resources.use(new PythonPeers());
  return python.contender("PyBullet", "pybullet.pick_and_place", {
    urdf: python.file("arm.urdf", urdfOf(robot.model, true)),
    time_step: timeStep,
    start: everyJoint(robot, START),
    targets: targetsAt(timeStep).map((q) => everyJoint(robot, q)),
    forces: robot.model.joints.filter(({ type }) => type !== "fixed")
      .map(({ type, effort }) => type === "prismatic" ? GRIP / 2 : effort),
    cube: CUBE,
  });
};
