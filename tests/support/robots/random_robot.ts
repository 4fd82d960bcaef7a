/** Seeded random robots as URDF text, with everything that a tidy serial arm lacks. */

import { Random } from "../../../lib/core/random.ts";

/** `size` numbers within ±`range`. */
export const randomVector = (random, size, range = 1) =>
  Array.from({ length: size }, () => random.uniform(-range, range));

/**
 * A tree of `joints` joints with oblique, unnormalised axes, turned inertial frames, full inertia tensors and branches.
 * Any five joints in a row hold each type, so fixed joints lie between moving ones. With `mimics`, some joints follow
 * others, with fractional multipliers and across types. Links are `link0` (the root) to `link<joints>`.
 */
export function randomUrdf(seed, { joints = 10, mimics = false } = {}) {
  const random = new Random(seed);
  const pick = (count) => Math.floor(random.uniform(0, count));
  const triple = (range) => randomVector(random, 3, range).join(" ");
  const origin = (range) => `<origin xyz="${triple(range)}" rpy="${triple(3)}"/>`;

  // The inertia of a few point masses is always physical.
  const inertial = () => {
    const mass = random.uniform(0.3, 3);
    const points = Array.from({ length: 8 }, () => randomVector(random, 3, 0.25));
    const moment = (i, j) => points.reduce((sum, p) => sum + p[i] * p[j], 0) * mass / points.length;
    const [xx, yy, zz] = [0, 1, 2].map((i) => moment(i, i));
    return `<inertial>${origin(0.15)}<mass value="${mass}"/><inertia ixx="${yy + zz}" iyy="${xx + zz}" ` +
      `izz="${xx + yy}" ixy="${-moment(0, 1)}" ixz="${-moment(0, 2)}" iyz="${-moment(1, 2)}"/></inertial>`;
  };

  const types = ["revolute", "fixed", "continuous", "prismatic", "revolute"];
  const firstType = pick(types.length);
  const leaders = [];
  const elements = [`<link name="link0"/>`];
  for (let i = 1; i <= joints; i++) {
    const type = types[(firstType + i) % types.length];
    const parent = i % 4 === 0 ? pick(i - 1) : i - 1;
    let extras = type === "fixed" ? "" : `<axis xyz="${triple(2)}"/>`;
    if (type === "revolute" || type === "prismatic") extras += `<limit lower="-9" upper="9" effort="90" velocity="9"/>`;
    if (type !== "fixed" && mimics && leaders.length > 0 && i % 3 === 0) {
      const [multiplier, offset] = [random.uniform(-1.5, 1.5), random.uniform(-0.2, 0.2)];
      extras += `<mimic joint="${leaders[pick(leaders.length)]}" multiplier="${multiplier}" offset="${offset}"/>`;
    } else if (type !== "fixed") leaders.push(`joint${i}`);
    elements.push(
      `<link name="link${i}">${inertial()}</link>`,
      `<joint name="joint${i}" type="${type}"><parent link="link${parent}"/><child link="link${i}"/>` +
        `${origin(0.3)}${extras}</joint>`,
    );
  }
  return `<robot name="random${seed}">\n${elements.join("\n")}\n</robot>`;
}
