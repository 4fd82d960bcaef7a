import { integer } from "./checks.ts";

/** Seeded pseudo-random numbers: a Weyl sequence through a 32-bit integer hash. The same on every platform. */
export class Random {
  /** The whole state. Assigning an earlier value replays the numbers from there. */
  state: number;

  /** Starts the sequence for a whole-number seed. Nearby seeds give unrelated sequences. */
  constructor(seed: number) {
    integer("seed", seed, -Number.MAX_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
    this.state = hash(hash(Math.floor(seed / 2 ** 32)) ^ seed);
  }

  /** Uniform in `[lower, upper)`. */
  uniform(lower = 0, upper = 1): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    return lower + (upper - lower) * ((hash(this.state) >>> 0) / 2 ** 32);
  }

  /** Normal, with mean 0 and standard deviation 1 (Box-Muller). */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }
}

/** The multipliers are those of MurmurHash3's finaliser. */
function hash(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return value ^ (value >>> 16);
}
