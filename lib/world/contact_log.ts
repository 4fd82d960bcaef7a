/** The forces that acted between parts in the last step. @module */

import { addScaled, cross, minus, norm, times, type Vector3 } from "../core/vector.ts";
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

/** Up to this many pairs are searched one by one. More get an index. */
const MAX_UNINDEXED = 8;

/** One sum for each pair of parts, in the order in which they first came. */
class PairSums {
  list: PairContact[] = [];
  #index: Map<number, PairContact> | undefined;

  /** Starts again from some contacts, each of another pair. */
  reset(list: PairContact[]): void {
    this.list = list;
    this.#index = undefined;
  }

  /** Adds what acted between two colliders to the sum for their parts. */
  add(contact: PairContact): void {
    const sum = this.#find(contact);
    if (sum === undefined) {
      this.list.push(contact);
      return void this.#index?.set(pairKey(contact.a, contact.b), contact);
    }
    const sign = sum.a === contact.a ? 1 : -1;
    sum.force = addScaled(sum.force, contact.force, sign);
    sum.moment = addScaled(sum.moment, contact.moment, sign);
    sum.normal = addScaled(sum.normal, contact.normal, sign);
    sum.point = addScaled(sum.point, contact.point, 1);
    sum.normalForce += contact.normalForce;
    sum.depth = Math.max(sum.depth, contact.depth);
  }

  /** Adds a contact, in place of any sum for its parts. */
  replace(contact: PairContact): void {
    const sum = this.#find(contact);
    if (sum === undefined) this.add(contact);
    else this.reset(this.list.with(this.list.indexOf(sum), contact));
  }

  #find({ a, b }: PairContact): PairContact | undefined {
    const { list } = this;
    if (list.length > MAX_UNINDEXED) {
      return (this.#index ??= new Map(list.map((sum) => [pairKey(sum.a, sum.b), sum]))).get(pairKey(a, b));
    }
    for (let i = 0; i < list.length; i++) {
      if (list[i].a === a ? list[i].b === b : list[i].a === b && list[i].b === a) return list[i];
    }
    return undefined;
  }
}

/** The contacts of one world. */
export class ContactLog {
  readonly #active = new PairSums();
  /** Those of sleeping bodies, which stay as they were when the bodies fell asleep. */
  readonly resting: Map<number, PairContact> = new Map();
  readonly #restingKeys = new Map<Part, Set<number>>();
  #estimator: (() => PairContact[]) | null = null;
  #estimated: PairContact[] = [];

  /** Those of the last step, one for each pair. */
  get active(): readonly PairContact[] {
    return this.#active.list;
  }

  /** Those in which a link takes part. */
  get ofArms(): PairContact[] {
    const found = this.active.filter(({ a, b }) => a.arm !== null || b.arm !== null);
    if (this.resting.size === 0) return found;
    for (const [{ arm }, keys] of this.#restingKeys) {
      if (arm !== null) { for (const key of keys) found.push(this.resting.get(key)!); }
    }
    return found;
  }

  /** Whether a link of an arm takes part in any. It allocates nothing while there are no contacts. */
  involvesArm({ name, parts }: { readonly name: string; readonly parts: readonly Part[] }): boolean {
    const { active } = this;
    for (let i = 0; i < active.length; i++) if (active[i].a.arm === name || active[i].b.arm === name) return true;
    for (let i = 0; this.resting.size > 0 && i < parts.length; i++) {
      if (this.#restingKeys.get(parts[i])?.size) return true;
    }
    return false;
  }

  get all(): PairContact[] {
    return [...this.active, ...this.resting.values(), ...this.estimated];
  }

  /** Those of bodies in Rapier. They are worked out when they are first asked for. */
  get estimated(): readonly PairContact[] {
    if (this.#estimator !== null) this.estimated = this.#estimator();
    return this.#estimated;
  }

  set estimated(contacts: PairContact[]) {
    const sums = new PairSums();
    for (const contact of contacts) sums.add(contact);
    this.#estimator = null;
    this.#estimated = sums.list;
  }

  /** Says how to work out {@link estimated}. */
  defer(estimator: () => PairContact[]): void {
    this.#estimator = estimator;
  }

  /** Starts a step. */
  begin(): void {
    if (this.active.length > 0) this.#active.reset([]);
  }

  /** Adds what acted between two colliders, already scaled by its share of the step. */
  add(contact: PairContact): void {
    this.#active.add(contact);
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
    const rests = ({ a, b }: PairContact): boolean =>
      (parts.has(a) || parts.has(b)) && !moving?.has(a) && !moving?.has(b);
    for (const contact of this.active) if (rests(contact)) this.addResting(contact);
    this.#active.reset(this.active.filter((contact) => !rests(contact)));
  }

  /** Moves the resting contacts of a part back to the active ones. */
  wake(part: Part): void {
    for (const contact of this.forgetResting(part)) this.#active.replace(contact);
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
    this.#active.reset(this.active.filter((contact) => !involves(contact)));
    this.#estimated = this.#estimated.filter((contact) => !involves(contact));
  }

  clear(): void {
    this.#active.reset([]);
    this.resting.clear();
    this.#restingKeys.clear();
    this.estimated = [];
  }
}
