/**
 * Hoists a kernel's first operations from the shader to the host, which does them in f64: wrapping each angle to ±π,
 * mimic joints included, and subtracting one input from another, as in a tracking error. The f32 rounding error is then
 * the same at a million radians as at one.
 *
 * @module
 */

import { add, mul, type Node, type Scalar } from "../../codegen/graph.ts";
import { type Kernel, trace } from "../../codegen/kernel.ts";
import type { InputKind } from "./cpu.ts";

/** A number in a row of one of the job's inputs, and what it is multiplied by. */
export interface Term {
  readonly input: number;
  readonly index: number;
  readonly weight: number;
}

/** One number that the host computes for each row: a sum of one or two terms and an offset. */
export interface Column {
  readonly terms: readonly Term[];
  readonly offset: number;
  /** Whether it is wrapped to ±π. */
  readonly isAngle: boolean;
}

/** A kernel as `(columns, the shared inputs end to end, [sample]) → (its outputs)`. */
export interface Hoisted {
  readonly kernel: Kernel;
  readonly columns: readonly Column[];
}

type Affine = Omit<Column, "isAngle">;

function scaled({ terms, offset }: Affine, factor: number): Affine {
  return { terms: terms.map((term) => ({ ...term, weight: term.weight * factor })), offset: offset * factor };
}

/** The nodes that are affine in at most two input numbers. */
function affineForms({ nodes }: Kernel, inputKinds: readonly InputKind[]): Map<Node, Affine> {
  const forms = new Map<Node, Affine>();
  for (const node of nodes) {
    const { operation, operands } = node;
    const [a, b] = operands.map((value) => typeof value === "number" ? { terms: [], offset: value } : forms.get(value));
    if (operation === "input") {
      const [input, index] = operands as number[];
      if (inputKinds[input] !== "sample") forms.set(node, { terms: [{ input, index, weight: 1 }], offset: 0 });
    } else if (operation === "neg" && a) forms.set(node, scaled(a, -1));
    else if (operation === "mul" && a?.terms.length === 0 && b) forms.set(node, scaled(b, a.offset));
    else if ((operation === "add" || operation === "sub") && a && b && a.terms.length + b.terms.length <= 2) {
      const { terms, offset } = scaled(b, operation === "add" ? 1 : -1);
      forms.set(node, { terms: [...a.terms, ...terms], offset: a.offset + offset });
    }
  }
  return forms;
}

/** Splits a kernel into columns for the host and the rest for the shader. */
export function hoist(kernel: Kernel, inputKinds: readonly InputKind[]): Hoisted {
  const forms = affineForms(kernel, inputKinds),
    isInput = (value: Scalar): boolean => (value as Node).operation === "input";
  const sharedSizes = kernel.inputSizes.map((size, k) => inputKinds[k] === "shared" ? size : 0);
  const sharedBefore = (input: number): number => sharedSizes.slice(0, input).reduce((a, b) => a + b, 0);

  // The nodes that a column could replace. An angle is keyed by its count of half turns, an operand of its `reduce`
  // node.
  const candidates = new Map<Node, Column>();
  for (const node of kernel.nodes) {
    const { operation, operands } = node, form = forms.get(operation === "reduce" ? operands[0] as Node : node);
    if (form === undefined) continue;
    if (operation === "reduce") candidates.set(operands[1] as Node, { ...form, isAngle: true });
    const varies = form.terms.some(({ input }) => inputKinds[input] === "row");
    if (varies && (operation === "input" || (operation === "sub" && operands.every(isInput)))) {
      candidates.set(node, { ...form, isAngle: false });
    }
  }

  const rebuild = (sources: readonly Node[]): Kernel =>
    trace([sources.length, sharedBefore(inputKinds.length), 1], (row, shared, [sample]) => {
      const { graph } = sample as Node, columns = new Map(sources.map((node, i) => [node, row[i]]));
      const copies = new Map<Scalar, Scalar>(), copy = (value: Scalar): Scalar => copies.get(value) ?? value;
      const copyOf = (node: Node): Scalar => {
        const { operation, operands: [a, b] } = node;
        if (candidates.has(node)) {
          const column = columns.get(node) ?? sample; // one that is left out is never used
          return operation === "floor" ? graph.node("floor", [add(mul(column, 1 / Math.PI), 0.5)]) : column;
        }
        if (operation === "input") {
          return inputKinds[a as number] === "sample" ? sample : shared[sharedBefore(a as number) + (b as number)];
        }
        const angle = operation === "reduce" ? columns.get(b as Node) : undefined;
        return graph.node(operation, angle === undefined ? node.operands.map(copy) : [angle, copy(b)]);
      };
      for (const node of kernel.nodes) copies.set(node, copyOf(node));
      return kernel.outputs.map((values) => values.map(copy));
    });

  // A first pass shows which candidates the results depend on.
  const all = [...candidates.keys()];
  const used = rebuild(all).nodes
    .filter(({ operation, operands }) => operation === "input" && operands[0] === 0)
    .map(({ operands }) => all[operands[1] as number]);
  return { kernel: rebuild(used), columns: used.map((node) => candidates.get(node)!) };
}
