/** The ways to get a {@link Robot}: by name, from a file or URL, or from URDF, xacro or MJCF text. @module */

import { invalidArgument, knownOptions } from "../core/checks.ts";
import { didYouMean, ElbowError, listNames, show } from "../core/errors.ts";
import { catchInterrupts } from "../runtime/notebook.ts";
import { type Message, option, textOf } from "../core/message.ts";
import { sceneNotice } from "../formats/mjcf/scene/scene.ts";
import { buildModel } from "../model/build.ts";
import { MJCF_TOOL_NAMES } from "../model/tool.ts";
import type { RobotDescription } from "../model/model.ts";
import { ADJUST_OPTIONS, adjustModel, type AdjustOptions } from "./adjust.ts";
import { BUNDLED } from "./bundled/catalog.ts";
import { describe, type Described, readArguments, unusedArguments } from "./files/describe.ts";
import { folderOf, isRemote, kindAt, nameOf, readBytes, toLocation, within } from "./files/locations.ts";
import { addLoops, type LoopOptions } from "./loops.ts";
import { attachMeshes } from "./files/meshes.ts";
import { Robot } from "./robot.ts";
import { findSemantics, readSemantics } from "./files/semantics.ts";
import { MAX_BYTES, Sources } from "./files/sources.ts";

const LOAD_OPTIONS = ["packages", "tool", "xacroArgs", "srdf", "loops", ...ADJUST_OPTIONS];

/** Options of {@link loadRobot}. */
export interface LoadOptions extends AdjustOptions {
  /** The folder (a path or URL) of each package that `package://` names. Those left out are searched for. */
  packages?: Readonly<Record<string, string | URL>>;
  /** The link that calls act on when none is named. By default it is found from the tree and its names. */
  tool?: string;
  /** Values for a xacro file's `$(arg name)`, which on a ROS command line are written `name:=value`. */
  xacroArgs?: Readonly<Record<string, string | number | boolean>>;
  /**
   * The path or URL of an SRDF, for disabled collision pairs and named poses, or `false` for none. By default the
   * robot's is looked for beside the file, in `../srdf` and `../config`, and in neighbouring MoveIt packages.
   */
  srdf?: string | URL | false;
  /** Closed loops, which a URDF cannot describe. Each is as for `robot.withLoop`. */
  loops?: readonly LoopOptions[];
}

/** Options of {@link parseRobot}. */
export interface ParseOptions extends LoadOptions {
  /** The folder (or a file in it) from which meshes, includes and packages are found. Default: the working one. */
  base?: string | URL;
}

/**
 * Loads a bundled robot by name, or a URDF, xacro or MJCF file from a path or a `file:`, `http:` or `https:` URL. A
 * bundled robot needs no permissions. A mesh that cannot be found or read is not an error: see `robot.warnings`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { loadRobot } from "@elbow/sim";
 *
 * const robot = await loadRobot("xarm6");
 * assert.equal(robot.dof, 6);
 * assert.equal(robot.tool, "link6");
 * ```
 */
export async function loadRobot(source: string | URL, options: LoadOptions = {}): Promise<Robot> {
  catchInterrupts();
  return (await loadRobotWithWarnings(source, options)).robot;
}

/** A robot, and its `warnings` with the options that they mention still as data. */
export interface LoadedRobot {
  readonly robot: Robot;
  readonly warnings: readonly Message[];
  /** The one among them that says that its file also has a scene, if it has. */
  readonly sceneNotice?: string;
}

