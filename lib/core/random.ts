import { finite, integer, nonNegative } from "./checks.ts";

/** 2³² over the golden ratio. It is odd, so its multiples visit every 32-bit word. */
const STRIDE = 0x9e3779b9;

/**
 * Seeded pseudo-random numbers: a Weyl sequence through a 32-bit integer hash. The same on every platform. It repeats
 * after 2³² draws, and is not for secrets.
 *
 * ```ts
 * import { Random } from "@elbow/sim";
 *
 * const angle = new Random(7).uniform(-Math.PI, Math.PI);
 * console.assert(angle === new Random(7).uniform(-Math.PI, Math.PI));
 * ```
 */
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
    finite("lower", lower);
    finite("upper", upper);
    this.state = (this.state + STRIDE) | 0;
    return lower + (upper - lower) * ((hash(this.state) >>> 0) / 2 ** 32);
  }

  /** Normal, with a mean and a standard deviation (Box-Muller). */
  normal(mean = 0, deviation = 1): number {
    finite("mean", mean);
    nonNegative("deviation", deviation);
    return mean + deviation * Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }
}

/**
 * The seed of item `index` in a sweep that has one `seed`. It depends on nothing else, so any machine can make any
 * item. No two indices of a sweep share a seed.
 */
export function seedFor(seed: number, index: number): number {
  return hash(new Random(seed).state + Math.imul(integer("index", index, 0, 2 ** 32 - 1), STRIDE)) >>> 0;
}

/** The multipliers are those of MurmurHash3's finaliser. */
function hash(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return value ^ (value >>> 16);
}
