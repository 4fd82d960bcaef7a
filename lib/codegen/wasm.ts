/**
 * The WebAssembly emitter: kernels in SIMD. They compute two rows at once in f64, bit for bit as JavaScript, or four
 * in f32.
 *
 * @module
 */

import type { Node, Scalar } from "./graph.ts";
import { JAVASCRIPT } from "./javascript.ts";
import type { Kernel, Precision } from "./kernel.ts";
import { seriesCoefficients, splitPi } from "./print.ts";
import { WGSL } from "./wgsl.ts";

/** A buffer holds entry 0 of every row, then entry 1 of every row, and so on. */
export const ENTRY_BYTES = 16;
/** The rows that a kernel computes at once. */
export const LANES: Readonly<Record<Precision, number>> = { f64: 2, f32: 4 };
const PAGE_BYTES = 2 ** 16;

/** An emitted kernel. It takes the byte address of each input, then of each output; an output may also be an input. */
export type WasmKernel = (...addresses: number[]) => void;

/**
 * A kernel that runs once for each line of a table, from byte `start` up to `end`, which is at least one line later. A
 * line holds the addresses of the kernel's buffers, as 32-bit integers.
 */
export type WasmLoop = (start: number, end: number) => void;

/** A kernel, and the byte address of each of its inputs, then of each output. Buffers are the same or do not overlap. */
export interface PlacedKernel {
  readonly kernel: Kernel;
  readonly addresses: readonly number[];
}

/** A module, and the pages of 64 KiB that its memory must have. */
export interface WasmProgram {
  readonly module: WebAssembly.Module;
  readonly pages: number;
}

const GET = 0x20, SET = 0x21, TEE = 0x22, END = 0x0b, I32 = 0x7f, V128 = 0x7b, ALIGNED = 4;
const LOOP = [0x03, 0x40], REPEAT_IF = [0x0d, 0], I32_LOAD = [0x28, 2], I32_CONSTANT = 0x41, I32_ADD = 0x6a;
const I32_BELOW = 0x49;
/** The numbers of the SIMD instructions for f64 and for f32, from the WebAssembly 2.0 specification. */
const SIMD = {
  load: [0, 0],
  store: [11, 11],
  constant: [12, 12],
  less: [73, 67],
  and: [78, 78],
  andNot: [79, 79],
  select: [82, 82],
  floor: [117, 104],
  abs: [236, 224],
  neg: [237, 225],
  sqrt: [239, 227],
  add: [240, 228],
  sub: [241, 229],
  mul: [242, 230],
  div: [243, 231],
  min: [246, 234],
  max: [247, 235],
} as const;

type Code = number[];

/** A whole number in LEB128. */
function unsigned(value: number): Code {
  return value < 128 ? [value] : [value & 127 | 128, ...unsigned(value >>> 7)];
}

/** A whole number that is not negative, in signed LEB128. */
function signed(value: number): Code {
  return value < 64 ? [value] : [value & 127 | 128, ...signed(value >>> 7)];
}

const sized = (bytes: Code): Code => unsigned(bytes.length).concat(bytes);
const list = (items: Code[]): Code => unsigned(items.length).concat(...items);
const text = (name: string): Code => sized([...new TextEncoder().encode(name)]);

/** Writes the instructions of one precision, for kernels whose first locals hold the addresses of their buffers. */
class Instructions {
  constructor(readonly precision: Precision) {}

  simd(name: keyof typeof SIMD, a: Code = [], b: Code = []): Code {
    return [...a, ...b, 0xfd, ...unsigned(SIMD[name][this.precision === "f64" ? 0 : 1])];
  }

  /** The bytes of an entry that has `value` in every lane. */
  bytesOf(value: number): Code {
    const lanes = new (this.precision === "f64" ? Float64Array : Float32Array)(LANES[this.precision]);
    return [...new Uint8Array(lanes.fill(value).buffer)];
  }

  constant(value: number): Code {
    return [...this.simd("constant"), ...this.bytesOf(value)];
  }

  /** Loads an entry of a buffer or, given a `value`, stores it. */
  access(buffer: number, index: number, value?: Code): Code {
    return this.accessAt([GET, ...unsigned(buffer)], ENTRY_BYTES * index, value);
  }

