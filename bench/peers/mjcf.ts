/** An Elbow model as MJCF, so that both engines are timed on the same numbers. @module */

import type { Pose } from "../../lib/core/pose.ts";
import type { Inertial, Joint, RobotModel, Shape } from "../../lib/model/model.ts";

/** What varies between the benchmark's MuJoCo models. */
export interface ArmOptions {
  /** In seconds. */
  timeStep: number;
  /** Whether joint limits and Coulomb friction act. */
  constraints: boolean;
  /** Gives each joint a torque-limited position actuator with these gains, in N·m/rad and N·m·s/rad. */
  servo?: { kp: number; kv: number };
  /** MJCF for the bodies around the arm. The links then collide with those, but not with each other. */
  surroundings?: string;
}

function poseXml({ position, quaternion: [x, y, z, w] }: Pose): string {
  return `pos="${position.join(" ")}" quat="${w} ${x} ${y} ${z}"`;
}

export function shapeXml({ geometry, origin }: Shape): string {
  if (geometry.kind === "mesh") throw new Error("Only primitive shapes are passed to MuJoCo.");
  const size = geometry.kind === "box"
    ? geometry.size.map((side) => side / 2)
    : [geometry.radius, geometry.kind === "sphere" ? 0 : geometry.length / 2];
  return `<geom type="${geometry.kind}" size="${size.join(" ")}" ${poseXml(origin)} conaffinity="0"/>`;
}

function inertialXml({ mass, center, inertia: i }: Inertial): string {
  const tensor = [i[0][0], i[1][1], i[2][2], i[0][1], i[0][2], i[1][2]];
  return `<inertial pos="${center.join(" ")}" mass="${mass}" fullinertia="${tensor.join(" ")}"/>`;
}

function jointXml({ name, type, axis, lower, upper, damping, friction }: Joint): string {
  if (type === "fixed") return "";
  const range = Number.isFinite(upper - lower) ? `range="${lower} ${upper}"` : "";
  // MuJoCo's friction creeps by default. These stiff settings come closest to static friction.
  return `<joint name="${name}" type="${type === "prismatic" ? "slide" : "hinge"}" axis="${axis.join(" ")}" ${range}
    damping="${damping}" frictionloss="${friction}" solimpfriction="0.9999 0.9999 0.001" solreffriction="0.002 1"/>`;
}

function bodiesXml(model: RobotModel, parent: string, collides: boolean): string {
  return model.joints.map((joint, i) => {
    if (joint.parent !== parent) return "";
    const { inertial, collisions } = model.links[i + 1];
    return `<body ${poseXml(joint.origin)}>${inertial?.mass ? inertialXml(inertial) : ""}${jointXml(joint)}
      ${collides ? collisions.map(shapeXml).join("") : ""}${bodiesXml(model, joint.child, collides)}</body>`;
  }).join("");
}

function mimicXml({ name, mimic }: Joint): string {
  if (mimic === null) return "";
  return `<joint joint1="${name}" joint2="${mimic.joint}" polycoef="${mimic.offset} ${mimic.multiplier} 0 0 0"
    solimp="0.95 0.99 0.001" solref="0.005 1"/>`;
}

/** The robot for MuJoCo. There a mimic joint has a position of its own, tied by a constraint. */
export function mjcfOf(robot: RobotModel, { timeStep, constraints, servo, surroundings }: ArmOptions): string {
  const collides = surroundings !== undefined;
  const actuators = robot.joints.filter(({ type, mimic }) => servo && type !== "fixed" && !mimic).map((
    { name, effort },
  ) => `<position joint="${name}" kp="${servo!.kp}" kv="${servo!.kv}" forcerange="${-effort} ${effort}"/>`);
  // Euler is MuJoCo's fastest integrator, but a stiff servo needs its damping integrated implicitly.
  return `<mujoco>
      <compiler angle="radian" fusestatic="true"/>
      <option timestep="${timeStep}" integrator="${servo ? "implicitfast" : "Euler"}">
        <flag contact="${collides ? "enable" : "disable"}" constraint="${constraints ? "enable" : "disable"}"/>
      </option>
      <worldbody>${bodiesXml(robot, robot.links[0].name, collides)}${surroundings ?? ""}</worldbody>
      <equality>${robot.joints.map(mimicXml).join("")}</equality>
      <actuator>${actuators.join("")}</actuator>
    </mujoco>`;
}
