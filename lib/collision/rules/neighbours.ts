/** Which links of a robot are neighbours, whose shapes overlap by design. @module */

import { kernelsOf } from "../../mechanics/kernels.ts";
import { chainOf } from "../../mechanics/tree.ts";
import { loopCoordinates } from "../../model/loops.ts";
import { coordinateJoints, type RobotModel } from "../../model/model.ts";

/** For each coordinate, the name of the one that drives it: itself, unless it is passive in a loop with one motor. */
function driversOf(model: RobotModel): string[] {
  const drivers = new Map<string, string>();
  for (const loop of model.loops ?? []) {
    const driven = loopCoordinates(model, loop).filter((name) => !loop.passiveJoints.includes(name));
    if (driven.length === 1) {
      for (const name of loop.passiveJoints) drivers.set(name, drivers.get(driven[0]) ?? driven[0]);
    }
  }
  return coordinateJoints(model).map(({ name }) => drivers.get(name) ?? name);
}

/**
 * Returns a test of whether two links, by index, move as one or are joined by one joint. Links in between that have
 * no shape, or no mass among links that have, only serve to stack joints, and do not count. Links that a single
 * coordinate moves against each other, through mimic joints or closed loops, are one mechanism and are neighbours
 * too, as are the two ends of a loop.
 */
export function neighbourTest(model: RobotModel): (a: number, b: number) => boolean {
  const { tree } = kernelsOf(model), { bodies, mounts } = tree;
  const shaped = new Set<number>(), heavy = new Set<number>();
  model.links.forEach(({ collisions, inertial }, link) => {
    if (collisions.length > 0) shaped.add(mounts[link].body);
    if (inertial !== null && inertial.mass > 0) heavy.add(mounts[link].body);
  });
  const drivers = driversOf(model),
    bodyOf = (name: string): number => mounts[model.links.findIndex((link) => link.name === name)].body;
  const ties = (model.loops ?? []).map(({ link, otherLink }) => [bodyOf(link), bodyOf(otherLink)]);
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
    return new Set(between.map((body) => drivers[bodies[body].coordinate])).size <= 1;
  };
  return (a, b) => {
    const first = mounts[a].body, second = mounts[b].body;
    if (ties.some((tie) => tie.includes(first) && tie.includes(second))) return true;
    return shareOneCoordinate(first, second) || hangsFrom(first, second) || hangsFrom(second, first);
  };
}
