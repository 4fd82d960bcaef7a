/** What one bag may hold. Sizes are checked before anything is allocated, so a refusal is quick and small. @module */

import { ElbowError } from "../../core/errors.ts";
import { checkCount } from "../text.ts";

const FILTER = "Keep only the joints' topic, or a part of the time, with `mcap filter`.";

/** For each quantity: its maximum, what is counted, and the fix. */
export const MCAP_LIMITS = {
  record: [256 * 2 ** 20, "bytes in one chunk or message", FILTER],
  written: [256 * 2 ** 20, "bytes in its JointTrajectory", "Save fewer rows, or save it as CSV."],
  summary: [64 * 2 ** 20, "bytes in its summary", FILTER],
  definition: [2 ** 20, "bytes in one schema or channel", FILTER],
  definitions: [64 * 2 ** 20, "bytes of schemas and channels", FILTER],
  repeats: [1_000_000, "records of schemas and channels", FILTER],
  json: [32 * 2 ** 20, "bytes in one JSON message", "Record it as CDR, or send fewer points."],
  names: [10_000, "joints in one message", "Check that it holds joint messages."],
  points: [5_000_000, "points in one trajectory", "Send fewer points."],
  messages: [5_000_000, "joint messages", FILTER],
  unordered: [1_000_000, "joint messages that are not in the order of time", "Sort it with `mcap sort`."],
  topics: [1_000, "joint topics", FILTER],
} as const;

/** A file may decompress to this many times its size, beyond the allowances below. */
const MAX_EXPANSION = 1000;
/** A simulator's blank images compress far better than that. Joint messages, which cost more to read, do not. */
const ALLOWANCES = { "bytes": 4 * 2 ** 30, "bytes of joint messages": 32 * 2 ** 20 } as const;

/** Refuses the bag `source` if it has `count` of something, and that is too many. */
export function checkMcapLimit(source: string, quantity: keyof typeof MCAP_LIMITS, count: number): void {
  checkCount(source, count, MCAP_LIMITS[quantity]);
}

/** Refuses a file of `size` bytes that decompresses to `expanded`, if that is too many. */
export function checkExpansion(source: string, size: number, what: keyof typeof ALLOWANCES, expanded: number): void {
  const max = ALLOWANCES[what] + MAX_EXPANSION * size;
  checkCount(source, expanded, [max, `${what} once decompressed`, FILTER]);
}

/** The error for a bag whose bytes contradict the format. */
export function damaged(source: string, problem: string, cause?: unknown): ElbowError {
  const text = `${source} is damaged: ${problem}. Copy it again, or save what is left with \`mcap recover\`.`;
  return new ElbowError("invalid-file", text, { cause });
}
