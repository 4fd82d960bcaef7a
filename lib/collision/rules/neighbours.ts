/** Which links of a robot are neighbours, whose shapes overlap by design. @module */

import { kernelsOf } from "../../mechanics/kernels.ts";
import { chainOf } from "../../mechanics/tree.ts";
import type { RobotModel } from "../../model/model.ts";

/**
 * Returns a test of whether two links, by index, move as one or are joined by one joint. Links in between that have
 * no shape, or no mass among links that have, only serve to stack joints, and do not count. Links that a single
 * coordinate moves against each other, through mimic joints, are one mechanism and are neighbours too.
 */
export function neighbourTest(model: RobotModel): (a: number, b: number) => boolean {
  const { tree } = kernelsOf(model), { bodies, mounts } = tree;
  const shaped = new Set<number>(), heavy = new Set<number>();
  model.links.forEach(({ collisions, inertial }, link) => {
    if (collisions.length > 0) shaped.add(mounts[link].body);
    if (inertial !== null && inertial.mass > 0) heavy.add(mounts[link].body);
  });
  const hangsFrom = (body: number, ancestor: number): boolean => {
    for (let i = body; i >= 0;) {
      i = bodies[i].parent;
      if (i === ancestor) return true;
      if (shaped.has(i) && (heavy.has(i) || !heavy.has(body))) return false;
    }
    return false;
  };
  const shareOneCoordinate = (first: number, second: number): boolean => {
    const [up, down] = [chainOf(tree, first), chainOf(tree, second)];
    const between = [...up, ...down].filter((body) => up.includes(body) !== down.includes(body));
    return new Set(between.map((body) => bodies[body].coordinate)).size <= 1;
  };
  return (a, b) => {
    const first = mounts[a].body, second = mounts[b].body;
    return shareOneCoordinate(first, second) || hangsFrom(first, second) || hangsFrom(second, first);
  };
}
