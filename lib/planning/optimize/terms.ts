/** The scalar terms of the optimiser's objective, each with its first and second derivatives. @module */

/** One side of a range: `slope · (value - limit)` must not be positive, and is 1 at an excess of the limit's size. */
export interface Bound {
  readonly limit: number;
  readonly slope: number;
}

/**
 * A logarithmic barrier that goes on as a parabola near the bound and past it, so that a search may start outside the
 * limits (the relaxed barrier). It gets steeper and lighter from stage to stage.
 */
export class Barrier {
  /** The share of each limit that is kept free, for what the parabola and the gaps between nodes let through. */
  margin = 1e-3;
  /** How many bounds share the barrier's weight. */
  count = 1;
  /** The derivatives at the last update. */
  slope = 0;
  curvature = 0;
  #weight = 0;
  #width = 0;

  /** At stage `k`, from 0 on, all the barriers together raise the effort by at most about `10⁻ᵏ` of it. */
  setStage(stage: number): void {
    this.#weight = 0.1 ** stage / this.count;
    this.#width = Math.sqrt(this.#weight / 30 ** stage);
  }

  /** The barrier at `value`. */
  update(value: number, { limit, slope }: Bound): number {
    const slack = slope * (limit - value) - this.margin, weight = this.#weight;
    const inner = Math.max(slack, this.#width), beyond = 1 - slack / inner;
    this.slope = slope * weight * (1 + beyond) / inner;
    this.curvature = weight * (slope / inner) ** 2;
    return weight * (beyond + beyond * beyond / 2 - Math.log(inner));
  }
}

/** One motor's squared torque and the barriers at its limits, from its velocity and its torque without dry friction. */
export class JointCost {
  /** The squared torque at the last update, and the derivatives of the cost there. */
  square = 0;
  byTorque = 0;
  byVelocity = 0;
  byTorqueTwice = 0;
  byVelocityTwice = 0;
  byBoth = 0;
  readonly friction: number;
  readonly blur: number;
  readonly bounds: readonly Bound[];
  readonly barrier: Barrier;

  /** Friction changes sign smoothly, over velocities of about `blur`. */
  constructor(friction: number, blur: number, bounds: readonly Bound[], barrier: Barrier) {
    this.friction = friction;
    this.blur = blur;
    this.bounds = bounds;
    this.barrier = barrier;
  }

  /** The cost, in which the squared torque counts `weight` times. */
  update(torque: number, velocity: number, weight: number): number {
    const { friction, blur, barrier } = this, speed = Math.sqrt(velocity * velocity + blur * blur);
    const drag = friction * velocity / speed, dragSlope = friction * blur * blur / (speed * speed * speed);
    // Friction's own square is not smoothed, since a joint that creeps pays it in full.
    this.square = torque * (torque + 2 * drag) + friction * friction;
    this.byTorque = 2 * weight * (torque + drag);
    this.byVelocity = 2 * weight * torque * dragSlope;
    this.byTorqueTwice = 2 * weight;
    this.byBoth = 2 * weight * dragSlope;
    // The curvature is kept convex, since friction's sharp bends would otherwise damp the steps of every joint.
    this.byVelocityTwice = Math.max(-3 * this.byVelocity * velocity / (speed * speed), this.byBoth * dragSlope);
    let cost = weight * this.square;
    for (const bound of this.bounds) {
      // Towards a limit, friction hinders in full until the joint clearly moves the other way.
      const side = Math.sign(bound.slope), against = Math.min(0, side * velocity / blur);
      const fade = friction > 0 ? 2 * friction * Math.exp(-against * against) : 0, rate = -2 * against * fade / blur;
      cost += barrier.update(torque + side * (fade - friction), bound);
      this.byTorque += barrier.slope;
      this.byVelocity += barrier.slope * rate;
      this.byTorqueTwice += barrier.curvature;
      this.byVelocityTwice += barrier.curvature * rate * rate;
      this.byBoth += barrier.curvature * rate;
    }
    return cost;
  }
}
