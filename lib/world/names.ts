/** How links and bodies are named to users. A link of a mechanism, or of another arm than the `viewer`, is `arm/link`. @module */

import { ElbowError, show, unknownName } from "../core/errors.ts";
import type { Robot } from "../robot/robot.ts";
import type { Articulation } from "./articulation.ts";
import type { Part } from "../collision/shapes/collider.ts";
import type { Scene } from "./scene.ts";

/** The function that names parts for an arm's simulation or, without one, for the world. */
export function labeller(scene: Scene, viewer: Articulation | null): (part: Part) => string {
  const { drivenArms } = scene, own = viewer?.name ?? (drivenArms.length === 1 ? drivenArms[0].name : null);
  return labelFor(own);
}

/** The function that names parts for the arm named `own`. */
export function labelFor(own: string | null): (part: Part) => string {
  return ({ arm, name }) => arm === null || arm === own ? name : `${arm}/${name}`;
}

/** Every link and body, the viewer's own links first. */
export function partsOf(scene: Scene, viewer: Articulation | null): Part[] {
  const others = scene.arms.filter((arm) => arm !== viewer);
  return [...viewer?.parts ?? [], ...scene.bodies.map(({ part }) => part), ...others.flatMap(({ parts }) => parts)];
}

/** The link or body of some name. */
export function findPart(scene: Scene, viewer: Articulation | null, name: string): Part {
  const label = labeller(scene, viewer), parts = partsOf(scene, viewer);
  const found = parts.find((part) => label(part) === name) ??
    parts.find((part) => part.arm !== null && `${part.arm}/${part.name}` === name);
  if (found === undefined) throw unknownName("link or body", name, parts.map(label));
  return found;
}

/** The name of a new arm or mechanism: `wanted` unless that is taken, which is an error, or else after its robot. */
export function articulationName({ arms }: Scene, wanted: string | undefined, robot: Robot): string {
  if (wanted === undefined) return freeName(robot.name, arms.map(({ name }) => name));
  const other = arms.find(({ name }) => name === wanted);
  if (other === undefined) return wanted;
  const kind = other.passive ? "a mechanism" : "an arm";
  throw new ElbowError("invalid-argument", `The world already has ${kind} named ${show(wanted)}. Choose another name.`);
}

/** `wanted`, or the first of `wanted_2`, `wanted_3` and so on that is not taken. */
export function freeName(wanted: string, taken: Iterable<string>): string {
  const names = new Set(taken);
  let name = wanted;
  for (let k = 2; names.has(name); k++) name = `${wanted}_${k}`;
  return name;
}
