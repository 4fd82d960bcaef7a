/** Some neighbouring rollouts on their way, a slice at a time. @module */

import { clamp } from "../../core/vector.ts";
import { createSetpoint, type Reference } from "../../trajectory/reference.ts";
import { offsetsOf } from "../backends/layout.ts";
import type { Rollouts } from "./options.ts";
import type { Collector } from "./result.ts";
import { HEADER, RECORD_STATE, shapeOf, type SliceShape } from "./slice.ts";
import type { StatePart } from "./state.ts";

type Numbers = Float32Array | Float64Array;

/** Keeps the states in f64 between slices. A slice's sums start from zero, so that long ones lose nothing to f32. */
export class Span {
  /** The steps that every unfinished rollout has taken. */
  step = 0;
  readonly #rollouts: Rollouts;
  readonly #collector: Collector;
  readonly #shape: SliceShape;
  readonly #at: Record<StatePart, number>;
  #live: { readonly index: number; readonly reference: Reference; readonly state: Float64Array }[];
  /** The length of the slice that was packed last. */
  #steps = 0;

  constructor(rollouts: Rollouts, collector: Collector, start: number, end: number) {
    const { loop, references, positions, velocities, robot: { jointLimits } } = this.#rollouts = rollouts;
    const { state: size } = this.#shape = shapeOf(loop), at = this.#at = offsetsOf(loop.state);
    const states = new Float64Array((end - start) * size), first = createSetpoint(loop.dof);
    this.#collector = collector;
    this.#live = Array.from({ length: end - start }, (_, i) => {
      const index = start + i, reference = references.at(index), state = states.subarray(i * size, (i + 1) * size);
      const q = positions.at(index), qd = velocities.at(index);
      reference.seek(0);
      reference.sample(0, first);
      for (let j = 0; j < loop.dof; j++) {
        state[at.q + j] = q?.[j] ?? clamp(first.positions[j], jointLimits[j][0], jointLimits[j][1]);
        state[at.qd + j] = qd?.[j] ?? 0;
        state[at.desired + j] = first.positions[j];
      }
      return { index, reference, state };
    });
  }

  /** How many have not ended. */
  get live(): number {
    return this.#live.length;
  }

  /** The most steps that any has left. */
  get left(): number {
    return this.#live.reduce((most, { reference }) => Math.max(most, reference.steps - this.step), 0);
  }

  /** The input of the next slice, of up to `steps` steps. */
  pack<T extends Numbers>(Type: new (size: number) => T, steps: number): T {
    const { settings, gains, payloads, every, loop } = this.#rollouts,
      shape = this.#shape,
      sums = this.#at.errorSquares;
    const lengthOf = (reference: Reference): number => Math.min(steps, reference.steps - this.step);
    const places = new Map<Reference, number>();
    let size = shape.records + this.live * shape.record;
    for (const { reference } of this.#live) {
      if (places.has(reference)) continue;
      places.set(reference, size);
      size += lengthOf(reference) * shape.row;
    }

    const input = new Type(size);
    this.#steps = steps;
    input.set([this.live, every === 0 ? steps + 1 : every - this.step % every, every, this.#samples]);
    input.set(settings, HEADER);
    this.#live.forEach(({ index, reference, state }, i) => {
      const record = shape.records + i * shape.record, own = record + RECORD_STATE + shape.state;
      input[record] = lengthOf(reference);
      input[record + 1] = places.get(reference)!;
      for (let k = 0; k < sums; k++) input[record + RECORD_STATE + k] = state[k];
      input.set(gains.at(index), own);
      input.set(payloads.at(index), own + loop.own.gains);
    });
    for (const [reference, place] of places) this.#packRows(reference, lengthOf(reference), input, place);
    return input;
  }

  /** Takes in the output of the slice that was packed last. */
  absorb(output: Numbers): void {
    const { every } = this.#rollouts, shape = this.#shape, { errorSquares: sums, step, trouble } = this.#at;
    const width = shape.state + this.#samples * shape.sample;
    const rowsAfter = (steps: number): number => every === 0 ? 0 : Math.floor(steps / every);
    this.#live = this.#live.filter(({ index, reference, state }, i) => {
      for (let k = 0; k < sums; k++) state[k] = output[i * width + k];
      for (let k = sums; k < shape.state; k++) state[k] += output[i * width + k];
      this.#collector.sample(index, rowsAfter(this.step), rowsAfter(state[step]), output, i * width + shape.state);
      const goesOn = state[trouble] === 0 && state[step] < reference.steps;
      if (!goesOn) this.#collector.finish(index, state);
      return goesOn;
    });
    this.step += this.#steps;
  }

  get #samples(): number {
    const { every } = this.#rollouts;
    return every === 0 ? 0 : Math.ceil(this.#steps / every);
  }

  #packRows(reference: Reference, steps: number, input: Numbers, place: number): void {
    const { dof, row } = this.#rollouts.loop;
    let now = createSetpoint(dof), next = createSetpoint(dof);
    reference.seek(this.step);
    reference.sample(this.step, now);
    for (let i = 0; i < steps; i++, place += this.#shape.row) {
      reference.advance(this.step + i, now, next);
      for (let j = 0; j < dof; j++) input[place + j] = next.positions[j];
      for (let j = 0; j < row.qd; j++) {
        input[place + dof + j] = now.velocities[j];
        input[place + 2 * dof + j] = now.accelerations[j];
      }
      const spare = now;
      now = next;
      next = spare;
    }
  }
}
