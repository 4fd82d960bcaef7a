/** The parts of a bag in a rosbag2 folder. @module */

import { join } from "node:path";
import { ElbowError, listNames } from "../../../core/errors.ts";
import { isBagName } from "../../../formats/mcap/kinds.ts";
import { isRemote, kindAt, nameOf, readBytes, toLocation } from "../../../robot/files/locations.ts";
import { fileError } from "../../../runtime/files.ts";
import { openSource, type Source } from "../source.ts";

const METADATA = "metadata.yaml", MAX_METADATA_BYTES = 4 * 2 ** 20;
/** What follows the bag's name in that of a part. */
const PART_ENDING = /_\d+\.mcap$/i;

/** A bag's files, in the order in which they were recorded. */
export interface Bag {
  /** What messages call it. */
  readonly name: string;
  readonly parts: readonly Source[];
  readonly warnings: readonly string[];
}

/** The names of the MCAP files that a folder's metadata lists. The parts are whole without it, so a fault is ignored. */
async function listedParts(folder: string): Promise<string[]> {
  const bytes = await readBytes(join(folder, METADATA), MAX_METADATA_BYTES).catch(() => undefined);
  // rosbag2 writes the list as a block, one name a line.
  return [...new TextDecoder().decode(bytes).matchAll(/^ +- (.{1,500}\.mcap)["']?\r?$/gm)]
    .map(([, entry]) => entry.replace(/^path: /, "").replace(/^["']/, "").split(/[\\/]/).at(-1)!);
}

async function openFolder(name: string, folder: string): Promise<Bag> {
  const all = (await Array.fromAsync(Deno.readDir(folder))).map((entry) => entry.name)
    .filter((file) => !file.startsWith(".") && isBagName(file)).sort(
      new Intl.Collator("en", { numeric: true }).compare,
    );
  if (all.length === 0) {
    throw new ElbowError("io", `Cannot read ${folder}: it is a folder with no bag in it. Give a file's path.`);
  }
  const listed = new Set(await listedParts(folder)), mcaps = all.filter((file) => /\.mcap$/i.test(file));
  // Without any MCAP file, the first of another kind is opened, and its error says how to convert it.
  const files = [mcaps.filter((file) => listed.has(file)), mcaps, all.slice(0, 1)].find(({ length }) => length > 0)!;
  if (!listed.has(files[0]) && new Set(files.map((file) => file.replace(PART_ENDING, ""))).size > 1) {
    throw new ElbowError("invalid-file", `${name} holds several bags: ${listNames(files)}. Give the path of one.`);
  }

  const missing = [...listed].filter((file) => !files.includes(file));
  const unlisted = mcaps.filter((file) => !files.includes(file));
  const warnings = [
    missing.length > 0 && `${name} lacks ${listNames(missing)} of its ${METADATA}, so a part of the motion is missing.`,
    unlisted.length > 0 && `${name}: passed over ${listNames(unlisted)}, which its ${METADATA} does not list.`,
    files.length > 1 && !listed.has(files[0]) &&
    `${name} has no ${METADATA} that lists ${listNames(files)}. They were read as the parts of one recording.`,
  ].filter((warning) => warning !== false);
  const parts = [];
  for (const file of files) parts.push(await openSource(join(folder, file)));
  return { name, parts, warnings };
}

/** The bag that a path or a URL names, if it is a folder. */
export async function openBagFolder(source: string | URL): Promise<Bag | undefined> {
  const location = toLocation("The trajectory's file", source);
  if (isRemote(location) || kindAt(location) !== "folder") return;
  return await openFolder(nameOf(location), location).catch((error) => {
    throw fileError("read", location, error);
  });
}
