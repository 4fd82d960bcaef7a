/** From a parsed URDF, xacro or MJCF document to a description, with the user's xacro arguments. @module */

import { invalidArgument, isRecord } from "../../core/checks.ts";
import { didYouMean, ElbowError, listNames, show } from "../../core/errors.ts";
import type { Message } from "../../core/message.ts";
import type { MjcfDocument } from "../../formats/mjcf/document.ts";
import { isMjcf, readMjcf } from "../../formats/mjcf/mjcf.ts";
import { readUrdf } from "../../formats/urdf/urdf.ts";
import { expandXacro } from "../../formats/xacro/xacro.ts";
import type { XmlElement } from "../../formats/xml/xml.ts";
import type { RobotDescription } from "../../model/model.ts";
import { mjcfHost } from "../mjcf/host.ts";
import type { Sources } from "./sources.ts";

/** A description, and the xacro arguments that it was read with. */
export interface Described {
  /** The links and joints. */
  readonly description: RobotDescription;
  /** What was wrong with its meshes and its SRDF. These warnings may mention options. */
  readonly fileWarnings: readonly Message[];
  /** Every argument's value, given or declared. */
  readonly args: ReadonlyMap<string, string>;
  /** The arguments that the files declare or read. */
  readonly usedArgs: ReadonlySet<string>;
  /** The whole model, if it is MJCF. It may hold a scene beside the robot. */
  readonly mjcf?: MjcfDocument;
}

/** The option `xacroArgs`, checked, with each value as text. */
export function readArguments(args: unknown = {}): Map<string, string> {
  if (!isRecord(args)) {
    throw invalidArgument("xacroArgs", args, 'a plain object such as { ur_type: "ur5e" }');
  }
  return new Map(
    Object.entries(args).map(([name, value]) => {
      if (typeof value === "string" || typeof value === "boolean" || Number.isFinite(value)) {
        return [name, String(value)];
      }
      throw invalidArgument(`xacroArgs.${name}`, value, "text, a finite number, true or false");
    }),
  );
}

/** A warning for each given argument that no file has, since a misspelt one would quietly load another robot. */
export function unusedArguments(
  source: string,
  given: ReadonlyMap<string, string>,
  used: ReadonlySet<string>,
): string[] {
  const known = used.size === 0 ? "It takes none." : `It takes ${listNames([...used])}.`;
  return [...given.keys()].filter((name) => !used.has(name)).map((name) =>
    `${source} has no xacro argument ${show(name)}, so that is ignored.${didYouMean(name, [...used])} ${known}`
  );
}

function hasForeignNames({ name, links, joints }: RobotDescription): boolean {
  return [{ name }, ...links, ...joints].some((item) => /[^ -~]/.test(item.name));
}

function encodingGuesses(read: RobotDescription, sources: Sources): string[] {
  return [...hasForeignNames(read) ? sources.guessed : []].map((name) =>
    `${name} is not UTF-8 and declares no other encoding; its names were read as Windows-1252. Save it as UTF-8.`
  );
}

/** Expands the document if it is xacro, and reads it as a URDF or as MJCF. `attachMeshes` has yet to run. */
export async function describe(
  root: XmlElement,
  sources: Sources,
  given: ReadonlyMap<string, string>,
): Promise<Described> {
  if (isMjcf(root)) {
    const { description, document } = await readMjcf(root, mjcfHost(root, sources));
    const fileWarnings = encodingGuesses(description, sources);
    return { description, fileWarnings, args: given, usedArgs: new Set(), mjcf: document };
  }
  const { root: expanded, args, usedArgs, macros, warnings } = await expandXacro(root, given, sources);
  const read = readUrdf(expanded);
  if (read.links.length === 0 && macros.length > 0) {
    throw new ElbowError(
      "invalid-robot",
      `${root.source}: the file defines macros (${listNames(macros, 5)}) but makes no links. ` +
        "Load the file that includes it and calls them, which is often named *.urdf.xacro.",
    );
  }
  return {
    description: { ...read, warnings: [...encodingGuesses(read, sources), ...warnings, ...read.warnings] },
    fileWarnings: [],
    args,
    usedArgs,
  };
}
