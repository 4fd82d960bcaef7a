/** Ties each mimic joint directly to a coordinate. @module */

import { didYouMean, listNames, show } from "../core/errors.ts";
import type { Joint } from "./model.ts";
import { invalidRobot } from "./tree.ts";

/** How far, in rad or m, a follower may exceed its limits without a warning, since files round their values. */
const LIMIT_TOLERANCE = 1e-4;

function leaderOf(follower: Joint, joints: ReadonlyMap<string, Joint>): Joint {
  const name = follower.mimic!.joint;
  const leader = joints.get(name);
  const start = `joint ${show(follower.name)} mimics ${show(name)}`;
  if (leader === undefined) {
    const others = [...joints.keys()].filter((other) => other !== follower.name);
    throw invalidRobot(`${start}, which does not exist.${didYouMean(name, others) || " Name a moving joint."}`);
  }
  if (leader.type === "fixed") throw invalidRobot(`${start}, which is fixed. Name a moving joint, or fix both.`);
  return leader;
}

function resolve(follower: Joint, joints: ReadonlyMap<string, Joint>): Joint {
  const chain = new Set<string>();
  let [joint, multiplier, offset] = [follower, 1, 0];
  while (joint.mimic !== null) {
    if (chain.has(joint.name)) {
      const cycle = [...chain].slice([...chain].indexOf(joint.name));
      throw invalidRobot(`the mimic joints ${listNames(cycle)} follow one another in a cycle. Let one move freely.`);
    }
    chain.add(joint.name);
    offset += multiplier * joint.mimic.offset;
    multiplier *= joint.mimic.multiplier;
    joint = leaderOf(joint, joints);
  }
  return { ...follower, mimic: { joint: joint.name, multiplier, offset } };
}

/** The joints, with every chain of mimics shortened to one step. */
export function resolveMimics(joints: readonly Joint[]): Joint[] {
  const named = new Map(joints.map((joint) => [joint.name, joint]));
  return joints.map((joint) => joint.mimic === null ? joint : resolve(joint, named));
}

/** A warning for each follower that its leader can drive past its own limits. */
export function mimicWarnings(joints: readonly Joint[]): string[] {
  const named = new Map(joints.map((joint) => [joint.name, joint]));
  const range = (...ends: number[]): string => `[${ends.map((end) => Number(end.toPrecision(5))).join(", ")}]`;
  return joints.flatMap(({ name, mimic, lower, upper }) => {
    if (mimic === null) return [];
    const leader = named.get(mimic.joint)!;
    const ends = [leader.lower, leader.upper].map((end) => mimic.offset + (mimic.multiplier && mimic.multiplier * end));
    const [min, max] = [Math.min(...ends), Math.max(...ends)];
    if (min >= lower - LIMIT_TOLERANCE && max <= upper + LIMIT_TOLERANCE) return [];
    return [
      `Joint ${show(name)} follows ${show(leader.name)} through ${range(min, max)}, outside its own limits ` +
      `${range(lower, upper)}. Its own limits are ignored.`,
    ];
  });
}
