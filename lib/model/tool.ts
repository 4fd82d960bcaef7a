/** Picks the link that a user most likely means by "the tool". @module */

import type { Joint, Link } from "./model.ts";

/** Customary names of a tool frame, the most specific first. They match a name's words, joined by spaces. */
const TOOL_NAMES = [/\btcp\b/, /\btool 0\b/, /\b(ee|eef|end ?effector|tool|tooltip)\b/, /\bflange\b/];
const SENSOR = /\b(camera|cam|optical|imu|lidar|laser|sensor|accelerometer|range)\b/;
const FINGER = /finger|knuckle|thumb|(?<!fixed )\b(jaw|claw)s?\b/;
/** Fingers by their own names, which mean that only where there is a thumb too. */
const DIGIT = /\b(index|middle|ring|little|pinky|mrl)\b/;
/** A joint that is called the gripper and nothing else, unlike a wrist's `gripper_roll`. */
const GRIPPER = /\bgripper( joint)?$/;

interface Place {
  link: Link;
  /** How many of the arm's own coordinates move it. */
  reach: number;
  /** How many joints of any kind lie between it and the root. */
  depth: number;
  /** The last link on the way to it that one of the arm's coordinates carries. */
  wrist: Link;
  onFinger: boolean;
  /** The place of its parent link. */
  parent?: Place;
}

function wordsOf(name: string): string {
  return name.replace(/([a-z])([A-Z])/g, "$1 $2").toLowerCase().match(/[a-z]+|\d+/g)?.join(" ") ?? "";
}

/** The joints of a gripper: those named so, and those that mimic, or are mimicked by, a joint on the same link. */
function fingerJoints(joints: readonly Joint[]): Set<Joint> {
  const named = new Map(joints.map((joint) => [joint.name, joint]));
  const fingers = new Set<Joint>();
  const moving = joints.filter((joint) => joint.type !== "fixed");
  const hasThumb = moving.some((joint) => /thumb/i.test(`${joint.name} ${joint.child}`));
  for (const joint of moving) {
    const words = wordsOf(`${joint.name} ${joint.child}`);
    if (FINGER.test(words) || (hasThumb && DIGIT.test(words)) || GRIPPER.test(wordsOf(joint.name))) fingers.add(joint);
    const leader = joint.mimic && named.get(joint.mimic.joint);
    if (leader?.parent === joint.parent) fingers.add(joint).add(leader);
  }
  return fingers;
}

function placeLinks(links: readonly Link[], joints: readonly Joint[]): Place[] {
  const fingers = fingerJoints(joints);
  const root = links[0];
  const places = new Map<string, Place>([[root.name, {
    link: root,
    reach: 0,
    depth: 0,
    wrist: root,
    onFinger: false,
  }]]);
  joints.forEach((joint, i) => {
    const [parent, link] = [places.get(joint.parent)!, links[i + 1]];
    const drivesArm = joint.type !== "fixed" && joint.mimic === null && !fingers.has(joint);
    places.set(link.name, {
      link,
      reach: parent.reach + Number(drivesArm),
      depth: parent.depth + 1,
      wrist: drivesArm ? link : parent.wrist,
      onFinger: !drivesArm && (parent.onFinger || fingers.has(joint)),
      parent,
    });
  });
  return [...places.values()];
}

/** The place that the most coordinates move, then the deepest, then the first. */
function farthest(places: readonly Place[]): Place | undefined {
  return places.toSorted((a, b) => b.reach - a.reach || b.depth - a.depth)[0];
}

/**
 * The default tool of a tree in depth-first order. It lies beyond the last joint of the longest arm and is neither a
 * finger nor a sensor: a link with a customary name, else a bare frame, else the farthest link. When a gripper offers
 * no frame, it is the link that the gripper is mounted on.
 */
export function defaultTool(links: readonly Link[], joints: readonly Joint[]): string {
  const places = placeLinks(links, joints);
  const { reach, wrist } = farthest(places)!;
  const candidates = places.filter((place) => !place.onFinger && !SENSOR.test(wordsOf(place.link.name)));
  const atEnd = candidates.filter((place) => place.reach === reach);

  // A named frame may sit one joint short of the end, beside a gripper joint that nothing marks as one.
  const nearEnd = candidates.filter((place) => place.reach >= Math.min(reach, Math.max(1, reach - 1)));
  for (const pattern of TOOL_NAMES) {
    const named = farthest(nearEnd.filter(({ link }) => pattern.test(wordsOf(link.name))));
    if (named !== undefined) return named.link.name;
  }

  const frame = farthest(atEnd.filter(({ link }) => link.visuals.length + link.collisions.length === 0));
  if (frame !== undefined && frame.link !== frame.wrist && reach > 0) return frame.link.name;
  const palm = places.find((place) => place.onFinger && place.wrist === wrist)?.parent;
  if (palm === undefined) return (farthest(atEnd)?.link ?? wrist).name;
  const mount = palm.link === wrist || reach === 0 ? undefined : palm.parent;
  return (mount !== undefined && atEnd.includes(mount) ? mount.link : wrist).name;
}
