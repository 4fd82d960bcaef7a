/** The forces that acted between parts in the last step. @module */

import { cross, minus, norm, plus, times, type Vector3 } from "../core/vector.ts";
import type { Part } from "../collision/shapes/collider.ts";
import { pairKey } from "../collision/rules/rules.ts";

/** Two things that overlap or touch. */
export interface Collision {
  /** The name of one link or body. A link of another arm is named `arm/link`. */
  a: string;
  /** The name of the other. */
  b: string;
  /** Where they meet, in the world frame, in metres. */
  point: Vector3;
  /** The unit direction from `a` to `b`, in world axes. */
  normal: Vector3;
  /** How far they overlap along the normal, in metres. */
  depth: number;
}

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

/** A touch as seen from `a`, or from `b` if `flip`. */
export function contactOf(touch: PairContact, label: (part: Part) => string, flip: boolean): Contact {
  const { force, normalForce, depth } = touch, point = times(touch.point, 1 / normalForce);
  const seen = (v: Vector3): Vector3 => flip ? minus([0, 0, 0], v) : [...v];
  return {
    a: label(flip ? touch.b : touch.a),
    b: label(flip ? touch.a : touch.b),
    point,
    normal: seen(times(touch.normal, 1 / (norm(touch.normal) || 1))),
    depth,
    force: seen(force),
    torque: seen(minus(touch.moment, cross(point, force))),
    normalForce,
  };
}

/** The touches of one world. */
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

  /** Adds what acted between two pieces, already scaled by its share of the step. */
  add(touch: PairContact): void {
    const key = pairKey(touch.a, touch.b), sum = this.active.get(key);
    if (sum === undefined) return void this.active.set(key, touch);
    const join = sum.a === touch.a ? plus : minus;
    sum.force = join(sum.force, touch.force);
    sum.moment = join(sum.moment, touch.moment);
    sum.normal = join(sum.normal, touch.normal);
    sum.point = plus(sum.point, touch.point);
    sum.normalForce += touch.normalForce;
    sum.depth = Math.max(sum.depth, touch.depth);
  }

  /** Moves the touches of a part to the resting ones. */
  rest(part: Part): void {
    for (const [key, touch] of this.active) {
      if (touch.a !== part && touch.b !== part) continue;
      this.resting.push(touch);
      this.active.delete(key);
    }
  }

  /** Moves the resting touches of a part back to the active ones. */
  wake(part: Part): void {
    const involved = ({ a, b }: PairContact): boolean => a === part || b === part;
    for (const touch of this.resting.filter(involved)) this.active.set(pairKey(touch.a, touch.b), touch);
    this.resting = this.resting.filter((touch) => !involved(touch));
  }

  /** Drops the resting touches of some parts and, unless `onlyResting`, the active ones too. */
  forget(parts: readonly Part[], onlyResting = false): void {
    const involved = ({ a, b }: PairContact): boolean => parts.includes(a) || parts.includes(b);
    this.resting = this.resting.filter((touch) => !involved(touch));
    for (const [key, touch] of onlyResting ? [] : this.active) if (involved(touch)) this.active.delete(key);
  }
}
