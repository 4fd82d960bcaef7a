/** The job of solving inverse kinematics for many targets, on either back end. @module */

import type { Kernel } from "../../codegen/kernel.ts";
import { Random } from "../../core/random.ts";
import { clamp } from "../../core/vector.ts";
import { type Kernels, kernelsOf } from "../../mechanics/kernels.ts";
import { isPeriodic } from "../../mechanics/mobility.ts";
import { COST, DAMPING, FIRST_COST, FIRST_DAMPING } from "../../mechanics/pose_descent.ts";
import { UNBOUNDED } from "../../mechanics/step/problem.ts";
import { nearestTurn } from "../../kinematics/inverse_kinematics.ts";
import { type Bounds, boundsOf, FULL_DESCENT, PoseSolver } from "../../kinematics/pose_solver.ts";
import { poseAt } from "../../core/pose.ts";
import type { Robot } from "../../robot/robot.ts";
import type { CpuWork } from "../backends/cpu.ts";
import { computeDescents, type DescentsRequest } from "./cpu.ts";
import type { BatchSolutions, Searches } from "./options.ts";
import { searchKernel, searchLayout, type SearchPart, SOLVED } from "./step.ts";
import type { Work } from "../backends/engine.ts";
import { type Gpu, OPERATIONS_PER_DISPATCH } from "../backends/gpu.ts";
import { lengthOf, offsetsOf } from "../backends/layout.ts";
import { allocate } from "../rows/arguments.ts";
import { repeatShader } from "../backends/shader.ts";

/** Iterations that a search typically takes. */
const TYPICAL = 40;
/** Searches side by side in a dispatch. */
const WIDEST = 32_768;
/** Iterations in the first dispatch. Each later one takes more, on the fewer searches that are left. */
const FIRST_ROUND = 24, GROWTH = 4, LONGEST_ROUND = 20_000;
/** About the least error that f32 reaches, in m and rad. Below it, solutions are finished in f64. */
const F32_TOLERANCE = 4e-6;

const shaders = new WeakMap<Kernel, string>();

/** Checked searches, and the arrays for their results. Every result is measured in f64. */
export class DescentWork implements Work {
  readonly rows: number;
  readonly cost: Work["cost"];
  readonly cpu: CpuWork<DescentsRequest, Float64Array>;
  readonly result: BatchSolutions;
  readonly #searches: Searches;
  readonly #kernels: Kernels;
  readonly #limits: Bounds;
  readonly #solver: PoseSolver;
  readonly #periodic: readonly number[];
  readonly #at: Record<SearchPart, number>;
  /** The state of a search that has not begun, less its target and guess. */
  readonly #blank: Float64Array;

  constructor(robot: Robot, searches: Searches) {
    const { link, part, count, tolerance, seed } = this.#searches = searches, random = new Random(seed);
    const { tree } = this.#kernels = kernelsOf(robot.model), layout = searchLayout(tree, link, part);
    const at = this.#at = offsetsOf(layout), blank = this.#blank = new Float64Array(lengthOf(layout));
    blank[at.descent + COST] = blank[at.leastCost] = blank[at.earlier] = FIRST_COST;
    blank[at.descent + DAMPING] = FIRST_DAMPING;
    blank.set(robot.home.map(() => random.uniform()), at.phase);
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
    const width = blank.length;
    this.cost = { key: generated, codeSize, operations: TYPICAL * codeSize, numbers: 4 * width };
    this.cpu = {
      kind: "ik",
      handler: computeDescents,
      kernels: [generated],
      request: (start, end) => {
        const states = this.#begin(new Float64Array((end - start) * width), start);
        return [{ width, states, settings: Float64Array.from(this.#settings(tolerance)) }, [states.buffer]];
      },
      accept: (states, start, end) => {
        for (let row = start; row < end; row++) this.#finish(row, states, (row - start) * width);
      },
    };
  }

  async gpu(gpu: Gpu, start: number, report: (done: number) => void): Promise<number> {
    const { link, part, tolerance } = this.#searches, width = this.#blank.length;
    const { kernel } = searchKernel(this.#kernels, link, part, "f32");
    const shader = shaders.getOrInsertComputed(kernel, repeatShader);
    const settings = this.#settings(Math.max(tolerance / 2, F32_TOLERANCE));
    const shapes = [{ fixed: 2 + settings.length }, { perRow: width, read: true }];
    const rows = gpu.rowsThatFit(shapes, Math.min(this.rows - start, WIDEST));
    let live = Array.from({ length: rows }, (_, i) => start + i);
    let states: Float32Array = this.#begin(new Float32Array(rows * width), start);
    for (let round = FIRST_ROUND; live.length > 0; round = Math.min(GROWTH * round, LONGEST_ROUND)) {
      if (round > FIRST_ROUND) report(start + rows - live.length);
      const iterations = clamp(Math.floor(OPERATIONS_PER_DISPATCH / (live.length * kernel.nodes.length)), 1, round);
      const inputs = [Float32Array.of(live.length, iterations, ...settings), states.subarray(0, live.length * width)];
      states = await gpu.compute(shader, shapes, live.length, inputs);
      let kept = 0;
      live = live.filter((row, i) => {
        const goesOn = states[(i + 1) * width - 1] === 0;
        if (goesOn) states.copyWithin(kept++ * width, i * width, (i + 1) * width);
        else this.#finish(row, states, i * width);
        return goesOn;
      });
    }
    return start + rows;
  }

  #settings(tolerance: number): number[] {
    const limits = [...this.#limits.lower, ...this.#limits.upper].map((limit) => clamp(limit, -UNBOUNDED, UNBOUNDED));
    return [...limits, tolerance, this.#searches.restarts];
  }

  #guess(row: number, j: number): number {
    const { guesses } = this.#searches, { lower, upper } = this.#limits, n = lower.length;
    return clamp(guesses[guesses.length === n ? j : row * n + j], lower[j], upper[j]);
  }

  /** Fills `states` with the first states of the searches from `row` on. */
  #begin<T extends Float32Array | Float64Array>(states: T, row: number): T {
    const { poses } = this.#searches, { target, guess, trial, closest } = this.#at;
    for (let at = 0; at < states.length; at += this.#blank.length, row++) {
      states.set(this.#blank, at);
      for (let k = 0; k < 7; k++) states[at + target + k] = poses[7 * row + k];
      for (let j = 0; j < this.#limits.lower.length; j++) {
        states[at + guess + j] = states[at + trial + j] = states[at + closest + j] = this.#guess(row, j);
      }
    }
    return states;
  }

  /** Stores the end of a search, in the turns nearest its guess. */
  #finish(row: number, states: ArrayLike<number>, at: number): void {
    const solver = this.#solver, { q, mobility } = solver, { lower, upper } = this.#limits, { result } = this;
    for (let j = 0; j < q.length; j++) q[j] = this.#guess(row, j);
    for (const j of mobility.coordinates) q[j] = clamp(states[at + this.#at.closest + j], lower[j], upper[j]);
    for (const j of this.#periodic) {
      q[j] = clamp(nearestTurn(q[j], this.#guess(row, j), lower[j], upper[j]), lower[j], upper[j]);
    }
    const patience = states[at + this.#at.outcome] === SOLVED ? FULL_DESCENT : { ...FULL_DESCENT, maxIterations: 1 };
    solver.aim(poseAt(this.#searches.poses, 7 * row));
    result.converged[row] = Number(solver.descend(q, this.#limits, this.#searches.tolerance, patience));
    result.q.set(q, row * q.length);
    result.positionError[row] = solver.positionError;
    result.rotationError[row] = solver.rotationError;
  }
}
