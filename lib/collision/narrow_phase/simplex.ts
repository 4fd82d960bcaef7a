/** The point of a simplex nearest the origin, by its Voronoi regions (Ericson 2005, section 5.1). @module */

/** Numbers for each corner: the difference of two points, then the first of them. */
const CORNER = 6;

/** Up to four corners. Nothing here allocates. */
export class Simplex {
  /** The nearest point found by {@link reduce}. */
  readonly nearest: Float64Array = new Float64Array(3);
  size = 0;
  readonly #corners = new Float64Array(4 * CORNER);
  /** The share of each corner in the nearest point, and the same for the candidate in hand. */
  readonly #weights = new Float64Array(4);
  readonly #trialWeights = new Float64Array(4);
  readonly #trial = new Float64Array(3);
  #least = 0.5;

  /** Adds the corner `b - a`. */
  add(a: Float64Array, b: Float64Array): void {
    for (let k = 0, at = CORNER * this.size++; k < 3; k++) {
      this.#corners[at + k] = b[k] - a[k];
      this.#corners[at + 3 + k] = a[k];
    }
  }

  /** Finds the nearest point, and drops the corners that it does not need. All four stay if they hold the origin. */
  reduce(): void {
    this.#least = Infinity;
    if (this.size <= 2) this.#trySegment(0, this.size - 1);
    else if (this.size === 3) this.#tryTriangle(0, 1, 2);
    else {
      for (let i = 0; i < 3; i++) {
        if (this.#mayLieBeyond(i, (i + 1) % 3, (i + 2) % 3)) this.#tryTriangle(i, (i + 1) % 3, 3);
      }
      if (this.#least === Infinity) return void (this.nearest[0] = this.nearest[1] = this.nearest[2] = 0);
    }
    const corners = this.#corners, weights = this.#weights;
    let kept = 0;
    for (let i = 0; i < this.size; i++) {
      if (!(weights[i] > 0)) continue;
      for (let k = 0; k < CORNER; k++) corners[CORNER * kept + k] = corners[CORNER * i + k];
      weights[kept++] = weights[i];
    }
    this.size = kept;
  }

  /** Writes the mix of first points that goes with the nearest point. */
  witness(out: Float64Array): void {
    out[0] = out[1] = out[2] = 0;
    for (let i = 0; i < this.size; i++) {
      for (let k = 0; k < 3; k++) out[k] += this.#weights[i] * this.#corners[CORNER * i + 3 + k];
    }
  }

  /** Writes the mix of second points, likewise. */
  otherWitness(out: Float64Array): void {
    this.witness(out);
    for (let i = 0; i < this.size; i++) {
      for (let k = 0; k < 3; k++) out[k] += this.#weights[i] * this.#corners[CORNER * i + k];
    }
  }

  /** Whether the face `i, j, 3` has the origin on its far side from `opposite`, or the solid is too flat to tell. */
  #mayLieBeyond(i: number, j: number, opposite: number): boolean {
    const c = this.#corners, p = CORNER * i, q = CORNER * j, r = CORNER * opposite, top = 3 * CORNER;
    const x = c[top], y = c[top + 1], z = c[top + 2];
    const ux = c[p] - x, uy = c[p + 1] - y, uz = c[p + 2] - z, vx = c[q] - x, vy = c[q + 1] - y, vz = c[q + 2] - z;
    const nx = uy * vz - uz * vy, ny = uz * vx - ux * vz, nz = ux * vy - uy * vx;
    const inner = nx * (c[r] - x) + ny * (c[r + 1] - y) + nz * (c[r + 2] - z);
    return inner * (nx * x + ny * y + nz * z) >= 0 || inner * inner <= 1e-26 * (nx * nx + ny * ny + nz * nz);
  }

  #trySegment(i: number, j: number): void {
    const c = this.#corners, p = CORNER * i, q = CORNER * j;
    let along = 0, square = 0;
    for (let k = 0; k < 3; k++) {
      along -= c[p + k] * (c[q + k] - c[p + k]);
      square += (c[q + k] - c[p + k]) * (c[q + k] - c[p + k]);
    }
    const share = along <= 0 ? 0 : along >= square ? 1 : along / square;
    for (let k = 0; k < 3; k++) this.#trial[k] = c[p + k] + share * (c[q + k] - c[p + k]);
    for (let k = 0; k < 4; k++) this.#trialWeights[k] = k === i ? 1 - share : k === j ? share : 0;
    this.#keepIfNearer();
  }

  #tryTriangle(i: number, j: number, l: number): void {
    const c = this.#corners, p = CORNER * i, q = CORNER * j, r = CORNER * l;
    const x = c[p], y = c[p + 1], z = c[p + 2];
    const ux = c[q] - x, uy = c[q + 1] - y, uz = c[q + 2] - z, vx = c[r] - x, vy = c[r + 1] - y, vz = c[r + 2] - z;
    const nx = uy * vz - uz * vy, ny = uz * vx - ux * vz, nz = ux * vy - uy * vx, area = nx * nx + ny * ny + nz * nz;
    const second = (nx * (vy * z - vz * y) + ny * (vz * x - vx * z) + nz * (vx * y - vy * x)) / area;
    const third = (nx * (y * uz - z * uy) + ny * (z * ux - x * uz) + nz * (x * uy - y * ux)) / area;
    const first = 1 - second - third;
    if (!(first >= 0)) this.#trySegment(j, l);
    if (!(second >= 0)) this.#trySegment(i, l);
    if (!(third >= 0)) this.#trySegment(i, j);
    if (!(first >= 0 && second >= 0 && third >= 0)) return;

    // Along the face's normal the direction stays exact, however near the origin is.
    const height = (nx * x + ny * y + nz * z) / area;
    this.#trial[0] = height * nx;
    this.#trial[1] = height * ny;
    this.#trial[2] = height * nz;
    for (let k = 0; k < 4; k++) this.#trialWeights[k] = k === i ? first : k === j ? second : k === l ? third : 0;
    this.#keepIfNearer();
  }

  #keepIfNearer(): void {
    const trial = this.#trial, square = trial[0] * trial[0] + trial[1] * trial[1] + trial[2] * trial[2];
    if (!(square < this.#least)) return;
    this.#least = square;
    for (let k = 0; k < 3; k++) this.nearest[k] = trial[k];
    for (let k = 0; k < 4; k++) this.#weights[k] = this.#trialWeights[k];
  }
}
