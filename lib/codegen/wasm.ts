/** The WebAssembly emitter: kernels that compute two rows at once, in f64 SIMD, bit for bit as JavaScript. @module */

import type { Node, Scalar } from "./graph.ts";
import { JAVASCRIPT } from "./javascript.ts";
import type { Kernel } from "./kernel.ts";
import { splitPi, taylorCoefficients } from "./print.ts";

/** A buffer holds entry 0 of both rows, then entry 1 of both, and so on. */
const ENTRY_BYTES = 16;

/** An emitted kernel. It takes the byte address of each input, then of each output; an output may also be an input. */
export type WasmKernel = (...addresses: number[]) => void;

const GET = 0x20, SET = 0x21, END = 0x0b, I32 = 0x7f, V128 = 0x7b, ALIGNED = 4;
/** The numbers of the SIMD instructions, from the WebAssembly 2.0 specification. */
const SIMD = {
  load: 0,
  store: 11,
  constant: 12,
  less: 73,
  select: 82,
  floor: 117,
  abs: 236,
  neg: 237,
  sqrt: 239,
  add: 240,
  sub: 241,
  mul: 242,
  div: 243,
} as const;

type Code = number[];

/** A whole number in LEB128. */
function unsigned(value: number): Code {
  return value < 128 ? [value] : [value & 127 | 128, ...unsigned(value >>> 7)];
}

const simd = (name: keyof typeof SIMD): Code => [0xfd, ...unsigned(SIMD[name])];
const sized = (bytes: Code): Code => unsigned(bytes.length).concat(bytes);
const list = (items: Code[]): Code => unsigned(items.length).concat(...items);
const text = (name: string): Code => sized([...new TextEncoder().encode(name)]);
const constant = (
  value: number,
): Code => [...simd("constant"), ...new Uint8Array(Float64Array.of(value, value).buffer)];
const binary = (name: keyof typeof SIMD, a: Code, b: Code): Code => [...a, ...b, ...simd(name)];
const access = (
  name: "load" | "store",
  index: number,
): Code => [...simd(name), ALIGNED, ...unsigned(ENTRY_BYTES * index)];

function taylor(x: Code, shift: number): Code {
  return taylorCoefficients(shift, JAVASCRIPT).map(constant)
    .reduceRight((tail, c) => binary("add", c, binary("mul", binary("mul", x, x), tail)));
}

/** The instructions that compute a node from those that give its operands. */
function compute({ operation, operands }: Node, [a, b, c, d]: Code[]): Code {
  switch (operation) {
    case "input":
      return [GET, ...unsigned(operands[0] as number), ...access("load", operands[1] as number)];
    case "ifLess":
      return [...c, ...d, ...binary("less", a, b), ...simd("select")];
    case "reduce":
      return splitPi(JAVASCRIPT).reduce((rest, part) => binary("sub", rest, binary("mul", b, constant(part))), a);
    case "sinNear":
      return binary("mul", a, taylor(a, 1));
    case "cosNear":
      return taylor(a, 0);
    default:
      return binary(operation, a, b ?? []);
  }
}

function bodyOf({ inputSizes, nodes, outputs }: Kernel): Code {
  const lastUse = new Map<Scalar, Node | null>();
  for (const node of nodes) node.operands.forEach((operand) => lastUse.set(operand, node));
  for (const value of outputs.flat()) lastUse.set(value, null);

  // The number of locals is limited, so each is reused once its value is dead.
  const parameters = inputSizes.length + outputs.length, locals = new Map<Scalar, number>(), free: number[] = [];
  const read = (value: Scalar): Code =>
    typeof value === "number" ? constant(value) : [GET, ...unsigned(locals.get(value)!)];
  const code: Code = [];
  let count = 0;
  for (const node of nodes) {
    code.push(...compute(node, node.operands.map(read)));
    for (const operand of new Set(node.operands)) {
      if (typeof operand !== "number" && lastUse.get(operand) === node) free.push(locals.get(operand)!);
    }
    locals.set(node, free.pop() ?? parameters + count++);
    code.push(SET, ...unsigned(locals.get(node)!));
  }
  outputs.forEach((values, k) =>
    values.forEach((value, i) =>
      code.push(GET, ...unsigned(inputSizes.length + k), ...read(value), ...access("store", i))
    )
  );
  return sized(list([[...unsigned(count), V128]]).concat(code, END));
}

/** A module that imports `env.memory`, and exports the kernels under the names `"0"`, `"1"` and so on. */
export function compileWasm(kernels: readonly Kernel[]): WebAssembly.Module {
  const section = (id: number, items: Code[]): Code => [id].concat(sized(list(items)));
  const typeOf = (
    { inputSizes, outputs }: Kernel,
  ): Code => [0x60, ...list([...inputSizes, ...outputs].map(() => [I32])), 0];
  return new WebAssembly.Module(Uint8Array.from([0, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
    section(1, kernels.map(typeOf)),
    section(2, [[...text("env"), ...text("memory"), 2, 0, 0]]),
    section(3, kernels.map((_, k) => unsigned(k))),
    section(7, kernels.map((_, k) => [...text(`${k}`), 0, ...unsigned(k)])),
    section(10, kernels.map(bodyOf)),
  )));
}
