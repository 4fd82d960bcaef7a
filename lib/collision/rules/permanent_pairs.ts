/** Finding the pairs that no motion of an arm can part, by trying poses. @module */

import { Random } from "../../core/random.ts";
import type { ArmShapes, ShapedArm } from "../arm_shapes.ts";
import { nearest } from "../narrow_phase/distance.ts";
import type { Collider, Compound, Part } from "../shapes/collider.ts";

const POSES = 200;
/** Shapes that overlap by less than this, in metres, only touch. */
export const TOUCHING = 1e-6;
/** A link that stays between these distances from a fixed body, in metres, runs along it, as a turret on a floor. */
const GRAZING = [-0.005, 1e-4];

type Candidate = readonly [a: Part, b: Part, first: readonly Collider[], second: readonly Collider[]];

function distanceOf([, , first, second]: Candidate): number {
  let least = Infinity;
  for (const a of first) for (const b of second) least = Math.min(least, nearest(a, b, GRAZING[1])?.distance ?? least);
  return least;
}

/** A copy of an arm's shapes, and its colliders by link. */
interface Copy {
  readonly shapes: ArmShapes;
  readonly links: Map<Part, Collider[]>;
}

const copies = new WeakMap<ShapedArm, Copy>();

function copyOf(arm: ShapedArm): Copy {
  if (!copies.has(arm)) {
    const shapes = arm.copyShapes(), colliders = shapes.compounds.flatMap(({ colliders }) => colliders);
    copies.set(arm, { shapes, links: Map.groupBy(colliders, ({ part }) => part) });
  }
  return copies.get(arm)!;
}

/** The pairs whose distance passes a test at the home pose, and in each of 200 random ones. */
function pairsInEveryPose(arm: ShapedArm, pairs: Candidate[], test: (distance: number) => boolean): [Part, Part][] {
  const { shapes } = copyOf(arm),
    { home, jointLimits } = arm.robot,
    random = new Random(0),
    q = Float64Array.from(home);
  for (let i = 0; i <= POSES && pairs.length > 0; i++) {
    shapes.moveTo(q);
    pairs = pairs.filter((pair) => test(distanceOf(pair)));
    jointLimits.forEach(([lower, upper], j) =>
      q[j] = random.uniform(Math.max(lower, home[j] - Math.PI), Math.min(upper, home[j] + Math.PI))
    );
  }
  return pairs.map(([a, b]) => [a, b]);
}

/** The pairs of an arm's links that can collide, and overlap in every pose. */
export function overlappingLinks(arm: ShapedArm, canCollide: (a: Part, b: Part) => boolean): [Part, Part][] {
  const links = [...copyOf(arm).links];
  const pairs = links.flatMap(([a, first], i) =>
    links.slice(i + 1).filter(([b]) => canCollide(a, b)).map(([b, second]): Candidate => [a, b, first, second])
  );
  return pairsInEveryPose(arm, pairs, (distance) => distance < -TOUCHING);
}

/** Whether a link that moves just touches a fixed body in every pose. */
export function grazes(arm: ShapedArm, link: Part, { colliders }: Compound): boolean {
  const { shapes, links } = copyOf(arm), own = links.get(link);
  if (own === undefined || own[0].compound === shapes.compounds[0]) return false;
  const test = (distance: number): boolean => distance > GRAZING[0] && distance < GRAZING[1];
  return pairsInEveryPose(arm, [[link, colliders[0].part, own, colliders]], test).length > 0;
}
