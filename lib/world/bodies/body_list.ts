/** The bodies of a world, in the order in which they were added and by name. @module */

import { boxesMeet } from "../../collision/broad_phase/broad_phase.ts";
import { type Candidate, Pair } from "../../collision/broad_phase/pair.ts";
import type { Part } from "../../collision/shapes/collider.ts";
import { ElbowError } from "../../core/errors.ts";
import type { RigidBody } from "./rigid_body.ts";

/** A world holds no more bodies than this. */
const MAX_BODIES = 20_000;
/** A sleeping body this near to one that changes, in metres, is woken. */
const WAKE_DISTANCE = Float64Array.of(1e-3);

/** Refuses a number of bodies that is too large. */
export function requireRoom(count: number): void {
  if (count <= MAX_BODIES) return;
  const remedy = "Remove those that are done with, or join fixed ones into one mesh.";
  throw new ElbowError("limit-exceeded", `A world holds at most ${MAX_BODIES} bodies. ${remedy}`);
}

/** Adding, removing and finding a body cost the same however many there are. */
export class BodyList {
  readonly #byName = new Map<string, RigidBody>();
  /** For each default name, a number below which all its numbered forms are taken by bodies. */
  readonly #firstFree = new Map<string, number>();
  readonly #free = new Set<RigidBody>();
  #all: RigidBody[] | undefined;

  get all(): readonly RigidBody[] {
    return this.#all ??= [...this.#byName.values()];
  }

  get size(): number {
    return this.#byName.size;
  }

  named(name: string): RigidBody | undefined {
    return this.#byName.get(name);
  }

  ofPart({ arm, name }: Part): RigidBody | undefined {
    return arm === null ? this.#byName.get(name) : undefined;
  }

  /** `wanted`, or the first of `wanted_2`, `wanted_3` and so on that no body has and is not reserved. */
  freeName(wanted: string, isReserved: (name: string) => boolean): string {
    const numbered = (k: number): string => k === 1 ? wanted : `${wanted}_${k}`;
    let k = this.#firstFree.get(wanted) ?? 1;
    while (this.#byName.has(numbered(k))) k++;
    this.#firstFree.set(wanted, k);
    while (this.#byName.has(numbered(k)) || isReserved(numbered(k))) k++;
    return numbered(k);
  }

  add(body: RigidBody): void {
    requireRoom(this.size + 1);
    this.#byName.set(body.part.name, body);
    this.#all?.push(body);
    if (body.inertial !== null) this.#free.add(body);
    body.present = true;
  }

  remove(body: RigidBody): void {
    this.#byName.delete(body.part.name);
    this.#free.delete(body);
    this.#firstFree.clear();
    this.#all = undefined;
    body.present = false;
  }

  /** Makes these the bodies, in this order. */
  replace(bodies: readonly RigidBody[]): void {
    for (const body of this.all) this.remove(body);
    for (const body of bodies) this.add(body);
  }

  /** The sleeping bodies that touch a body, or nearly do. */
  sleepersNear({ object }: RigidBody): RigidBody[] {
    const bounds = new Float64Array(6), other = new Float64Array(6);
    object.compound.writeBounds(WAKE_DISTANCE, bounds);
    return [...this.#free].filter((body) => {
      if (body.awake) return false;
      body.object.compound.writeBounds(WAKE_DISTANCE, other);
      if (!boxesMeet(bounds, other)) return false;
      const found: Candidate[] = [];
      new Pair(body.object, object, () => true).collect(WAKE_DISTANCE, found);
      return found.length > 0;
    });
  }
}
