/** MJCF, MuJoCo's model format, to links and joints. @module */

import type { RobotDescription } from "../../model/model.ts";
import { retryWhilePending } from "../pending.ts";
import { truncateWarnings } from "../text.ts";
import type { XmlElement } from "../xml/xml.ts";
import { readDocument, withRobot } from "./bodies.ts";
import { readCompiler } from "./compiler.ts";
import { applyCouplings } from "./couplings/couplings.ts";
import { resolveDefaults } from "./defaults.ts";
import type { MjcfDocument } from "./document.ts";
import type { MjcfHost } from "./host.ts";
import { expandIncludes } from "./includes.ts";
import { readKeyframes } from "./keyframes.ts";
import { readLinks } from "./links.ts";
import { warnOfOmissions } from "./omissions.ts";

/** Whether a document with this root element is MJCF. */
export function isMjcf(root: XmlElement): boolean {
  return root.name === "mujoco";
}

/** The document under a `<mujoco>` element, which need not have a robot. */
export async function parseMjcf(xml: XmlElement, host: MjcfHost): Promise<MjcfDocument> {
  const root = resolveDefaults(await retryWhilePending(() => expandIncludes(xml, host)), new Set());
  return await readDocument(root, readCompiler(root), host);
}

/** Reads the model under a `<mujoco>` element: its robot, and the whole document, which also holds the scene. */
export async function readMjcf(
  xml: XmlElement,
  host: MjcfHost,
): Promise<{ description: RobotDescription; document: MjcfDocument }> {
  const document = withRobot(await parseMjcf(xml, host)), { root } = document, { warnings } = root;
  const tree: RobotDescription = { name: root.raw("model") || "robot", ...readLinks(document), warnings: [] };
  const coupled = applyCouplings(document, tree);
  const namedPoses = readKeyframes(document, coupled);
  warnOfOmissions(document);
  const description = {
    ...coupled,
    ...namedPoses.length > 0 && { namedPoses },
    warnings: truncateWarnings([...warnings, ...coupled.warnings], xml.source),
  };
  return { description, document };
}
