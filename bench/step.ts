/** Stepping the xArm6 in free motion, beside MuJoCo. @module */

import { loadRobot } from "../lib/robot/load.ts";
import { Simulation } from "../lib/sim/simulation.ts";
import type { Comparison, Contender } from "./harness.ts";
import { mujoco, MujocoArm } from "./mujoco_arm.ts";

const TIME_STEP = 1e-3;
const STEPS = 400;
const START = [0.3, -0.4, -1.2, 0.5, 0.6, -0.2];

/** N·m on top of the torques that hold the start: enough to break every joint's friction. */
const PUSH = [4, -4, -3, 2, -2, 2];

/** The servo's target leaves the start smoothly and covers this many radians. */
const TRAVEL = [0.2, -0.15, -0.15, 0.3, -0.3, 0.3];

/** Fails unless every joint moved, since an arm at rest could be a cheaper case. */
function moved(q: ArrayLike<number>): ArrayLike<number> {
  if (START.every((start, j) => Math.abs(q[j] - start) > 0.05)) return q;
  throw new Error(`Some joint hardly moved: the arm went from ${START} to ${Array.from(q)}.`);
}

/** MuJoCo with and without its constraint solver, which handles friction and limits. */
function peers(full: MujocoArm, bare: MujocoArm, drive: (arm: MujocoArm) => void): Contender[] {
  const contender = (name: string, arm: MujocoArm): Contender => ({
    name,
    prepare: () => arm.reset(START),
    run: () => drive(arm),
  });
  return [
    { ...contender("mj_step", full), target: 2, answer: () => full.data.qpos },
    contender("mj_step, constraints off", bare),
  ];
}

/** Both engines have the same damping, friction and limits, and repeat the same 0.4 s of motion. */
export async function* stepSuite(): AsyncIterable<Comparison> {
  const robot = await loadRobot("xarm6");
  using sim = await Simulation.create({ robot, timeStep: TIME_STEP });
  const shared = { unit: "step", count: STEPS, tolerance: 5e-3, countsBytes: true };
  const elbow = {
    name: "sim.step",
    prepare: () => sim.resetJointState(START),
    answer: () => moved(sim.getJointPositions()),
  };

  {
    const rest = START.map(() => 0), holding = robot.inverseDynamics(START, rest, rest);
    const torques = Float64Array.from(PUSH, (push, j) => holding[j] + push);
    using full = new MujocoArm(robot.model, { timeStep: TIME_STEP, constraints: true });
    using bare = new MujocoArm(robot.model, { timeStep: TIME_STEP, constraints: false });
    yield {
      ...shared,
      title: "A step under constant torques, xArm6",
      elbow: {
        ...elbow,
        run(): void {
          sim.setJointTorques(torques);
          for (let i = 0; i < STEPS; i++) sim.step();
        },
      },
      peers: peers(full, bare, ({ model, data }) => {
        data.qfrc_applied.set(torques);
        for (let i = 0; i < STEPS; i++) mujoco.mj_step(model, data);
      }),
    };
  }

  const targets = Array.from({ length: STEPS }, (_, i) => {
    const fraction = (1 - Math.cos(Math.PI * (i + 1) / STEPS)) / 2;
    return Float64Array.from(START, (start, j) => start + fraction * TRAVEL[j]);
  });
  const servo = { kp: 2e4, kv: 100 };
  using full = new MujocoArm(robot.model, { timeStep: TIME_STEP, constraints: true, servo });
  using bare = new MujocoArm(robot.model, { timeStep: TIME_STEP, constraints: false, servo });
  yield {
    ...shared,
    title: "A new target and a step under the position servo, xArm6",
    elbow: {
      ...elbow,
      run(): void {
        for (let i = 0; i < STEPS; i++) {
          sim.setJointPositions(targets[i]);
          sim.step();
        }
      },
    },
    peers: peers(full, bare, ({ model, data }) => {
      const controls: Float64Array = data.ctrl;
      for (let i = 0; i < STEPS; i++) {
        controls.set(targets[i]);
        mujoco.mj_step(model, data);
      }
    }),
  };
}
