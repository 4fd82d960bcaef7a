/** Telling an MCAP file from the other files that ROS records. @module */

import { ElbowError } from "../../core/errors.ts";
import { startsWith } from "../bytes.ts";

/** The bytes that start and end an MCAP file, as Latin-1 text. */
export const MAGIC = "\x89MCAP0\r\n";

/** Other kinds of bag: how the name ends, how the content starts, and what to do about it. */
const OTHER_BAGS = [
  {
    ending: /\.db3(\.zstd)?$/i,
    start: "SQLite format 3",
    advice: "is a rosbag2 SQLite file; expected MCAP. Convert it with `mcap convert in.db3 out.mcap`, " +
      "or record with `ros2 bag record --storage mcap`.",
  },
  {
    ending: /\.bag(\.active)?$/i,
    start: "#ROSBAG V",
    advice: "is a ROS 1 bag; expected MCAP. Convert it with `mcap convert in.bag out.mcap`.",
  },
  {
    ending: /\.mcap\.zstd?$/i,
    advice: "is compressed as a whole; expected MCAP. Unpack it with `zstd -d in.mcap.zstd -o out.mcap`.",
  },
];

/** Whether a file's name is that of a bag of any kind. */
export function isBagName(name: string): boolean {
  return /\.mcap$/i.test(name) || OTHER_BAGS.some(({ ending }) => ending.test(name));
}

/** Whether a file's first bytes are those of a bag of any kind. */
export function startsAsBag(head: Uint8Array): boolean {
  return startsWith(head, MAGIC) || OTHER_BAGS.some(({ start }) => start !== undefined && startsWith(head, start));
}

/** Refuses a file whose first bytes, `head`, are not MCAP's. Another kind of bag is told how to convert. */
export function requireMcap(name: string, head: Uint8Array): void {
  if (startsWith(head, MAGIC)) return;
  const other = OTHER_BAGS.find(({ start }) => start !== undefined && startsWith(head, start)) ??
    OTHER_BAGS.find(({ ending }) => ending.test(name));
  const problem = other?.advice ??
    (head.length === 0 ? "is empty. Record or copy it again." : "does not start as an MCAP file does. Check its kind.");
  throw new ElbowError("invalid-file", `${name} ${problem}`);
}
