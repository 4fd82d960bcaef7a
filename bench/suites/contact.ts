/** Stepping with things to touch: pick-and-place beside the peers, and what obstacles cost that are never hit. @module */

import { jointTrajectory, loadRobot, Simulation, waypointTrajectory } from "../../mod.ts";
import { everyJoint } from "../scenes/arms.ts";
import type { Comparison, Contender } from "../harness/comparison.ts";
import { mjcfOf } from "../peers/mjcf.ts";
import { mujoco, MujocoArm } from "../peers/mujoco_arm.ts";
import { PythonPeers } from "../peers/python.ts";
import { urdfOf } from "../peers/urdf.ts";

/** A pick-and-place with nothing in the way: the arm's turn, its pose and its fingers at each of `TIMES`. */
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
const TIMES = [0, 1, 1.5, 2.5, 4, 5, 5.5, 6.5], DURATION = TIMES.at(-1)!;
const CUBE = { size: [0.04, 0.04, 0.04], position: [0.5, 0, 0.02], mass: 0.2 };
const GOAL = [0.3, 0.4, 0.02];
const MUJOCO_TIME_STEP = 0.002, PYBULLET_TIME_STEP = 1 / 240;

/** The servo's target for each step. */
function targetsAt(timeStep: number): Float64Array[] {
  const points = Math.round(DURATION / timeStep) + 1;
  const { positions } = waypointTrajectory({ waypoints: WAYPOINTS, times: TIMES, points });
  return [...positions].slice(1).map((row) => Float64Array.from(row));
}

function follow(sim: Simulation, targets: readonly Float64Array[]): void {
  for (let i = 0; i < targets.length; i++) {
    sim.setJointPositions(targets[i]);
    sim.step();
  }
}

/** Fails unless the cube was delivered, since a run that drops it could be a cheaper case. */
function delivered(position: ArrayLike<number>): ArrayLike<number> {
  if (GOAL.every((goal, k) => Math.abs(position[k] - goal) < 0.005)) return position;
  throw new Error(`The cube ended at ${Array.from(position)}, and not at ${GOAL}.`);
}

async function* pickAndPlace(): AsyncIterable<Comparison> {
  const robot = await loadRobot("panda"), [start] = WAYPOINTS;
  using sim = await Simulation.create({ robot, initialPositions: start });
  sim.world.addFloor();
  const cube = sim.world.addBox(CUBE), targets = targetsAt(sim.timeStep);

  const options = {
    timeStep: MUJOCO_TIME_STEP,
    constraints: true,
    servo: { kp: 4500, kv: 100 },
    surroundings: `<geom type="plane" size="0 0 1"/>
      <body pos="${CUBE.position.join(" ")}">
        <freejoint/><geom type="box" size="${CUBE.size.map((side) => side / 2).join(" ")}" mass="${CUBE.mass}"/>
      </body>`,
  };
  using arm = new MujocoArm(robot.model, options);
  const { model, data } = arm, peerTargets = targetsAt(MUJOCO_TIME_STEP);
  model.actuator_forcerange.set([-GRIP, GRIP], 2 * (robot.dof - 1));

  await using python = new PythonPeers();
  const native = await python.start("native MuJoCo", "mujoco.pick_and_place", {
    mjcf: mjcfOf(robot.model, options),
    start: everyJoint(robot, start),
    targets: peerTargets.map((q) => [...q]),
    grip: GRIP,
  });
  const pybullet = await python.start("PyBullet", "pybullet.pick_and_place", {
    urdf: python.file("arm.urdf", urdfOf(robot.model, true)),
    time_step: PYBULLET_TIME_STEP,
    start: everyJoint(robot, start),
    targets: targetsAt(PYBULLET_TIME_STEP).map((q) => everyJoint(robot, q)),
    forces: robot.model.joints.filter(({ type }) => type !== "fixed")
      .map(({ type, effort }) => type === "prismatic" ? GRIP / 2 : effort),
    cube: CUBE,
  });

  yield {
    title: "Pick-and-place, Panda, each engine at its default time step (target: 10 times real time)",
    unit: "simulated ms",
    count: 1000 * DURATION,
    simulates: DURATION,
    tolerance: 5e-3,
    elbow: {
      name: "sim.step",
      prepare(): void {
        sim.reset();
        sim.setMaxTorques({ panda_finger_joint1: GRIP });
      },
      run: () => follow(sim, targets),
      answer: () => delivered(cube.position),
    },
    peers: [
      {
        name: "MuJoCo WASM",
        prepare: () => arm.reset([...start, OPEN]),
        run(): void {
          const controls: Float64Array = data.ctrl;
          for (let i = 0; i < peerTargets.length; i++) {
            controls.set(peerTargets[i]);
            mujoco.mj_step(model, data);
          }
        },
        answer: () => delivered(data.qpos.slice(-7, -4)),
      },
      native,
      pybullet,
    ],
  };
}

/** A floor, and nine solids in an arc that the arm sweeps over and along. */
function addObstacles({ world }: Simulation): void {
  world.addFloor();
  for (let i = 0; i < 3; i++) {
    const at = (angle: number, reach: number, z: number): number[] => [
      reach * Math.cos(angle),
      reach * Math.sin(angle),
      z,
    ];
    world.addBox({ size: [0.15, 0.15, 0.1], position: at(i - 1, 0.5, 0.05) });
    world.addCylinder({ radius: 0.04, length: 0.6, position: at(0.8 * (i - 1), 0.7, 0.3) });
    world.addSphere({ radius: 0.06, position: at(0.9 * (i - 1), 0.55, 0.75) });
  }
}

async function* clearOfObstacles(name: string, start: number[], end: number[]): AsyncIterable<Comparison> {
  const robot = await loadRobot(name);
  using among = await Simulation.create({ robot, initialPositions: start });
  using alone = await Simulation.create({ robot, initialPositions: start });
  addObstacles(among);
  const out = [...jointTrajectory({ start, end, duration: 2 }).positions].map((row) => Float64Array.from(row));
  const targets = [...out, ...out.toReversed()];
  const clearance = Math.min(...out.map((q) => among.minimumDistance(q, { self: false })!.distance));
  if (!(clearance > 0)) throw new Error(`The ${name} does not clear the obstacles.`);

  const contender = (name: string, sim: Simulation): Contender => ({
    name,
    run: () => follow(sim, targets),
    answer: () => sim.getJointPositions(),
  });
  yield {
    title: `A sweep that clears ten fixed obstacles by ${(1000 * clearance).toFixed(0)} mm, ${name}`,
    unit: "step",
    count: targets.length,
    tolerance: 0,
    countsBytes: true,
    elbow: contender("among obstacles", among),
    peers: [{ ...contender("in an empty world", alone), target: 0.334 }],
  };
}

/** Everything is at the default time step and settings. */
export async function* contactSuite(): AsyncIterable<Comparison> {
  yield* pickAndPlace();
  yield* clearOfObstacles("xarm6", [-1.2, 0, -0.8, 0, 0.8, 0], [1.2, 0.2, -1.2, 0, 1, 1]);
  yield* clearOfObstacles("panda", [-1.2, 0, 0, -2.4, 0, 2.4, 0, OPEN], [1.2, -0.1, 0, -2.2, 0, 2.1, 1, OPEN]);
}
