import { show } from "../core/errors.ts";
import { Random } from "../core/random.ts";
import type { Series } from "../core/series.ts";
import type { Simulation } from "../sim/simulation.ts";

const SURVEY_POSES = 200;
const MOST_CHECKED_ROWS = 2000;

/** Which pairs of a robot's links touch, leaving out those that no motion can part. Pairs are named for messages. */
export class SelfCollisions {
  /** The pairs that overlap at home and in every one of 200 random poses. */
  readonly permanent: readonly string[];
  readonly #sim: Simulation;

  /** Surveys the robot of `sim`, which should have a silent logger. */
  constructor(sim: Simulation) {
    this.#sim = sim;
    const { home, jointLimits } = sim.robot;
    const random = new Random(0);
    let pairs = this.#touching(home);
    for (let i = 0; i < SURVEY_POSES && pairs.length > 0; i++) {
      const touching = this.#touching(
        jointLimits.map(([lower, upper], j) =>
          random.uniform(Math.max(lower, home[j] - Math.PI), Math.min(upper, home[j] + Math.PI))
        ),
      );
      pairs = pairs.filter((pair) => touching.includes(pair));
    }
    this.permanent = pairs;
  }

  /** The pairs that touch at `q`. */
  at(q: readonly number[]): string[] {
    return this.#touching(q).filter((pair) => !this.permanent.includes(pair));
  }

  /** The first row at which each pair touches. Of more than 2,000 rows, that many are checked, evenly spaced. */
  along(rows: Series): Map<string, number> {
    const first = new Map<string, number>();
    const count = Math.min(rows.length, MOST_CHECKED_ROWS);
    for (let i = 0; i < count; i++) {
      const row = Math.round(i * (rows.length - 1) / Math.max(1, count - 1));
      for (const pair of this.at(rows.at(row))) if (!first.has(pair)) first.set(pair, row);
    }
    return first;
  }

  #touching(q: readonly number[]): string[] {
    return [...new Set(this.#sim.checkCollisions(q).map(({ a, b }) => [a, b].sort().map(show).join(" and ")))];
  }
}
