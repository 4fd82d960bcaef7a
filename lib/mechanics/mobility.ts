/** Which joints move a link, and in how many directions, whatever their positions. @module */

import { Random } from "../core/random.ts";
import { decompose } from "../core/singular_values.ts";
import { bodyFrames, jacobian } from "./kinematics.ts";
import { chainOf, type Tree } from "./tree.ts";

/** Which part of a link's motion counts: the translation of its origin, its rotation, or both. */
export type MotionPart = "linear" | "angular" | "full";

/** The degrees of freedom of one part of a link's motion. */
export interface Mobility {
  /** The coordinates that affect it, in order. */
  readonly coordinates: readonly number[];
  /** Its independent directions away from singularities: 6 for most arms, 4 for a SCARA, 3 for a planar arm. */
  readonly rank: number;
  /** A third of the chain's length, in metres: the distance that counts as much as a turn of one radian. */
  readonly length: number;
  /** For each of `coordinates`, the change that counts as one radian: 1, or `length` for a sliding joint. */
  readonly units: readonly number[];
}

/** Smaller singular values, relative to the largest, count as zero. Right angles written as 1.5708 cause them. */
const RANK_TOLERANCE = 1e-4;
const MIN_LENGTH = 0.03;

/** The entries of a twist, or the rows of a Jacobian, that belong to `part`. */
export function partOf<T>(rows: readonly T[], part: MotionPart): T[] {
  return rows.slice(part === "angular" ? 3 : 0, part === "linear" ? 3 : 6);
}

function measure(tree: Tree, link: number, part: MotionPart): Mobility {
  const mount = tree.mounts[link];
  const chain = chainOf(tree, mount.body).map((i) => tree.bodies[i]);
  const offsets = [mount, ...chain.slice(0, -1).map((body) => body.origin)];
  const chainLength = offsets.reduce(
    (total, { translation }) => total + Math.hypot(...translation as readonly number[]),
    0,
  );
  const length = Math.max(chainLength / 3, MIN_LENGTH);

  // Singular configurations have measure zero, so a few random configurations give the generic rank.
  const random = new Random(0);
  const samples = Array.from({ length: 4 }, () => {
    const q = Array.from({ length: tree.dof }, () => random.uniform(-2, 2));
    return partOf(jacobian(tree, bodyFrames(tree, q), link) as number[][], part);
  });
  const coordinates = Array.from({ length: tree.dof }, (_, j) => j)
    .filter((j) => samples.flat().some((row) => Math.abs(row[j]) > 1e-9));
  const ranks = samples.map((rows) =>
    decompose(rows).values.filter((value, _, [largest]) => value > Math.max(1e-9, RANK_TOLERANCE * largest)).length
  );
  const units = coordinates.map((j) => chain.every((body) => body.coordinate !== j || body.isPrismatic) ? length : 1);
  return { coordinates, rank: Math.max(...ranks), length, units };
}

const cache = new WeakMap<Tree, Map<string, Mobility>>();

/** The mobility of a link, worked out on first use. */
export function mobilityOf(tree: Tree, link: number, part: MotionPart): Mobility {
  if (!cache.has(tree)) cache.set(tree, new Map());
  const byLink = cache.get(tree)!, key = `${link} ${part}`;
  if (!byLink.has(key)) byLink.set(key, measure(tree, link, part));
  return byLink.get(key)!;
}

/** Whether a whole turn of a coordinate leaves every link where it was. A sliding or geared follower may not. */
export function isPeriodic(tree: Tree, coordinate: number): boolean {
  return tree.bodies.every((body) =>
    body.coordinate !== coordinate || (!body.isPrismatic && Number.isInteger(body.multiplier))
  );
}
