/** Copies of an arm and its surroundings, placed as they were in any row of a run. @module */

import type { ShapedArm } from "../../collision/arm_shapes.ts";
import { type Candidate, Pair } from "../../collision/broad_phase/pair.ts";
import { type Nearest, nearest } from "../../collision/narrow_phase/distance.ts";
import { Rules } from "../../collision/rules/rules.ts";
import type { Compound, Part } from "../../collision/shapes/collider.ts";
import type { Series } from "../../core/series.ts";
import { covers, type SceneHistory, type Setting, stateAt, type Trail } from "../run/scene_history.ts";
import type { ShapeCopy, Subject } from "../run/subject.ts";

/** Where two parts are nearest. */
export interface Gap extends Nearest {
  readonly a: Part;
  readonly b: Part;
}

/** The pairs of compounds between two things, or within one. */
export type PairList = readonly Pair[];

/** It changes nothing in the world. Rows that are near each other are the quickest to visit in turn. */
export class Replay {
  readonly #positions: Series;
  readonly #settings: readonly Setting[];
  readonly #trails: Map<Subject, Trail[]>;
  readonly #own: ShapeCopy;
  /** Each subject's shapes, and the state in which they are. */
  readonly #copies = new Map<Subject, { readonly shapes: ShapeCopy; state?: Float64Array }>();
  readonly #fixed = new Map<Part, Compound>();
  readonly #rules = new Rules((part) => this.#fixed.get(part));
  readonly #canCollide: (a: Part, b: Part) => boolean;
  readonly #margin = new Float64Array(1);
  #setting: Setting | undefined;
  #row = -1;

  constructor(arm: ShapedArm, positions: Series, { trails, settings }: SceneHistory) {
    this.#positions = positions;
    this.#settings = settings;
    this.#trails = Map.groupBy(trails, ({ subject }) => subject);
    this.#own = arm.copyShapes();
    this.#canCollide = this.#rules.test(arm);
  }

  /** Everything else that was in the world at some time. */
  get subjects(): Subject[] {
    return [...this.#trails.keys()];
  }

  /** Goes to a row, and places the arm. */
  seek(row: number): void {
    const { data, width } = this.#positions, setting = this.#settings.findLast(({ start }) => start <= row);
    this.#row = row;
    this.#own.moveTo(data.subarray(row * width, (row + 1) * width));
    if (setting === this.#setting) return;
    this.#setting = setting;
    this.#rules.overrides.clear();
    for (const { a, b, enabled } of setting?.overrides ?? []) this.#rules.override(a, b, enabled);
  }

  /** Places a subject as it was in the present row. Returns whether it was in the world then. */
  place(subject: Subject): boolean {
    const trail = this.#trails.get(subject)?.find((trail) => covers(trail, this.#row));
    if (trail === undefined) return false;
    const copy = this.#copyOf(subject), state = stateAt(trail, this.#row);
    if (copy.state?.buffer !== state.buffer || copy.state.byteOffset !== state.byteOffset) copy.shapes.moveTo(state);
    copy.state = state;
    return true;
  }

  /** The pairs that `wanted` accepts between two things. `null` stands for the arm, whose base never nears what is fixed. */
  pairs(first: Subject | null, second: Subject | null, wanted: (a: Part, b: Part) => boolean): PairList {
    const [from, to] = [first, second].map((subject) =>
      (subject === null ? this.#own : this.#copyOf(subject).shapes).compounds
        .map((compound, i) => ({ compound, mover: null, body: i - 1, mass: 0 }))
    );
    const isStill = (subject: Subject | null, body: number): boolean =>
      subject?.appearance.kind === "arm" || subject === null ? body < 0 : subject.isFixed;
    return from.flatMap((a, i) =>
      to.slice(first === second ? i + 1 : 0)
        .filter((b) => !isStill(first, a.body) || !isStill(second, b.body))
        .map((b) => new Pair(a, b, wanted))
    ).filter(({ colliders }) => colliders.length > 0);
  }

  /** The nearest of some pairs as they are placed, if it is nearer than `limit`. Those that cannot collide do not count. */
  nearest(pairs: PairList, limit: number): Gap | undefined {
    let best: Gap | undefined;
    for (const pair of pairs) {
      const candidates: Candidate[] = [];
      this.#margin[0] = Math.max(0, limit);
      pair.collect(this.#margin, candidates);
      for (const { a, b } of candidates) {
        const found = this.#canCollide(a.part, b.part) ? nearest(a, b, Math.max(0, limit)) : null;
        if (found === null || found.distance >= limit) continue;
        best = { ...found, a: a.part, b: b.part };
        limit = found.distance;
      }
    }
    return best;
  }

  #copyOf(subject: Subject): { readonly shapes: ShapeCopy; state?: Float64Array } {
    return this.#copies.getOrInsertComputed(subject, () => {
      const shapes = subject.copyShapes();
      if (subject.isFixed) this.#fixed.set(subject.parts[0], shapes.compounds[0]);
      return { shapes };
    });
  }
}
