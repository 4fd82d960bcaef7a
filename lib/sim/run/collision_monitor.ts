/** Recording the collisions of a run, step by step. @module */

import type { Arm } from "../../world/arm.ts";
import { keyOf, presentCollisions } from "../collisions.ts";
import type { RunCollision } from "./run.ts";

/** Groups an arm's collisions into intervals of consecutive steps, one pair each. */
export class CollisionMonitor {
  readonly intervals: RunCollision[] = [];
  /** Whether a contact has begun since the start of the run. */
  anyNew = false;
  readonly #arm: Arm;
  /** The pairs that have touched without a break since before the run. */
  #initial: Set<string>;
  #open = new Map<string, RunCollision>();

  constructor(arm: Arm) {
    this.#arm = arm;
    this.#initial = new Set(presentCollisions(arm).map(keyOf));
  }

  /** Looks at the state after a step. */
  check(step: number): void {
    const collisions = presentCollisions(this.#arm);
    if (collisions.length + this.#open.size + this.#initial.size === 0) return;
    const open = new Map<string, RunCollision>();
    for (const collision of collisions) {
      const key = keyOf(collision);
      const interval = this.#open.get(key) ?? { ...collision, step, time: this.#arm.scene.time, count: 0 };
      if (interval.count++ === 0) this.intervals.push(interval);
      interval.depth = Math.max(interval.depth, collision.depth);
      open.set(key, interval);
      this.anyNew ||= !this.#initial.has(key);
    }
    this.#open = open;
    this.#initial = this.#initial.intersection(open);
  }
}
