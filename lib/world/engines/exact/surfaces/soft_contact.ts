/**
 * Soft contact: one spring and damper for each pair of parts. The pair's force at rest is its stiffness times its
 * greatest depth, and is spread over its points in proportion to their depths.
 *
 * @module
 */

import { pairKey } from "../../../../collision/rules/rules.ts";
import type { Part } from "../../../../collision/shapes/collider.ts";
import type { ConstraintRow } from "../constraint.ts";

/** The damper takes a link to weigh at least this much, in kg, since the arm moves with it. */
export const MIN_LINK_MASS = 2;
/** A substep may be off by this many metres, plus this share of the depth. */
const DEPTH_ERROR = 2e-6, RELATIVE_ERROR = 0.002;
/** No substep need be shorter than this many radians of the spring's oscillation, or this many seconds. */
const MIN_PHASE = 0.05, MIN_SUBSTEP = 1e-4;

/** What a spring needs of a contact's point. Gaps are in metres, and velocities along the normal in m/s. */
export interface SpringPoint {
  readonly gap: number;
  readonly normal: ConstraintRow;
  /** At the start of the step, and at its end if nothing touched. */
  readonly startN: number;
  readonly freeVelocity: number;
}

/** The spring of one manifold. */
export class ContactSpring {
  /** Each point's share of the pair's stiffness. */
  #share = 1;
  /** In rad/s. */
  #frequency = 0;

  private constructor(
    readonly key: number,
    readonly stiffness: number,
    readonly dampingRatio: number,
    readonly points: readonly SpringPoint[],
    readonly timeStep: number,
  ) {}

  /** The spring between two parts, or `null` if both are hard. Two soft ones act in series. */
  static between(a: Part, b: Part, points: readonly SpringPoint[], timeStep: number): ContactSpring | null {
    if (a.stiffness === null && b.stiffness === null) return null;
    const stiffness = 1 / (1 / (a.stiffness ?? Infinity) + 1 / (b.stiffness ?? Infinity));
    // The damping ratio at which half a period of an oscillator keeps that share of its speed. With none it is 1.
    const dampingRatio = 1 / Math.hypot(1, Math.PI / Math.log(Math.max(a.restitution, b.restitution)));
    return new ContactSpring(pairKey(a, b), stiffness, dampingRatio, points, timeStep);
  }

  /** Shares each pair's stiffness among the points of all its manifolds, by the depths that they are heading for. */
  static share(springs: readonly ContactSpring[]): void {
    for (const pair of Map.groupBy(springs, ({ key }) => key).values()) {
      const points = pair.flatMap(({ points }) => points), { timeStep } = pair[0];
      const shareAt = (velocity: "startN" | "freeVelocity"): number => {
        const depths = points.map((point) => Math.max(0, -point.gap - timeStep * point[velocity]));
        return Math.max(...depths) / depths.reduce((sum, depth) => sum + depth);
      };
      const share = shareAt("startN") || shareAt("freeVelocity") || 1 / points.length;
      for (const spring of pair) spring.#share = share;
    }
  }

  /**
   * Gives a point's row the force `k · depth - c · velocity`, damped for `mass` kilograms. Damping of at least
   * `k · timeStep` makes that the spring's force at the end of the step, which is stable at any stiffness.
   */
  setRow({ gap, normal }: SpringPoint, mass: number): void {
    const { stiffness, timeStep } = this;
    const damping = Math.max(2 * this.dampingRatio * Math.sqrt(stiffness * mass), stiffness * timeStep);
    this.#frequency = Math.sqrt(stiffness / mass);
    normal.stiffness = this.#share * damping;
    normal.target = gap > 0 ? -gap / timeStep : -gap * stiffness / damping;
  }

  /** How many times too long the solved step is to follow the spring. */
  excess(): number {
    let error = 0;
    for (const { gap, startN, normal: { force, velocity } } of this.points) {
      const allowed = DEPTH_ERROR + RELATIVE_ERROR * Math.max(0, -gap);
      if (force > 0) error = Math.max(error, Math.abs(velocity - startN) * this.timeStep / allowed);
    }
    return Math.min(Math.sqrt(error), this.#frequency * this.timeStep / MIN_PHASE, this.timeStep / MIN_SUBSTEP);
  }
}
