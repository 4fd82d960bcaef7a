/**
 * The JavaScript emitter for a loop of short kernels, whose buffers lie in one table. Each column is an array of its
 * own, so that V8 checks the bounds of a row only once.
 *
 * @module
 */

import type { Scalar } from "./graph.ts";
import { ANCHOR_SPACING, DECLARE_DOUBLES, JAVASCRIPT, PIECE_SIZE } from "./javascript.ts";
import type { Kernel } from "./kernel.ts";
import { printNode, printValue } from "./print.ts";

/** Columns, with a number for each row, and cells, which all rows share. */
export interface TableValues {
  readonly columns: readonly Float64Array[];
  readonly cells: Float64Array;
}

/** A kernel whose buffers lie in a table. An output may take the place of an input. */
export interface TableKernel {
  readonly kernel: Kernel;
  /** The column or the cell that holds an entry of a buffer. */
  locate(buffer: number, entry: number): { index: number; isColumn: boolean };
}

/** One turn of a loop. */
export interface Turn {
  readonly row: number;
  readonly code: TableKernel;
}

/** Makes each source unique, because V8 treats the table as a constant only in code that is not shared. */
let loops = 0;

function printKernel({ kernel, locate }: TableKernel): string {
  const place = (buffer: number, entry: number): string => {
    const { index, isColumn } = locate(buffer, entry);
    return isColumn ? `c${index}[row]` : `cells[${index}]`;
  };

  // An output is stored as soon as it is known, and its place has been read.
  const lineOf = new Map<Scalar | string, number>();
  const lines = kernel.nodes.map((node, line) => {
    const value = node.operation === "input"
      ? place(...node.operands as [number, number])
      : printNode(node, JAVASCRIPT);
    lineOf.set(node, line).set(value, line);
    return `const v${node.id} = ${value};${line % ANCHOR_SPACING === 0 ? ` anchor[0] = v${node.id};` : ""}`;
  });
  kernel.outputs.forEach((values, k) =>
    values.forEach((value, entry) => {
      const target = place(kernel.inputSizes.length + k, entry);
      const line = Math.max(lineOf.get(value) ?? 0, lineOf.get(target) ?? 0);
      lines[line] = `${lines[line] ?? ""} ${target} = ${printValue(value, JAVASCRIPT)};`;
    })
  );
  return lines.join("\n");
}

function compilePiece(turns: readonly Turn[], { columns, cells }: TableValues): () => void {
  const codes = [...new Set(turns.map(({ code }) => code))];
  const plan = Int32Array.from(turns.flatMap(({ row, code }) => [row, codes.indexOf(code)]));
  const source = `"use strict";
    const [plan, cells, ${columns.map((_, k) => `c${k}`)}] = arguments, anchor = new Float64Array(16);
    return function loop${loops++}() {
      ${DECLARE_DOUBLES}
      for (let turn = 0; turn < ${plan.length}; turn += 2) {
        const row = plan[turn];
        switch (plan[turn + 1]) {
          ${codes.map((code, k) => `case ${k}: {\n${printKernel(code)}\nbreak; }`).join("\n")}
        }
      }
    };`;
  return new Function(source)(plan, cells, ...columns);
}

/** Compiles the turns, in their order. Where they have many different kernels, the loop is cut into pieces. */
export function compileLoop(turns: readonly Turn[], table: TableValues): () => void {
  const pieces: (() => void)[] = [];
  for (let start = 0, end = 0; start < turns.length; start = end) {
    const codes = new Set<TableKernel>();
    for (let size = 0; end < turns.length && (size < PIECE_SIZE / 2 || codes.has(turns[end].code)); end++) {
      if (!codes.has(turns[end].code)) size += turns[end].code.kernel.nodes.length;
      codes.add(turns[end].code);
    }
    pieces.push(compilePiece(turns.slice(start, end), table));
  }
  return () => {
    for (let k = 0; k < pieces.length; k++) pieces[k]();
  };
}
