/** The names of the entries of a LeRobot data set's lists, from its `meta/info.json`. @module */

import { ElbowError, messageOf } from "../../../core/errors.ts";
import { decodeText } from "../../../formats/text.ts";
import { folderOf, isRemote, kindAt, readBytes, within } from "../../../robot/files/locations.ts";

const INFO = "meta/info.json";
const MAX_BYTES = 16 * 2 ** 20;
/** A data file is at `data/chunk-000/NAME.parquet`, two folders below the top, or was copied nearer to it. */
const FOLDERS_UP = 2;

/** The text of the data set's description, if there is one. On the web, only LeRobot's own layout is tried. */
async function readInfo(location: string): Promise<Uint8Array | undefined> {
  const folders = [folderOf(location)];
  while (folders.length <= FOLDERS_UP) folders.push(folderOf(folders.at(-1)!));
  const paths = folders.map((folder) => within(folder, INFO));
  const path = isRemote(location)
    ? (/\/data\/chunk-\d+\/$/.test(folders[0]) ? paths.at(-1) : undefined)
    : paths.find((path) => kindAt(path) === "file");
  try {
    return path === undefined ? undefined : await readBytes(path, MAX_BYTES);
  } catch (error) {
    if (error instanceof ElbowError && error.code === "file-not-found") return undefined;
    throw error;
  }
}

/** `names` is a list, a map of lists such as `{ motors: [...] }`, or a map from each name to its index. */
function namesOf(names: unknown): string[] | undefined {
  if (typeof names !== "object" || names === null) return undefined;
  const entries = Object.entries(names), values = entries.map(([, value]) => value as unknown).flat();
  const isIndexed = !Array.isArray(names) && entries.every((_, i) => values.includes(i));
  const list = isIndexed ? entries.sort((a, b) => a[1] - b[1]).map(([name]) => name) : values;
  if (list.length === 0 || !list.every((name) => typeof name === "string")) return undefined;
  // Older data sets put the arm's own name, "main", before each motor's, or only number the motors.
  if (list.every((name, i) => name === `motor_${i}`)) return undefined;
  return list.every((name) => name.startsWith("main_")) ? list.map((name) => name.slice("main_".length)) : list;
}

/** For each column of the Parquet file at `location` whose entries its data set names: those names. */
export async function findFeatureNames(location: string): Promise<Map<string, string[]>> {
  const bytes = await readInfo(location), found = new Map<string, string[]>();
  if (bytes === undefined) return found;
  let features: Record<string, { names?: unknown } | null>;
  try {
    features = JSON.parse(decodeText(bytes, INFO))?.features ?? {};
  } catch (cause) {
    const problem = `The data set's ${INFO} is not JSON (${messageOf(cause)}). Correct it, or remove it.`;
    throw new ElbowError("invalid-file", problem, { cause });
  }
  for (const [column, feature] of Object.entries(features)) {
    const names = Object.keys(feature?.names ?? {}).length > 1000 ? undefined : namesOf(feature?.names);
    if (names !== undefined) found.set(column, names);
  }
  return found;
}
