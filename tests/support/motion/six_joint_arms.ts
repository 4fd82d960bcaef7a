/** Seeded arms of six revolute joints whose axes meet or are parallel in a given way, and are otherwise random. */

import { Random } from "../../../lib/core/random.ts";
import { parseRobot, quaternionFromRpy } from "../../../mod.ts";
import { joint, links, urdf } from "../robots/urdf.ts";

/** The joints, from 0, whose axes meet in a point, and those that are parallel. */
export const LAYOUTS = {
  "a spherical wrist": { meeting: [[3, 4, 5]] },
  "a spherical wrist and a parallel elbow": { meeting: [[3, 4, 5]], parallel: [1, 2] },
  "a spherical wrist and two parallel base axes": { meeting: [[3, 4, 5]], parallel: [0, 1] },
  "a spherical wrist and a shoulder whose axes meet": { meeting: [[0, 1], [3, 4, 5]] },
  "a spherical shoulder": { meeting: [[0, 1, 2]] },
  "axes 1 to 3 parallel": { parallel: [0, 1, 2] },
  "axes 2 to 4 parallel": { parallel: [1, 2, 3] },
  "axes 2 to 4 parallel and the last two meeting": { parallel: [1, 2, 3], meeting: [[4, 5]] },
  "axes 3 to 5 parallel": { parallel: [2, 3, 4] },
  "axes 4 to 6 parallel": { parallel: [3, 4, 5] },
};

/** An arm on a tilted base, with fixed joints between its own, a tool frame and a finger. `error` bends each axis. */
export async function sixJointArm(seed, { meeting = [], parallel = [] }, error = 0) {
  const random = new Random(seed), draw = (size) => [0, 0, 0].map(() => random.uniform(-size, size));
  const bent = (values, size) => values.map((x) => x + random.uniform(-size, size)).join(" ");
  const shared = draw(1), names = ["base"], joints = [];
  const add = (name, inside, type) => {
    joints.push(joint(`to_${name}`, names.at(-1), name, inside, type));
    names.push(name);
  };
  for (let i = 0; i < 6; i++) {
    const axis = parallel.includes(i) ? shared.map((x) => i % 2 ? x : -x) : draw(1), length = Math.hypot(...axis);
    const offset = meeting.some((group) => group.indexOf(i) > 0) ? [0, 0, 0] : draw(0.4);
    // The joint's own origin is somewhere else along its axis.
    const slide = random.uniform(-0.2, 0.2), along = axis.map((x) => x * slide);
    const origin = bent(offset.map((x, k) => x + along[k]), error / 3), direction = bent(axis, error * length);
    add(`link${i}`, `<origin xyz="${origin}"/><axis xyz="${direction}"/>`, "continuous");
    add(`spacer${i}`, `<origin xyz="${along.map((x) => -x).join(" ")}"/>`, "fixed");
  }
  add("tip", `<origin xyz="${draw(0.2).join(" ")}" rpy="${draw(3).join(" ")}"/>`, "fixed");
  add("finger", `<axis xyz="1 0 0"/><limit lower="0" upper="0.1" effort="1" velocity="1"/>`, "prismatic");
  const robot = await parseRobot(urdf(links(...names), ...joints), { tool: "tip" });
  return robot.withBase({ position: draw(2), quaternion: quaternionFromRpy(draw(3)) });
}

/** The UR5e's nominal joint frames: position, then roll, pitch and yaw. */
const UR5E = [
  [0, 0, 0.1625, 0, 0, 0],
  [0, 0, 0, Math.PI / 2, 0, 0],
  [-0.425, 0, 0, 0, 0, 0],
  [-0.3922, 0, 0.1333, 0, 0, 0],
  [0, -0.0997, 0, Math.PI / 2, 0, 0],
  [0, 0.0996, 0, Math.PI / 2, Math.PI, Math.PI],
];

/** A UR5e whose joint frames are each off by up to `error` radians, and a fifth as many metres. */
export function calibratedUr(seed, error) {
  const random = new Random(seed), names = ["base", ...UR5E.map((_, i) => `link${i}`)];
  const joints = UR5E.map((frame, i) => {
    const values = frame.map((x, k) => x + random.uniform(-error, error) / (k < 3 ? 5 : 1));
    const origin = `<origin xyz="${values.slice(0, 3).join(" ")}" rpy="${values.slice(3).join(" ")}"/>`;
    return joint(`joint${i}`, names[i], names[i + 1], `${origin}<axis xyz="0 0 1"/>`, "continuous");
  });
  return parseRobot(urdf(links(...names), ...joints), { tool: "link5" });
}
