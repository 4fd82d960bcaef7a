/** What the arms and the moving bodies may reach in one step. It depends on the world's state alone. @module */

import { colliderGap } from "../../../collision/narrow_phase/distance.ts";
import { type Compound, NO_MARGIN, type Part } from "../../../collision/shapes/collider.ts";
import type { RigidBody } from "../../bodies/rigid_body.ts";

/** What an arm has reached stays with it until it is this much farther off, in metres. */
const HYSTERESIS = 0.02;

/** A compound, and the axis-aligned box that holds it. */
export class Bounded {
  readonly #box = new Float64Array(6);
  #version = -1;

  constructor(readonly compound: Compound) {}

  get box(): Float64Array {
    if (this.#version !== this.compound.version) this.compound.writeBounds(NO_MARGIN, this.#box);
    this.#version = this.compound.version;
    return this.#box;
  }

  /** A lower bound on the distance to another, from their boxes. */
  gapTo(other: Bounded): number {
    const a = this.box, b = other.box;
    return Math.max(0, a[0] - b[3], b[0] - a[3], a[1] - b[4], b[1] - a[4], a[2] - b[5], b[2] - a[5]);
  }

  /** Whether it is within `distance` metres of another that it can collide with. */
  isNear(other: Bounded, distance: number, canCollide: (a: Part, b: Part) => boolean): boolean {
    return other !== this && this.gapTo(other) <= distance &&
      this.compound.colliders.some((a) =>
        other.compound.colliders.some((b) =>
          canCollide(a.part, b.part) && colliderGap(a, b, distance, distance) <= distance
        )
      );
  }
}

/** A body of the world. */
export class Neighbour extends Bounded {
  readonly body: RigidBody;
  /** How far it may move in the step, in metres. */
  travel = 0;
  /** Whether it is stepped with the arms. */
  isWithArms = false;

  constructor(body: RigidBody) {
    super(body.object.compound);
    this.body = body;
  }

  /** From how far off it counts as reached, in metres. */
  slack(margin: number): number {
    return this.travel + margin + (this.isWithArms && this.body.awake ? HYSTERESIS : 0);
  }
}

/**
 * Adds to `pushes`, which says how far some bodies may be pushed, those of `others` that they may be pushed into. A
 * push passes at once through what touches, and each gap on the way uses up some of it.
 */
export function spreadPushes(pushes: Map<Neighbour, number>, others: readonly Neighbour[], margin: number): void {
  for (const [pusher, push] of pushes) {
    for (const body of others) {
      const left = push - pusher.gapTo(body);
      if (left + body.slack(margin) >= 0 && !pushes.has(body)) pushes.set(body, Math.max(left, body.travel));
    }
  }
}
