/** Inverse dynamics, beside MuJoCo and Pinocchio. @module */

import { Random } from "@elbow/sim";
import { type Arm, ARMS, everyJoint } from "../scenes/arms.ts";
import type { Comparison, Contender } from "../harness/comparison.ts";
import { mujoco, MujocoArm } from "../peers/mujoco_arm.ts";
import { PythonPeers } from "../peers/python.ts";
import { urdfOf } from "../peers/urdf.ts";

const STATES = 256;

/** Each side reads a different state on every call and keeps its torques. */
async function* inverseDynamics({ name, robot }: Arm): AsyncIterable<Comparison> {
  const random = new Random(1);
  const rows = (range: number): Float64Array[] =>
    Array.from({ length: STATES }, () => new Float64Array(robot.dof).map(() => random.uniform(-range, range)));
  const q = rows(3), qd = rows(2), qdd = rows(10), ours = rows(0);
  const [peerQ, peerQd, peerQdd, theirs] = [q, qd, qdd, ours]
    .map((states) => states.map((row) => Float64Array.from(everyJoint(robot, row))));

  /** A peer's torques on every joint, as torques on Elbow's coordinates: a mimic joint's go to its leader. */
  const onCoordinates = (torques: ArrayLike<number>): number[] => {
    const shares = robot.jointNames.map((_, j) => everyJoint(robot, robot.jointNames.map((_, k) => +(k === j))));
    return q.flatMap((_, i) =>
      shares.map((share) => share.reduce((sum, part, k) => sum + part * torques[i * share.length + k], 0))
    );
  };

  // Elbow's call gives rigid-body terms, so MuJoCo has no damping, friction or limits either.
  using arm = new MujocoArm(robot.model, { timeStep: 1e-3, constraints: false });
  const { model, data } = arm;
  model.dof_damping.fill(0);
  const { qpos, qvel, qacc, qfrc_inverse: torques } = data;
  // `mj_inverse` also builds the mass matrix. The stages of Newton-Euler alone avoid that, but take four calls into WASM.
  const inverse = (): void => mujoco.mj_inverse(model, data);
  const newtonEuler = (): void => {
    mujoco.mj_kinematics(model, data);
    mujoco.mj_comPos(model, data);
    mujoco.mj_comVel(model, data);
    mujoco.mj_rne(model, data, 1, torques);
  };
  const wasm = (name: string, computeTorques: () => void): Contender => ({
    name: `MuJoCo WASM, ${name}`,
    run(): void {
      for (let i = 0; i < STATES; i++) {
        qpos.set(peerQ[i]);
        qvel.set(peerQd[i]);
        qacc.set(peerQdd[i]);
        computeTorques();
        theirs[i].set(torques);
      }
    },
    answer: () => onCoordinates(theirs.flatMap((row) => [...row])),
  });

  await using python = new PythonPeers();
  const pinocchio = python.contender("Pinocchio", "pinocchio.inverse_dynamics", {
    urdf: python.file("arm.urdf", urdfOf(robot.model)),
    rows: python.file("rows.f64", Float64Array.from(peerQ.flatMap((row, i) => [...row, ...peerQd[i], ...peerQdd[i]]))),
  });

  yield {
    title: `Inverse dynamics, ${name}`,
    unit: "call",
    count: STATES,
    tolerance: 1e-9,
    countsBytes: true,
    elbow: {
      name: "robot.inverseDynamicsInto",
      run(): void {
        for (let i = 0; i < STATES; i++) robot.inverseDynamicsInto(ours[i], q[i], qd[i], qdd[i]);
      },
      answer: () => ours.flatMap((row) => [...row]),
    },
    peers: [wasm("mj_inverse", inverse), wasm("mj_rne", newtonEuler), {
      ...pinocchio,
      answer: async () => onCoordinates(await pinocchio.answer()),
    }],
  };
}

export async function* dynamicsSuite(): AsyncIterable<Comparison> {
  for (const arm of ARMS) yield* inverseDynamics(arm);
}
