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

/** The contacts of one world. */
export class ContactLog {
  /** Those of sleeping bodies, which stay as they were when the bodies fell asleep. */
  resting: PairContact[] = [];
  /** Those of the last step, by pair. */
  readonly active: Map<number, PairContact> = new Map();

  get all(): PairContact[] {
    return [...this.active.values(), ...this.resting];
  }

  /** Starts a step. */
  begin(): void {
    if (this.active.size > 0) this.active.clear();
  }

  /** Adds what acted between two colliders, already scaled by its share of the step. */
  add(contact: PairContact): void {
    const key = pairKey(contact.a, contact.b), sum = this.active.get(key);
    if (sum === undefined) return void this.active.set(key, contact);
    const join = sum.a === contact.a ? plus : minus;
    sum.force = join(sum.force, contact.force);
    sum.moment = join(sum.moment, contact.moment);
    sum.normal = join(sum.normal, contact.normal);
    sum.point = plus(sum.point, contact.point);
    sum.normalForce += contact.normalForce;
    sum.depth = Math.max(sum.depth, contact.depth);
  }

  /** Moves the contacts of a part to the resting ones. */
  rest(part: Part): void {
    for (const [key, contact] of this.active) {
      if (contact.a !== part && contact.b !== part) continue;
      this.resting.push(contact);
      this.active.delete(key);
    }
  }

  /** Moves the resting contacts of a part back to the active ones. */
  wake(part: Part): void {
    const involved = ({ a, b }: PairContact): boolean => a === part || b === part;
    for (const contact of this.resting.filter(involved)) this.active.set(pairKey(contact.a, contact.b), contact);
    this.resting = this.resting.filter((contact) => !involved(contact));
  }

  /** Drops the resting contacts of some parts and, unless `onlyResting`, the active ones too. */
  forget(parts: readonly Part[], onlyResting = false): void {
    const involved = ({ a, b }: PairContact): boolean => parts.includes(a) || parts.includes(b);
    this.resting = this.resting.filter((contact) => !involved(contact));
    for (const [key, contact] of onlyResting ? [] : this.active) if (involved(contact)) this.active.delete(key);
  }
}
