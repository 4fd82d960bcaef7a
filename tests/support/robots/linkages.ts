/** Linkages with closed loops, as URDF for Elbow and as MJCF for MuJoCo. */

import { parseRobot } from "../../../mod.ts";
import { inertial, joint, urdf } from "./urdf.ts";

/** The lengths of a crank-rocker in the xz plane, in metres. Each bar lies along its own x axis. */
export const GROUND = 0.4, CRANK = 0.12, COUPLER = 0.38, ROCKER = 0.28;
const BARS = { crank: [CRANK, 0.4], coupler: [COUPLER, 0.9], rocker: [ROCKER, 0.6] };
const moments = (length, mass) => [1e-4, mass * length ** 2 / 12, mass * length ** 2 / 12];

export const FOUR_BAR_LOOP = {
  link: "coupler",
  point: [COUPLER, 0, 0],
  otherLink: "rocker",
  otherPoint: [ROCKER, 0, 0],
};

/** The open tree. `rockerAxis` can be tilted, as the rounding in a real description does. */
export function fourBarUrdf({ damping = 0, rockerAxis = "0 -1 0" } = {}) {
  const pin = (name, parent, x, axis = "0 -1 0") =>
    joint(name, parent, name, `<origin xyz="${x} 0 0"/><axis xyz="${axis}"/><dynamics damping="${damping}"/>`);
  return urdf(
    `<link name="ground"/>`,
    ...Object.entries(BARS).map(([name, [length, mass]]) =>
      `<link name="${name}">${inertial(mass, moments(length, mass), `<origin xyz="${length / 2} 0 0"/>`)}</link>`
    ),
    pin("crank", "ground", 0),
    pin("coupler", "crank", CRANK),
    pin("rocker", "ground", GROUND, rockerAxis),
  );
}

export const fourBar = (options) => parseRobot(fourBarUrdf(options), { loops: [FOUR_BAR_LOOP] });

export function fourBarMjcf(timeStep, integrator, damping = 0) {
  const body = (name, x, inside) => {
    const [length, mass] = BARS[name];
    return `<body name="${name}" pos="${x} 0 0"><joint axis="0 -1 0" damping="${damping}"/>
      <inertial pos="${length / 2} 0 0" mass="${mass}" diaginertia="${moments(length, mass).join(" ")}"/>
      <site name="${name}" pos="${length} 0 0"/>${inside}</body>`;
  };
  return `<mujoco><option timestep="${timeStep}" integrator="${integrator}"/>
    <worldbody>${body("crank", 0, body("coupler", CRANK, ""))}${body("rocker", GROUND, "")}</worldbody>
    <equality><connect site1="coupler" site2="rocker" solref="${
    2 * timeStep
  } 1" solimp="0.9999 0.9999 0.001"/></equality>
  </mujoco>`;
}

/** The joint positions at a crank angle, on the upper branch, by the law of cosines. */
export function fourBarPose(crank) {
  const x = CRANK * Math.cos(crank), z = CRANK * Math.sin(crank), span = Math.hypot(GROUND - x, z);
  const coupler = Math.atan2(-z, GROUND - x) +
    Math.acos((COUPLER ** 2 + span ** 2 - ROCKER ** 2) / (2 * COUPLER * span));
  const rocker = Math.atan2(z + COUPLER * Math.sin(coupler), x + COUPLER * Math.cos(coupler) - GROUND);
  return [crank, coupler - crank, rocker];
}

/** How far the four-bar is from closed, in metres. */
export function fourBarGap([crank, coupler, rocker]) {
  const along = (f) => CRANK * f(crank) + COUPLER * f(crank + coupler) - ROCKER * f(rocker);
  return Math.hypot(along(Math.cos) - GROUND, along(Math.sin));
}

/**
 * A gripper whose fingers point along z, each on a parallelogram with one motor between them. The pads are 80 mm apart
 * at zero, and close as `knuckle` rises.
 */
export function fourBarGripper() {
  const link = (name, size, at) =>
    `<link name="${name}">${inertial(0.04, [2e-5, 2e-5, 1e-5], `<origin xyz="${at}"/>`)}
      <collision><origin xyz="${at}"/><geometry><box size="${size}"/></geometry></collision></link>`;
  const side = (name, sign) => {
    const pin = (child, parent, x, z, more = "") =>
      joint(
        child,
        parent,
        child,
        `<origin xyz="${sign * x} 0 ${z}"/><axis xyz="0 ${-sign} 0"/>${more}
          <limit lower="-0.9" upper="0.9" effort="3" velocity="2"/>`,
        "revolute",
      );
    const bar = (child) => link(child, "0.006 0.02 0.06", "0 0 0.03");
    return [
      bar(`${name}_knuckle`),
      bar(`${name}_strut`),
      link(`${name}_finger`, "0.01 0.025 0.05", `${-sign * 0.015} 0 0.03`),
      pin(`${name}_knuckle`, "palm", 0.06, 0.02, sign < 0 ? `<mimic joint="left_knuckle"/>` : ""),
      pin(`${name}_finger`, `${name}_knuckle`, 0, 0.06),
      pin(`${name}_strut`, "palm", 0.045, 0.02),
    ];
  };
  const loops = ["left", "right"].map((name) => ({
    link: `${name}_strut`,
    point: [0, 0, 0.06],
    otherLink: `${name}_finger`,
  }));
  const text = urdf(link("palm", "0.14 0.04 0.02", "0 0 0.01"), ...side("left", 1), ...side("right", -1));
  return parseRobot(text, { loops, tool: "palm" });
}
