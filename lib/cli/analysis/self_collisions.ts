import { show } from "../../core/errors.ts";
import type { Series } from "../../core/series.ts";
import { coordinateJoints } from "../../model/model.ts";
import type { Simulation } from "../../sim/simulation.ts";

const MAX_CHECKED_ROWS = 2000;
/** A sweep checks a pose whenever a joint has moved this far, in rad. A long sweep spaces its checks wider. */
const MIN_SPACING = 0.01, MAX_SWEPT_POSES = 20_000;
/** One metre of a prismatic joint counts as this many radians. */
const RADIANS_PER_METRE = 5;

/** Where along a motion two links touch. */
export interface Contact {
  /** The first and last row of each stretch. A touch between two rows counts for both. */
  readonly spans: [first: number, last: number][];
  /** The two in words, as the start of a sentence. */
  readonly subject: string;
  /** The deepest overlap, in metres. */
  depth: number;
}

const pairOf = ({ a, b }: { a: string; b: string }): string => [a, b].sort().map(show).join(" and ");

/** Which pairs of a robot's links touch, leaving out those that collide in every pose. Pairs are named for messages. */
export class SelfCollisions {
  /** The pairs that overlap in every pose that was tried. */
  readonly alwaysColliding: readonly string[];
  readonly #sim: Simulation;

  /** `sim` should have a silent logger. */
  constructor(sim: Simulation) {
    this.#sim = sim;
    this.alwaysColliding = sim.ignoredPairs.filter(({ reason }) => reason === "always").map(pairOf);
  }

  /** The pairs that touch at `q`. */
  at(q: readonly number[]): string[] {
    return this.#sim.checkCollisions(q).map(pairOf);
  }

  /** The same, each as the start of a sentence. */
  subjectsAt(q: readonly number[]): string[] {
    return this.#sim.checkCollisions(q).map((collision) => this.#subjectOf(collision));
  }

  #subjectOf({ a, b }: { a: string; b: string }): string {
    const isLink = (name: string): boolean => this.#sim.robot.linkNames.includes(name);
    if (isLink(a) && isLink(b)) return `Links ${pairOf({ a, b })}`;
    const [link, body] = isLink(a) ? [a, b] : [b, a];
    return `Link ${show(link)} and the scene's ${show(body)}`;
  }

  /** The first row at which each pair touches. Of more than 2,000 rows, that many are checked, evenly spaced. */
  along(rows: Series): Map<string, number> {
    const first = new Map<string, number>();
    const count = Math.min(rows.length, MAX_CHECKED_ROWS);
    for (let i = 0; i < count; i++) {
      const row = Math.round(i * (rows.length - 1) / Math.max(1, count - 1));
      for (const pair of this.at(rows.at(row))) if (!first.has(pair)) first.set(pair, row);
    }
    return first;
  }

  /** The pairs that touch on the straight lines through `rows`, and how far apart, in rad, the checked poses were. */
  sweep(rows: Series): { contacts: Map<string, Contact>; spacing: number } {
    const { data, width, length } = rows;
    const weights = coordinateJoints(this.#sim.robot.model).map(({ type }) =>
      type === "prismatic" ? RADIANS_PER_METRE : 1
    );
    const gap = (a: number, b: number): number =>
      weights.reduce(
        (max, weight, j) => Math.max(max, weight * Math.abs(data[a * width + j] - data[b * width + j])),
        0,
      );
    let travel = 0;
    for (let row = 1; row < length; row++) travel += gap(row - 1, row);
    const spacing = Math.max(MIN_SPACING, travel / MAX_SWEPT_POSES);

    const contacts = new Map<string, Contact>();
    let touching: string[] = [];
    const check = (q: readonly number[], first: number, last: number): void => {
      const found = this.#sim.checkCollisions(q);
      for (const collision of found) {
        const pair = pairOf(collision),
          contact = contacts.get(pair) ?? { spans: [], subject: this.#subjectOf(collision), depth: 0 };
        const span = contact.spans.at(-1);
        if (span !== undefined && (touching.includes(pair) || span[1] >= first)) span[1] = last;
        else contact.spans.push([first, last]);
        contact.depth = Math.max(contact.depth, collision.depth);
        contacts.set(pair, contact);
      }
      touching = found.map(pairOf);
    };
    for (let row = 0, checked = 0; row < length; row++) {
      if (row > 0 && row < length - 1 && gap(checked, row) < spacing && gap(row, row + 1) < spacing) continue;
      const from = rows.at(Math.max(0, row - 1)), to = rows.at(row);
      const parts = row === 0 ? 1 : Math.ceil(gap(row - 1, row) / spacing);
      for (let k = 1; k < parts; k++) check(from.map((q, j) => q + (to[j] - q) * k / parts), row - 1, row);
      check(to, row, checked = row);
    }
    return { contacts, spacing };
  }

  /** A warning for each pair that is left out of the checks. */
  warnings(): string[] {
    return this.alwaysColliding.map((pair) => `${pair} overlap in every pose tried, so that pair is not checked.`);
  }
}
