/** An Elbow model as URDF, for the peers that read no other format. @module */

import type { Pose } from "../../lib/core/pose.ts";
import { matrixFromQuaternion } from "../../lib/core/rotation.ts";
import type { Joint, Link, RobotModel, Shape } from "../../lib/model/model.ts";

function originXml({ position, quaternion }: Pose): string {
  const r = matrixFromQuaternion(quaternion), level = Math.hypot(r[0][0], r[1][0]), pitch = Math.atan2(-r[2][0], level);
  const rpy = level < 1e-9
    ? [Math.atan2(-r[1][2], r[1][1]), pitch, 0]
    : [Math.atan2(r[2][1], r[2][2]), pitch, Math.atan2(r[1][0], r[0][0])];
  return `<origin xyz="${position.join(" ")}" rpy="${rpy.join(" ")}"/>`;
}

function collisionXml({ geometry, origin }: Shape): string {
  if (geometry.kind === "mesh") throw new Error("Only primitive shapes are passed to the peers.");
  const size = geometry.kind === "box"
    ? `size="${geometry.size.join(" ")}"`
    : `radius="${geometry.radius}"${geometry.kind === "sphere" ? "" : ` length="${geometry.length}"`}`;
  return `<collision>${originXml(origin)}<geometry><${geometry.kind} ${size}/></geometry></collision>`;
}

function linkXml({ name, inertial, collisions }: Link, withShapes: boolean): string {
  const tensor = ["xx", "xy", "xz", "yy", "yz", "zz"]
    .map((axes) => `i${axes}="${inertial?.inertia["xyz".indexOf(axes[0])]["xyz".indexOf(axes[1])] ?? 0}"`);
  return `<link name="${name}"><inertial><origin xyz="${(inertial?.center ?? [0, 0, 0]).join(" ")}"/>
    <mass value="${inertial?.mass ?? 0}"/><inertia ${tensor.join(" ")}/></inertial>
    ${withShapes ? collisions.map(collisionXml).join("") : ""}</link>`;
}

function jointXml({ name, type, parent, child, origin, axis, lower, upper, effort, velocity }: Joint): string {
  const motion = `<axis xyz="${axis.join(" ")}"/>
    <limit lower="${lower}" upper="${upper}" effort="${effort}" velocity="${velocity}"/>`;
  return `<joint name="${name}" type="${type}"><parent link="${parent}"/><child link="${child}"/>
    ${originXml(origin)}${type === "fixed" ? "" : motion}</joint>`;
}

/** The robot without damping, friction or mimic joints, which saves the peer work. Collision shapes are optional. */
export function urdfOf({ links, joints }: RobotModel, withShapes = false): string {
  return `<robot name="arm">${links.map((link) => linkXml(link, withShapes)).join("")}${
    joints.map(jointXml).join("")
  }</robot>`;
}
