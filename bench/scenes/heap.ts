/** Mixed parts dropped into a bin, as plain data and in each engine. @module */

import { type Body, quaternionFromRpy, Random, type World } from "@elbow/sim";

/** The coefficient of friction of everything. */
export const FRICTION = 0.5;
const SPACING = 0.075, WALL = 0.02;

/** A box has `size`. The others have a `radius`, and all but a sphere a `length`. In metres. */
export type Solid =
  | { readonly kind: "box"; readonly size: number[] }
  | { readonly kind: "sphere"; readonly radius: number }
  | { readonly kind: "cylinder" | "capsule"; readonly radius: number; readonly length: number };

/** A solid with a pose. Without a mass it is fixed. */
export interface Item {
  readonly solid: Solid;
  readonly position: number[];
  readonly quaternion: number[];
  readonly mass?: number;
}

/** A bin on a floor, and the parts above it. */
export interface Heap {
  /** The bin's inner width, in metres. */
  readonly width: number;
  readonly items: readonly Item[];
}

const SOLIDS: readonly Solid[] = [
  { kind: "box", size: [0.04, 0.04, 0.05] },
  { kind: "sphere", radius: 0.025 },
  { kind: "cylinder", radius: 0.02, length: 0.05 },
  { kind: "capsule", radius: 0.02, length: 0.03 },
];

/** `count` parts of 50 to 300 g at random orientations, in layers of `across` by `across`. */
export function heapOf(count: number, across: number, seed: number): Heap {
  const random = new Random(seed), width = across * SPACING + 0.01, height = 1.2 + count / across ** 2 * SPACING;
  const walls = [-1, 1].flatMap((side): Item[] => {
    const offset = side * (width + WALL) / 2, quaternion = [0, 0, 0, 1];
    return [
      { solid: { kind: "box", size: [WALL, width, height] }, position: [offset, 0, height / 2], quaternion },
      { solid: { kind: "box", size: [width, WALL, height] }, position: [0, offset, height / 2], quaternion },
    ];
  });
  const along = (i: number): number => (i % across - (across - 1) / 2) * SPACING;
  const parts = Array.from({ length: count }, (_, i): Item => ({
    solid: SOLIDS[(i + Math.floor(i / across ** 2)) % SOLIDS.length],
    position: [along(i), along(Math.floor(i / across)), 0.05 + SPACING * Math.floor(i / across ** 2)],
    quaternion: quaternionFromRpy([0, 0, 0].map(() => random.uniform(-Math.PI, Math.PI))),
    mass: random.uniform(0.05, 0.3),
  }));
  return { width, items: [...walls, ...parts] };
}

/** Adds a heap and its floor to a world. Returns the parts. */
export function addHeap(world: World, { items }: Heap): Body[] {
  world.addFloor({ friction: FRICTION });
  return items.map(({ solid, ...placement }) => {
    const options = { ...placement, friction: FRICTION };
    if (solid.kind === "box") return world.addBox({ ...options, size: solid.size });
    if (solid.kind === "sphere") return world.addSphere({ ...options, radius: solid.radius });
    const round = { ...options, radius: solid.radius, length: solid.length };
    return solid.kind === "cylinder" ? world.addCylinder(round) : world.addCapsule(round);
  }).filter(({ mass }) => mass !== null);
}

/** Whether every part is inside the bin. */
export function isContained({ width }: Heap, parts: readonly Body[]): boolean {
  return parts.every(({ position: [x, y, z] }) => Math.max(Math.abs(x), Math.abs(y)) < width / 2 && z > 0);
}
