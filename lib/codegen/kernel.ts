/** Tracing a function into a straight-line kernel over flat buffers. @module */

import { Graph, type Node, type Scalar } from "./graph.ts";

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
  const nodes = new Set<Node>();
  const place = (value: Scalar): void => void (typeof value === "number" || nodes.add(value));
  for (const node of graph.nodes) {
    if (live[node.id] && node.operation !== "input") [...node.operands, node].forEach(place);
  }
  for (const output of outputs) output.forEach(place);
  return { inputSizes, nodes: [...nodes], outputs };
}
