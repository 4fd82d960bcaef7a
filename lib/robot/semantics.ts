/** Finds a description's SRDF, and adds its disabled pairs and named poses. @module */

import { ElbowError, listNames } from "../core/errors.ts";
import { readSrdf } from "../formats/srdf.ts";
import { decodeText } from "../formats/text.ts";
import { expandXacro } from "../formats/xacro/xacro.ts";
import type { Described } from "./describe.ts";
import { entriesOf, folderOf, isRemote, kindAt, nameOf, readBytes, within } from "./locations.ts";
import { MOST_BYTES, Sources } from "./sources.ts";

type Packages = ReadonlyMap<string, string>;

/** Where SRDFs are kept, from the description's folder. */
const FOLDERS = [".", "../srdf", "../config"];
/** How many SRDFs are opened to see which robot they name. */
const MOST_OPENED = 30;
const SRDF = /\.srdf(\.xacro|\.xml)?$/i;

const stemOf = (location: string): string => nameOf(location).replace(/(\.(urdf|srdf|xacro|xml))+$/i, "");

function withWarnings(described: Described, warnings: readonly string[]): Described {
  const { description } = described;
  return { ...described, description: { ...description, warnings: [...description.warnings, ...warnings] } };
}

async function apply(
  location: string,
  bytes: Uint8Array,
  described: Described,
  packages: Packages,
): Promise<Described> {
  const { description, args, usedArgs } = described;
  const sources = await Sources.around(location, packages);
  const expansion = await expandXacro(sources.add(location, bytes), args, sources);
  const { disabledPairs, namedPoses, warnings } = readSrdf(expansion.root, description);
  const kept = (description.namedPoses ?? []).filter((old) => namedPoses.every((pose) => pose.name !== old.name));
  return withWarnings({
    description: {
      ...description,
      disabledPairs: [...description.disabledPairs ?? [], ...disabledPairs],
      namedPoses: [...kept, ...namedPoses],
    },
    args,
    usedArgs: usedArgs.union(expansion.usedArgs),
  }, [...expansion.warnings, ...warnings]);
}

/** Adds what the SRDF at `location` says. If it is xacro, it gets the description's arguments. */
export async function readSemantics(location: string, described: Described, packages: Packages): Promise<Described> {
  return await apply(location, await readBytes(location, MOST_BYTES), described, packages);
}

/** The start of a file as text, which is enough to see its top element. */
function opening(bytes: Uint8Array | null): string {
  return bytes === null ? "" : decodeText(bytes.subarray(0, 20_000), "SRDF").replace(/<!--[^]*?(-->|$)/g, "");
}

/** The SRDFs that may be this robot's, with their content: one of its stem or name, else all that name it inside. */
async function candidates(location: string, robot: string): Promise<[location: string, bytes: Uint8Array][]> {
  const folders = [...new Set(FOLDERS.map((folder) => within(folderOf(location), folder)))];
  const stems = [...new Set([stemOf(location), robot])].filter((stem) => !/[/\\]/.test(stem));
  const files = folders.flatMap((folder) => {
    if (isRemote(folder)) return stems.map((stem) => within(folder, `${stem}.srdf`));
    const paths = entriesOf(folder).filter(({ name }) => SRDF.test(name)).map(({ name }) => within(folder, name));
    return paths.filter((path) => kindAt(path) === "file");
  });
  const named = stems.flatMap((stem) => files.filter((file) => stemOf(file).toLowerCase() === stem.toLowerCase()));
  const opened = (named.length > 0 ? named : files).slice(0, MOST_OPENED);
  const contents = await Promise.all(opened.map((file) => readBytes(file, MOST_BYTES).catch(() => null)));

  const found = opened.flatMap((file, i): [string, Uint8Array][] => {
    const bytes = contents[i];
    if (bytes === null) return [];
    if (named.length > 0 && !isRemote(file)) return [[file, bytes]];
    // Some servers answer every address with a page of their own.
    const tag = /<robot\s[^<>]*/.exec(opening(bytes))?.[0];
    const isOurs = named.length > 0 ? tag !== undefined : /\sname\s*=\s*["']([^"']*)/.exec(tag ?? "")?.[1] === robot;
    return isOurs ? [[file, bytes]] : [];
  });
  return named.length > 0 ? found.slice(0, 1) : found;
}

/** Adds what the SRDF near the description at `location` says, if there is one. Trouble with it is only a warning. */
export async function findSemantics(location: string, described: Described, packages: Packages): Promise<Described> {
  const advice = "Name the right one with the option srdf, or set it to false.";
  try {
    const found = await candidates(location, described.description.name);
    if (found.length <= 1) return found.length === 0 ? described : await apply(...found[0], described, packages);
    const names = listNames(found.map(([file]) => nameOf(file)), 5);
    return withWarnings(described, [`The SRDFs ${names} all name this robot, so none is used. ${advice}`]);
  } catch (error) {
    if (!(error instanceof ElbowError)) throw error;
    return withWarnings(described, [`The SRDF found near the robot is not used: ${error.message} ${advice}`]);
  }
}
