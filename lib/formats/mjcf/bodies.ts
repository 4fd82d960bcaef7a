/** The tree of bodies, and which of them are the robot. @module */

import { show } from "../../core/errors.ts";
import { composePoses, identityPose, transformPoint } from "../../core/pose.ts";
import { rotate } from "../../core/rotation.ts";
import { scaleInertial } from "../../model/mass_properties.ts";
import type { Compiler } from "./compiler.ts";
import { type MjcfBody, type MjcfDocument, type MjcfJoint, type MjcfSite, subtreeOf } from "./document.ts";
import type { MjcfElement } from "./element.ts";
import { GeomReader } from "./geoms.ts";
import type { MjcfHost } from "./host.ts";
import { bodyInertial, usesGeomInertia } from "./inertia/body.ts";
import { Names } from "./names.ts";
import { bodiesUnder, type Member, membersOfKind, readNesting } from "./nesting.ts";
import { direction, readPlacement, readSegment } from "./placement.ts";

/** How many numbers of a keyframe's `qpos` each type of joint takes. */
export const POSITION_SIZES = { hinge: 1, slide: 1, ball: 4, free: 7 };

type Draft = { -readonly [Key in keyof MjcfBody]: MjcfBody[Key] };

function readJoint({ element, name, frame }: Member, compiler: Compiler): Omit<MjcfJoint, "jointName" | "address"> {
  const type = element.tag === "freejoint"
    ? "free"
    : element.choice("type", ["hinge", "slide", "ball", "free"], "hinge");
  if (type === "ball") {
    throw element.error(
      "is a ball joint, which is not supported. Replace it with three hinge joints in the same body.",
    );
  }
  const written = type === "free" ? [0, 0, 1] : element.vector("axis", [0, 0, 1]);
  return {
    element,
    name,
    type,
    position: transformPoint(frame, element.vector("pos")),
    axis: rotate(frame.quaternion, direction(element, "axis", written)),
    reference: element.number("ref", 0) * (type === "hinge" ? compiler.angleUnit : 1),
  };
}

async function readBodies(root: MjcfElement, compiler: Compiler, host: MjcfHost): Promise<MjcfBody[]> {
  const world = readNesting(root, compiler), members = bodiesUnder(world);
  const namesOf = (kind: string) => members.flatMap((body) => membersOfKind(body, kind)).map(({ name }) => name);
  const bodyNames = new Set(members.map(({ name }) => name));
  const links = new Names([...bodyNames, ...namesOf("site")]), joints = new Names(namesOf("joint"));
  const geoms = new GeomReader(root, compiler, host), bodies: Draft[] = [];
  let address = 0, jointCount = 0;

  function numberJoint(member: Member): MjcfJoint {
    const joint = readJoint(member, compiler), start = address, index = jointCount++;
    address += POSITION_SIZES[joint.type];
    return { ...joint, address: start, jointName: joint.name ?? joints.add(`joint_${index}`) };
  }

  function readSite({ element, name, frame }: Member): MjcfSite[] {
    if (name === undefined) return [];
    const pose = composePoses(frame, readSegment(element)?.pose ?? readPlacement(element, compiler));
    return [{ element, name, link: bodyNames.has(name) ? links.add(`${name}_site`) : name, pose }];
  }

  async function read(member: Member, parent: MjcfBody | null): Promise<MjcfBody> {
    const { element, name, frame } = member, children: MjcfBody[] = [];
    const pose = parent === null ? identityPose() : composePoses(frame, readPlacement(element, compiler));
    const body: Draft = {
      element,
      name,
      link: name ?? links.add(`body_${bodies.length}`),
      parent,
      pose,
      worldPose: parent === null ? pose : composePoses(parent.worldPose, pose),
      inertial: null,
      joints: membersOfKind(member, "joint").map(numberJoint),
      geoms: await geoms.read(membersOfKind(member, "geom"), parent !== null && usesGeomInertia(member, compiler)),
      sites: membersOfKind(member, "site").flatMap(readSite),
      children,
    };
    if (parent !== null) body.inertial = bodyInertial(member, body.geoms, compiler);
    bodies.push(body);
    for (const child of membersOfKind(member, "body")) children.push(await read(child, body));
    return body;
  }

  await read(world, null);
  const mass = bodies.reduce((sum, body) => sum + (body.inertial?.mass ?? 0), 0);
  for (const body of compiler.totalMass > 0 && mass > 0 ? bodies : []) {
    body.inertial &&= scaleInertial(body.inertial, compiler.totalMass / mass);
  }
  return bodies;
}

function floatingBase(body: MjcfBody): Error {
  return body.joints.find((joint) => joint.type === "free")!.element.error(
    `gives the body ${show(body.link)} a floating base, and only fixed bases are supported. ` +
      "Remove that joint to fix the body where it stands.",
  );
}

function roleOf(top: MjcfBody): "robot" | "scenery" | "free" {
  const bodies = subtreeOf(top), count = bodies.flatMap((body) => body.joints).length;
  const floating = bodies.find((body) => body.joints.some((joint) => joint.type === "free"));
  if (floating === undefined) return count === 0 ? "scenery" : "robot";
  if (floating !== top || count > 1) throw floatingBase(floating);
  return "free";
}

/** Reads the bodies. The robot is each child of the world with a hinge or slide in it, and there may be none. */
export async function readDocument(root: MjcfElement, compiler: Compiler, host: MjcfHost): Promise<MjcfDocument> {
  const bodies = await readBodies(root, compiler, host), [world] = bodies;
  if (world.joints.length > 0) throw world.joints[0].element.error("is in the world body. Put it in a <body>.");
  const { robot = [], scenery = [], free = [] } = Object.groupBy(world.children, roleOf);
  return { root, compiler, world, bodies, robot, scenery, free };
}

/** The document with a robot. If nothing has a hinge or slide, that is each fixed child of the world. */
export function withRobot(document: MjcfDocument): MjcfDocument {
  const { root, robot, scenery, free } = document;
  if (robot.length > 0) return document;
  if (free.length > 0) throw floatingBase(free[0]);
  if (scenery.length === 0) throw root.error("has no <body> in a <worldbody>. Load the file that includes this one.");
  return { ...document, robot: scenery, scenery: [] };
}
