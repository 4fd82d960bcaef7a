/**
 * The Universal Robots UR5e. Its names, kinematics, masses, inertias and limits are the figures that Universal Robots
 * publishes in its `ur_description` package (BSD-3-Clause). The shapes are Elbow's own, sized to the real housings:
 * cylinders to look at, and fewer capsules to touch with.
 *
 * @module
 */

import type { Vector3 } from "../../core/vector.ts";
import type { Color, Inertial, Joint, Link, RobotDescription } from "../../model/model.ts";
import { capsule, cylinder, inertial, joint, link, namedPose } from "./parts.ts";

const GREY: Color = [0.52, 0.54, 0.57, 1];
const SILVER: Color = [0.82, 0.83, 0.85, 1];
const BLUE: Color = [0.49, 0.68, 0.82, 1];
const BLACK: Color = [0.16, 0.17, 0.19, 1];

/** The maker rounds a right angle to this. Keeping the rounding keeps poses equal to those of the maker's file. */
const RIGHT_ANGLE = 1.570796327;
const TURN = 2 * Math.PI;

/** The six-joint arm, with its flange as `tool0`. */
export function ur5e(): RobotDescription {
  const joints = allJoints();
  const frames = ["world", "base_link", "base", "ft_frame", "flange", "tool0"].map((name) => link(name));
  return {
    name: "ur5e",
    links: [...frames, ...armLinks(), ...wristLinks()],
    joints,
    namedPoses: [namedPose("ready", joints, [0, -1, 1, -1, -1, 0].map((quarters) => quarters * TURN / 4))],
    warnings: [],
  };
}

/** A mass whose principal axes are those of its link. */
function aligned(mass: number, center: Vector3, moments: Vector3): Inertial {
  return inertial(mass, center, moments, [0, 0, 0]);
}

function armLinks(): Link[] {
  return [
    link("base_link_inertia", aligned(4, [0, 0, 0], [4.43333156e-3, 4.43333156e-3, 7.2e-3]), [
      cylinder([0, 0, 0], [0, 0, 0.099], 0.068, GREY),
    ], [
      cylinder([0, 0, 0], [0, 0, 0.02], 0.0755, SILVER),
      cylinder([0, 0, 0.02], [0, 0, 0.093], 0.06, GREY),
      cylinder([0, 0, 0.093], [0, 0, 0.099], 0.0605, BLACK),
    ]),
    link("shoulder_link", aligned(3.761, [0, -0.00193, -0.02561], [0.0102675, 0.0102675, 0.00666]), [
      capsule([0, 0, -0.063], [0, 0, 0.018], 0.06, GREY),
      capsule([0, 0, 0], [0, -0.07, 0], 0.058, GREY),
    ], [
      cylinder([0, 0, -0.0635], [0, 0, 0.052], 0.06, GREY),
      cylinder([0, 0, 0.052], [0, 0, 0.068], 0.057, BLUE),
      cylinder([0, 0, 0], [0, -0.068, 0], 0.058, GREY),
      cylinder([0, -0.068, 0], [0, -0.0744, 0], 0.0605, BLACK),
    ]),
    link("upper_arm_link", aligned(8.058, [-0.2125, 0, 0.11336], [0.0151074, 0.133885835416667, 0.133885835416667]), [
      capsule([0, 0, 0.1], [0, 0, 0.156], 0.06, GREY),
      capsule([0, 0, 0.138], [-0.425, 0, 0.138], 0.054, SILVER),
      capsule([-0.425, 0, 0.1], [-0.425, 0, 0.156], 0.06, GREY),
    ], [
      cylinder([0, 0, 0.0744], [0, 0, 0.19], 0.06, GREY),
      cylinder([0, 0, 0.19], [0, 0, 0.206], 0.057, BLUE),
      cylinder([0, 0, 0.138], [-0.08, 0, 0.138], 0.054, GREY),
      cylinder([-0.08, 0, 0.138], [-0.345, 0, 0.138], 0.05, SILVER),
      cylinder([-0.345, 0, 0.138], [-0.425, 0, 0.138], 0.054, GREY),
      cylinder([-0.425, 0, 0.06], [-0.425, 0, 0.066], 0.0605, BLACK),
      cylinder([-0.425, 0, 0.066], [-0.425, 0, 0.19], 0.06, GREY),
      cylinder([-0.425, 0, 0.19], [-0.425, 0, 0.206], 0.057, BLUE),
    ]),
    link("forearm_link", aligned(2.846, [-0.2422, 0, 0.0265], [0.004095, 0.0312093675833333, 0.0312093675833333]), [
      capsule([0, 0, 0.025], [0, 0, 0.06], 0.057, GREY),
      capsule([-0.01, 0, 0.007], [-0.3922, 0, 0.007], 0.04, SILVER),
      capsule([-0.3922, 0, -0.016], [-0.3922, 0, 0.06], 0.039, GREY),
    ], [
      capsule([0, 0, 0.025], [0, 0, 0.06], 0.057, GREY),
      capsule([-0.01, 0, 0.007], [-0.07, 0, 0.007], 0.043, GREY),
      cylinder([-0.07, 0, 0.007], [-0.34, 0, 0.007], 0.038, SILVER),
      cylinder([-0.34, 0, 0.007], [-0.3922, 0, 0.007], 0.039, GREY),
      cylinder([-0.3922, 0, -0.049], [-0.3922, 0, -0.036], 0.037, BLUE),
      cylinder([-0.3922, 0, -0.036], [-0.3922, 0, 0.055], 0.039, GREY),
      cylinder([-0.3922, 0, 0.055], [-0.3922, 0, 0.06], 0.0395, BLACK),
    ]),
  ];
}

