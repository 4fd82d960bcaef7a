/** The JavaScript emitter: a kernel as a function over `Float64Array`s, in f64. @module */

import type { Node, Scalar } from "./graph.ts";
import type { Kernel } from "./kernel.ts";
import { type Dialect, printNode, printValue } from "./print.ts";
import { compileTape } from "./tape.ts";

/** A compiled kernel. It takes the input buffers, then the output buffers; an output may also be an input. */
export type Compiled = (...buffers: Float64Array[]) => void;

/**
 * The constants that choices often give. As literals V8 would take them for integers, and throw its optimised code away
 * the first time that a choice gave a fraction instead. Computed, they are doubles.
 */
const DOUBLES: Readonly<Record<string, string>> = { 0: "zero", 1: "one", 2: "two" };
export const DECLARE_DOUBLES = "const half = 0.5, zero = half - half, one = half + half, two = one + one;";

/** The precision of f64 code. */
export const JAVASCRIPT: Dialect = {
  literal: String,
  choice: (condition, then, otherwise) =>
    `${condition} ? ${DOUBLES[then] ?? then} : ${DOUBLES[otherwise] ?? otherwise}`,
  mathPrefix: "Math.",
  exactPiBits: 30,
  sineTerms: 9,
};

/**
 * V8 does not optimise a function of over 60 KB of bytecode, so longer kernels are cut into pieces. Optimising many
 * large pieces takes seconds, so a very long kernel gets small pieces.
 */
export const PIECE_SIZE = 2400;
const LONG_KERNEL_SIZE = 3 * PIECE_SIZE, SMALL_PIECE_SIZE = 600;
/** To optimise a piece, V8 needs memory for every live value at every load or store. So many of those mean tiny pieces. */
const MANY_ACCESSES = 1000, TINY_PIECE_SIZE = 300;
/** Optimising takes about 8 kB for each node. A longer kernel runs from a tape, at about half the speed. */
const MAX_PRINTED_SIZE = 40_000;
/** From this size on, the first calls use a tape too. It is quicker than code that V8 has yet to optimise. */
const MIN_COLD_SIZE = 1000, COLD_CALLS = 500;

/**
 * V8 orders arithmetic by its depth, so nearly every value would outlive its register. It does keep the order of
 * stores. So one value in this many is also stored, where nothing reads it, which makes a kernel up to 1.5 times as fast.
 */
export const ANCHOR_SPACING = 10;

/**
 * V8 builds a constant in two long instructions. A hot kernel loads it from a table instead, which is a tenth faster but
 * takes longer to optimise. The loads keep some order by themselves. It must be one piece, and a character of its source
 * makes up to 0.73 bytes of bytecode.
 */
const HOT_ANCHOR_SPACING = 25, MAX_HOT_SOURCE = 80_000;

/** Computes a node, or stores a value in an output. */
type Statement = { readonly node: Node } | { readonly target: string; readonly value: Scalar };

/** Stores come last, so an output may overwrite an input. */
function statementsOf(kernel: Kernel): Statement[] {
  const firstOutput = kernel.inputSizes.length;
  return [
    ...kernel.nodes.map((node) => ({ node })),
    ...kernel.outputs.flatMap((values, k) =>
      values.map((value, i) => ({ target: `b${firstOutput + k}[${i}]`, value }))
    ),
  ];
}

function readsOf(statement: Statement): readonly Scalar[] {
  return "node" in statement ? statement.node.operands : [statement.value];
}

function pieceSizeOf(statements: readonly Statement[]): number {
  if (statements.length > LONG_KERNEL_SIZE) return SMALL_PIECE_SIZE;
  const accesses = statements.filter((statement) => !("node" in statement) || statement.node.operation === "input");
  return accesses.length > MANY_ACCESSES ? TINY_PIECE_SIZE : PIECE_SIZE;
}

