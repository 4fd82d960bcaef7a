/**
 * The Franka Emika Panda with its hand. Its names, kinematics, masses, inertias, limits and damping are the figures of
 * the `panda_description` that Gepetto's `example-robot-data` publishes (Apache-2.0). The shapes are Elbow's own, sized
 * to the real housings.
 *
 * @module
 */

import type { Color, Joint, Link, RobotDescription } from "../../model/model.ts";
import { bar, box, capsule, cylinder, inertial, joint, link, namedPose, trimmedLink } from "./parts.ts";

const WHITE: Color = [0.95, 0.95, 0.96, 1];
const GREY: Color = [0.7, 0.72, 0.75, 1];
const BLACK: Color = [0.16, 0.17, 0.19, 1];

const RIGHT_ANGLE = Math.PI / 2;

/** The radius of the housings from the base to the forearm, and of the dark seams between them, in metres. */
const TUBE = 0.055;
const SEAM = 0.0557;

/** The seven-joint arm and its two fingers, with `panda_hand_tcp` midway between the pads. */
export function panda(): RobotDescription {
  const joints = [...armJoints(), ...handJoints()];
  return {
    name: "panda",
    links: [...upperArmLinks(), ...forearmLinks(), ...handLinks()],
    joints,
    disabledPairs: [["panda_leftfinger", "panda_rightfinger"]], // the pads meet when the hand is closed
    namedPoses: [namedPose("ready", joints, [0, -Math.PI / 4, 0, -3 * Math.PI / 4, 0, RIGHT_ANGLE, Math.PI / 4, 0.04])],
    warnings: [],
  };
}

function upperArmLinks(): Link[] {
  return [
    trimmedLink(
      "panda_link0",
      inertial(0.629769, [-0.041018, -1.4e-4, 0.049974], [3.15e-3, 3.88e-3, 4.285e-3], [8.2904e-7, 1.5e-4, 8.2299e-6]),
      [cylinder([0, 0, 0], [0, 0, 0.14], 0.062, WHITE), box([-0.14, -0.06, 0], [0, 0.06, 0.07], WHITE)],
      [cylinder([0, 0, 0], [0, 0, 0.012], 0.072, GREY), box([-0.15, -0.068, 0], [0, 0.068, 0.012], GREY)],
    ),
    trimmedLink(
      "panda_link1",
      inertial(4.970684, [3.875e-3, 2.081e-3, -0.04762], [0.70337, 0.70661, 9.117e-3], [-1.39e-4, 6.772e-3, 0.019169]),
      [
        capsule([0, 0, -0.192], [0, 0, -0.125], TUBE, WHITE),
        capsule([0, 0, -0.125], [0, -0.074, 0], TUBE, WHITE),
        capsule([0, -0.074, 0], [0, 0, 0], TUBE, WHITE),
      ],
      [cylinder([0, 0, -0.193], [0, 0, -0.187], SEAM, BLACK), cylinder([0, -0.003, 0], [0, 0.003, 0], SEAM, BLACK)],
    ),
    trimmedLink(
      "panda_link2",
      inertial(0.646926, [-3.141e-3, -0.02872, 3.495e-3], [7.962e-3, 0.02811, 0.025995], [
        -3.925e-3,
        0.010254,
        7.04e-4,
      ]),
      [
        capsule([0, 0, 0], [0, 0, 0.074], TUBE, WHITE),
        capsule([0, 0, 0.074], [0, -0.125, 0], TUBE, WHITE),
        capsule([0, -0.125, 0], [0, -0.225, 0], TUBE, WHITE),
      ],
      [cylinder([0, -0.191, 0], [0, -0.197, 0], SEAM, BLACK)],
    ),
    trimmedLink(
      "panda_link3",
      inertial(3.228604, [0.027518, 0.039252, -0.066502], [0.037242, 0.036155, 0.01083], [
        -4.761e-3,
        -0.011396,
        -0.012805,
      ]),
      [
        capsule([0, 0, -0.066], [0.0825, 0.056, 0], TUBE, WHITE),
        capsule([0.0825, 0.056, 0], [0.0825, 0, 0], TUBE, WHITE),
      ],
      [cylinder([0, 0, -0.091], [0, 0, -0.066], TUBE, WHITE)],
    ),
  ];
}

