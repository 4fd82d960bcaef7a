/** Stepping with contact: pick-and-place beside the peers, and the cost of obstacles that are never hit. @module */

import { jointTrajectory, loadRobot, type Robot, Simulation } from "@elbow/sim";
import type { Comparison, Contender } from "../harness/comparison.ts";
import { printRow } from "../harness/measurement.ts";
import { rounded } from "../harness/statistics.ts";
import type { SuiteOptions } from "../harness/suite.ts";
import { followTargets } from "../scenes/arms.ts";
import {
  distanceFromGoal,
  DURATION,
  type Engine,
  GOAL_TOLERANCE,
  inElbow,
  inElbowOnRapier,
  inMujocoWasm,
  inNativeMujoco,
  inPyBullet,
  type Task,
} from "../scenes/pick_and_place.ts";

/** The time steps to try, in milliseconds. Each divides the time between any two waypoints. */
const TIME_STEPS_MS = [2, 2.5, 4, 5, 6.25, 10, 12.5, 20, 25, 31.25, 50, 62.5, 100, 125, 250, 500];
const OPEN = 0.04;

/** The longest step at which the cube reaches its goal, in milliseconds. A shorter one may fail, so all are tried. */
async function longestPassingStep(robot: Robot, engine: Engine): Promise<number> {
  const notes: string[] = [];
  let name = "", longest: number | undefined;
  for (const milliseconds of TIME_STEPS_MS) {
    await using resources = new AsyncDisposableStack();
    const task = await engine(robot, milliseconds / 1000, resources);
    task.prepare?.();
    await task.run("cpu");
    const distance = await distanceFromGoal(task);
    name = task.name;
    notes.push(`${milliseconds} ms: ${rounded(1000 * distance)}`);
    if (distance <= GOAL_TOLERANCE) longest = milliseconds;
  }
  printRow(name, ...notes);
  if (longest === undefined) throw new Error(`${name} does not deliver the cube at any step.`);
  return longest;
}

/** Times the engines, of which the first is Elbow, each at its step in milliseconds. */
async function* pickAndPlace(
  robot: Robot,
  title: string,
  engines: readonly Engine[],
  steps: readonly number[],
  tolerance = 5e-3,
): AsyncIterable<Comparison> {
  await using resources = new AsyncDisposableStack();
  const contenders: Task[] = [];
  for (const [i, engine] of engines.entries()) {
    const task = await engine(robot, steps[i] / 1000, resources), name = `${task.name} at ${steps[i]} ms`;
    // A run that drops the cube could be a cheaper case.
    const answer = async (): Promise<ArrayLike<number>> => {
      const distance = await distanceFromGoal(task);
      if (!(distance <= GOAL_TOLERANCE)) throw new Error(`${name} left the cube ${distance} m from its goal.`);
      return task.answer();
    };
    contenders.push({ ...task, name, answer });
  }
  const [elbow, ...peers] = contenders;
  yield {
    title: `Pick-and-place, Panda, ${title}`,
    unit: "simulated ms",
    count: 1000 * DURATION,
    simulates: DURATION,
    tolerance,
    warmUp: 1500,
    elbow,
    peers,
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
    run: () => followTargets(sim, targets),
    answer: () => sim.getJointPositions(),
  });
  yield {
    title: `A sweep that clears ten fixed obstacles by ${(1000 * clearance).toFixed(0)} mm, ${name}`,
    unit: "step",
    count: targets.length,
    tolerance: 0,
    countsBytes: true,
    elbow: contender("among obstacles", among),
    baselines: [contender("in an empty world", alone)],
  };
}

export async function* contactSuite({ withPeers }: SuiteOptions): AsyncIterable<Comparison> {
  const panda = await loadRobot("panda");
  const engines = withPeers ? [inElbow, inMujocoWasm, inNativeMujoco, inPyBullet] : [inElbow];
  yield* pickAndPlace(panda, "at equal steps", engines, engines.map(() => 2));
  yield* pickAndPlace(panda, "at Elbow's default step", [inElbow], [10]);
  yield* pickAndPlace(panda, 'under "rapier"', [inElbowOnRapier, inElbow], [10, 10]);
  if (withPeers) {
    console.log(
      `\nThe cube's final distance from its goal in mm, by time step. Up to ${1000 * GOAL_TOLERANCE} passes.`,
    );
    const steps: number[] = [];
    for (const engine of engines) steps.push(await longestPassingStep(panda, engine));
    // Each is checked against the goal, and two that pass may end on opposite sides of it.
    yield* pickAndPlace(panda, "each engine at its longest step that passes", engines, steps, 2 * GOAL_TOLERANCE);
  }
  yield* clearOfObstacles("xarm6", [-1.2, 0, -0.8, 0, 0.8, 0], [1.2, 0.2, -1.2, 0, 1, 1]);
  yield* clearOfObstacles("panda", [-1.2, 0, 0, -2.4, 0, 2.4, 0, OPEN], [1.2, -0.1, 0, -2.2, 0, 2.1, 1, OPEN]);
}