  accessAt(base: Code, offset: number, value?: Code): Code {
    return [...this.simd(value ? "store" : "load", base, value), ALIGNED, ...unsigned(offset)];
  }

  /** Whether a buffer may be both an input and an output. */
  mayAlias(_buffer: number): boolean {
    return true;
  }

  /** The instructions that compute a node from those that give its operands. */
  compute({ operation, operands }: Node, [a, b, c, d]: Code[]): Code {
    const dialect = this.precision === "f64" ? JAVASCRIPT : WGSL;
    const series = (shift: number): Code =>
      seriesCoefficients(shift, dialect).map((value) => this.constant(value))
        .reduceRight((tail, term) => this.simd("add", term, this.simd("mul", this.simd("mul", a, a), tail)));
    switch (operation) {
      case "input":
        return this.access(operands[0] as number, operands[1] as number);
      case "ifLess": {
        const [left, right, then, otherwise] = operands;
        if (Object.is(then, left) && Object.is(otherwise, right)) return this.simd("min", b, a);
        if (Object.is(then, right) && Object.is(otherwise, left)) return this.simd("max", a, b);
        const isLess = this.simd("less", a, b);
        if (Object.is(otherwise, 0)) return this.simd("and", c, isLess);
        if (Object.is(then, 0)) return this.simd("andNot", d, isLess);
        return [...c, ...d, ...isLess, ...this.simd("select")];
      }
      case "reduce":
        return splitPi(dialect)
          .reduce((rest, part) => this.simd("sub", rest, this.simd("mul", b, this.constant(part))), a);
      case "sinNear":
        return this.simd("mul", a, series(1));
      case "cosNear":
        return series(0);
      default:
        return this.simd(operation, a, b);
    }
  }
}

/**
 * Writes the instructions of a kernel whose buffers have fixed addresses. Deno checks the bounds of every access but
 * those, and V8 builds a vector constant from three instructions, so constants are loaded from a table too.
 */
class PlacedInstructions extends Instructions {
  /** `constants` has the index of each in the table, which begins at the byte `table`. */
  constructor(
    precision: Precision,
    readonly placed: PlacedKernel,
    readonly table: number,
    readonly constants: Map<number, number>,
  ) {
    super(precision);
  }

  override constant(value: number): Code {
    if (value === 0) return super.constant(value);
    const index = this.constants.getOrInsert(value, this.constants.size);
    return this.accessAt([I32_CONSTANT, 0], this.table + ENTRY_BYTES * index);
  }

  override access(buffer: number, index: number, value?: Code): Code {
    return this.accessAt([I32_CONSTANT, 0], this.placed.addresses[buffer] + ENTRY_BYTES * index, value);
  }

  override mayAlias(buffer: number): boolean {
    const { addresses, kernel: { inputSizes } } = this.placed;
    return addresses.some((address, k) => k !== buffer && address === addresses[buffer] && inputSizes[k] !== 0);
  }
}

const buffersOf = ({ inputSizes, outputs }: Kernel): number => inputSizes.length + outputs.length;

/**
 * A kernel's code, and how many vector locals it needs from `firstLocal` on. To spare registers, an input is loaded at
 * each use and an output is stored as soon as it is known, unless one could overwrite the other.
 */
function codeOf({ inputSizes, nodes, outputs }: Kernel, write: Instructions, firstLocal: number): [Code, number] {
  const staysInMemory = ({ operation, operands }: Node): boolean =>
    operation === "input" && !write.mayAlias(operands[0] as number);
  const lastUse = new Map<Scalar, Node | null>();
  for (const node of nodes) node.operands.forEach((operand) => lastUse.set(operand, node));

  // The stores that follow each node. Those under `null` come last.
  const stores = new Map<Node | null, [buffer: number, index: number, value: Scalar][]>();
  outputs.forEach((values, k) =>
    values.forEach((value, index) => {
      const buffer = inputSizes.length + k, isLast = typeof value === "number" || write.mayAlias(buffer);
      if (isLast) lastUse.set(value, null);
      stores.getOrInsert(isLast ? null : value, []).push([buffer, index, value]);
    })
  );

  // The number of locals is limited, so each is reused once its value is dead.
  const locals = new Map<Scalar, number>(), free: number[] = [], code: Code = [];
  const read = (value: Scalar): Code => {
    if (typeof value === "number") return write.constant(value);
    return staysInMemory(value) ? write.compute(value, []) : [GET, ...unsigned(locals.get(value)!)];
  };
  const storeAfter = (node: Node | null): void =>
    stores.get(node)?.forEach(([buffer, index, value]) => code.push(...write.access(buffer, index, read(value))));
  let count = 0;
  for (const node of nodes) {
    if (!staysInMemory(node)) {
      code.push(...write.compute(node, node.operation === "input" ? [] : node.operands.map(read)));
      for (const operand of new Set(node.operands)) {
        if (locals.has(operand) && lastUse.get(operand) === node) free.push(locals.get(operand)!);
      }
      locals.set(node, free.pop() ?? firstLocal + count++);
      code.push(SET, ...unsigned(locals.get(node)!));
    }
    storeAfter(node);
    if (locals.has(node) && !lastUse.has(node)) free.push(locals.get(node)!);
  }
  storeAfter(null);
  return [code, count];
}

