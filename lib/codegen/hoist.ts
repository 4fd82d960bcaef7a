/** Taking out of a kernel the work that is the same in every call. @module */

import type { Node, Operation, Scalar } from "./graph.ts";
import type { Kernel } from "./kernel.ts";

/** A kernel in two parts, which together give its results bit for bit. */
export interface Hoisted {
  /** `(the constant buffers) → (constants)`. */
  readonly setup: Kernel;
  /** `(the other buffers, constants) → (the kernel's outputs)`. */
  readonly rest: Kernel;
}

/** Splits off all that depends only on a kernel's first `count` input buffers. */
export function hoist({ inputSizes, nodes, outputs }: Kernel, count: number): Hoisted {
  const constant = new Set<Node>(), constants: Node[] = [], rest: Node[] = [], copies = new Map<Node, Node>();
  const addCopy = (node: Node, operation: Operation, operands: readonly Scalar[]): Node => {
    const copy = { graph: node.graph, id: node.id, operation, operands };
    copies.set(node, copy);
    rest.push(copy);
    return copy;
  };
  // A value that has no copy yet is a constant, which is read just before its first use.
  const copyOf = (value: Scalar): Scalar =>
    typeof value === "number" ? value : copies.get(value) ??
      addCopy(value, "input", [inputSizes.length - count, constants.push(value) - 1]);

  for (const node of nodes) {
    const { operation, operands } = node;
    if (operation === "input") {
      const [buffer, index] = operands as number[];
      if (buffer < count) constant.add(node);
      else addCopy(node, operation, [buffer - count, index]);
    } else if (operands.every((operand) => typeof operand === "number" || constant.has(operand))) constant.add(node);
    else addCopy(node, operation, operands.map(copyOf));
  }
  const results = outputs.map((values) => values.map(copyOf));
  return {
    setup: { inputSizes: inputSizes.slice(0, count), nodes: [...constant], outputs: [constants] },
    rest: { inputSizes: [...inputSizes.slice(count), constants.length], nodes: rest, outputs: results },
  };
}
