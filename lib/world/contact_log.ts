/** The forces that acted between parts in the last step. @module */

import { cross, minus, norm, plus, times, type Vector3 } from "../core/vector.ts";
import type { Collision } from "../collision/collision_object.ts";
import type { Part } from "../collision/shapes/collider.ts";
import { pairKey } from "../collision/rules/rules.ts";

/** Two things that pushed on each other. Forces are means over the last step, and `point` is the centre of pressure. */
export interface Contact extends Collision {
  /** What `b` applies to `a`, friction included, in world axes, in N. */
  force: Vector3;
  /** The torque that `b` applies to `a` about `point`, in world axes, in N·m. */
  torque: Vector3;
  /** How hard they press together, in N. */
  normalForce: number;
}

/** Sums over the points of one pair. `point` and `normal` are weighted by the normal force. */
export interface PairContact {
  readonly a: Part;
  readonly b: Part;
  /** On `a`, and about the world's origin. */
  force: Vector3;
  moment: Vector3;
  point: Vector3;
  normal: Vector3;
  normalForce: number;
  depth: number;
}

/** A contact as seen from `a`, or from `b` if `flip`. */
export function contactOf(contact: PairContact, label: (part: Part) => string, flip: boolean): Contact {
  const { force, normalForce, depth } = contact, point = times(contact.point, 1 / normalForce);
  const seen = (v: Vector3): Vector3 => flip ? minus([0, 0, 0], v) : [...v];
  return {
    a: label(flip ? contact.b : contact.a),
    b: label(flip ? contact.a : contact.b),
    point,
    normal: seen(times(contact.normal, 1 / (norm(contact.normal) || 1))),
    depth,
    force: seen(force),
    torque: seen(minus(contact.moment, cross(point, force))),
    normalForce,
  };
}

/** Adds what acted between two colliders to the sum for their parts. */
function accumulate(sums: Map<number, PairContact>, contact: PairContact): void {
  const key = pairKey(contact.a, contact.b), sum = sums.get(key);
  if (sum === undefined) return void sums.set(key, contact);
  const join = sum.a === contact.a ? plus : minus;
  sum.force = join(sum.force, contact.force);
  sum.moment = join(sum.moment, contact.moment);
  sum.normal = join(sum.normal, contact.normal);
  sum.point = plus(sum.point, contact.point);
  sum.normalForce += contact.normalForce;
  sum.depth = Math.max(sum.depth, contact.depth);
}

/** The contacts of one world. */
export class ContactLog {
  /** Those of the last step, by pair. */
  readonly active: Map<number, PairContact> = new Map();
  /** Those of sleeping bodies, which stay as they were when the bodies fell asleep. */
  readonly resting: Map<number, PairContact> = new Map();
  readonly #restingKeys = new Map<Part, Set<number>>();
  #estimator: (() => PairContact[]) | null = null;
  #estimated: PairContact[] = [];

  /** Those in which a link takes part. */
  get ofArms(): PairContact[] {
    const hasLink = ({ a, b }: PairContact): boolean => a.arm !== null || b.arm !== null;
    const resting = [...this.#restingKeys].flatMap(([{ arm }, keys]) => arm === null ? [] : [...keys]);
    return [...[...this.active.values()].filter(hasLink), ...resting.map((key) => this.resting.get(key)!)];
  }

  /** Whether a link of an arm takes part in any. It allocates nothing while there are no contacts. */
  involvesArm({ name, parts }: { readonly name: string; readonly parts: readonly Part[] }): boolean {
    if (this.active.size > 0) {
      for (const { a, b } of this.active.values()) if (a.arm === name || b.arm === name) return true;
    }
    for (let i = 0; this.resting.size > 0 && i < parts.length; i++) {
      if (this.#restingKeys.get(parts[i])?.size) return true;
    }
    return false;
  }

  get all(): PairContact[] {
    return [...this.active.values(), ...this.resting.values(), ...this.estimated];
  }

  /** Those of bodies in Rapier. They are worked out when they are first asked for. */
  get estimated(): readonly PairContact[] {
    if (this.#estimator !== null) this.estimated = this.#estimator();
    return this.#estimated;
  }

  set estimated(contacts: PairContact[]) {
    const sums = new Map<number, PairContact>();
    for (const contact of contacts) accumulate(sums, contact);
    this.#estimator = null;
    this.#estimated = [...sums.values()];
  }

  /** Says how to work out {@link estimated}. */
  defer(estimator: () => PairContact[]): void {
    this.#estimator = estimator;
  }

  /** Starts a step. */
  begin(): void {
    if (this.active.size > 0) this.active.clear();
  }

  /** Adds what acted between two colliders, already scaled by its share of the step. */
  add(contact: PairContact): void {
    accumulate(this.active, contact);
  }

  addResting(contact: PairContact): void {
    const key = pairKey(contact.a, contact.b);
    this.resting.set(key, contact);
    for (const part of [contact.a, contact.b]) {
      this.#restingKeys.set(part, (this.#restingKeys.get(part) ?? new Set<number>()).add(key));
    }
  }

  /** Moves the contacts of parts that have fallen asleep to the resting ones, but for those with a part in `moving`. */
  rest(parts: ReadonlySet<Part>, moving?: ReadonlySet<Part>): void {
    for (const [key, contact] of this.active) {
      if (!parts.has(contact.a) && !parts.has(contact.b)) continue;
      if (moving?.has(contact.a) || moving?.has(contact.b)) continue;
      this.addResting(contact);
      this.active.delete(key);
    }
  }

  /** Moves the resting contacts of a part back to the active ones. */
  wake(part: Part): void {
    for (const contact of this.forgetResting(part)) this.active.set(pairKey(contact.a, contact.b), contact);
  }

  /** Drops the resting contacts of a part, and returns them. */
  forgetResting(part: Part): PairContact[] {
    const keys = [...this.#restingKeys.get(part) ?? []], contacts = keys.map((key) => this.resting.get(key)!);
    this.#restingKeys.delete(part);
    contacts.forEach(({ a, b }, i) => {
      this.resting.delete(keys[i]);
      this.#restingKeys.get(a === part ? b : a)!.delete(keys[i]);
    });
    return contacts;
  }

  /** Drops all contacts of some parts. */
  forget(parts: readonly Part[]): void {
    const involves = ({ a, b }: PairContact): boolean => parts.includes(a) || parts.includes(b);
    for (const part of parts) this.forgetResting(part);
    for (const [key, contact] of this.active) if (involves(contact)) this.active.delete(key);
    this.#estimated = this.#estimated.filter((contact) => !involves(contact));
  }

  clear(): void {
    for (const map of [this.active, this.resting, this.#restingKeys]) map.clear();
    this.estimated = [];
  }
}
