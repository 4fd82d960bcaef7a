/** Snapshots as JSON files. @module */

import { ElbowError, messageOf } from "../../core/errors.ts";
import { writeAtomically } from "../../runtime/files.ts";
import { decodeText } from "../../formats/text.ts";
import type { Snapshot } from "./snapshot.ts";
import { checkSnapshot } from "./check.ts";

const MAX_FILE_BYTES = 256 * 2 ** 20;

/** `JSON.stringify` writes a negative zero as zero, and a replay must start from the same bits. */
function keepSignOfZero(_key: string, value: unknown): unknown {
  return Object.is(value, -0) ? (JSON as JSON & { rawJSON(text: string): unknown }).rawJSON("-0") : value;
}

/** Writes a snapshot as JSON, whole or not at all. Every number keeps every bit. */
export async function saveSnapshot(path: string | URL, snapshot: Snapshot): Promise<void> {
  await writeAtomically(path, [JSON.stringify(checkSnapshot(snapshot), keepSignOfZero), "\n"]);
}

/** Reads a snapshot that {@link saveSnapshot} wrote, from a path or URL. Give it to `restore`. */
export async function loadSnapshot(path: string | URL): Promise<Snapshot> {
  const { nameOf, readBytes, toLocation } = await import("../../robot/files/locations.ts");
  const location = toLocation("The path", path), name = nameOf(location);
  const text = decodeText(await readBytes(location, MAX_FILE_BYTES), name);
  try {
    return checkSnapshot(JSON.parse(text));
  } catch (cause) {
    if (!(cause instanceof ElbowError || cause instanceof SyntaxError)) throw cause;
    throw new ElbowError("invalid-file", `${name} is not a usable snapshot. ${messageOf(cause)}`, { cause });
  }
}