/** A function of some addresses, as the number of them and its body. */
type Emitted = readonly [parameters: number, body: Code];

/** A function that runs a kernel once. */
function functionOf(kernel: Kernel, write: Instructions, parameters: number): Emitted {
  const [code, count] = codeOf(kernel, write, parameters);
  return [parameters, list([[...unsigned(count), V128]]).concat(code, END)];
}

/** A module whose memory has at least `pages`, and gets the segments `data` when the module is instantiated. */
function moduleOf(functions: readonly Emitted[], pages = 0, data: Code[] = []): WebAssembly.Module {
  const section = (id: number, items: Code[]): Code => [id].concat(sized(list(items)));
  return new WebAssembly.Module(Uint8Array.from([0, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
    section(1, functions.map(([parameters]) => [0x60, ...list(Array(parameters).fill([I32])), 0])),
    section(2, [[...text("env"), ...text("memory"), 2, 0, ...unsigned(pages)]]),
    section(3, functions.map((_, k) => unsigned(k))),
    section(7, functions.map((_, k) => [...text(`${k}`), 0, ...unsigned(k)])),
    section(10, functions.map(([, body]) => sized(body))),
    section(11, data),
  )));
}

/** A module that imports `env.memory`, and exports a {@link WasmKernel} for each under the names `"0"`, `"1"` and so on. */
export function compileWasm(kernels: readonly Kernel[], precision: Precision = "f64"): WebAssembly.Module {
  return moduleOf(kernels.map((kernel) => functionOf(kernel, new Instructions(precision), buffersOf(kernel))));
}

/**
 * Likewise, with quicker functions that take no arguments. Their buffers end before the byte `end`. Each instance
 * writes its constants to the memory from there on, so only the latest instance on a memory may run.
 */
export function compileWasmProgram(kernels: readonly PlacedKernel[], end: number, precision: Precision): WasmProgram {
  const constants = new Map<number, number>(), write = new Instructions(precision);
  const functions = kernels.map((placed) =>
    functionOf(placed.kernel, new PlacedInstructions(precision, placed, end, constants), 0)
  );
  const table = [...constants.keys()].flatMap((value) => write.bytesOf(value));
  const pages = Math.ceil((end + table.length) / PAGE_BYTES);
  return { module: moduleOf(functions, pages, [[0, I32_CONSTANT, ...signed(end), END].concat(sized(table))]), pages };
}

/** Likewise, with a {@link WasmLoop} for each kernel. A kernel has from 2 to 15 buffers. */
export function compileWasmLoops(kernels: readonly Kernel[], precision: Precision): WebAssembly.Module {
  return moduleOf(kernels.map((kernel) => {
    const buffers = buffersOf(kernel), line = buffers, end = buffers + 1;
    const [code, count] = codeOf(kernel, new Instructions(precision), buffers + 2);
    const addresses = Array.from({ length: buffers }, (_, k) => [GET, line, ...I32_LOAD, 4 * k, SET, k]).flat();
    const body = list([[buffers, I32], [...unsigned(count), V128]]).concat(
      [GET, 0, SET, line, GET, 1, SET, end], // the parameters make room for the addresses
      LOOP,
      addresses,
      code,
      [GET, line, I32_CONSTANT, 4 * buffers, I32_ADD, TEE, line, GET, end, I32_BELOW, ...REPEAT_IF, END, END],
    );
    return [2, body];
  }));
}
