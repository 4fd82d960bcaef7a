/**
 * A very long kernel as a list of instructions, and a loop that runs them. Source text and its machine code would take
 * hundreds of bytes for each operation. The loop's cases are printed like any other code, so the results are the same.
 *
 * @module
 */

import type { Node, Operation, Scalar } from "./graph.ts";
import type { Kernel } from "./kernel.ts";
import { type Dialect, printNode } from "./print.ts";

/** Runs every instruction. Each is the index of its case, then the places of its operands in `values`. */
type Loop = (tape: Int32Array, values: Float64Array, buffers: Float64Array[]) => void;

/** The statements that compute a node like this one. */
function printCase(example: Node, dialect: Dialect): string {
  if (example.operation === "input") return "values[i] = buffers[tape[at++]][tape[at++]];";
  const operands = example.operands.map((_, id) => ({ ...example, id }));
  const loads = operands.map(({ id }) => `const v${id} = values[tape[at++]];`);
  return `${loads.join(" ")} values[i] = ${printNode({ ...example, operands }, dialect)};`;
}

/** A function of the kernel's input and output buffers. `dialect` is JavaScript's. */
export function compileTape(
  { inputSizes, nodes, outputs }: Kernel,
  dialect: Dialect,
): (...buffers: Float64Array[]) => void {
  // The values are each node's result, in order, and then the constants.
  const places = new Int32Array(nodes.reduce((most, { id }) => Math.max(most, id + 1), 0));
  nodes.forEach(({ id }, i) => places[id] = i);
  const constants = new Map<number, number>();
  const placeOf = (value: Scalar): number =>
    typeof value === "number" ? constants.getOrInsert(value, nodes.length + constants.size) : places[value.id];

  const tape = new Int32Array(nodes.reduce((size, { operands }) => size + 1 + operands.length, 0));
  const indices = new Map<Operation, number>(), cases: string[] = [];
  let at = 0;
  for (const node of nodes) {
    if (!indices.has(node.operation)) {
      indices.set(node.operation, cases.length);
      cases.push(`case ${cases.length}: { ${printCase(node, dialect)} break; }`);
    }
    tape[at++] = indices.get(node.operation)!;
    for (const operand of node.operands) tape[at++] = node.operation === "input" ? operand as number : placeOf(operand);
  }
  const results = outputs.map((output) => Int32Array.from(output, placeOf));
  const values = new Float64Array(nodes.length + constants.size);
  values.set([...constants.keys()], nodes.length);

  const body = `for (let i = 0, at = 0; at < tape.length; i++) switch (tape[at++]) {\n${cases.join("\n")}\n}`;
  const loop = new Function("tape", "values", "buffers", body) as Loop;
  return (...buffers) => {
    loop(tape, values, buffers);
    for (let k = 0; k < results.length; k++) {
      const output = buffers[inputSizes.length + k], from = results[k];
      for (let i = 0; i < from.length; i++) output[i] = values[from[i]];
    }
  };
}
