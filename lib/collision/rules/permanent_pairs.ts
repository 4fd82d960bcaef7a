/** Finding the pairs that no motion of an arm can part, by trying poses. @module */

import { Random } from "../../core/random.ts";
import { kernelsOf } from "../../mechanics/kernels.ts";
import type { ShapedArm } from "../arm_shapes.ts";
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

/** The pairs whose distance passes a test at the home pose, and in each of 200 random ones. */
function pairsInEveryPose(
  arm: ShapedArm,
  candidates: (links: [Part, Collider[]][]) => Candidate[],
  test: (distance: number) => boolean,
): [Part, Part][] {
  const shapes = arm.copyShapes(), { home, jointLimits } = arm.robot, random = new Random(0);
  const q = Float64Array.from(home);
  let pairs = candidates([...Map.groupBy(shapes.compounds.flatMap(({ colliders }) => colliders), ({ part }) => part)]);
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
  return pairsInEveryPose(
    arm,
    (links) =>
      links.flatMap(([a, first], i) =>
        links.slice(i + 1).filter(([b]) => canCollide(a, b)).map(([b, second]): Candidate => [a, b, first, second])
      ),
    (distance) => distance < -TOUCHING,
  );
}

/** The pairs of a moving link and a fixed body that just touch in every pose. */
export function grazingLinks(arm: ShapedArm, fixed: readonly Compound[]): [Part, Part][] {
  const { mounts } = kernelsOf(arm.robot.model).tree;
  if (fixed.length === 0) return [];
  return pairsInEveryPose(
    arm,
    (links) =>
      links.filter(([{ link }]) => mounts[link].body >= 0)
        .flatMap(([a, first]) => fixed.map(({ colliders }): Candidate => [a, colliders[0].part, first, colliders])),
    (distance) => distance > GRAZING[0] && distance < GRAZING[1],
  );
}
