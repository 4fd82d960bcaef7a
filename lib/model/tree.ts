/** Checks that links and joints form one tree, and puts them in depth-first order. @module */

import { didYouMean, ElbowError, listNames, show } from "../core/errors.ts";
import type { Joint, Link, RobotDescription } from "./model.ts";

/** The error for a description that is not a robot. */
export function invalidRobot(problem: string): ElbowError {
  return new ElbowError("invalid-robot", problem);
}

function byName<T extends { name: string }>(kind: string, items: readonly T[]): Map<string, T> {
  const map = new Map<string, T>();
  for (const item of items) {
    if (map.has(item.name)) throw invalidRobot(`two ${kind}s are named ${show(item.name)}. Give each its own name.`);
    map.set(item.name, item);
  }
  return map;
}

/** The parent joint of each link but the root. */
function findParentJoints(joints: readonly Joint[], links: ReadonlyMap<string, Link>): Map<string, Joint> {
  const parentJoints = new Map<string, Joint>();
  for (const joint of joints) {
    for (const role of ["parent", "child"] as const) {
      if (links.has(joint[role])) continue;
      const advice = didYouMean(joint[role], [...links.keys()]) || " Add that link, or correct the name.";
      throw invalidRobot(
        `joint ${show(joint.name)} names the ${role} link ${show(joint[role])}, which does not exist.${advice}`,
      );
    }
    const other = parentJoints.get(joint.child);
    if (other !== undefined) {
      throw invalidRobot(
        `link ${show(joint.child)} is the child of both joint ${show(other.name)} and joint ${show(joint.name)}, ` +
          "which closes a cycle; expected a tree. Remove one of them.",
      );
    }
    parentJoints.set(joint.child, joint);
  }
  return parentJoints;
}

/** The error for the cycle above `start`, a link that no root leads to. */
function cycleError(start: string, parentJoints: ReadonlyMap<string, Joint>): ElbowError {
  const visited = new Set<string>();
  let link = start;
  for (; !visited.has(link); link = parentJoints.get(link)!.parent) visited.add(link);
  const cycle = [...visited].slice([...visited].indexOf(link)).reverse();
  const joints = cycle.map((name) => parentJoints.get(name)!.name);
  return invalidRobot(
    `the joints ${listNames(joints)} form a cycle through the links ${listNames(cycle)}; expected a tree. ` +
      "Remove one of those joints.",
  );
}

/** Links depth first from the root, siblings in the order of their joints, with `joints[i]` carrying `links[i + 1]`. */
export function orderTree(description: RobotDescription): { links: Link[]; joints: Joint[] } {
  if (description.links.length === 0) throw invalidRobot("the robot has no links; expected at least one <link>.");
  const links = byName("link", description.links);
  byName("joint", description.joints);
  const parentJoints = findParentJoints(description.joints, links);

  const roots = [...links.keys()].filter((name) => !parentJoints.has(name));
  if (roots.length > 1) {
    throw invalidRobot(
      `the links ${listNames(roots)} are all roots, as no joint has them as its child; expected one root. ` +
        "Join them with fixed joints, or remove the spare ones.",
    );
  }

  const childJoints = Map.groupBy(description.joints, (joint) => joint.parent);
  const reached = new Set<string>();
  for (const pending = [...roots]; pending.length > 0;) {
    const name = pending.pop()!;
    reached.add(name);
    for (const joint of childJoints.get(name)?.toReversed() ?? []) pending.push(joint.child);
  }
  const unreachable = description.links.find((link) => !reached.has(link.name));
  if (unreachable !== undefined) throw cycleError(unreachable.name, parentJoints);

  const order = [...reached];
  return {
    links: order.map((name) => links.get(name)!),
    joints: order.slice(1).map((name) => parentJoints.get(name)!),
  };
}
