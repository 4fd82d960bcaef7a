/** Finds a description's SRDF, and adds its disabled pairs and named poses. @module */

import { ElbowError, listNames } from "../../core/errors.ts";
import { type Message, message, option } from "../../core/message.ts";
import { readSrdf } from "../../formats/urdf/srdf.ts";
import { decodeText } from "../../formats/text.ts";
import { expandXacro } from "../../formats/xacro/xacro.ts";
import type { Described } from "./describe.ts";
import { entriesOf, folderOf, isRemote, kindAt, nameOf, readBytes, within } from "./locations.ts";
import { ancestorsOf } from "./packages.ts";
import { MAX_BYTES, Sources } from "./sources.ts";

type Packages = ReadonlyMap<string, string>;

/** Where SRDFs are kept, from the description's folder. */
const FOLDERS = [".", "../srdf", "../config"];
/** How many folders, from the description's upward, may hold a MoveIt package. */
const MOVEIT_LEVELS = 4;
/** How many SRDFs are opened to see which robot they name. */
const MAX_OPENED = 30;
const SRDF = /\.srdf(\.xacro|\.xml)?$/i;

const stemOf = (location: string): string => nameOf(location).replace(/(\.(urdf|srdf|xacro|xml))+$/i, "");

function withWarnings(described: Described, warnings: readonly Message[]): Described {
  return { ...described, fileWarnings: [...described.fileWarnings, ...warnings] };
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
    ...described,
    description: {
      ...description,
      disabledPairs: [...description.disabledPairs ?? [], ...disabledPairs],
      namedPoses: [...kept, ...namedPoses],
    },
    usedArgs: usedArgs.union(expansion.usedArgs),
  }, [...expansion.warnings, ...warnings]);
}

/** Adds what the SRDF at `location` says. If it is xacro, it gets the description's arguments. */
export async function readSemantics(location: string, described: Described, packages: Packages): Promise<Described> {
  return await apply(location, await readBytes(location, MAX_BYTES), described, packages);
}

/** An SRDF that may be the robot's. */
interface Candidate {
  readonly location: string;
  readonly bytes: Uint8Array;
  /** The name in its `<robot>` as written, or `null` if it has no such element. */
  readonly robot: string | null;
}

function robotNamedIn(bytes: Uint8Array): string | null {
  const opening = decodeText(bytes.subarray(0, 20_000), "SRDF").replace(/<!--[^]*?(-->|$)/g, "");
  const tag = /<robot[\s>][^<>]*/.exec(opening)?.[0];
  return tag === undefined ? null : /\sname\s*=\s*["']([^"']*)/.exec(tag)?.[1] ?? "";
}

/** Those of the files that can be read. */
async function open(locations: readonly string[]): Promise<Candidate[]> {
  const opened = locations.slice(0, MAX_OPENED).map(async (location): Promise<Candidate[]> => {
    const bytes = await readBytes(location, MAX_BYTES).catch(() => null);
    return bytes === null ? [] : [{ location, bytes, robot: robotNamedIn(bytes) }];
  });
  return (await Promise.all(opened)).flat();
}

function srdfsIn(folders: readonly string[]): string[] {
  return [...new Set(folders)].flatMap((folder) =>
    entriesOf(folder).filter(({ name }) => SRDF.test(name)).map(({ name }) => within(folder, name))
  ).filter((path) => kindAt(path) === "file");
}

/** Where the MoveIt packages beside the description's own keep their SRDFs. */
function moveItFolders(folder: string): string[] {
  return ancestorsOf(folder).slice(0, MOVEIT_LEVELS).flatMap((parent) =>
    entriesOf(parent).filter(({ name }) => /moveit/i.test(name))
      .flatMap(({ name }) => [within(parent, `${name}/config`), within(parent, `${name}/srdf`)])
  );
}

/** The SRDFs that may be this robot's. Nearby, one named after the file or the robot beats those that name it inside. */
async function candidates(location: string, robot: string): Promise<Candidate[]> {
  const folders = [...new Set(FOLDERS.map((folder) => within(folderOf(location), folder)))];
  const stems = [...new Set([stemOf(location), robot])].filter((stem) => !/[/\\]/.test(stem));
  if (isRemote(location)) {
    // Some servers answer every address with a page of their own.
    const served = await open(stems.flatMap((stem) => folders.map((folder) => within(folder, `${stem}.srdf`))));
    return served.filter((file) => file.robot !== null).slice(0, 1);
  }
  const namedAmong = (files: readonly string[]): string[] =>
    stems.flatMap((stem) => files.filter((file) => stemOf(file).toLowerCase() === stem.toLowerCase()));

  const near = srdfsIn(folders);
  if (namedAmong(near).length > 0) return await open(namedAmong(near).slice(0, 1));
  const ours = (await open(near)).filter((file) => file.robot === robot);
  if (ours.length > 0) return ours;

  // Another package may be another robot's, so there a file's name counts only if xacro supplies the name inside.
  const far = srdfsIn(moveItFolders(folderOf(location)));
  const named = namedAmong(far);
  return (await open([...new Set([...named, ...far])]))
    .filter((file) => file.robot === robot || (file.robot?.includes("$") && named.includes(file.location)));
}

/** Adds what the SRDF near the description at `location` says, if there is one. Trouble with it is only a warning. */
export async function findSemantics(location: string, described: Described, packages: Packages): Promise<Described> {
  const advice = message`Name the right one with the option ${option("srdf")}, or give ${option("srdf", false)}.`;
  try {
    const found = await candidates(location, described.description.name);
    if (found.length === 0) return described;
    if (found.length === 1) return await apply(found[0].location, found[0].bytes, described, packages);
    const names = listNames(found.map((file) => file.location), 5);
    return withWarnings(described, [message`The SRDFs ${names} all name this robot, so none is used. ${advice}`]);
  } catch (error) {
    if (!(error instanceof ElbowError)) throw error;
    return withWarnings(described, [message`The SRDF found near the robot is not used: ${error.parts} ${advice}`]);
  }
}
