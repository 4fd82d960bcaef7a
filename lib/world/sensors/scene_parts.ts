/** The links and bodies that rays can hit, and choosing some of them to leave out. @module */

import { invalidArgument } from "../../core/checks.ts";
import { ElbowError, show, unknownName } from "../../core/errors.ts";
import type { Arm } from "../arm.ts";
import { Body, handleOf } from "../bodies/body.ts";
import type { Collider, Part } from "../../collision/shapes/collider.ts";
import { labeller, partsOf } from "../names.ts";
import type { Scene } from "../scene.ts";

/** The links and bodies of a scene at one instant, as an arm or the world names them. */
export class SceneParts {
  readonly parts: readonly Part[];
  readonly names: readonly string[];
  /** The names of the arms, without the mechanisms. */
  readonly armNames: readonly string[];
  readonly #bodies: ReadonlyMap<Body, Part>;

  constructor(scene: Scene, viewer: Arm | null) {
    this.parts = partsOf(scene, viewer);
    this.names = Object.freeze(this.parts.map(labeller(scene, viewer)));
    this.armNames = scene.drivenArms.map(({ name }) => name);
    this.#bodies = new Map(scene.bodies.map((body) => [handleOf(scene, body), body.part]));
  }

  /** The parts that an `ignore` option stands for: bodies, and names of bodies, links and whole arms. */
  select(ignore: readonly (Body | string)[] = []): Set<Part> {
    if (!Array.isArray(ignore)) throw invalidArgument("ignore", ignore, 'a list of bodies or names, such as ["floor"]');
    return new Set(ignore.flatMap((entry, i) => {
      if (typeof entry === "string") return this.#named(entry);
      if (!(entry instanceof Body)) throw invalidArgument(`ignore[${i}]`, entry, "a body or a name");
      const part = this.#bodies.get(entry);
      if (part !== undefined) return [part];
      throw new ElbowError("invalid-argument", `The body ${show(entry.name)} is not in this world. Leave it out.`);
    }));
  }

  #named(name: string): Part[] {
    const { parts, names } = this;
    const exact = parts.filter((part, i) => names[i] === name || (part.arm && `${part.arm}/${part.name}` === name));
    const found = exact.length > 0 ? exact : parts.filter(({ arm }) => arm === name);
    if (found.length > 0) return found;
    throw unknownName("link, body or arm", name, [...names, ...new Set(parts.flatMap(({ arm }) => arm ?? []))]);
  }
}

/** Every collider of a scene at its present pose, except those of the `ignored` parts. */
export function collidersOf({ arms, bodies }: Scene, ignored: ReadonlySet<Part>): Collider[] {
  const compounds = [...arms.flatMap(({ shapes }) => shapes.compounds), ...bodies.map(({ object }) => object.compound)];
  return compounds.flatMap(({ colliders }) => colliders.filter(({ part }) => !ignored.has(part)));
}
