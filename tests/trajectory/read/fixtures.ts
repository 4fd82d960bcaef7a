import { readTrajectory } from "../../../lib/trajectory/read/read_trajectory.ts";
import { scratchFolder } from "../../support/needs.ts";
import { inertial, joint, robotOf } from "../../support/robots/rigs.ts";

/** A chain of `[name, options]` joints. */
export function chain(...joints) {
  const link = (i) => `<link name="l${i}">${inertial(1, [0.1, 0.1, 0.1])}</link>`;
  const parts = joints.map(([name, options], i) => link(i + 1) + joint(name, `l${i}`, `l${i + 1}`, options));
  return robotOf(link(0) + parts.join(""));
}

const TURNS = { range: [-3, 3] };
export const ARM = await chain(["shoulder", TURNS], ["elbow", TURNS], ["wrist", TURNS]);
export const GRIPPER = await chain(
  ["shoulder", TURNS],
  ["left", { type: "prismatic", range: [0, 0.04] }],
  ["right", { type: "prismatic", range: [-1, 1], extra: `<mimic joint="left" multiplier="-1" offset="0.01"/>` }],
);

export async function read(content, options = {}, robot = ARM) {
  using folder = scratchFolder();
  return await readTrajectory(folder.write("moves.csv", content), robot, { logger: "silent", ...options });
}

/** One byte for each character, as a legacy code page stores them. */
export const bytesOf = (text) => Uint8Array.from(text, (character) => character.charCodeAt(0));

export function utf16(text, littleEndian) {
  const view = new DataView(new ArrayBuffer(2 * text.length));
  for (let i = 0; i < text.length; i++) view.setUint16(2 * i, text.charCodeAt(i), littleEndian);
  return new Uint8Array(view.buffer);
}

/** An arm with the joint names of LeRobot's. */
export const SO_ARM = await chain(
  ...["shoulder_pan", "shoulder_lift", "elbow_flex", "wrist_flex", "wrist_roll"].map((
    name,
  ) => [name, { range: [-2, 2] }]),
  ["gripper", { range: [-0.2, 1.8] }],
);
