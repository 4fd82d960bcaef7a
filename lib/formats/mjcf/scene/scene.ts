/** The scene of an MJCF file: all that is not its robot. @module */

import { listNames, show } from "../../../core/errors.ts";
import { truncateWarnings } from "../../text.ts";
import type { XmlElement } from "../../xml/xml.ts";
import { applyCouplings } from "../couplings/couplings.ts";
import { frictionOf } from "../couplings/friction.ts";
import { References } from "../couplings/references.ts";
import { type MjcfDocument, subtreeOf } from "../document.ts";
import type { MjcfHost } from "../host.ts";
import { readLinks } from "../links.ts";
import { parseMjcf } from "../mjcf.ts";
import { warnOfOmissions } from "../omissions.ts";
import { type ScenePair, scenePairs } from "./contacts.ts";
import { type SceneObject, sceneObjects, warnOfObjects } from "./objects.ts";
import { type ObjectState, stateReader } from "./state.ts";

/** An object, with all that a world needs of it. */
export interface PlacedObject extends SceneObject {
  readonly state: ObjectState;
  /** The coefficient of sliding friction. */
  readonly friction: number;
}

/** What a file has beside its robot. */
export interface MjcfScene {
  readonly objects: readonly PlacedObject[];
  /** The names of the robot's bodies, by which an arm is known to be that robot. */
  readonly links: readonly string[];
  readonly disabledPairs: readonly ScenePair[];
  readonly warnings: readonly string[];
}

/** The warning for a robot's file that also has a scene, if it has one. */
export function sceneNotice(document: MjcfDocument): string | undefined {
  const names = sceneObjects(document).map(({ name, geoms }) => name ?? geoms[0].type);
  if (names.length === 0) return undefined;
  return `${document.root.xml.source} also has a scene, which is not part of the robot: ${listNames(names, 6)}. ` +
    "To put it in the world, call await sim.world.addScene with the same file, or give that file as a job's scene.";
}

/** Fails with the reason why a mesh that collides could not be read. */
async function requireMeshes(objects: readonly SceneObject[], host: MjcfHost): Promise<void> {
  for (const { element, shape } of objects.flatMap(({ geoms }) => geoms)) {
    if (shape?.geometry.kind !== "mesh" || shape.geometry.parts !== null) continue;
    const { filename } = shape.geometry, cause = await host.readMesh(filename).then(() => "", ({ message }) => message);
    throw element.error(`has the mesh ${show(filename)}, which cannot be read: ${cause}`);
  }
}

/** Reads the scene under a `<mujoco>` element, as the file places it or as a keyframe does. It needs no robot. */
export async function readScene(xml: XmlElement, host: MjcfHost, keyframe?: string): Promise<MjcfScene> {
  const document = await parseMjcf(xml, host), references = new References(document);
  const stateOf = stateReader(document, keyframe), found = sceneObjects(document);
  await requireMeshes(found, host);
  const objects = found.map((object) => (
    { ...object, state: stateOf(object), friction: frictionOf(object.geoms).coefficient }
  ));
  const disabledPairs = scenePairs(references, objects);
  warnOfObjects(document);
  warnOfOmissions({ ...document, bodies: document.bodies.filter((body) => !references.isInRobot(body)) });
  // Loading a robot warns of the file's equalities, tendons and actuators. Without one, that is done here.
  if (document.robot.length === 0) applyCouplings(document, { name: "", ...readLinks(document), warnings: [] });
  const links = document.robot.flatMap(subtreeOf).map(({ link }) => link);
  return { objects, links, disabledPairs, warnings: truncateWarnings([...document.root.warnings], xml.source) };
}
