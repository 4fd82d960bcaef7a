/** The state of some rollouts between slices: packing a slice's input, and reading its output. @module */

import { clamp } from "../../core/vector.ts";
import { createSetpoint, type Reference } from "../../trajectory/reference.ts";
import { offsetsOf } from "../backends/layout.ts";
import type { Rollouts } from "./options.ts";
import type { ResultCollector } from "./result.ts";
import { HEADER, RECORD_STATE, shapeOf, type SliceShape } from "./slice.ts";
import type { StatePart } from "./state.ts";

type Numbers = Float32Array | Float64Array;

/** Where a slice has the rows of the rollout `index`. */
interface RowBlock {
  readonly index: number;
  readonly steps: number;
  readonly offset: number;
}

/**
 * A group of consecutive rollouts, advanced in time slices. Their states are kept in f64 between slices. Each slice
 * sums its metrics from zero, so long rollouts lose no precision to f32 accumulation.
 */
export class RolloutGroup {
  /** The steps that every unfinished rollout has taken. */
  step = 0;
  readonly #rollouts: Rollouts;
  readonly #collector: ResultCollector;
  readonly #shape: SliceShape;
  readonly #at: Record<StatePart, number>;
  /** The first rollout. */
  readonly #start: number;
  /** Each rollout's state and then its delay line, as in a slice's output. */
  readonly #states: Float64Array;
  /** The rollouts that are still running. */
  #active: number[] = [];
  /** The length of the slice that was packed last. */
  #steps = 0;

  constructor(rollouts: Rollouts, collector: ResultCollector, start: number, end: number) {
    const { loop, references, positions, velocities, robot: { jointLimits, home } } = this.#rollouts = rollouts;
    const { samples: size } = this.#shape = shapeOf(loop), at = this.#at = offsetsOf(loop.state);
    const states = this.#states = new Float64Array((end - start) * size), first = createSetpoint(loop.dof);
    this.#collector = collector;
    this.#start = start;
    for (let index = start, state = 0; index < end; index++, state += size) {
      const reference = references.at(index), q = positions.at(index), qd = velocities.at(index);
      if (reference === undefined) first.positions.set(q ?? home);
      else if (index === start || references.isList) {
        reference.seek(0);
        reference.sample(0, first);
      }
      for (let j = 0; j < loop.dof; j++) {
        states[state + at.q + j] = q?.[j] ?? clamp(first.positions[j], jointLimits[j][0], jointLimits[j][1]);
        states[state + at.qd + j] = qd?.[j] ?? 0;
        states[state + at.desired + j] = first.positions[j];
      }
      if (loop.variant.slots > 0 || loop.variant.hasMotors) this.#startActuators(index);
      this.#active.push(index);
    }
  }

  /** How many rollouts are still running. */
  get active(): number {
    return this.#active.length;
  }

  /** The steps left in the longest rollout. */
  get stepsLeft(): number {
    return this.#active.reduce((maxSteps, index) => Math.max(maxSteps, this.#rollouts.stepsOf(index) - this.step), 0);
  }

