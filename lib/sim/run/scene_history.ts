/** Where everything around an arm was in each row of a run, and what the arm held. @module */

import type { ShapedArm } from "../../collision/arm_shapes.ts";
import type { Override } from "../../collision/rules/rules.ts";
import type { Part } from "../../collision/shapes/collider.ts";
import type { Arm } from "../../world/arm.ts";
import type { Articulation } from "../../world/articulation.ts";
import type { RigidBody } from "../../world/bodies/rigid_body.ts";
import type { Grip } from "../../world/grip.ts";
import { shapedCopyOf, type Subject, subjectOf } from "./subject.ts";

/** The rows from `start` up to, but without, `end`. */
export interface Span {
  readonly start: number;
  end: number;
}

/** The states of a body or another arm, while it was in the world. */
export interface Trail extends Span {
  readonly subject: Subject;
  /** One entry for each row in which it had moved: that row, counted from `start`, and then its state. */
  entries: Float64Array;
  count: number;
}

/** The rows in which a body was held. */
export interface Hold extends Span, Grip {}

/** What the user had chosen for pairs, from one row on. */
export interface Setting {
  readonly start: number;
  readonly overrides: readonly Override[];
}

/** The surroundings of an arm during a run. It holds no reference to the world. */
export interface SceneHistory {
  /** The arm's own links, which tell it from every other arm. */
  readonly parts: readonly Part[];
  /** Its shapes, if it had anything around it. */
  readonly shaped: ShapedArm | undefined;
  /** As the run ended, in world axes, in m/s². */
  readonly gravity: readonly number[];
  readonly trails: readonly Trail[];
  readonly holds: readonly Hold[];
  readonly settings: readonly Setting[];
}

/** Whether a span has a row. */
export function covers({ start, end }: Span, row: number): boolean {
  return start <= row && row < end;
}

/** The state that a trail had in a row that it covers. */
export function stateAt({ subject: { width }, entries, count, start }: Trail, row: number): Float64Array {
  let low = 0;
  for (let high = count; high - low > 1;) {
    const middle = (low + high) >>> 1;
    if (entries[middle * (width + 1)] <= row - start) low = middle;
    else high = middle;
  }
  return entries.subarray(low * (width + 1) + 1, (low + 1) * (width + 1));
}

/** Adds a state to a trail, unless it is the same as the last. */
function extend(trail: Trail, row: number, state: Float64Array): void {
  const { width } = trail.subject, offset = trail.count * (width + 1);
  let isSame = offset > 0;
  for (let k = 0; isSame && k < width; k++) isSame = trail.entries[offset - width + k] === state[k];
  if (isSame) return;
  if (offset === trail.entries.length) trail.entries = grown(trail.entries, 2 * offset);
  trail.entries[offset] = row - trail.start;
  for (let k = 0; k < width; k++) trail.entries[offset + 1 + k] = state[k];
  trail.count++;
}

/** A longer copy of an array. */
export function grown(data: Float64Array, length: number): Float64Array {
  const longer = new Float64Array(length);
  longer.set(data);
  return longer;
}

/** Writes a history, row by row. What stays where it is takes no memory. */
export class HistoryWriter {
  readonly #arm: Arm;
  readonly #trails: Trail[] = [];
  readonly #holds: Hold[] = [];
  readonly #settings: Setting[] = [];
  /** What is in the world now, each with its trail and the buffer in which it keeps its state. */
  #present: { readonly trail: Trail; readonly state: Float64Array }[] = [];
  #openHolds: Hold[] = [];
  #layout = -1;

  constructor(arm: Arm) {
    this.#arm = arm;
  }

  /** Adds the world as it is now. */
  record(row: number, held: readonly Grip[]): void {
    if (this.#layout !== this.#arm.scene.layout) this.#updateLayout(row);
    const present = this.#present;
    for (let i = 0; i < present.length; i++) extend(present[i].trail, row, present[i].state);
    if (held.length + this.#openHolds.length > 0) this.#updateHolds(row, held);
  }

  /** The history of a run that ends with this many rows. */
  finish(rows: number): SceneHistory {
    for (const { trail } of this.#present) trail.end = rows;
    const { parts, scene } = this.#arm, shaped = this.#trails.length > 0 ? shapedCopyOf(this.#arm) : undefined;
    return {
      parts,
      shaped,
      gravity: [...scene.gravity],
      trails: this.#trails,
      holds: this.#holds,
      settings: this.#settings,
    };
  }

  #updateLayout(row: number): void {
    const { bodies, arms, rules, layout } = this.#arm.scene;
    const earlier = new Map(this.#present.map(({ trail }) => [trail.subject, trail]));
    for (const trail of earlier.values()) trail.end = row;
    const follow = (thing: RigidBody | Articulation, state: Float64Array) => {
      const subject = subjectOf(thing);
      return { trail: earlier.get(subject) ?? this.#startTrail(subject, row), state };
    };
    this.#present = [
      ...bodies.map((body) => follow(body, body.state)),
      ...arms.filter((arm) => arm !== this.#arm).map((arm) => follow(arm, arm.joints.positions)),
    ];
    const overrides = [...rules.overrides.values()], last = this.#settings.at(-1)?.overrides;
    if (overrides.length !== last?.length || overrides.some((override, i) => override !== last[i])) {
      this.#settings.push({ start: row, overrides });
    }
    this.#layout = layout;
  }

  #startTrail(subject: Subject, row: number): Trail {
    const trail = { subject, start: row, end: row, entries: new Float64Array(subject.width + 1), count: 0 };
    this.#trails.push(trail);
    return trail;
  }

  #updateHolds(row: number, held: readonly Grip[]): void {
    this.#openHolds = held.map(({ body, hand }) => {
      const open = this.#openHolds.find((hold) => hold.body === body),
        hold = open ?? { body, hand, start: row, end: 0 };
      if (open === undefined) this.#holds.push(hold);
      hold.end = row + 1;
      return hold;
    });
  }
}

/** The history of one arm's runs that followed one another. `starts` has the first row of each. */
export function joinHistories(histories: readonly SceneHistory[], starts: readonly number[]): SceneHistory {
  const shifted = <T extends Span>(spans: readonly T[], i: number): T[] =>
    spans.map((span) => ({ ...span, start: span.start + starts[i], end: span.end + starts[i] }));
  const holds: Hold[] = [];
  for (const hold of histories.flatMap(({ holds }, i) => shifted(holds, i))) {
    const open = holds.findLast(({ body, end }) => body === hold.body && end === hold.start);
    if (open === undefined) holds.push(hold);
    else open.end = hold.end;
  }
  return {
    ...histories.at(-1)!,
    shaped: histories.find(({ shaped }) => shaped !== undefined)?.shaped,
    trails: histories.flatMap(({ trails }, i) => shifted(trails, i)),
    holds,
    settings: histories.flatMap(({ settings }, i) => settings.map((s) => ({ ...s, start: s.start + starts[i] }))),
  };
}
