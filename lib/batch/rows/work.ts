/** The job of mapping one kernel over rows, on either back end. @module */

import type { Kernel } from "../../codegen/kernel.ts";
import type { Generated } from "../../mechanics/kernels.ts";
import type { CpuWork } from "../backends/cpu.ts";
import type { Work } from "../backends/work.ts";
import { CHUNK_NUMBERS, type Gpu, OPERATIONS_PER_DISPATCH } from "../backends/gpu.ts";
import { type Column, hoist } from "./hoist.ts";
import { computeRows, type InputKind, type RowsRequest } from "./cpu.ts";
import { allocate } from "./arguments.ts";
import { mapShader } from "../backends/shader.ts";

/** One of a kernel's inputs: concatenated rows, one shared row, or the index of the sample. */
export type Input = Float64Array | { readonly shared: Float64Array } | "sample";

interface Program {
  readonly shader: string;
  readonly columns: readonly Column[];
}

const TURN = 2 * Math.PI;
/** The numbers in a page of memory. */
const PAGE_NUMBERS = 512;
/** Rows are packed this many numbers at a time, so that they are still in the cache when they are uploaded. */
const PACKED_NUMBERS = 2 ** 16;

const programs = new WeakMap<Kernel, Map<string, Program>>();

function programOf(kernel: Kernel, inputKinds: readonly InputKind[]): Program {
  return programs.getOrInsertComputed(kernel, () => new Map()).getOrInsertComputed(inputKinds.join(), () => {
    const { kernel: rest, columns } = hoist(kernel, inputKinds);
    return { shader: mapShader(rest, inputKinds.includes("sample")), columns };
  });
}

/** A kernel, its checked inputs and the arrays for its results. Each input row gives `samples` output rows. */
export class RowWork implements Work {
  /** The number of output rows. */
  readonly rows: number;
  readonly cost: Work["cost"];
  readonly cpu: CpuWork<RowsRequest, readonly Float64Array[]>;
  /** One flat array for each of the kernel's outputs. */
  readonly outputs: readonly Float64Array[];
  readonly #kernel: Kernel;
  readonly #inputKinds: readonly InputKind[];
  readonly #inputs: readonly Float64Array[];
  readonly #samples: number;
  readonly #outputSizes: readonly number[];

  constructor(generated: Generated, rowsIn: number, inputs: readonly Input[], samples = 1) {
    const kernel = this.#kernel = generated.kernel;
    this.rows = rowsIn * samples;
    this.#samples = samples;
    this.#inputKinds = inputs.map((input) => input === "sample" ? input : "shared" in input ? "shared" : "row");
    this.#inputs = inputs.map((input) =>
      input === "sample" ? new Float64Array(0) : "shared" in input ? input.shared : input
    );
    const sizes = this.#outputSizes = kernel.outputs.map((values) => values.length);
    this.outputs = sizes.map((size) => allocate("the result", this.rows * size));
    const numbersIn = kernel.inputSizes.reduce((sum, size, k) => this.#inputKinds[k] === "row" ? sum + size : sum, 0);
    const numbers = sizes.reduce((sum, size) => sum + size, numbersIn / samples);
    this.cost = { key: kernel, operations: kernel.nodes.length + 1, numbers };
    this.cpu = {
      kind: "rows",
      handler: computeRows,
      kernels: [generated],
      request: (start, end, remote) => {
        const request = this.#request(start, end, remote);
        return [request, remote ? request.inputs.map((input) => input.buffer as ArrayBuffer) : []];
      },
      accept: (results, start) =>
        results.forEach((result, k) => {
          if (result.buffer !== this.outputs[k].buffer) this.outputs[k].set(result, start * sizes[k]);
        }),
    };
  }

  shader(): string {
    return programOf(this.#kernel, this.#inputKinds).shader;
  }

  gpu(gpu: Gpu, start: number): Promise<number> {
    const { shader, columns } = programOf(this.#kernel, this.#inputKinds), samples = this.#samples;
    const shared = this.#inputs.flatMap((input, k) => this.#inputKinds[k] === "shared" ? [...input] : []);
    const constants = Float32Array.from([0, samples, start % samples, ...shared]);
    const width = columns.length, sizes = this.#outputSizes;
    const shapes = [
      samples === 1 ? { perRow: width } : { perRow: width / samples, fixed: 2 * width },
      { fixed: constants.length },
      { perRow: sizes.reduce((a, b) => a + b), read: true },
    ];
    const maxRows = Math.min(OPERATIONS_PER_DISPATCH / this.cost.operations, CHUNK_NUMBERS / this.cost.numbers);
    const wanted = Math.min(this.rows - start, Math.ceil(maxRows));
    return gpu.run(shapes, wanted, async ({ rows, write, dispatch, read }) => {
      const first = Math.floor(start / samples), count = Math.ceil((start + rows) / samples) - first;
      const block = Math.min(count, Math.ceil(PACKED_NUMBERS / width)), packed = new Float32Array(block * width);
      for (let row = 0; row < count && width > 0; row += block) {
        const part = packed.subarray(0, Math.min(block, count - row) * width);
        columns.forEach((column, place) => this.#pack(column, first + row, part, place, width));
        write(0, part, row * width);
      }
      constants[0] = rows;
      write(1, constants);
      dispatch(shader, rows);
      const reading = read((results) => {
        let at = 0;
        sizes.forEach((size, k) => this.outputs[k].set(results.subarray(at, at += rows * size), start * size));
      });

      // Touch each page of the outputs now, so that the page faults overlap with the wait for the GPU.
      sizes.forEach((size, k) => {
        for (let at = start * size; at < (start + rows) * size; at += PAGE_NUMBERS) this.outputs[k][at] = 0;
      });
      await reading;
      return start + rows;
    });
  }

  /** Computes one column from row `first` on, and writes it to `to` at the offset `place` with the stride `width`. */
  #pack({ terms, offset, isAngle }: Column, first: number, to: Float32Array, place: number, width: number): void {
    const [a, b = { ...a, weight: 0 }] = terms, { weight: weightA } = a, { weight: weightB } = b;
    const [stepA, stepB] = [a, b].map(({ input }) =>
      this.#inputKinds[input] === "row" ? this.#kernel.inputSizes[input] : 0
    );
    const fromA = this.#inputs[a.input], fromB = this.#inputs[b.input];
    const largest = isAngle ? Math.PI : Infinity;
    let atA = first * stepA + a.index, atB = first * stepB + b.index;
    for (let at = place; at < to.length; at += width, atA += stepA, atB += stepB) {
      const value = weightA * fromA[atA] + weightB * fromB[atB] + offset;
      to[at] = Math.abs(value) <= largest ? value : value - TURN * Math.floor(value * (1 / TURN) + 0.5);
    }
  }

  #request(start: number, end: number, remote: boolean): RowsRequest {
    const samples = this.#samples,
      inputKinds = this.#inputKinds,
      outputSizes = this.#outputSizes,
      { inputSizes } = this.#kernel;
    const first = Math.floor(start / samples), last = Math.ceil(end / samples);
    const inputs = this.#inputs.map((input, k) => {
      const part = inputKinds[k] === "row" ? input.subarray(first * inputSizes[k], last * inputSizes[k]) : input;
      return remote ? part.slice() : part;
    });
    const outputs = remote ? undefined : this.outputs.map((output, k) => output.subarray(start * outputSizes[k]));
    return {
      count: end - start,
      samples,
      firstSample: start % samples,
      inputKinds,
      inputSizes,
      inputs,
      outputSizes,
      outputs,
    };
  }
}