function forearmLinks(): Link[] {
  return [
    trimmedLink(
      "panda_link4",
      inertial(3.587895, [-0.05317, 0.104419, 0.027454], [0.025853, 0.019552, 0.028323], [
        7.796e-3,
        -1.332e-3,
        8.641e-3,
      ]),
      [
        capsule([0, 0, 0], [0, 0, 0.056], TUBE, WHITE),
        capsule([0, 0, 0.056], [-0.0825, 0.064, 0], TUBE, WHITE),
        capsule([-0.0825, 0.064, 0], [-0.0825, 0.15, 0], TUBE, WHITE),
      ],
      [
        cylinder([0, 0, -0.003], [0, 0, 0.003], SEAM, BLACK),
        cylinder([-0.0825, 0.121, 0], [-0.0825, 0.127, 0], SEAM, BLACK),
      ],
    ),
    trimmedLink(
      "panda_link5",
      inertial(1.225946, [-0.011953, 0.041065, -0.038437], [0.035549, 0.029474, 8.627e-3], [
        -2.117e-3,
        -4.037e-3,
        2.29e-4,
      ]),
      [
        capsule([0, 0, -0.228], [0, 0.033, -0.185], 0.053, WHITE),
        capsule([0, 0.052, -0.17], [0, 0.088, -0.01], 0.037, WHITE),
        capsule([0, 0.05, 0], [0, 0.079, 0], 0.05, WHITE),
      ],
      [cylinder([0, 0.014, 0], [0, 0.05, 0], 0.048, WHITE), cylinder([0, 0.014, 0], [0, 0.02, 0], 0.0487, BLACK)],
    ),
    trimmedLink(
      "panda_link6",
      inertial(1.666555, [0.060149, -0.014117, -0.010517], [1.964e-3, 4.354e-3, 5.433e-3], [
        1.09e-4,
        -1.158e-3,
        3.41e-4,
      ]),
      [
        capsule([0, 0, 0.01], [0.07, 0.005, 0.006], 0.046, WHITE),
        capsule([0.088, -0.03, 0], [0.088, 0.038, 0], 0.044, WHITE),
      ],
      [cylinder([0, 0, -0.014], [0, 0, 0.01], 0.046, WHITE), cylinder([0.088, -0.05, 0], [0.088, 0, 0], 0.044, WHITE)],
    ),
    trimmedLink(
      "panda_link7",
      inertial(0.735522, [0.010517, -4.252e-3, 0.061597], [0.012516, 0.010027, 4.815e-3], [
        -4.28e-4,
        -1.196e-3,
        -7.41e-4,
      ]),
      [
        capsule([0, 0, 0.05], [0, 0, 0.075], 0.043, WHITE),
        bar([0.015, 0.015, 0.085], [0.06, 0.06, 0.085], 0.058, 0.022, WHITE),
      ],
      [
        cylinder([0, 0, 0.05], [0, 0, 0.056], 0.0447, BLACK),
        cylinder([0, 0, 0.056], [0, 0, 0.098], 0.044, WHITE),
        cylinder([0, 0, 0.098], [0, 0, 0.107], 0.0315, GREY),
      ],
    ),
    link("panda_link8"),
  ];
}

function handLinks(): Link[] {
  return [
    link("panda_hand", inertial(0.73, [-0.01, 0, 0.03], [1e-3, 2.5e-3, 1.7e-3], [0, 0, 0]), [
      box([-0.021, -0.101, 0], [0.021, 0.101, 0.066], WHITE),
    ]),
    link("panda_hand_tcp"),
    finger("panda_leftfinger", 1),
    finger("panda_rightfinger", -1),
  ];
}

/** A stem and a pad on one `side` of the plane y = 0, in which the pad's face lies. */
function finger(name: string, side: 1 | -1): Link {
  const span = (inner: number, outer: number): [number, number] => side > 0 ? [inner, outer] : [-outer, -inner];
  const [stem, pad] = [span(0.01, 0.025), span(0, 0.014)];
  return link(name, inertial(0.015, [0, 0, 0], [2.375e-6, 2.375e-6, 7.5e-7], [0, 0, 0]), [
    box([-0.01, stem[0], 0], [0.01, stem[1], 0.04], GREY),
    box([-0.009, pad[0], 0.036], [0.009, pad[1], 0.054], BLACK),
  ]);
}

function armJoints(): Joint[] {
  const large = { effort: 87, velocity: 2.175, damping: 0.003, lower: -2.8973, upper: 2.8973 };
  const small = { ...large, effort: 12, velocity: 2.61 };
  return [
    joint("panda_joint1", "panda_link0", "panda_link1", { ...large, xyz: [0, 0, 0.333] }),
    joint("panda_joint2", "panda_link1", "panda_link2", {
      ...large,
      rpy: [-RIGHT_ANGLE, 0, 0],
      lower: -1.7628,
      upper: 1.7628,
    }),
    joint("panda_joint3", "panda_link2", "panda_link3", { ...large, xyz: [0, -0.316, 0], rpy: [RIGHT_ANGLE, 0, 0] }),
    joint("panda_joint4", "panda_link3", "panda_link4", {
      ...large,
      xyz: [0.0825, 0, 0],
      rpy: [RIGHT_ANGLE, 0, 0],
      lower: -3.0718,
      upper: -0.0698,
    }),
    joint("panda_joint5", "panda_link4", "panda_link5", {
      ...small,
      xyz: [-0.0825, 0.384, 0],
      rpy: [-RIGHT_ANGLE, 0, 0],
    }),
    joint("panda_joint6", "panda_link5", "panda_link6", {
      ...small,
      rpy: [RIGHT_ANGLE, 0, 0],
      lower: -0.0175,
      upper: 3.7525,
    }),
    joint("panda_joint7", "panda_link6", "panda_link7", { ...small, xyz: [0.088, 0, 0], rpy: [RIGHT_ANGLE, 0, 0] }),
    joint("panda_joint8", "panda_link7", "panda_link8", { type: "fixed", xyz: [0, 0, 0.107] }),
  ];
}

function handJoints(): Joint[] {
  const slide = { type: "prismatic", lower: 0, upper: 0.04, effort: 100, velocity: 0.2, damping: 0.3 } as const;
  return [
    joint("panda_hand_joint", "panda_link8", "panda_hand", { type: "fixed", rpy: [0, 0, -Math.PI / 4] }),
    joint("panda_hand_tcp_joint", "panda_hand", "panda_hand_tcp", { type: "fixed", xyz: [0, 0, 0.1034] }),
    joint("panda_finger_joint1", "panda_hand", "panda_leftfinger", { ...slide, xyz: [0, 0, 0.0584], axis: [0, 1, 0] }),
    joint("panda_finger_joint2", "panda_hand", "panda_rightfinger", {
      ...slide,
      xyz: [0, 0, 0.0584],
      axis: [0, -1, 0],
      mimic: { joint: "panda_finger_joint1", multiplier: 1, offset: 0 },
    }),
  ];
}
