/** The peak memory of long paths and long chains. Each job has its own process. @module */

import {
  computedTorque,
  jointTrajectory,
  loadRobot,
  Random,
  Simulation,
  type TimeOptimalOptions,
  timeOptimalTrajectory,
} from "@elbow/sim";
import { denoRun, LIBRARY_ROOT } from "../harness/library.ts";
import type { Measurement, Sample } from "../harness/measurement.ts";
import { peakMemory } from "../harness/memory.ts";
import { chainOf } from "../scenes/chain.ts";

const WAYPOINTS = 10_000, JOINTS = 200;
const BENT = Array<number>(JOINTS).fill(1 / JOINTS);

/** The duration of a path of a UR5e, whose waypoints wander at random or else lie on a smooth curve. */
async function timePath(wanders: boolean, options: TimeOptimalOptions): Promise<number> {
  const robot = await loadRobot("ur5e"), random = new Random(1), offsets = robot.home.map(() => 0);
  const offsetAt = (i: number, j: number): number =>
    wanders ? offsets[j] = 0.995 * offsets[j] + random.uniform(-0.02, 0.02) : Math.sin(6 * (j + 1) * i / WAYPOINTS) / 2;
  const waypoints = Array.from({ length: WAYPOINTS }, (_, i) => robot.home.map((q, j) => q + offsetAt(i, j)));
  return timeOptimalTrajectory(robot, waypoints, options).time.at(-1)!;
}

async function simulateChain(): Promise<Simulation> {
  return await Simulation.create({ robot: await chainOf(JOINTS), timeStep: 0.001 });
}

/** Each gives a number that depends on all of its work. */
const JOBS: Record<string, () => Promise<number>> = {
  "10,000 waypoints on a smooth curve": () => timePath(false, {}),
  "10,000 random waypoints, with a stop at each": () => timePath(true, { path: "linear" }),
  "10,000 random waypoints, blended": () => timePath(true, { blend: 0.01 }),
  async "3,000 steps of a chain of 200 joints"(): Promise<number> {
    using sim = await simulateChain();
    sim.setJointPositions(BENT);
    sim.step(3000);
    return sim.getToolPose().position[0];
  },
  async "Computed torque on that chain"(): Promise<number> {
    using sim = await simulateChain();
    const move = jointTrajectory({ start: sim.robot.home, end: BENT.map((q) => q / 100), duration: 0.01 });
    return (await sim.runController(computedTorque(sim.robot), move)).maxError;
  },
};

async function inNewProcess(title: string): Promise<Sample> {
  const { stdout, success } = await denoRun(LIBRARY_ROOT, [import.meta.filename!, title], { stderr: "inherit" })
    .output();
  return success ? JSON.parse(new TextDecoder().decode(stdout)) : { costs: {}, fault: "the process failed" };
}

/** The figures include Deno's own 30 MB, and the library's code. */
export async function* memorySuite(): AsyncIterable<Measurement> {
  for (const title of Object.keys(JOBS)) {
    yield {
      title,
      repeats: 1,
      tolerance: 1e-3,
      sample: () => inNewProcess(title),
    };
  }
}

if (import.meta.main) {
  const answer = [await JOBS[Deno.args[0]]()], { user, system } = process.cpuUsage();
  const costs = { "peak memory, MB": peakMemory(), "CPU time, s": (user + system) / 1e6 };
  console.log(JSON.stringify({ costs, answer } satisfies Sample));
}
