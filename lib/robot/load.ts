/** The ways to get a {@link Robot}: by name, from a file or URL, or from URDF text. @module */

import { basename } from "node:path";
import { invalidArgument, knownOptions } from "../core/checks.ts";
import { didYouMean, ElbowError, listNames, show } from "../core/errors.ts";
import { decodeText } from "../formats/text.ts";
import { readUrdf } from "../formats/urdf.ts";
import { parseXml } from "../formats/xml.ts";
import { buildModel } from "../model/build.ts";
import type { RobotDescription } from "../model/model.ts";
import { ADJUST_OPTIONS, adjustModel, type AdjustOptions } from "./adjust.ts";
import { BUNDLED } from "./bundled/catalog.ts";
import { folderOf, isRemote, kindAt, readBytes, toLocation } from "./locations.ts";
import { attachMeshes } from "./meshes.ts";
import { Resolver } from "./resolver.ts";
import { Robot } from "./robot.ts";

/** Options of {@link loadRobot}. */
export interface LoadOptions extends AdjustOptions {
  /** The folder (a path or URL) of each package that `package://` names. Those left out are searched for. */
  packages?: Readonly<Record<string, string | URL>>;
  /** The link that calls act on when none is named. By default it is found from the tree and its names. */
  tool?: string;
}

/** Options of {@link parseRobot}. */
export interface ParseOptions extends LoadOptions {
  /** The folder (or a file in it) from which meshes and packages are looked for. Default: the working directory. */
  base?: string | URL;
}

/**
 * Loads a bundled robot by name, or a URDF from a path or a `file:`, `http:` or `https:` URL. A bundled robot needs
 * no permissions. A mesh that cannot be found or read is not an error: see `robot.warnings`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 *
 * const robot = await loadRobot("xarm6");
 * assert.equal(robot.dof, 6);
 * assert.equal(robot.tool, "link6");
 * ```
 */
export async function loadRobot(source: string | URL, options: LoadOptions = {}): Promise<Robot> {
  knownOptions("loadRobot", options, ["packages", "tool", ...ADJUST_OPTIONS]);
  const packages = packageLocations(options.packages);
  const bundled = typeof source === "string" ? BUNDLED.get(source) : undefined;
  if (bundled !== undefined) return new Robot(adjustModel(buildModel(bundled(), options), options));

  const location = locateSource(source);
  const name = basename(isRemote(location) ? new URL(location).pathname : location) || location;
  const bytes = await readBytes(location).catch((error) => {
    throw withBundledNames(error, source);
  });
  let guessed = false;
  const read = readUrdf(await parseXml(decodeText(bytes, name, () => guessed = true), name));
  const warnings = guessed && hasForeignNames(read)
    ? [`${name} is not UTF-8 and declares no other encoding; its names were read as Windows-1252. Save it as UTF-8.`]
    : [];
  const description = { ...read, warnings: [...warnings, ...read.warnings] };
  return await assemble(description, name, new Resolver(folderOf(location), packages), options);
}

/**
 * Makes a robot from the text of a URDF.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 *
 * const robot = await parseRobot(`<robot name="turntable">
 *   <link name="base"/> <link name="plate"/>
 *   <joint name="spin" type="continuous"><parent link="base"/><child link="plate"/><axis xyz="0 0 1"/></joint>
 * </robot>`);
 * assert.deepEqual(robot.jointNames, ["spin"]);
 * ```
 */
export async function parseRobot(urdfText: string, options: ParseOptions = {}): Promise<Robot> {
  knownOptions("parseRobot", options, ["packages", "tool", "base", ...ADJUST_OPTIONS]);
  if (typeof urdfText !== "string" || !urdfText.includes("<")) {
    throw invalidArgument("The text for parseRobot", urdfText, "the XML of a URDF (loadRobot takes a path or a name)");
  }
  const resolver = new Resolver(baseFolder(options.base ?? "."), packageLocations(options.packages));
  return await assemble(readUrdf(await parseXml(urdfText, "URDF")), "URDF", resolver, options);
}

async function assemble(
  read: RobotDescription,
  name: string,
  resolver: Resolver,
  options: LoadOptions,
): Promise<Robot> {
  const description = await attachMeshes(read, resolver);
  try {
    return new Robot(adjustModel(buildModel(description, options), options));
  } catch (error) {
    if (!(error instanceof ElbowError) || error.code !== "invalid-robot") throw error;
    throw new ElbowError(error.code, `${name}: ${error.message}`);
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
  return new ElbowError(error.code, `${message} ${error.message}`, { cause: error });
}

function hasForeignNames({ name, links, joints }: RobotDescription): boolean {
  return [{ name }, ...links, ...joints].some((item) => /[^ -~]/.test(item.name));
}

function baseFolder(base: unknown): string {
  const location = toLocation("base", base);
  const isFile = /\.(urdf|xacro|xml)$/i.test(location) || (!isRemote(location) && kindAt(location) === "file");
  return isFile ? folderOf(location) : isRemote(location) ? location.replace(/\/?$/, "/") : location;
}

function packageLocations(packages: unknown = {}): Map<string, string> {
  if (typeof packages !== "object" || packages === null || Symbol.iterator in packages) {
    throw invalidArgument("packages", packages, 'a plain object such as { my_arm: "./my_arm" }');
  }
  return new Map(Object.entries(packages).map(([name, folder]) => [name, toLocation(`packages.${name}`, folder)]));
}
