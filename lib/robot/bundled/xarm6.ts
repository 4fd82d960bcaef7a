/**
 * The UFACTORY xArm 6. Its kinematics, masses, inertias, limits, damping and friction are the figures that UFACTORY
 * publishes in its `xarm_description` package (BSD-3-Clause). The shapes are Elbow's own, sized to the real housings.
 *
 * As published, the inertias of link2 and link3 break the triangle inequality. Each is replaced by the nearest tensor
 * (in the Frobenius norm) that keeps it with a margin of 0.1%: a change of 0.4% for link2 and 6.6% for link3.
 *
 * @module
 */

import type { Color, RobotDescription } from "../../model/model.ts";
import { bar, capsule, cylinder, inertial, joint, link } from "./parts.ts";

const WHITE: Color = [0.95, 0.95, 0.96, 1];
const SILVER: Color = [0.7, 0.72, 0.75, 1];

/** The maker rounds a right angle to this. Keeping the rounding keeps poses equal to those of the maker's file. */
const RIGHT_ANGLE = 1.5708;
const TURN = 2 * Math.PI;

/** The six-joint arm, with its flange as `link6`. */
export function xarm6(): RobotDescription {
  const links = [
    link("world"),
    link("link_base", inertial(2.7, [0, 0, 0.09103], [4.94875e-3, 4.94174e-3, 2.219e-3], [-3.5e-6, 1.25e-5, 1.67e-6]), [
      cylinder([0, 0, 0], [0, 0, 0.009], 0.063, SILVER),
      cylinder([0, 0, 0.009], [0, 0, 0.155], 0.0475, WHITE),
      cylinder([-0.092, 0.012, 0.027], [-0.04, 0.012, 0.027], 0.01, SILVER),
      cylinder([-0.08, -0.013, 0.027], [-0.04, -0.013, 0.027], 0.007, SILVER),
    ]),
    link(
      "link1",
      inertial(2.16, [-0.002, 0.02692, -0.01332], [5.39427e-3, 4.8979e-3, 3.11573e-3], [1.095e-5, 1.635e-6, 7.93e-4]),
      [
        cylinder([0, 0, -0.112], [0, 0, -0.106], 0.048, SILVER),
        capsule([0, 0, -0.064], [0, -0.006, 0], 0.0475, WHITE),
        cylinder([0, 0, -0.106], [0, 0, -0.064], 0.0475, WHITE),
        cylinder([0, -0.006, 0], [0, 0.069, 0], 0.0475, WHITE),
        cylinder([0, 0.069, 0], [0, 0.075, 0], 0.048, SILVER),
      ],
    ),
    link(
      "link2",
      inertial(1.71, [0.03531, -0.21398, 0.03386], [0.0248541, 4.9195e-3, 0.0239025], [
        -4.2754e-3,
        -6.11e-4,
        4.5488e-3,
      ]),
      [
        cylinder([0, 0, 0.075], [0, 0, 0.115], 0.0475, WHITE),
        bar([0, 0, 0.095], [0, -0.109, 0.095], 0.095, 0.04, WHITE),
        cylinder([0, -0.109, 0.003], [0, -0.109, 0.115], 0.0475, WHITE),
        capsule([0, -0.106, 0.003], [0, -0.2, -0.002], 0.044, WHITE),
        capsule([0, -0.2, -0.002], [0.012, -0.252, -0.016], 0.042, WHITE),
        capsule([0.012, -0.252, -0.016], [0.0535, -0.2845, -0.026], 0.042, WHITE),
        cylinder([0.0535, -0.2845, -0.026], [0.0535, -0.2845, 0.061], 0.042, WHITE),
        cylinder([0.0535, -0.2845, 0.061], [0.0535, -0.2845, 0.067], 0.0425, SILVER),
      ],
    ),
    link(
      "link3",
      inertial(1.384, [0.06781, 0.10749, 0.01457], [5.4319e-3, 3.4235e-3, 5.1039e-3], [
        1.2187e-3,
        -6.655e-4,
        -1.5012e-3,
      ]),
      [
        cylinder([0, 0, 0.067], [0, 0, 0.103], 0.042, WHITE),
        bar([0, 0, 0.085], [0.0775, 0.083, 0.085], 0.084, 0.036, WHITE),
        cylinder([0.0775, 0.083, 0], [0.0775, 0.083, 0.103], 0.042, WHITE),
        capsule([0.0775, 0.083, 0], [0.0775, 0.125, 0], 0.042, WHITE),
        cylinder([0.0775, 0.125, 0], [0.0775, 0.163, 0], 0.042, WHITE),
        cylinder([0.0775, 0.163, 0], [0.0775, 0.1695, 0], 0.0425, SILVER),
      ],
    ),
    link(
      "link4",
      inertial(1.115, [-2.1e-4, 0.02578, -0.02538], [4.39263e-3, 4.0077e-3, 1.10321e-3], [
        5.028e-5,
        1.374e-5,
        4.5338e-4,
      ]),
      [
        cylinder([0, 0, -0.173], [0, 0, -0.127], 0.042, WHITE),
        bar([0, 0.008, -0.137], [0, 0.071, -0.073], 0.072, 0.032, WHITE),
        bar([0, 0.072, -0.082], [0, 0.072, 0], 0.026, 0.074, WHITE),
        cylinder([0, 0.01, 0], [0, 0.085, 0], 0.0375, WHITE),
        cylinder([0, 0.004, 0], [0, 0.01, 0], 0.038, SILVER),
      ],
    ),
    link(
      "link5",
      inertial(1.275, [0.05428, 0.01781, 0.00543], [1.202758e-3, 2.2876e-3, 2.6866e-3], [
        4.92428e-4,
        -3.9147e-4,
        -1.235e-4,
      ]),
      [
        cylinder([0, 0, -0.004], [0, 0, 0.05], 0.0375, WHITE),
        cylinder([0, 0, 0.05], [0, 0, 0.056], 0.021, SILVER),
        bar([0, 0, 0.025], [0.076, 0, 0.012], 0.068, 0.048, WHITE),
        cylinder([0.076, -0.035, 0], [0.076, 0.069, 0], 0.0375, WHITE),
      ],
    ),
    link("link6", inertial(0.1096, [0, 6.4e-4, -0.00952], [4.5293e-5, 4.8111e-5, 7.9715e-5], [0, 0, 0]), [
      cylinder([0, 0, -0.028], [0, 0, -0.005], 0.0375, SILVER),
      cylinder([0, 0, -0.005], [0, 0, 0], 0.0315, SILVER),
      cylinder([0, -0.052, -0.016], [0, -0.03, -0.016], 0.007, SILVER),
    ]),
  ];

  const drive = { velocity: 3.14, damping: 1, friction: 1, lower: -TURN, upper: TURN };
  const joints = [
    joint("world_joint", "world", "link_base", { type: "fixed" }),
    joint("joint1", "link_base", "link1", { ...drive, xyz: [0, 0, 0.267], effort: 50 }),
    joint("joint2", "link1", "link2", {
      ...drive,
      rpy: [-RIGHT_ANGLE, 0, 0],
      effort: 50,
      lower: -2.059,
      upper: 2.0944,
    }),
    joint("joint3", "link2", "link3", {
      ...drive,
      xyz: [0.0535, -0.2845, 0],
      effort: 32,
      lower: -3.927,
      upper: 0.19198,
    }),
    joint("joint4", "link3", "link4", { ...drive, xyz: [0.0775, 0.3425, 0], rpy: [-RIGHT_ANGLE, 0, 0], effort: 32 }),
    joint("joint5", "link4", "link5", {
      ...drive,
      rpy: [RIGHT_ANGLE, 0, 0],
      effort: 32,
      lower: -1.69297,
      upper: Math.PI,
    }),
    joint("joint6", "link5", "link6", { ...drive, xyz: [0.076, 0.097, 0], rpy: [-RIGHT_ANGLE, 0, 0], effort: 20 }),
  ];
  return { name: "xarm6", links, joints, warnings: [] };
}
