/** Stepping in free motion, beside MuJoCo. @module */

import { Simulation } from "@elbow/sim";
import { type Arm, ARMS, everyJoint } from "../scenes/arms.ts";
import type { Comparison, Contender } from "../harness/comparison.ts";
import { type ArmOptions, mjcfOf } from "../peers/mjcf.ts";
import { mujoco, MujocoArm } from "../peers/mujoco_arm.ts";
import { PythonPeers } from "../peers/python.ts";

const TIME_STEP = 1e-3;
const STEPS = 400;

/** Added to the gravity torques at the start, in N·m or N. It overcomes every joint's static friction. */
const EXTRA_TORQUES: Record<string, number[]> = {
  xArm6: [4, -4, -3, 2, -2, 2],
  Panda: [1, 1, -1, 0.5, -0.1, 0.1, 0.05, 0.02],
};

/** Fails unless every joint moved, since an arm at rest could be a cheaper case. */
function moved({ start, end }: Arm, q: ArrayLike<number>): ArrayLike<number> {
  if (start.every((from, j) => Math.abs(q[j] - from) > 0.1 * Math.abs(end[j] - from))) return q;
  throw new Error(`Some joint hardly moved: the arm went from ${start} to ${Array.from(q)}.`);
}

/** MuJoCo with and without its constraint solver, which handles friction, limits and mimic joints. */
function peers(
  { robot, start }: Arm,
  constrained: MujocoArm,
  unconstrained: MujocoArm,
  drive: (arm: MujocoArm) => void,
): Contender[] {
  const contender = (name: string, arm: MujocoArm): Contender => ({
    name,
    prepare: () => arm.reset(everyJoint(robot, start)),
    run: () => drive(arm),
  });
  return [
    { ...contender("mj_step", constrained), answer: () => constrained.data.qpos },
    contender("mj_step, constraints off", unconstrained),
  ];
}

/** Native MuJoCo, likewise. The `job` of `mujoco_jobs.py` loops in C. */
function nativePeers(
  python: PythonPeers,
  { robot, start }: Arm,
  { name, job, servo }: { name: string; job: string; servo?: ArmOptions["servo"] },
  command: object,
): Contender[] {
  const contender = (name: string, constraints: boolean): Contender =>
    python.contender(name, `mujoco.${job}`, {
      mjcf: mjcfOf(robot.model, { timeStep: TIME_STEP, constraints, servo }),
      start: everyJoint(robot, start),
      ...command,
    });
  return [contender(name, true), { ...contender(`${name}, constraints off`, false), answer: undefined }];
}

/** Both engines have the same damping, friction and limits, and repeat the same 0.4 s of motion. */
async function* freeSteps(arm: Arm): AsyncIterable<Comparison> {
  const { name, robot, start, end } = arm;
  using sim = await Simulation.create({ robot, timeStep: TIME_STEP });
  await using python = new PythonPeers();
  const shared = { unit: "step", count: STEPS, tolerance: 5e-3, countsBytes: true, warmUp: 1500 };
  const elbow = {
    name: "sim.step",
    prepare: () => sim.resetJointState(start),
    answer: () => everyJoint(robot, moved(arm, sim.getJointPositions())),
  };

  {
    const rest = start.map(() => 0), holding = robot.inverseDynamics(start, rest, rest);
    const torques = Float64Array.from(EXTRA_TORQUES[name], (extra, j) => holding[j] + extra);
    using constrained = new MujocoArm(robot.model, { timeStep: TIME_STEP, constraints: true });
    using unconstrained = new MujocoArm(robot.model, { timeStep: TIME_STEP, constraints: false });
    yield {
      ...shared,
      title: `A step under constant torques, ${name}`,
      elbow: [{
        ...elbow,
        run(): void {
          sim.setJointTorques(torques);
          for (let i = 0; i < STEPS; i++) sim.step();
        },
      }, {
        ...elbow,
        name: "sim.step(n)",
        run(): void {
          sim.setJointTorques(torques);
          sim.step(STEPS);
        },
      }],
      peers: [
        ...peers(arm, constrained, unconstrained, ({ model, data }) => {
          data.qfrc_applied.set(torques);
          for (let i = 0; i < STEPS; i++) mujoco.mj_step(model, data);
        }),
        ...nativePeers(python, arm, { name: "native mj_step(n)", job: "constant_torques" }, {
          torques: [...torques],
          steps: STEPS,
        }),
      ],
    };
  }

  const targets = Array.from({ length: STEPS }, (_, i) => {
    const fraction = (1 - Math.cos(Math.PI * (i + 1) / STEPS)) / 4; // smoothly, to half way
    return Float64Array.from(start, (from, j) => from + fraction * (end[j] - from));
  });
  const servo = { kp: 2e4, kv: 100 };
  using constrained = new MujocoArm(robot.model, { timeStep: TIME_STEP, constraints: true, servo });
  using unconstrained = new MujocoArm(robot.model, { timeStep: TIME_STEP, constraints: false, servo });
  yield {
    ...shared,
    title: `A new target and a step under the position servo, ${name}`,
    elbow: {
      ...elbow,
      run(): void {
        for (let i = 0; i < STEPS; i++) {
          sim.setJointPositions(targets[i]);
          sim.step();
        }
      },
    },
    peers: [
      ...peers(arm, constrained, unconstrained, ({ model, data }) => {
        const controls: Float64Array = data.ctrl;
        for (let i = 0; i < STEPS; i++) {
          controls.set(targets[i]);
          mujoco.mj_step(model, data);
        }
      }),
      ...nativePeers(python, arm, { name: "native rollout", job: "follow_targets", servo }, {
        targets: targets.map((row) => [...row]),
      }),
    ],
  };
}

export async function* stepSuite(): AsyncIterable<Comparison> {
  for (const arm of ARMS) yield* freeSteps(arm);
}