function wristLinks(): Link[] {
  const moments: Vector3 = [0.0025599, 0.0025599, 0.0021942];
  return [
    link("wrist_1_link", aligned(1.37, [0, -0.01634, -0.0018], moments), [
      capsule([0, 0, -0.06], [0, 0, 0], 0.0375, GREY),
      capsule([0, -0.05, 0], [0, 0.023, 0], 0.039, GREY),
    ], [
      cylinder([0, 0, -0.0733], [0, 0, 0], 0.0375, GREY),
      cylinder([0, -0.0536, 0], [0, -0.0486, 0], 0.0395, BLACK),
      cylinder([0, -0.0486, 0], [0, 0.043, 0], 0.039, GREY),
      cylinder([0, 0.043, 0], [0, 0.056, 0], 0.037, BLUE),
    ]),
    link("wrist_2_link", aligned(1.3, [0, 0.01634, -0.0018], moments), [
      capsule([0, 0, -0.04], [0, 0, 0], 0.0375, GREY),
      capsule([0, -0.023, 0], [0, 0.05, 0], 0.039, GREY),
    ], [
      cylinder([0, 0, -0.0461], [0, 0, 0], 0.0375, GREY),
      cylinder([0, -0.056, 0], [0, -0.043, 0], 0.037, BLUE),
      cylinder([0, -0.043, 0], [0, 0.0486, 0], 0.039, GREY),
      cylinder([0, 0.0486, 0], [0, 0.0536, 0], 0.0395, BLACK),
    ]),
    link("wrist_3_link", aligned(0.365, [0, 0, -0.001159], [9.890414008333e-5, 9.890414008333e-5, 1.321171875e-4]), [
      cylinder([0, 0, -0.046], [0, 0, 0], 0.0375, SILVER),
    ], [
      cylinder([0, 0, -0.046], [0, 0, -0.007], 0.0375, SILVER),
      cylinder([0, 0, -0.007], [0, 0, 0], 0.0315, SILVER),
    ]),
  ];
}

function allJoints(): Joint[] {
  const large = { effort: 150, velocity: Math.PI, lower: -TURN, upper: TURN };
  const small = { ...large, effort: 28 };
  const fixed = (name: string, parent: string, child: string, rpy: Vector3): Joint =>
    joint(name, parent, child, { type: "fixed", rpy });
  return [
    fixed("base_joint", "world", "base_link", [0, 0, 0]),
    fixed("base_link-base_link_inertia", "base_link", "base_link_inertia", [0, 0, Math.PI]),
    joint("shoulder_pan_joint", "base_link_inertia", "shoulder_link", { ...large, xyz: [0, 0, 0.1625] }),
    joint("shoulder_lift_joint", "shoulder_link", "upper_arm_link", { ...large, rpy: [RIGHT_ANGLE, 0, 0] }),
    joint("elbow_joint", "upper_arm_link", "forearm_link", {
      ...large,
      xyz: [-0.425, 0, 0],
      lower: -Math.PI,
      upper: Math.PI,
    }),
    joint("wrist_1_joint", "forearm_link", "wrist_1_link", { ...small, xyz: [-0.3922, 0, 0.1333] }),
    joint("wrist_2_joint", "wrist_1_link", "wrist_2_link", {
      ...small,
      xyz: [0, -0.0997, 0.0997 * Math.cos(RIGHT_ANGLE)],
      rpy: [RIGHT_ANGLE, 0, 0],
    }),
    joint("wrist_3_joint", "wrist_2_link", "wrist_3_link", {
      ...small,
      xyz: [0, 0.0996, 0.0996 * Math.cos(RIGHT_ANGLE)],
      rpy: [-RIGHT_ANGLE, 0, 0],
    }),
    fixed("wrist_3_link-ft_frame", "wrist_3_link", "ft_frame", [Math.PI, 0, 0]),
    fixed("base_link-base_fixed_joint", "base_link", "base", [0, 0, Math.PI]),
    fixed("wrist_3-flange", "wrist_3_link", "flange", [0, -Math.PI / 2, -Math.PI / 2]),
    fixed("flange-tool0", "flange", "tool0", [Math.PI / 2, 0, Math.PI / 2]),
  ];
}
