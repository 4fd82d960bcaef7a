/** Noting the collisions of a run, step by step. @module */

import type { Arm } from "../../world/arm.ts";
import { keyOf, presentCollisions } from "../collisions.ts";
import type { RunCollision } from "./run.ts";

/** Gathers an arm's collisions into stretches. */
export class CollisionWatch {
  readonly stretches: RunCollision[] = [];
  /** Whether a pair has come to touch that did not when the run began. */
  anyNew = false;
  readonly #arm: Arm;
  /** The pairs that have touched without a break since before the run. */
  #old: Set<string>;
  #open = new Map<string, RunCollision>();

  constructor(arm: Arm) {
    this.#arm = arm;
    this.#old = new Set(presentCollisions(arm).map(keyOf));
  }

  /** Looks at the state after a step. */
  check(step: number): void {
    const collisions = presentCollisions(this.#arm);
    if (collisions.length + this.#open.size + this.#old.size === 0) return;
    const open = new Map<string, RunCollision>();
    for (const collision of collisions) {
      const key = keyOf(collision);
      const stretch = this.#open.get(key) ?? { ...collision, step, time: this.#arm.scene.time, count: 0 };
      if (stretch.count++ === 0) this.stretches.push(stretch);
      stretch.depth = Math.max(stretch.depth, collision.depth);
      open.set(key, stretch);
      this.anyNew ||= !this.#old.has(key);
    }
    this.#open = open;
    this.#old = this.#old.intersection(open);
  }
}
