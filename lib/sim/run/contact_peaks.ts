/** The contact forces of a run: their sum on the arm in each row, and the peak of each pair. @module */

import { pairKey } from "../../collision/rules/rules.ts";
import type { Part } from "../../collision/shapes/collider.ts";
import { norm } from "../../core/vector.ts";
import type { Arm } from "../../world/arm.ts";
import type { Grip } from "../../world/grip.ts";
import { labeller } from "../../world/names.ts";
import type { PeakContact } from "./run.ts";

/** Follows the contacts of an arm's links, and of the bodies that it holds. */
export class ContactMeter {
  readonly #arm: Arm;
  readonly #peaks = new Map<number, PeakContact>();

  constructor(arm: Arm) {
    this.#arm = arm;
  }

  get peaks(): PeakContact[] {
    return strongest([...this.#peaks.values()]);
  }

  /** Looks at the last step, and adds the forces on the links to their row of `forces`. */
  record(step: number, held: readonly Grip[], forces: Float64Array): void {
    const { scene, name } = this.#arm, { contacts } = scene;
    // A link comes before a held body, and that before anything else.
    const rank = (part: Part): number => part.arm === name ? 2 : Number(held.some(({ body }) => body.part === part));
    // A held body shares its arm's solver, so Rapier's estimates matter only where Rapier steps everything.
    const others = held.length === 0 ? [] : scene.physics.solver === "rapier" ? contacts.all : contacts.active;
    const ofHeld = others.filter(({ a, b }) => (a.arm ?? b.arm) === null);
    for (const { a, b, force } of [...contacts.ofArms, ...ofHeld]) {
      if (rank(a) + rank(b) === 0) continue;
      const share = Number(a.arm === name) - Number(b.arm === name), key = pairKey(a, b), size = norm(force);
      for (let k = 0; k < 3; k++) forces[3 * step + k] += share * force[k];
      if (size <= (this.#peaks.get(key)?.force ?? 0)) continue;
      const [first, second] = (rank(a) >= rank(b) ? [a, b] : [b, a]).map(labeller(scene, this.#arm));
      this.#peaks.set(key, { a: first, b: second, force: size, step, time: scene.time });
    }
  }
}

/** The highest peak of each pair, the highest first. */
export function strongest(peaks: readonly PeakContact[]): PeakContact[] {
  const sorted = peaks.toSorted((first, second) => second.force - first.force);
  return [...Map.groupBy(sorted, ({ a, b }) => JSON.stringify([a, b].sort())).values()].map(([highest]) => highest);
}
