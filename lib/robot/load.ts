/** The ways to get a {@link Robot}: by name, from a file or URL, or from URDF, xacro or MJCF text. @module */

import { invalidArgument, knownOptions } from "../core/checks.ts";
import { ElbowError } from "../core/errors.ts";
import { type Message, textOf } from "../core/message.ts";
import { buildModel } from "../model/build.ts";
import { catchInterrupts } from "../runtime/notebook.ts";
import { ADJUST_OPTIONS, adjustModel, type AdjustOptions } from "./adjust.ts";
import { BUNDLED } from "./bundled/catalog.ts";
import type { ReadRobot } from "./files/read.ts";
import { addLoops, type LoopOptions } from "./loops.ts";
import { Robot } from "./robot.ts";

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
  /** Whether its file is MJCF, whose named poses are keyframes. */
  readonly isMjcf?: boolean;
}

/** {@link loadRobot}, for a front end that spells options its own way. */
export async function loadRobotWithWarnings(source: string | URL, options: LoadOptions): Promise<LoadedRobot> {
  knownOptions("loadRobot", options, LOAD_OPTIONS);
  const bundled = typeof source === "string" ? BUNDLED.get(source) : undefined;
  if (
    bundled !== undefined && [options.packages, options.xacroArgs, options.srdf].every((given) => given === undefined)
  ) {
    return await assemble({ name: String(source), description: bundled() }, options);
  }
  const { readRobot } = await import("./files/read.ts");
  return await assemble(await readRobot(source, options), options);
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
  const { readRobotText } = await import("./files/read.ts");
  return (await assemble(await readRobotText(urdfText, options), options)).robot;
}

async function assemble(read: ReadRobot, options: LoadOptions): Promise<LoadedRobot> {
  const { name, description, fileWarnings = [], sceneNotice, isMjcf, toolNames } = read;
  try {
    const tree = buildModel(description, { tool: options.tool, toolNames });
    const robot = new Robot(await adjustModel(addLoops(tree, options.loops), options));
    const byText = new Map(fileWarnings.map((warning) => [textOf(warning), warning]));
    return { robot, warnings: robot.warnings.map((text) => byText.get(text) ?? text), sceneNotice, isMjcf };
  } catch (error) {
    if (!(error instanceof ElbowError) || error.code !== "invalid-robot") throw error;
    throw new ElbowError(error.code, [`${name}: `, error.parts]);
  }
}