/** {@link loadRobot}, for a front end that spells options its own way. */
export async function loadRobotWithWarnings(source: string | URL, options: LoadOptions): Promise<LoadedRobot> {
  knownOptions("loadRobot", options, LOAD_OPTIONS);
  const { packages, args, srdf } = readOptions(options);
  const bundled = typeof source === "string" ? BUNDLED.get(source) : undefined;
  if (bundled !== undefined) {
    const described = { description: bundled(), fileWarnings: [], args, usedArgs: new Set<string>() };
    const semantics = srdf ? await readSemantics(srdf, described, packages) : described;
    return assemble(semantics, String(source), args, options);
  }

  const location = locateSource(source);
  const bytes = await readBytes(location, MAX_BYTES).catch((error) => {
    throw withBundledNames(error, source);
  });
  const sources = await Sources.around(location, packages);
  let described = await withMeshes(await describe(sources.add(location, bytes), sources, args), sources);
  if (srdf === undefined) described = await findSemantics(location, described, packages);
  else if (srdf !== false) described = await readSemantics(srdf, described, packages);
  return assemble(described, nameOf(location), args, options);
}

/**
 * Makes a robot from the text of a URDF, xacro or MJCF file. No SRDF is looked for unless `options.srdf` names one.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { parseRobot } from "@elbow/sim";
 *
 * const robot = await parseRobot(`<robot name="turntable">
 *   <link name="base"/> <link name="plate"/>
 *   <joint name="spin" type="continuous"><parent link="base"/><child link="plate"/><axis xyz="0 0 1"/></joint>
 * </robot>`);
 * assert.deepEqual(robot.jointNames, ["spin"]);
 * ```
 */
export async function parseRobot(urdfText: string, options: ParseOptions = {}): Promise<Robot> {
  catchInterrupts();
  knownOptions("parseRobot", options, [...LOAD_OPTIONS, "base"]);
  if (typeof urdfText !== "string" || !urdfText.includes("<")) {
    throw invalidArgument("The text for parseRobot", urdfText, "the XML of a URDF (loadRobot takes a path or a name)");
  }
  const { packages, args, srdf } = readOptions(options);
  const name = /<mujoco[\s>]/.test(urdfText) && !/<robot[\s>]/.test(urdfText) ? "MJCF" : "URDF"; // for messages
  const location = within(baseFolder(options.base ?? "."), name);
  const sources = await Sources.around(location, packages);
  const described = await withMeshes(await describe(sources.add(location, urdfText), sources, args), sources);
  const semantics = srdf ? await readSemantics(srdf, described, packages) : described;
  return (await assemble(semantics, name, args, options)).robot;
}

interface Settings {
  packages: Map<string, string>;
  args: Map<string, string>;
  srdf: string | false | undefined;
}

function readOptions({ packages, xacroArgs, srdf }: LoadOptions): Settings {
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

async function assemble(
  described: Described,
  name: string,
  args: Settings["args"],
  options: LoadOptions,
): Promise<LoadedRobot> {
  const { usedArgs, fileWarnings, mjcf } = described, notice = mjcf && sceneNotice(mjcf);
  const warnings = [
    ...unusedArguments(name, args, usedArgs),
    ...described.description.warnings,
    ...fileWarnings.map(textOf),
    ...notice === undefined ? [] : [notice],
  ];
  const description: RobotDescription = { ...described.description, warnings };
  try {
    const tree = buildModel(description, { tool: options.tool, toolNames: mjcf && MJCF_TOOL_NAMES });
    const robot = new Robot(await adjustModel(addLoops(tree, options.loops), options));
    const byText = new Map(fileWarnings.map((warning) => [textOf(warning), warning]));
    return { robot, warnings: robot.warnings.map((text) => byText.get(text) ?? text), sceneNotice: notice };
  } catch (error) {
    if (!(error instanceof ElbowError) || error.code !== "invalid-robot") throw error;
    throw new ElbowError(error.code, [`${name}: `, error.parts]);
  }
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

function packageLocations(packages: unknown = {}): Map<string, string> {
  if (typeof packages !== "object" || packages === null || Symbol.iterator in packages) {
    throw invalidArgument("packages", packages, 'a plain object such as { my_arm: "./my_arm" }');
  }
  return new Map(Object.entries(packages).map(([name, folder]) => [name, toLocation(`packages.${name}`, folder)]));
}
