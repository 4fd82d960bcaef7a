/** Fifty parts are poured into a mesh bin, and the Panda takes one out. Rapier steps the heap. @module */

import { type Body, cartesianTrajectory, quaternionFromRpy, Random, Simulation } from "@elbow/sim";

// The bin's middle, half its width, its height and the thickness of its walls, in metres.
const X = 0.5, HALF = 0.15, HEIGHT = 0.1, WALL = 0.005;
const FINGER = "panda_finger_joint1", OPEN = 0.028;

using sim = await Simulation.create({ robot: "panda", initialPositions: [0, -0.5, 0, -2, 0, 1.5, 0.785, OPEN] });
const { world } = sim;
world.addFloor();

// Four square rings of vertices: up the outside, across the rim and down the inside. The first and last are capped.
const rings = [[HALF, 0], [HALF, HEIGHT], [HALF - WALL, HEIGHT], [HALF - WALL, WALL]];
const vertices = rings.flatMap(([r, z]) => [[-r, -r, z], [r, -r, z], [r, r, z], [-r, r, z]]);
const sides = Array.from({ length: 12 }, (_, i) => [i, i - i % 4 + (i + 1) % 4])
  .flatMap(([a, b]) => [[a, b, b + 4], [a, b + 4, a + 4]]);
const triangles = [...sides, [0, 2, 1], [0, 3, 2], [12, 13, 14], [12, 14, 15]];
await world.addMesh({ name: "bin", vertices, triangles, position: [X, 0, 0], friction: 0.5 });

const random = new Random(1);
const parts = Array.from({ length: 50 }, (_, i) =>
  world.addBox({
    size: [0.035, 0.035, 0.035],
    position: [X + 0.062 * (i % 4 - 1.5), 0.062 * (Math.floor(i / 4) % 4 - 1.5), 0.04 + 0.062 * Math.floor(i / 16)],
    quaternion: quaternionFromRpy([0, 0, 0].map(() => random.uniform(-Math.PI, Math.PI))),
    mass: 0.1,
    friction: 0.6,
  }));

/** The yaw at which the fingers meet the pair of a cube's faces that is nearest to upright. */
function yawFor({ quaternion: [x, y, z, w] }: Body): number {
  const axes = [
    [1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)],
    [2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w)],
    [2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)],
  ];
  const [level] = axes.sort((a, b) => Math.abs(a[2]) - Math.abs(b[2]));
  return Math.atan(-level[0] / level[1]);
}

/** Moves the hand in a straight line, even if that pushes parts aside, with the fingers told to be at `finger`. */
async function moveStraight(position: number[], finger: number): Promise<void> {
  const start = sim.getJointPositions().with(-1, finger);
  await sim.runTrajectory(cartesianTrajectory(sim.robot, { start, end: { position }, duration: 1 }));
}

function report(label: string): void {
  const inRapier = parts.filter(({ engine }) => engine === "rapier").length;
  console.log(
    `${sim.time.toFixed(1)} s  ${label.padEnd(7)} ${inRapier} parts in Rapier, ${50 - inRapier} in the exact solver`,
  );
}

const started = performance.now();
sim.step(150);
report("poured");

/** Tries a high part near the middle, since the hand is wide. Resolves to whether any part came out. */
async function pick(): Promise<boolean> {
  const merit = ({ position: [x, y, z] }: Body): number => z - Math.hypot(x - X, y);
  const part = parts.reduce((a, b) => merit(b) > merit(a) ? b : a), [x, y, z] = part.position;
  sim.setJointPositions({ [FINGER]: OPEN });
  await sim.moveTo({ position: [x, y, 0.2], quaternion: quaternionFromRpy([Math.PI, 0, yawFor(part)]) });
  await moveStraight([x, y, z], OPEN);
  sim.setJointPositions({ [FINGER]: 0 });
  sim.step(50);
  report("gripped");
  await moveStraight([x, y, 0.3], 0);
  return parts.some(({ position }) => position[2] > 0.25);
}

sim.setMaxTorques({ [FINGER]: 40 });
for (let left = 10; left > 0 && !await pick(); left--) report("missed");
report("lifted");

const inBin = parts.filter(({ position: [x, y, z] }) => Math.abs(x - X) < HALF && Math.abs(y) < HALF && z < 0.2);
const highest = Math.max(...parts.map(({ position }) => position[2]));
console.log(`One part is at a height of ${highest.toFixed(2)} m, and ${inBin.length} are in the bin`);
console.log(`${(1000 * sim.time / (performance.now() - started)).toFixed(1)} times real time`);