/** The body of a function that returns the compiled kernel. `pieceSize` overrides the statements in each piece. */
export function emitJavaScript(kernel: Kernel, pieceSize?: number, isHot = false): string {
  const statements = statementsOf(kernel);
  const pieces: Statement[][] = [];
  const size = pieceSize ?? pieceSizeOf(statements);
  for (let start = 0; start === 0 || start < statements.length; start += size) {
    pieces.push(statements.slice(start, start + size));
  }

  // A value that a later piece reads travels through a slot of the shared array.
  const slots = new Map<Node, number>();
  const bodies = pieces.map((piece) => {
    const local = new Set<Node>();
    return piece.map((statement) => {
      let loads = "";
      for (const value of readsOf(statement)) {
        if (typeof value === "number" || local.has(value)) continue;
        if (!slots.has(value)) slots.set(value, slots.size);
        local.add(value);
        loads += `const v${value.id} = shared[${slots.get(value)}]; `;
      }
      if ("node" in statement) local.add(statement.node);
      return { loads, statement };
    });
  });

  const constants = new Map<number, number>(), spacing = isHot ? HOT_ANCHOR_SPACING : ANCHOR_SPACING;
  const loading: Dialect = { ...JAVASCRIPT, literal: (value) => `k[${constants.getOrInsert(value, constants.size)}]` };
  const print = ({ loads, statement }: { loads: string; statement: Statement }, index: number): string => {
    if (!("node" in statement)) return `${loads}${statement.target} = ${printValue(statement.value, JAVASCRIPT)};`;
    const { node } = statement;
    const slot = slots.get(node) ?? (index % spacing === 0 ? slots.size : undefined);
    const save = slot === undefined ? "" : ` shared[${slot}] = v${node.id};`;
    const dialect = isHot && node.operation !== "ifLess" ? loading : JAVASCRIPT;
    return `${loads}const v${node.id} = ${printNode(node, dialect)};${save}`;
  };
  const buffers = Array.from({ length: kernel.inputSizes.length + kernel.outputs.length }, (_, k) => `b${k}`).join(
    ", ",
  );
  const functions = bodies.map((body, k) =>
    `function piece${k}(${buffers}) {\n${DECLARE_DOUBLES}\n${body.map(print).join("\n")}\n}`
  );
  const calls = pieces.map((_, k) => `piece${k}(${buffers});`).join(" ");
  return [
    `"use strict";`,
    `const shared = new Float64Array(${slots.size + 1});`,
    ...isHot ? [`const k = Float64Array.from([${[...constants.keys()]}]);`] : [],
    ...functions,
    pieces.length === 1 ? "return piece0;" : `return function (${buffers}) { ${calls} };`,
  ].join("\n");
}

/** Makes each wrapper's source unique, so that V8 learns each one's own target and calls it directly. */
let wrappers = 0;

/** Runs a kernel from a tape at first, and then as printed code. */
function compileWhenHot(kernel: Kernel): Compiled {
  const buffers = Array.from({ length: kernel.inputSizes.length + kernel.outputs.length }, (_, k) => `b${k}`);
  const source = `"use strict";
    let printed = null, calls = 0;
    return function kernel${wrappers++}(${buffers}) {
      if (printed !== null) return printed(${buffers});
      tape(${buffers});
      if (++calls === ${COLD_CALLS}) printed = print(), tape = null;
    };`;
  const print = (): Compiled => new Function(emitJavaScript(kernel))();
  return new Function("tape", "print", source)(compileTape(kernel, JAVASCRIPT), print);
}

/** Compiles a kernel. Calling the result allocates nothing once V8 has optimised it. */
export function compile(kernel: Kernel, pieceSize?: number): Compiled {
  if (pieceSize === undefined && kernel.nodes.length > MAX_PRINTED_SIZE) return compileTape(kernel, JAVASCRIPT);
  if (pieceSize === undefined && kernel.nodes.length >= MIN_COLD_SIZE) return compileWhenHot(kernel);
  return new Function(emitJavaScript(kernel, pieceSize))();
}

/** Like {@link compile}, for a kernel that is known to run very often. */
export function compileHot(kernel: Kernel): Compiled {
  const source = kernel.nodes.length < PIECE_SIZE ? emitJavaScript(kernel, Infinity, true) : undefined;
  return source !== undefined && source.length <= MAX_HOT_SOURCE ? new Function(source)() : compile(kernel);
}
