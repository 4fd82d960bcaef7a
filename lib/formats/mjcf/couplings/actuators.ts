/** Actuators as the torque limits of joints. @module */

import { listNames, show } from "../../../core/errors.ts";
import { coordinatesBetween } from "../../../model/loops.ts";
import type { Joint, RobotDescription } from "../../../model/model.ts";
import type { MjcfElement } from "../element.ts";
import { effortOf } from "../links.ts";
import { clampRange, forceRange, type Range, scaleRange, UNLIMITED } from "./actuator_force.ts";
import type { Entry, References } from "./references.ts";
import { jointsOfTendon } from "./tendons.ts";
import type { Terms } from "./ties.ts";

/** One force, and how many times it each joint gets. */
export interface Drive {
  readonly element: MjcfElement;
  readonly range: Range;
  readonly terms: Terms;
}

const addRanges = (a: Range = [0, 0], b: Range): Range => [a[0] + b[0], a[1] + b[1]];

/** An actuator that acts through sites has levers that change with the pose. Each joint on its way gets a motor. */
function drivesThroughSites(references: References, tree: RobotDescription, actuator: Entry, path?: Entry): Drive[] {
  const { element } = actuator;
  const sites = path?.element.all("site").map((site) => references.find("site", { ...path, element: site })) ??
    ["site", "refsite", "cranksite", "slidersite"].filter((attribute) => element.has(attribute))
      .map((attribute) => references.find("site", actuator, attribute));
  if (sites.length === 0) throw element.error("acts on nothing. Give it a joint or a tendon.");
  const { link: root } = references.document.world;
  const [first, ...others] = sites.map(({ body }) => references.isInRobot(body) ? body.link : root);
  const joints = new Set(
    (others.length > 0 ? others : [root]).flatMap((link) => coordinatesBetween(tree, first, link)),
  );
  const motors = joints.size === 0 ? "" : ` In its place, ${listNames([...joints])} can give any torque.`;
  element.warn(`is left out: it acts through ${path ? "a spatial tendon" : "a site"}.${motors}`);
  return [...joints].map((joint) => ({ element, range: UNLIMITED, terms: [[joint, 1]] }));
}

/** The forces of all actuators. Those on one tendon are one force. */
export function readDrives(references: References, tree: RobotDescription): Drive[] {
  const { root, compiler } = references.document, drives: Drive[] = [], onTendons = new Map<Entry, Drive>();
  const disabledGroups = root.all("option").flatMap((option) => option.list("actuatorgroupdisable"));
  for (const actuator of references.entries("actuator")) {
    const { element } = actuator, [gear] = element.padded("gear", [1, 0, 0, 0, 0, 0]);
    if (disabledGroups.includes(element.number("group", 0))) continue;
    const geared = (): Range => scaleRange(forceRange(references, element), gear);
    const attribute = ["joint", "jointinparent"].find((name) => element.has(name));
    if (element.tag === "damper" || element.has("body")) {
      element.warn(`is left out: ${element.tag === "damper" ? "an active damper" : "adhesion"} is not supported.`);
    } else if (attribute !== undefined) {
      const { type, jointName, body } = references.find("joint", actuator, attribute);
      if (type === "free") element.warn(`is left out: it acts on the free body ${show(body.link)}.`);
      else drives.push({ element, range: geared(), terms: [[jointName, 1]] });
    } else if (element.has("tendon")) {
      const tendon = references.find("tendon", actuator), joints = jointsOfTendon(references, tendon);
      const terms = joints?.map(([{ jointName }, coefficient]) => [jointName, coefficient] as const);
      if (terms === undefined) drives.push(...drivesThroughSites(references, tree, actuator, tendon));
      else onTendons.set(tendon, { element, range: addRanges(onTendons.get(tendon)?.range, geared()), terms });
    } else drives.push(...drivesThroughSites(references, tree, actuator));
  }
  for (const [{ element }, drive] of onTendons) {
    const limit = element.range("actuatorfrcrange", "actuatorfrclimited", compiler.autolimits);
    drives.push({ ...drive, range: clampRange(drive.range, limit) });
  }
  return drives.filter(({ range }) => range[0] !== 0 || range[1] !== 0);
}

/**
 * The torques that the drives can give each coordinate, its followers' included. A joint's own `effort` caps what it
 * gets. Coordinates that nothing drives are absent.
 */
export function torqueRanges(joints: readonly Joint[], drives: readonly Drive[]): Map<string, Range> {
  const named = new Map(joints.map((joint) => [joint.name, joint]));
  const leaderOf = (name: string): [leader: string, multiplier: number] => {
    const { mimic } = named.get(name)!;
    return mimic === null ? [name, 1] : [mimic.joint, mimic.multiplier];
  };
  const add = (sums: Map<string, Range>, name: string, range: Range): unknown =>
    sums.set(name, addRanges(sums.get(name), range));
  const ofJoints = new Map<string, Range>(), uncapped = new Map<string, Range>(), capped = new Map<string, Range>();
  for (const { element, range, terms } of drives) {
    const levers = new Map<string, number>();
    for (const [name, coefficient] of terms) {
      const [leader, multiplier] = leaderOf(name);
      add(ofJoints, name, scaleRange(range, coefficient));
      levers.set(leader, (levers.get(leader) ?? 0) + coefficient * multiplier);
    }
    const moved = [...levers].filter(([, lever]) => lever !== 0);
    for (const [leader, lever] of moved) add(uncapped, leader, scaleRange(range, lever));
    if (moved.length > 1) {
      const names = listNames(moved.map(([name]) => name));
      element.warn(`shares its force among ${names} through a tendon. Each gets a motor of its own for its share.`);
    }
  }
  for (const [name, range] of ofJoints) {
    const { effort, reverseEffort = effort } = named.get(name)!, [leader, multiplier] = leaderOf(name);
    add(capped, leader, scaleRange(clampRange(range, [-reverseEffort, effort]), multiplier));
  }
  return new Map([...uncapped].map(([name, range]) => [name, clampRange(range, capped.get(name)!)]));
}

/** A joint whose motor has this range, widened if need be to reach zero. */
export function withTorqueRange({ reverseEffort: _, ...joint }: Joint, range: Range): Joint {
  return { ...joint, ...effortOf(range) };
}
