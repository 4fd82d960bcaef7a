/** The robot's bodies, joints and sites as links and joints. @module */

import { composePoses, identityPose, invertPose, type Pose } from "../../core/pose.ts";
import { quaternionFromAxisAngle } from "../../core/rotation.ts";
import { norm, times } from "../../core/vector.ts";
import { IDEAL_JOINT, type Joint, type Link, type Shape } from "../../model/model.ts";
import type { Compiler } from "./compiler.ts";
import { type MjcfBody, type MjcfDocument, type MjcfGeom, type MjcfJoint, subtreeOf } from "./document.ts";
import type { MjcfElement } from "./element.ts";
import { Names } from "./names.ts";

type Motion = Omit<Joint, "name" | "parent" | "child" | "origin">;

const FIXED: Motion = { type: "fixed", axis: [1, 0, 0], ...IDEAL_JOINT };

const bareLink = (name: string): Link => ({ name, inertial: null, collisions: [], visuals: [] });
const shapesOf = (geoms: readonly MjcfGeom[]): Shape[] => geoms.flatMap(({ shape }) => shape ?? []);

/** The linear coefficient of `stiffness` or `damping`, which may be a polynomial. */
function linearTerm(element: MjcfElement, attribute: string): number {
  const [linear, ...higher] = element.padded(attribute, [0, 0, 0]);
  if (linear < 0) throw element.invalid(attribute, "a number that is not negative");
  if (higher.some((term) => term !== 0)) element.warn(`has nonlinear ${attribute}. Only its linear term is used.`);
  return linear;
}

/** The effort limits for a range of torques, widened if need be to reach zero. */
export function effortOf([lower, upper]: readonly number[]): Pick<Joint, "effort" | "reverseEffort"> {
  const effort = Math.max(upper, 0), reverseEffort = Math.max(-lower, 0);
  return effort === reverseEffort ? { effort } : { effort, reverseEffort };
}

function readEffort(element: MjcfElement, compiler: Compiler): Pick<Joint, "effort" | "reverseEffort"> {
  const range = element.range("actuatorfrcrange", "actuatorfrclimited", compiler.autolimits);
  if (range === null) return { effort: Infinity };
  if (range[0] > 0 || range[1] < 0) {
    element.warn("has an actuatorfrcrange that leaves out zero. It is widened to reach zero.");
  }
  return effortOf(range);
}

function readMotion({ element, type, axis }: MjcfJoint, compiler: Compiler): Motion {
  const unit = type === "hinge" ? compiler.angleUnit : 1;
  const range = element.range("range", "limited", compiler.autolimits);
  const rotorInertia = element.magnitude("armature", 0), stiffness = linearTerm(element, "stiffness");
  return {
    ...FIXED,
    type: type === "slide" ? "prismatic" : range === null ? "continuous" : "revolute",
    axis,
    ...range && { lower: range[0] * unit, upper: range[1] * unit },
    ...readEffort(element, compiler),
    damping: linearTerm(element, "damping"),
    friction: element.magnitude("frictionloss", 0),
    ...rotorInertia > 0 && { rotorInertia },
    ...stiffness > 0 && { stiffness, restPosition: element.number("springref", 0) * unit },
  };
}

/** The joint's motion from its reference position to zero. */
function toZero({ type, axis, reference }: MjcfJoint): Pose {
  if (type === "slide") return { ...identityPose(), position: times(axis, -reference) };
  return { ...identityPose(), quaternion: quaternionFromAxisAngle(axis, -reference) };
}

/**
 * A link for the world, and for each body and site of the robot. A joint turns about its child's origin, so a hinge
 * away from its body's origin, and each but the last of a body's joints, carries a massless link of its own.
 */
export function readLinks({ world, robot, bodies, compiler }: MjcfDocument): { links: Link[]; joints: Joint[] } {
  const linkNames = new Names(bodies.flatMap((body) => [body, ...body.sites]).map(({ link }) => link));
  const jointNames = new Names(bodies.flatMap((body) => body.joints).map(({ jointName }) => jointName));
  const links = [bareLink(world.link)], joints: Joint[] = [];

  function fix(parent: string, child: string, origin: Pose): void {
    joints.push({ ...FIXED, name: jointNames.add(`${child}_fixed`), parent, child, origin });
  }

  function addJoints(body: MjcfBody): void {
    let parent = body.parent!.link, pose = body.pose; // the body's frame in the link `parent`
    for (const joint of body.joints) {
      const anchor = joint.type === "hinge" ? { ...identityPose(), position: joint.position } : identityPose();
      const carriesBody = joint === body.joints.at(-1) && norm(anchor.position) === 0;
      const child = carriesBody ? body.link : linkNames.add(`${joint.jointName}_frame`);
      const origin = composePoses(composePoses(pose, anchor), toZero(joint));
      joints.push({ name: joint.jointName, parent, child, origin, ...readMotion(joint, compiler) });
      if (carriesBody) return;
      links.push(bareLink(child));
      [parent, pose] = [child, invertPose(anchor)];
    }
    fix(parent, body.link, pose);
  }

  const moving = robot.flatMap(subtreeOf);
  for (const body of moving) {
    addJoints(body);
    links.push({
      name: body.link,
      inertial: body.inertial,
      collisions: shapesOf(body.geoms.filter((geom) => geom.collides)),
      visuals: shapesOf(body.geoms.filter((geom) => geom.visible)),
    });
    for (const { element, shape, type, collides } of body.geoms) {
      if (shape === null && collides) element.warn(`is left out: a robot's link cannot have a geom of type ${type}.`);
    }
  }
  for (const body of [...moving, world]) {
    for (const site of body.sites) {
      links.push(bareLink(site.link));
      fix(body.link, site.link, site.pose);
    }
  }
  return { links, joints };
}
