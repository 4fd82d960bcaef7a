/** How the cost of a step grows with the number of joints. @module */

import { parseRobot, type Robot, Simulation } from "@elbow/sim";
import type { Comparison, Contender } from "../harness/comparison.ts";

const STEPS = 100, SIZES = [6, 20, 60];

/** A serial chain 1 m long, whose joints turn about z, y and x in turn, with damping, friction and limits. */
function chainOf(joints: number): Promise<Robot> {
  const length = 1 / joints, mass = 6 / joints, moment = mass * (length ** 2 / 12 + 0.001);
  const parts = Array.from(
    { length: joints },
    (_, i) =>
      `<link name="l${i + 1}"><inertial><origin xyz="0.002 0.001 ${length / 2}"/><mass value="${mass}"/>
      <inertia ixx="${moment}" iyy="${1.1 * moment}" izz="${0.5 * moment}" ixy="0" ixz="0" iyz="0"/></inertial></link>
    <joint name="j${i}" type="revolute"><parent link="l${i}"/><child link="l${i + 1}"/><origin xyz="0 0 ${length}"/>
      <axis xyz="${["0 0 1", "0 1 0", "1 0 0"][i % 3]}"/><dynamics damping="0.1" friction="0.01"/>
      <limit lower="-2" upper="2" effort="100" velocity="5"/></joint>`,
  );
  return parseRobot(`<robot name="chain"><link name="l0"/>${parts.join("")}</robot>`);
}

function contender(sim: Simulation, servo: boolean): Contender {
  const { dof } = sim.robot, start = Array.from({ length: dof }, () => 1 / dof), zeros = Array(dof).fill(0);
  return {
    name: `${dof} joints`,
    prepare(): void {
      sim.resetJointState(start, start);
      if (servo) sim.setJointVelocities(start);
      else sim.setJointTorques(sim.robot.inverseDynamics(start, zeros, zeros).map((torque) => torque + 0.05));
    },
    run: () => sim.step(STEPS),
  };
}

/** A ratio here is a long chain's time over that of six joints. */
export async function* chainsSuite(): AsyncIterable<Comparison> {
  using open = new DisposableStack();
  const sims: Simulation[] = [];
  for (const size of SIZES) {
    sims.push(open.use(await Simulation.create({ robot: await chainOf(size), timeStep: 0.001 })));
  }
  for (const servo of [true, false]) {
    const [elbow, ...baselines] = sims.map((sim) => contender(sim, servo));
    const title = `A step of a chain under ${servo ? "the servo" : "constant torques"}`;
    yield { title, unit: "step", count: STEPS, tolerance: 0, warmUp: 6000, elbow, baselines };
  }
}
