/** Seeded reaching problems for a Panda, among a cluttered table, a shelf or a cage. @module */

import { type Pose, transformPoint } from "../../lib/core/pose.ts";
import { multiplyQuaternions } from "../../lib/core/rotation.ts";
import { inverseKinematics, quaternionFromRpy, Random, type Simulation } from "@elbow/sim";

/** Adds a box by its size and centre in the scene's frame, whose x axis points away from the arm. */
type AddBox = (size: number[], centre: number[]) => void;
/** Builds a scene. Returns a sampler of tool poses: a position and a pitch from vertical, or `null` for `READY`. */
type BuildScene = (box: AddBox, random: Random) => (end: "start" | "goal") => [number[], number] | null;

const READY = [0, -0.785, 0, -2.356, 0, 1.571, 0.785, 0.04];
const BOARD = 0.02, DOWN = Math.PI, AHEAD = Math.PI / 2;

/** From low on one side of a row of tall boxes to low on the other. */
const table: BuildScene = (box, random) => {
  const top = random.uniform(0.1, 0.25);
  box([0.6, 1.2, 0.04], [0.6, 0, top - 0.02]);
  for (const x of [0.33, 0.87]) for (const y of [-0.57, 0.57]) box([0.04, 0.04, top], [x, y, top / 2 - 0.02]);
  for (let i = 0; i < 10; i++) {
    const tall = i < 3, height = tall ? random.uniform(0.25, 0.4) : random.uniform(0.08, 0.2);
    const y = tall ? random.uniform(-0.1, 0.1) : random.uniform(-0.55, 0.55);
    box([0.07, 0.07, height], [tall ? 0.4 + 0.15 * i : random.uniform(0.35, 0.85), y, top + height / 2]);
  }
  return (
    end,
  ) => [[random.uniform(0.4, 0.65), (end === "start" ? -1 : 1) * random.uniform(0.2, 0.45), top + 0.04], DOWN];
};

/** From one of three compartments, 0.26 m high, to another. The tool is 0.1 to 0.2 m inside, among cans. */
const shelf: BuildScene = (box, random) => {
  const front = random.uniform(0.5, 0.6), low = random.uniform(0.1, 0.2), pitch = 0.28, depth = 0.3;
  const x = front + depth / 2, height = low + 3 * pitch, first = Math.floor(random.uniform(0, 3));
  for (let level = 0; level <= 3; level++) box([depth, 0.8, BOARD], [x, 0, low + level * pitch]);
  for (const y of [-0.4, 0.4]) box([depth, BOARD, height], [x, y, height / 2]);
  box([BOARD, 0.8, height], [front + depth, 0, height / 2]);
  for (let i = 0; i < 6; i++) {
    box([0.05, 0.05, 0.12], [
      front + random.uniform(0.05, 0.25),
      random.uniform(-0.35, 0.35),
      low + i % 3 * pitch + 0.07,
    ]);
  }
  return (end) => {
    const level = end === "start" ? first : (first + Math.floor(random.uniform(1, 3))) % 3;
    return [[front + random.uniform(0.1, 0.2), random.uniform(-0.3, 0.3), low + (level + 0.45) * pitch], AHEAD];
  };
};

/** From the ready pose to 0.2 to 0.3 m inside a closed box, through one of two slots, 0.24 m high, between bars. */
const cage: BuildScene = (box, random) => {
  const front = random.uniform(0.42, 0.5), low = random.uniform(0.15, 0.3), side = 0.56;
  const x = front + side / 2, z = low + side / 2;
  for (const sign of [-1, 1]) {
    box([side, side, BOARD], [x, 0, z + sign * side / 2]);
    box([side, BOARD, side], [x, sign * side / 2, z]);
  }
  box([BOARD, side, side], [front + side, 0, z]);
  for (const bar of [-0.26, 0, 0.26]) box([BOARD, side, BOARD], [front, 0, z + bar]);
  return (end) =>
    end === "start" ? null : [
      [front + random.uniform(0.2, 0.3), random.uniform(-0.15, 0.15), low + random.uniform(0.08, 0.16)],
      AHEAD + 0.4,
    ];
};

const SCENES = Object.entries({ table, shelf, cage });

/** One problem. Its bodies are in the simulation's world. */
export interface Problem {
  readonly scene: string;
  readonly start: number[];
  readonly goal: number[];
}

/**
 * Replaces the bodies of a Panda's world with those of problem `seed`. Its ends are the first solutions of inverse
 * kinematics that are 5 mm clear. No planner is involved, so hard problems are not filtered out.
 */
export function poseProblem(sim: Simulation, seed: number): Problem {
  const { world, robot } = sim, random = new Random(seed), [scene, buildScene] = SCENES[seed % SCENES.length];
  const frame: Pose = { position: [0, 0, 0], quaternion: quaternionFromRpy([0, 0, random.uniform(-1, 1)]) };
  for (const body of [...world.bodies]) body.remove();
  world.addFloor();
  const box: AddBox = (size, at) => world.addBox({ ...frame, size, position: transformPoint(frame, at) });
  const sampleToolPose = buildScene(box, random);
  const solve = (end: "start" | "goal"): number[] => {
    for (let left = 5000; left > 0; left--) {
      const place = sampleToolPose(end),
        initial = READY.map((q, j) => j < 7 ? random.uniform(...robot.jointLimits[j]) : q);
      const pose = place && {
        position: transformPoint(frame, place[0]),
        quaternion: multiplyQuaternions(frame.quaternion, quaternionFromRpy([0, place[1], 0])),
      };
      const { q, converged } = pose ? inverseKinematics(robot, pose, { initial }) : { q: READY, converged: true };
      if (converged && sim.isCollisionFree(q) && sim.minimumDistance(q)!.distance > 0.005) return [...q];
    }
    throw new Error(`Problem ${seed} has no free ${end}.`);
  };
  return { scene, start: solve("start"), goal: solve("goal") };
}

/** Whether a path is collision-free when sampled every 5 mrad. This is independent of the planner's own checks. */
export function isFreeThroughout(sim: Simulation, path: readonly number[][]): boolean {
  return path.slice(1).every((to, i) => {
    const from = path[i], parts = Math.max(1, Math.ceil(Math.max(...to.map((q, j) => Math.abs(q - from[j]))) / 0.005));
    for (let k = 0; k <= parts; k++) {
      if (!sim.isCollisionFree(from.map((q, j) => q + (to[j] - q) * k / parts))) return false;
    }
    return true;
  });
}
