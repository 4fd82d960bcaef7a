/**
 * The force at one point of contact, as a function of the velocity there at the end of the step.
 *
 * Along the normal it is a stiff, one-sided damper towards the velocity that just closes the gap, or that undoes an
 * overlap. Across it, it is a stiffer damper whose force stays within the friction limit: Coulomb's law, with a creep
 * of micrometres a second in place of sticking. Both are slopes of a convex energy, and neither keeps any state.
 *
 * @module
 */

/** Friction is this much stiffer than the normal force. */
const GRIP = 10;
/** A point that slid more slowly than this in the last step, in m/s, is first taken to stick. */
const LIKELY_STUCK = 0.02;

/** A point in the axes of its patch: x and y across the normal, and n along it. Forces act on the second piece. */
export class Point {
  /** The normal velocity below which the point pushes, in m/s. */
  target = 0;
  /** Sliding that the velocities do not show, because a link moves on an arc within the step, in m/s. */
  driftX = 0;
  driftY = 0;
  /** The greatest friction force, in N. */
  limit = 0;
  // The relative velocity, and how the search direction changes it.
  vx = 0;
  vy = 0;
  vn = 0;
  dx = 0;
  dy = 0;
  dn = 0;
  // The force, and its slopes against the velocity, negated.
  fx = 0;
  fy = 0;
  fn = 0;
  kxx = 0;
  kxy = 0;
  kyy = 0;
  knn = 0;
  // A second estimate of the direction of slip. With it Newton's method finds sticking in a few iterations, where
  // it would otherwise overshoot (Chan, Golub and Mulet 1999).
  #slipX = 0;
  #slipY = 0;

  /** Lengths are in metres, and `stiffness` in N·s/m. */
  constructor(
    readonly x: number,
    readonly y: number,
    readonly n: number,
    readonly gap: number,
    public stiffness: number,
  ) {}

  /** Sets the velocity from the patch's twist. */
  move(twist: Float64Array): void {
    this.vx = twist[0] + twist[4] * this.n - twist[5] * this.y + this.driftX;
    this.vy = twist[1] + twist[5] * this.x - twist[3] * this.n + this.driftY;
    this.vn = twist[2] + twist[3] * this.y - twist[4] * this.x;
  }

  /** Sets the search direction from the patch's. */
  aim(twist: Float64Array): void {
    this.dx = twist[0] + twist[4] * this.n - twist[5] * this.y;
    this.dy = twist[1] + twist[5] * this.x - twist[3] * this.n;
    this.dn = twist[2] + twist[3] * this.y - twist[4] * this.x;
  }

  /** Chooses the slopes, from the last step's velocity, on the guess that the point goes on as it did. */
  guessSlopes(friction: number): void {
    const touches = this.vn < this.target || (this.gap < 1e-6 && this.vn < LIKELY_STUCK);
    const speed = Math.sqrt(this.vx * this.vx + this.vy * this.vy), sticks = speed < LIKELY_STUCK;
    this.knn = touches ? this.stiffness : 0;
    this.kxx = this.kyy = touches && sticks && friction > 0 ? GRIP * this.stiffness : 0;
    this.#slipX = sticks ? 0 : this.vx / speed;
    this.#slipY = sticks ? 0 : this.vy / speed;
    this.limit = touches && this.gap < 0 ? friction * this.stiffness * Math.min(this.target, LIKELY_STUCK) : 0;
  }

  /** Sets the force that the guessed slopes give, which may pull. */
  guessForce(): void {
    this.fn = this.knn * (this.target - this.vn);
    this.fx = -this.kxx * this.vx - this.limit * this.#slipX;
    this.fy = -this.kyy * this.vy - this.limit * this.#slipY;
  }

  /** Sets the force and its slopes. */
  evaluate(): void {
    const { vx, vy, limit, stiffness } = this;
    this.knn = this.vn < this.target ? stiffness : 0;
    this.fn = this.knn * (this.target - this.vn);
    const speed = Math.sqrt(vx * vx + vy * vy), slides = GRIP * stiffness * speed >= limit;
    const scale = limit === 0 ? 0 : slides ? limit / speed : GRIP * stiffness;
    const give = slides && limit > 0 ? scale / speed : 0;
    this.fx = -scale * vx;
    this.fy = -scale * vy;
    this.kxx = scale - give * this.#slipX * vx;
    this.kyy = scale - give * this.#slipY * vy;
    this.kxy = -0.5 * give * (this.#slipX * vy + this.#slipY * vx);
  }

  /** Updates the second estimate of the slip with the search direction, before the velocity moves. */
  followSlip(): void {
    const { vx, vy, dx, dy, limit } = this;
    if (limit === 0) return;
    const speed = Math.sqrt(vx * vx + vy * vy), creep = limit / (GRIP * this.stiffness);
    const gain = speed < creep ? 0 : (vx * dx + vy * dy) / speed;
    const x = vx + dx - gain * this.#slipX, y = vy + dy - gain * this.#slipY;
    const length = Math.max(speed, creep, Math.sqrt(x * x + y * y));
    this.#slipX = x / length;
    this.#slipY = y / length;
  }

  /** The power of the force along the search direction, `step` of the way along it. */
  power(step: number): number {
    const x = this.vx + step * this.dx, y = this.vy + step * this.dy;
    const push = this.stiffness * Math.max(0, this.target - this.vn - step * this.dn);
    if (this.limit === 0) return push * this.dn;
    const scale = Math.min(GRIP * this.stiffness, this.limit / Math.sqrt(x * x + y * y));
    return push * this.dn - scale * (x * this.dx + y * this.dy);
  }

  /** Adds the steps along the search direction at which the force turns sharply. */
  addKinks(steps: number[]): void {
    steps.push((this.target - this.vn) / this.dn);
    const { vx, vy, dx, dy, limit } = this;
    if (limit === 0) return;
    const square = dx * dx + dy * dy, slowest = -(vx * dx + vy * dy) / square;
    const reach = Math.max(limit / (GRIP * this.stiffness), Math.abs(vx * dy - vy * dx) / Math.sqrt(square));
    steps.push(slowest - reach / Math.sqrt(square), slowest + reach / Math.sqrt(square));
  }

  /**
   * Moves the friction limit by `share` of the way to what the normal force allows. Returns how much that changes the
   * friction force, in N.
   */
  relimit(friction: number, share: number): number {
    const allowed = friction * this.stiffness * Math.max(0, this.target - this.vn);
    const wanted = GRIP * this.stiffness * Math.sqrt(this.vx * this.vx + this.vy * this.vy);
    const change = Math.abs(Math.min(wanted, allowed) - Math.min(wanted, this.limit));
    this.limit += share * (allowed - this.limit);
    return change;
  }
}
