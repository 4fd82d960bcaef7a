/** The job of solving inverse kinematics for many targets, on either back end. @module */

import type { Kernel } from "../../codegen/kernel.ts";
import { Random } from "../../core/random.ts";
import { clamp } from "../../core/vector.ts";
import { type Kernels, kernelsOf } from "../../mechanics/kernels.ts";
import { isPeriodic } from "../../mechanics/mobility.ts";
import { COST, DAMPING, FIRST_COST, FIRST_DAMPING } from "../../mechanics/pose_descent.ts";
import { UNBOUNDED } from "../../mechanics/step/problem.ts";
import { nearestTurn } from "../../kinematics/turns.ts";
import { type Bounds, boundsOf, FULL_DESCENT, PoseSolver } from "../../kinematics/pose_solver.ts";
import { poseAt } from "../../core/pose.ts";
import type { Robot } from "../../robot/robot.ts";
import type { CpuWork } from "../backends/cpu.ts";
import { computeIk, type IkRequest } from "./cpu.ts";
import type { BatchSolutions, IkProblems } from "./options.ts";
import { searchKernel, searchLayout, type SearchPart, SOLVED } from "./step.ts";
import type { Work } from "../backends/work.ts";
import { type Gpu, OPERATIONS_PER_DISPATCH } from "../backends/gpu.ts";
import { lengthOf, offsetsOf } from "../backends/layout.ts";
import { allocate } from "../rows/arguments.ts";
import { repeatShader } from "../backends/shader.ts";

/** Iterations that a search typically takes. */
const TYPICAL_ITERATIONS = 40;
/** Bounds the searches that run in parallel. */
const MAX_SEARCHES_PER_DISPATCH = 32_768;
/** Iterations in the first dispatch. Later dispatches run more iterations, on the searches that remain. */
const FIRST_ROUND_ITERATIONS = 24, ROUND_GROWTH = 4, MAX_ROUND_ITERATIONS = 20_000;
/** About the smallest error that f32 reaches, in m and rad. For a tighter tolerance, solutions are refined in f64. */
const F32_TOLERANCE = 4e-6;

const shaders = new WeakMap<Kernel, string>();

/** Checked searches, and the arrays for their results. Every result is measured in f64. */
export class IkWork implements Work {
  readonly rows: number;
  readonly cost: Work["cost"];
  readonly cpu: CpuWork<IkRequest, Float64Array>;
  readonly result: BatchSolutions;
  readonly #problems: IkProblems;
  readonly #kernels: Kernels;
  readonly #limits: Bounds;
  readonly #solver: PoseSolver;
  readonly #periodic: readonly number[];
  readonly #at: Record<SearchPart, number>;
  /** A search's initial state, without its target and guess. */
  readonly #initialState: Float64Array;