  /** The input of the next slice, of up to `steps` steps. */
  pack<T extends Numbers>(Type: new (size: number) => T, steps: number): T {
    const { settings, references, torques, historyEvery, stepsOf } = this.#rollouts;
    const shape = this.#shape, states = this.#states, sums = this.#at.errorSquares;
    // Rollouts with the same trajectory and torques share their rows.
    const keyOf = (index: number): unknown =>
      !torques.isList ? references.at(index) : references.isList ? index : torques.at(index);
    const blocks = new Map<unknown, RowBlock>();
    let size = shape.records + this.active * shape.record;
    for (const index of this.#active) {
      if (blocks.has(keyOf(index))) continue;
      const block = { index, steps: Math.min(steps, stepsOf(index) - this.step), offset: size };
      blocks.set(keyOf(index), block);
      size += block.steps * shape.row;
    }

    const input = new Type(size);
    this.#steps = steps;
    input.set([
      this.active,
      historyEvery === 0 ? steps + 1 : historyEvery - this.step % historyEvery,
      historyEvery,
      this.#samples,
    ]);
    input.set(settings, HEADER);
    this.#active.forEach((index, i) => {
      const record = shape.records + i * shape.record, state = this.#offsetOf(index), block = blocks.get(keyOf(index))!;
      input[record] = block.steps;
      input[record + 1] = block.offset;
      for (let k = 0; k < sums; k++) input[record + RECORD_STATE + k] = states[state + k];
      this.#packParameters(index, input, record + RECORD_STATE + shape.state);
      if (shape.line.slots > 0) {
        input.set(states.subarray(state + shape.state, state + shape.samples), record + shape.line.start);
      }
    });
    this.#packRows(blocks.values(), input);
    return input;
  }

  /** Reads the output of the slice that was packed last. */
  unpack(output: Numbers): void {
    const { historyEvery, stepsOf } = this.#rollouts, { errorSquares: sums, step, divergence } = this.#at;
    const shape = this.#shape, states = this.#states, { line } = shape;
    const width = shape.samples + this.#samples * shape.sample;
    const rowsAfter = (steps: number): number => historyEvery === 0 ? 0 : Math.floor(steps / historyEvery);
    this.#active = this.#active.filter((index, i) => {
      const from = i * width, state = this.#offsetOf(index), done = output[from + step];
      for (let k = 0; k < sums; k++) states[state + k] = output[from + k];
      for (let k = sums; k < shape.state; k++) states[state + k] += output[from + k];
      this.#collector.sample(index, rowsAfter(this.step), rowsAfter(done), output, from + shape.samples);
      for (let k = Math.max(this.step, done - line.slots); k < done; k++) {
        const slot = shape.state + k % line.slots * line.width;
        for (let j = slot; j < slot + line.width; j++) states[state + j] = output[from + j];
      }
      const isRunning = output[from + divergence] === 0 && done < stepsOf(index);
      if (!isRunning) this.#collector.finish(index, states, state);
      return isRunning;
    });
    this.step += this.#steps;
  }

  get #samples(): number {
    const { historyEvery } = this.#rollouts;
    return historyEvery === 0 ? 0 : Math.ceil(this.#steps / historyEvery);
  }

  /** Where a rollout's state begins. */
  #offsetOf(index: number): number {
    return (index - this.#start) * this.#shape.samples;
  }

  #packParameters(index: number, input: Numbers, at: number): void {
    for (const parameter of this.#rollouts.parameters) {
      const values = parameter.at(index);
      for (let k = 0; k < values.length; k++) input[at++] = values[k];
    }
  }

  /** Fills the lags and the delay line as if the arm had been held at its start. */
  #startActuators(index: number): void {
    const state = this.#states.subarray(this.#offsetOf(index));
    const { loop, settings } = this.#rollouts, shape = this.#shape, at = this.#at;
    const q = state.slice(at.q, at.q + loop.dof), torques = new Float64Array(loop.dof);
    const parameters = new Float64Array(shape.parameters);
    this.#packParameters(index, parameters, 0);
    loop.holding(q, parameters, settings, torques);
    if (loop.variant.hasMotors) state.set(torques, at.lagged);
    for (let slot = 0; slot < shape.line.slots; slot++) {
      state.set(loop.mode === "position" ? q : torques, shape.state + slot * shape.line.width);
    }
  }

  #packRows(blocks: Iterable<RowBlock>, input: Numbers): void {
    const { references, torques, isControlStep, loop: { dof, row } } = this.#rollouts, width = this.#shape.row;
    const sampled = new Map<Reference | undefined, number>(), columns = offsetsOf(row);
    for (const { index, steps, offset } of blocks) {
      const reference = references.at(index), sequence = torques.at(index);
      if (reference !== undefined) {
        const from = sampled.getOrInsert(reference, offset);
        if (from === offset) this.#packReference(reference, steps, input, offset);
        else input.copyWithin(offset, from, from + steps * width);
      }
      for (let i = 0, from = this.step * dof; sequence !== undefined && i < steps; i++) {
        for (let j = 0; j < dof; j++) input[offset + i * width + columns.torques + j] = sequence[from++];
      }
      for (let i = 0; row.isControlStep > 0 && i < steps; i++) {
        input[offset + i * width + columns.isControlStep] = Number(isControlStep(this.step + i));
      }
    }
  }

  #packReference(reference: Reference, steps: number, input: Numbers, offset: number): void {
    const { dof, row } = this.#rollouts.loop;
    let now = createSetpoint(dof), next = createSetpoint(dof);
    reference.seek(this.step);
    reference.sample(this.step, now);
    for (let i = 0; i < steps; i++, offset += this.#shape.row) {
      reference.advance(this.step + i, now, next);
      for (let j = 0; j < dof; j++) input[offset + j] = next.positions[j];
      for (let j = 0; j < row.qd; j++) {
        input[offset + dof + j] = now.velocities[j];
        input[offset + 2 * dof + j] = now.accelerations[j];
      }
      const spare = now;
      now = next;
      next = spare;
    }
  }
}
