/** A load on a link whose mass and position are only known when the generated code runs. @module */

import type { Scalar } from "../codegen/graph.ts";
import { symmetric, type Vec, vec3 } from "./algebra.ts";
import { addInertias, type Inertia, transformInertia } from "./inertia.ts";
import type { Tree } from "./tree.ts";

/** The numbers in a packed inertia. */
export const INERTIA_SIZE = 10;

/** The mass, the first moment, then the tensor's lower triangle. */
export function packInertia({ mass, moment, tensor }: Inertia): Scalar[] {
  return [mass, ...moment, ...tensor.flatMap((row, i) => row.slice(0, i + 1))];
}

/** The reverse of {@link packInertia}. */
export function unpackInertia(buffer: Vec): Inertia {
  const entry = (row: number, column: number): Scalar => buffer[4 + row * (row + 1) / 2 + column];
  return {
    mass: buffer[0],
    moment: vec3(buffer, 1),
    tensor: symmetric((i, j) => entry(Math.max(i, j), Math.min(i, j))),
  };
}

/** `tree` with a body fixed to the link `tool`. `payload` is in that link's frame. */
export function carrying(tree: Tree, tool: number, payload: Inertia): Tree {
  const mount = tree.mounts[tool], added = transformInertia(payload, mount);
  const bodies = tree.bodies.map((body, i) =>
    i === mount.body ? { ...body, inertia: addInertias(body.inertia, added) } : body
  );
  return { ...tree, bodies };
}
