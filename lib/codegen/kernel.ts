/** Tracing a function into a straight-line kernel over flat buffers, and inlining one kernel in another. @module */

import { abs, add, div, Graph, ifLess, mul, neg, type Node, type Operation, type Scalar, sqrt, sub } from "./graph.ts";

/** The floating-point type that generated code computes in. */
export type Precision = "f64" | "f32";

/** Straight-line code that reads some buffers and fills others. Its arguments are the inputs, then the outputs. */
export interface Kernel {
  /** The length of each input buffer. */
  readonly inputSizes: readonly number[];
  /** The nodes that the outputs depend on, operands first. */
  readonly nodes: readonly Node[];
  /** What each output buffer receives. */
  readonly outputs: readonly (readonly Scalar[])[];
}

/** Runs `algorithm` on symbolic buffers of the given lengths, and keeps only what its results need. */
export function trace(
  inputSizes: readonly number[],
  algorithm: (...inputs: Scalar[][]) => readonly (readonly Scalar[])[],
): Kernel {
  const graph = new Graph();
  const outputs = algorithm(
    ...inputSizes.map((size, buffer) => Array.from({ length: size }, (_, i) => graph.node("input", [buffer, i]))),
  );

  // One backward sweep finds the live nodes, because operands come before their users.
  const live = new Uint8Array(graph.nodes.length);
  const keep = (value: Scalar): void => {
    if (typeof value !== "number") live[value.id] = 1;
  };
  for (const output of outputs) output.forEach(keep);
  for (let id = live.length - 1; id >= 0; id--) {
    if (live[id]) graph.nodes[id].operands.forEach(keep);
  }

  // An input is read just before its first use, so that it does not hold a register until then.
  const nodes: Node[] = [], placed = new Uint8Array(live.length);
  const place = (value: Scalar): void => {
    if (typeof value === "number" || placed[value.id]) return;
    placed[value.id] = 1;
    nodes.push(value);
  };
  for (const node of graph.nodes) {
    if (live[node.id] && node.operation !== "input") [...node.operands, node].forEach(place);
  }
  for (const output of outputs) output.forEach(place);
  return { inputSizes, nodes, outputs };
}

const FOLDING: Partial<Record<Operation, (...operands: Scalar[]) => Scalar>> = {
  add,
  sub,
  mul,
  div,
  neg,
  abs,
  sqrt,
  ifLess,
};

/**
 * Inlines a kernel: replays its operations on other inputs, and returns its outputs. Kernels that are inlined in one
 * trace share what they both compute. At least one input must be a node.
 */
export function inline(kernel: Kernel, ...inputs: readonly (readonly Scalar[])[]): Scalar[][] {
  const { graph } = inputs.flat().find((value) => typeof value !== "number")!;
  const copies = new Map<Node, Scalar>();
  const copyOf = (value: Scalar): Scalar => typeof value === "number" ? value : copies.get(value)!;
  for (const node of kernel.nodes) {
    const { operation } = node, operands = node.operands.map(copyOf);
    const copy = operation === "input"
      ? inputs[operands[0] as number][operands[1] as number]
      : FOLDING[operation]?.(...operands) ?? graph.node(operation, operands);
    copies.set(node, copy);
  }
  return kernel.outputs.map((values) => values.map(copyOf));
}