  constructor(robot: Robot, problems: IkProblems) {
    const { link, part, count, tolerance, seed } = this.#problems = problems, random = new Random(seed);
    const { tree } = this.#kernels = kernelsOf(robot.model), layout = searchLayout(tree, link, part);
    const at = this.#at = offsetsOf(layout), initialState = this.#initialState = new Float64Array(lengthOf(layout));
    initialState[at.descent + COST] = initialState[at.bestCost] = initialState[at.checkpointCost] = FIRST_COST;
    initialState[at.descent + DAMPING] = FIRST_DAMPING;
    initialState.set(robot.home.map(() => random.uniform()), at.phase);
    this.#limits = boundsOf(robot, () => false);
    this.#solver = new PoseSolver(robot, link, part);
    this.#periodic = this.#solver.mobility.coordinates.filter((j) => isPeriodic(tree, j));
    this.rows = count;
    this.result = {
      q: allocate("the result", count * robot.dof),
      converged: new Uint8Array(count),
      positionError: allocate("the result", count),
      rotationError: allocate("the result", count),
    };

    const generated = searchKernel(this.#kernels, link, part, "f64"), codeSize = generated.kernel.nodes.length;
    const width = initialState.length;
    this.cost = { key: generated, codeSize, operations: TYPICAL_ITERATIONS * codeSize, numbers: 4 * width };
    this.cpu = {
      kind: "ik",
      handler: computeIk,
      kernels: [generated],
      request: (start, end) => {
        const states = this.#initialize(new Float64Array((end - start) * width), start);
        return [{ width, states, settings: Float64Array.from(this.#settings(tolerance)) }, [states.buffer]];
      },
      accept: (states, start, end) => {
        for (let row = start; row < end; row++) this.#finish(row, states, (row - start) * width);
      },
    };
  }

  shader(): string {
    return shaders.getOrInsertComputed(this.#shaderKernel, repeatShader);
  }

  async gpu(gpu: Gpu, start: number, report: (done: number) => void): Promise<number> {
    const { tolerance } = this.#problems, width = this.#initialState.length;
    const kernel = this.#shaderKernel, shader = this.shader();
    const settings = this.#settings(Math.max(tolerance / 2, F32_TOLERANCE));
    const shapes = [{ fixed: 2 + settings.length }, { perRow: width, read: true }];
    const rows = gpu.rowsThatFit(shapes, Math.min(this.rows - start, MAX_SEARCHES_PER_DISPATCH));
    let active = Array.from({ length: rows }, (_, i) => start + i);
    let states: Float32Array = this.#initialize(new Float32Array(rows * width), start);
    for (
      let round = FIRST_ROUND_ITERATIONS;
      active.length > 0;
      round = Math.min(ROUND_GROWTH * round, MAX_ROUND_ITERATIONS)
    ) {
      if (round > FIRST_ROUND_ITERATIONS) report(start + rows - active.length);
      const iterations = clamp(Math.floor(OPERATIONS_PER_DISPATCH / (active.length * kernel.nodes.length)), 1, round);
      const inputs = [
        Float32Array.of(active.length, iterations, ...settings),
        states.subarray(0, active.length * width),
      ];
      states = await gpu.compute(shader, shapes, active.length, inputs);
      let kept = 0;
      active = active.filter((row, i) => {
        const isRunning = states[(i + 1) * width - 1] === 0;
        if (isRunning) states.copyWithin(kept++ * width, i * width, (i + 1) * width);
        else this.#finish(row, states, i * width);
        return isRunning;
      });
    }
    return start + rows;
  }

  get #shaderKernel(): Kernel {
    return searchKernel(this.#kernels, this.#problems.link, this.#problems.part, "f32").kernel;
  }

  #settings(tolerance: number): number[] {
    const limits = [...this.#limits.lower, ...this.#limits.upper].map((limit) => clamp(limit, -UNBOUNDED, UNBOUNDED));
    return [...limits, tolerance, this.#problems.restarts];
  }

  #guess(row: number, j: number): number {
    const { guesses } = this.#problems, { lower, upper } = this.#limits, n = lower.length;
    return clamp(guesses[guesses.length === n ? j : row * n + j], lower[j], upper[j]);
  }

  /** Fills `states` with the first states of the searches from `row` on. */
  #initialize<T extends Float32Array | Float64Array>(states: T, row: number): T {
    const { poses } = this.#problems, { target, guess, trial, closest } = this.#at;
    for (let at = 0; at < states.length; at += this.#initialState.length, row++) {
      states.set(this.#initialState, at);
      for (let k = 0; k < 7; k++) states[at + target + k] = poses[7 * row + k];
      for (let j = 0; j < this.#limits.lower.length; j++) {
        states[at + guess + j] = states[at + trial + j] = states[at + closest + j] = this.#guess(row, j);
      }
    }
    return states;
  }

  /** Stores a search's result, refined in f64, with each periodic joint wrapped to the angle nearest its guess. */
  #finish(row: number, states: ArrayLike<number>, at: number): void {
    const solver = this.#solver, { q, mobility } = solver, { lower, upper } = this.#limits, { result } = this;
    for (let j = 0; j < q.length; j++) q[j] = this.#guess(row, j);
    for (const j of mobility.coordinates) q[j] = clamp(states[at + this.#at.closest + j], lower[j], upper[j]);
    for (const j of this.#periodic) {
      q[j] = clamp(nearestTurn(q[j], this.#guess(row, j), lower[j], upper[j]), lower[j], upper[j]);
    }
    const stoppingRule = states[at + this.#at.outcome] === SOLVED
      ? FULL_DESCENT
      : { ...FULL_DESCENT, maxIterations: 1 };
    solver.aim(poseAt(this.#problems.poses, 7 * row));
    result.converged[row] = Number(solver.descend(q, this.#limits, this.#problems.tolerance, stoppingRule));
    result.q.set(q, row * q.length);
    result.positionError[row] = solver.positionError;
    result.rotationError[row] = solver.rotationError;
  }
}
