/** Whole recorded runs, beside the simulators that are driven from Python. @module */

import { computedTorque, type Run, type Series, Simulation } from "@elbow/sim";
import { type Arm, ARMS, everyJoint, moveOf } from "../scenes/arms.ts";
import type { Comparison, Contender } from "../harness/comparison.ts";
import { mjcfOf } from "../peers/mjcf.ts";
import { PythonPeers } from "../peers/python.ts";
import { urdfOf } from "../peers/urdf.ts";

const STEPS = 1000;
const GAINS = { kp: 400, kd: 40 };

function contender(name: string, sim: Simulation, { start, robot }: Arm, startRun: () => Promise<Run>): Contender {
  let last: number[][];
  return {
    name,
    prepare: () => sim.resetJointState(start),
    async run(): Promise<void> {
      const { positions, velocities, torques, toolPositions } = await startRun();
      last = [positions, velocities, torques, toolPositions].map((rows) => rows.at(-1));
    },
    answer: () => everyJoint(robot, last[0]),
  };
}

async function* trajectoryRun(arm: Arm, timeStep: number): AsyncIterable<Comparison> {
  const { robot } = arm, rows = [...moveOf(arm, timeStep, STEPS).positions].slice(1);
  using sim = await Simulation.create({ robot, timeStep });
  await using python = new PythonPeers();
  const job = {
    urdf: python.file("arm.urdf", urdfOf(robot.model)),
    time_step: timeStep,
    limits: robot.model.joints.filter(({ type }) => type !== "fixed").map(({ lower, upper }) => [lower, upper]),
    rows: rows.map((q) => everyJoint(robot, q)),
  };
  yield {
    title: `A headless trajectory of untimed rows at ${timeStep} s, ${arm.name}`,
    unit: "step",
    count: STEPS,
    tolerance: 0.05, // the peer's servo trails its targets, by more at longer steps
    repeats: 5,
    elbow: contender("sim.runTrajectory", sim, arm, () => sim.runTrajectory(rows)),
    peers: [
      python.contender("ManipulaPy", "manipulapy.run_trajectory", { ...job, draws: true }),
      python.contender("ManipulaPy, not drawing", "manipulapy.run_trajectory", { ...job, draws: false }),
    ],
  };
}

/** Every side records positions, velocities, torques and the tool. The peers have no damping or friction. */
async function* controllerRun(arm: Arm, timeStep: number): AsyncIterable<Comparison> {
  const { robot } = arm, move = moveOf(arm, timeStep, STEPS), controller = computedTorque(robot, GAINS);
  using sim = await Simulation.create({ robot, timeStep });
  await using python = new PythonPeers();
  const [positions, velocities, accelerations] = [move.positions, move.velocities, move.accelerations]
    .map((rows: Series) => [...rows].map((row) => everyJoint(robot, row)));
  const shared = { positions, velocities, accelerations, ...GAINS };
  const urdf = python.file("arm.urdf", urdfOf(robot.model));
  const undamped = { ...robot.model, joints: robot.model.joints.map((joint) => ({ ...joint, damping: 0 })) };
  const mjcf = mjcfOf(undamped, { timeStep, constraints: false });
  yield {
    title: `A recorded run under computed torque at ${timeStep} s, ${arm.name}`,
    unit: "step",
    count: STEPS,
    tolerance: 1e-3,
    warmUp: 1200, // V8 optimises the general kernels, and only then the one for the usual step
    elbow: contender("sim.runController", sim, arm, () => sim.runController(controller, move)),
    peers: [
      python.contender("PyBullet", "pybullet.computed_torque", { urdf, time_step: timeStep, ...shared }),
      python.contender("native MuJoCo", "mujoco.computed_torque", { mjcf, ...shared }),
    ],
  };
}

export async function* runsSuite(): AsyncIterable<Comparison> {
  for (const arm of ARMS) {
    for (const timeStep of [0.001, 0.01, 0.02]) yield* trajectoryRun(arm, timeStep);
    yield* controllerRun(arm, 0.001);
  }
}
