/** A robot's description from its files or text, with its meshes and its SRDF. @module */

import { invalidArgument, isRecord } from "../../core/checks.ts";
import { didYouMean, ElbowError, listNames, show } from "../../core/errors.ts";
import { type Message, option, textOf } from "../../core/message.ts";
import { sceneNotice } from "../../formats/mjcf/scene/scene.ts";
import type { RobotDescription } from "../../model/model.ts";
import { MJCF_TOOL_NAMES } from "../../model/tool.ts";
import { BUNDLED } from "../bundled/catalog.ts";
import { describe, type Described, readArguments, unusedArguments } from "./describe.ts";
import { folderOf, isRemote, kindAt, nameOf, readBytes, toLocation, within } from "./locations.ts";
import { attachMeshes } from "./meshes.ts";
import { findSemantics, readSemantics } from "./semantics.ts";
import { MAX_BYTES, Sources } from "./sources.ts";

/** The options of `loadRobot` that concern files. */
type FileOptions = { readonly [Key in "packages" | "xacroArgs" | "srdf" | "base"]?: unknown };

/** A description, ready to be built into a model. */
export interface ReadRobot {
  /** What messages call its source. */
  readonly name: string;
  /** Its `warnings` are the text of all that was noticed. */
  readonly description: RobotDescription;
  /** Those of the warnings that may mention options. */
  readonly fileWarnings?: readonly Message[];
  /** The warning that its file also has a scene, if it has. */
  readonly sceneNotice?: string;
  /** Whether its file is MJCF. */
  readonly isMjcf?: boolean;
  /** What its format usually calls the tool, if that differs from URDF. */
  readonly toolNames?: typeof MJCF_TOOL_NAMES;
}

/** Reads what `loadRobot` is given: a bundled robot's name, a path or a URL. */
export async function readRobot(source: string | URL, options: FileOptions): Promise<ReadRobot> {
  const { packages, args, srdf } = readOptions(options);
  const bundled = typeof source === "string" ? BUNDLED.get(source) : undefined;
  if (bundled !== undefined) {
    const described = { description: bundled(), fileWarnings: [], args, usedArgs: new Set<string>() };
    const semantics = srdf ? await readSemantics(srdf, described, packages) : described;
    return summarize(semantics, String(source), args);
  }

  const location = locateSource(source);
  const bytes = await readBytes(location, MAX_BYTES).catch((error) => {
    throw withBundledNames(error, source);
  });
  const sources = await Sources.around(location, packages);
  let described = await withMeshes(await describe(sources.add(location, bytes), sources, args), sources);
  if (srdf === undefined) described = await findSemantics(location, described, packages);
  else if (srdf !== false) described = await readSemantics(srdf, described, packages);
  return summarize(described, nameOf(location), args);
}

/** Reads the text of a URDF, xacro or MJCF file. */
export async function readRobotText(text: string, options: FileOptions): Promise<ReadRobot> {
  const { packages, args, srdf } = readOptions(options);
  const name = /<mujoco[\s>]/.test(text) && !/<robot[\s>]/.test(text) ? "MJCF" : "URDF"; // for messages
  const location = within(baseFolder(options.base ?? "."), name);
  const sources = await Sources.around(location, packages);
  const described = await withMeshes(await describe(sources.add(location, text), sources, args), sources);
  const semantics = srdf ? await readSemantics(srdf, described, packages) : described;
  return summarize(semantics, name, args);
}

interface Settings {
  packages: Map<string, string>;
  args: Map<string, string>;
  srdf: string | false | undefined;
}

function readOptions({ packages, xacroArgs, srdf }: FileOptions): Settings {
  return {
    packages: packageLocations(packages),
    args: readArguments(xacroArgs),
    srdf: srdf === undefined || srdf === false ? srdf : toLocation(option("srdf"), srdf),
  };
}

async function withMeshes(described: Described, sources: Sources): Promise<Described> {
  const { description, warnings } = await attachMeshes(described.description, sources.resolver);
  return { ...described, description, fileWarnings: [...described.fileWarnings, ...warnings] };
}

function summarize(described: Described, name: string, args: Settings["args"]): ReadRobot {
  const { usedArgs, fileWarnings, mjcf } = described, notice = mjcf && sceneNotice(mjcf);
  const warnings = [
    ...unusedArguments(name, args, usedArgs),
    ...described.description.warnings,
    ...fileWarnings.map(textOf),
    ...notice === undefined ? [] : [notice],
  ];
  const description: RobotDescription = { ...described.description, warnings };
  return {
    name,
    description,
    fileWarnings,
    sceneNotice: notice,
    isMjcf: mjcf !== undefined,
    toolNames: mjcf && MJCF_TOOL_NAMES,
  };
}

function locateSource(source: unknown): string {
  if (typeof source === "string" && source.trimStart().startsWith("<")) {
    throw new ElbowError("invalid-argument", "loadRobot takes a name, a path or a URL. Give URDF text to parseRobot.");
  }
  return toLocation("The robot", source);
}

/** A failure to read a bare word such as "xarm" more likely means a misspelt bundled name than a lost file. */
function withBundledNames(error: unknown, source: string | URL): unknown {
  if (!(error instanceof ElbowError) || typeof source !== "string" || /[./\\]/.test(source)) return error;
  const names = [...BUNDLED.keys()];
  const message = `${show(source)} is not a bundled robot (those are ${listNames(names)}).${didYouMean(source, names)}`;
  return new ElbowError(error.code, [message, " ", error.parts], { cause: error });
}

function baseFolder(base: unknown): string {
  const location = toLocation("base", base);
  const isFile = /\.(urdf|xacro|xml|mjcf)$/i.test(location) || (!isRemote(location) && kindAt(location) === "file");
  return isFile ? folderOf(location) : isRemote(location) ? location.replace(/\/?$/, "/") : location;
}

/** The checked locations of the option `packages`. */
export function packageLocations(packages: unknown = {}): Map<string, string> {
  if (!isRecord(packages)) {
    throw invalidArgument("packages", packages, 'a plain object such as { my_arm: "./my_arm" }');
  }
  return new Map(Object.entries(packages).map(([name, folder]) => [name, toLocation(`packages.${name}`, folder)]));
}
