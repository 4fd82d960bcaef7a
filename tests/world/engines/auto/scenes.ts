/** Scenes with enough bodies for Rapier. */

import { quaternionFromRpy, Random } from "../../../../mod.ts";

export const G = 9.81;
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const inRapier = (bodies) => bodies.filter(({ engine }) => engine === "rapier").length;

/** A triangular wall of 0.1 kg bricks on a floor, `base` bricks wide. The top one comes last. */
export function addWall(world, base = 8) {
  world.addFloor();
  return Array.from(
    { length: base },
    (_, z) =>
      Array.from({ length: base - z }, (_, x) =>
        world.addBox({
          size: [0.048, 0.05, 0.04],
          position: [(x - (base - 1 - z) / 2) * 0.05, 0, 0.02 + 0.04 * z],
          mass: 0.1,
        })),
  ).flat();
}

/** A row of 0.5 kg boxes that touch, along x from the origin. */
export function addRow(world, count, options = {}) {
  const box = (i) => ({ size: [0.05, 0.1, 0.04], position: [0.025 + 0.05 * i, 0, 0.02], mass: 0.5, friction: 0.3 });
  return Array.from({ length: count }, (_, i) => world.addBox({ ...box(i), ...options }));
}

/** Bodies of all shapes and of aspect ratios up to `slenderness`, on a grid `across` wide, each with `options(random)`. */
export function addCloud(world, count, seed, { across = 3, slenderness = 2, options = (_random) => ({}) } = {}) {
  const random = new Random(seed), along = (i) => 0.075 * (i % across - (across - 1) / 2);
  return Array.from({ length: count }, (_, i) => {
    const length = random.uniform(0.03, 0.04), radius = length / 2 / random.uniform(1, slenderness);
    const shared = {
      position: [along(i), along(Math.floor(i / across)), 0.05 + 0.075 * Math.floor(i / across ** 2)],
      quaternion: quaternionFromRpy([0, 0, 0].map(() => random.uniform(-3, 3))),
      mass: random.uniform(0.05, 0.3),
      friction: 0.5,
    };
    Object.assign(shared, options(random, shared.position));
    if (i % 4 === 0) return world.addBox({ ...shared, size: [2 * radius, 2 * radius, length] });
    if (i % 4 === 1) return world.addSphere({ ...shared, radius: length / 2 });
    return world[i % 4 === 2 ? "addCylinder" : "addCapsule"]({ ...shared, radius: 0.8 * radius, length });
  });
}

/** A floor and four walls around a square of this width. Returns all five. */
export function addBin(world, width) {
  const offsets = [-1, 1].map((side) => side * (width + 0.02) / 2);
  return [
    world.addFloor(),
    ...offsets.map((x) => world.addBox({ size: [0.02, width + 0.04, 2], position: [x, 0, 1] })),
    ...offsets.map((y) => world.addBox({ size: [width, 0.02, 2], position: [0, y, 1] })),
  ];
}

/** How far the bodies have moved from `positions`, at most. */
export const farthestFrom = (bodies, positions) =>
  Math.max(...bodies.map(({ position }, i) => Math.hypot(...position.map((x, k) => x - positions[i][k]))));
