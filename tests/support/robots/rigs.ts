/** Small robots whose motion has a closed form. */

import { parseRobot, Simulation } from "../../../mod.ts";

export function inertial(mass, diagonal = [0, 0, 0], xyz = "0 0 0") {
  const [ixx, iyy, izz] = diagonal;
  return `<inertial><origin xyz="${xyz}"/><mass value="${mass}"/>
    <inertia ixx="${ixx}" iyy="${iyy}" izz="${izz}" ixy="0" ixz="0" iyz="0"/></inertial>`;
}

export const boxShape = (size, xyz = "0 0 0") =>
  `<collision><origin xyz="${xyz}"/><geometry><box size="${size}"/></geometry></collision>`;

/** A URDF joint. A revolute or prismatic one without a `range` gets a wide one. */
export function joint(name, parent, child, options = {}) {
  const { type = "continuous", axis = "0 0 1", xyz = "0 0 0", damping = 0, friction = 0, extra = "" } = options;
  const range = options.range ?? (type === "revolute" || type === "prismatic" ? [-100, 100] : undefined);
  const limits = Object.entries({
    lower: range?.[0],
    upper: range?.[1],
    effort: options.effort,
    velocity: options.velocity,
  })
    .filter(([, value]) => value !== undefined).map(([key, value]) => `${key}="${value}"`).join(" ");
  return `<joint name="${name}" type="${options.range && type === "continuous" ? "revolute" : type}">
    <parent link="${parent}"/><child link="${child}"/><origin xyz="${xyz}"/><axis xyz="${axis}"/>
    ${limits ? `<limit ${limits}/>` : ""}<dynamics damping="${damping}" friction="${friction}"/>${extra}</joint>`;
}

export const robotOf = (body, options?) => parseRobot(`<robot name="rig">${body}</robot>`, options);

/** A wheel on a vertical axle, so that gravity does not turn it. */
export function wheel(inertia, options = {}) {
  return robotOf(
    `<link name="base"/><link name="wheel">${inertial(1, [inertia, inertia, inertia])}</link>
    ${joint("axle", "base", "wheel", options)}`,
  );
}

/** A 1 kg point mass 0.5 m along x from a hinge about -y, so that positive torque lifts it. */
export function lever(options = {}) {
  return robotOf(
    `<link name="base"/><link name="bar">${inertial(1, [0, 0, 0], "0.5 0 0")}</link><link name="tool0"/>
    ${joint("hinge", "base", "bar", { axis: "0 -1 0", ...options })}
    ${joint("tip", "bar", "tool0", { type: "fixed", xyz: "0.5 0 0" })}`,
  );
}

export async function simulate(robot, options = {}) {
  return await Simulation.create({ robot: await robot, logger: "silent", ...options });
}

/** Everything about a simulation that a refused call must leave alone. */
export const stateOf = (sim) => [sim.time, sim.getJointPositions(), sim.getJointVelocities(), sim.getJointTorques()];

/** A 2 kg block, 0.1 m on a side, that slides along `axis` and is centred on `xyz` at zero. */
export function slider(axis, xyz = "0 0 0", options = {}) {
  return robotOf(
    `<link name="base"/><link name="block">${inertial(2, [0.01, 0.01, 0.01])}${boxShape("0.1 0.1 0.1")}</link>
    ${joint("slide", "base", "block", { type: "prismatic", axis, xyz, ...options })}`,
  );
}
