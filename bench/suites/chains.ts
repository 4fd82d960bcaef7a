/** How the cost of a step grows with the number of joints. @module */

import { Simulation } from "@elbow/sim";
import type { Comparison, Contender } from "../harness/comparison.ts";
import { chainOf } from "../scenes/chain.ts";

const STEPS = 100, SIZES = [6, 20, 60];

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
