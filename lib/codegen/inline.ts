/** Using a finished kernel as a part of a larger one. @module */

import { abs, add, div, ifLess, mul, neg, type Node, type Operation, type Scalar, sqrt, sub } from "./graph.ts";
import type { Kernel } from "./kernel.ts";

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
 * Records a kernel's operations on other inputs, and returns its outputs. Kernels that are inlined in one trace share
 * what they both compute. At least one input must be a node.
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
