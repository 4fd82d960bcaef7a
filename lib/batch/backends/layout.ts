/** Named parts of a flat buffer. @module */

import type { Scalar } from "../../codegen/graph.ts";
import type { Vec } from "../../mechanics/algebra.ts";

/** The lengths of a buffer's parts, in order. */
export type Layout<Part extends string> = Readonly<Record<Part, number>>;

/** The length of a whole buffer. */
export function lengthOf(layout: Layout<string>): number {
  return Object.values(layout).reduce((total, size) => total + size, 0);
}

/** Where each part of a buffer begins. */
export function offsetsOf<Part extends string>(layout: Layout<Part>): Record<Part, number> {
  const offsets = {} as Record<Part, number>;
  let offset = 0;
  for (const part in layout) [offsets[part], offset] = [offset, offset + layout[part]];
  return offsets;
}

/** Splits a buffer into its named parts. */
export function split<Part extends string>(layout: Layout<Part>, buffer: Vec): Record<Part, Vec> {
  const offsets = offsetsOf(layout), parts = {} as Record<Part, Vec>;
  for (const part in layout) parts[part] = buffer.slice(offsets[part], offsets[part] + layout[part]);
  return parts;
}

/** Concatenates named parts into one buffer. */
export function join<Part extends string>(layout: Layout<Part>, parts: Record<Part, Vec>): Scalar[] {
  return (Object.keys(layout) as Part[]).flatMap((part) => parts[part]);
}
