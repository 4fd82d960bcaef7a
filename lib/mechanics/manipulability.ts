/** The manipulability measure, traced. @module */

import { div, max, mul, type Scalar, sqrt, sub, sum } from "../codegen/graph.ts";
import { trace } from "../codegen/kernel.ts";
import { dot, type Mat, type Vec } from "./algebra.ts";
import type { Generated, Kernels } from "./kernels.ts";
import { bodyFrames, jacobian } from "./kinematics.ts";
import { mobilityOf, type MotionPart, partOf } from "./mobility.ts";
import type { Tree } from "./tree.ts";

/** Guards a division by a squared length, and fits in f32. */
const TINY = 1e-30;

/** The sum of the squared volumes that each choice of `count` vectors spans, by Gram-Schmidt. */
function squaredVolumes(vectors: Mat, count: number): Scalar {
  if (count === 0) return 1;
  return sum(
    vectors.slice(0, vectors.length - count + 1).map((first, i) => {
      const square = dot(first, first), inverse = div(1, max(square, TINY));
      const projected = vectors.slice(i + 1).map((other) => {
        const along = mul(dot(other, first), inverse);
        return other.map((entry, k) => sub(entry, mul(along, first[k])));
      });
      return mul(square, squaredVolumes(projected, count - 1));
    }),
  );
}

/**
 * The product of the Jacobian's singular values, one for each direction that the link can move in. With a full set of
 * directions that is Yoshikawa's `√det(J Jᵀ)`. With fewer, the Cauchy-Binet formula gives it from the minors.
 */
function manipulabilityMeasure(tree: Tree, q: Vec, link: number, part: MotionPart): Scalar {
  const { coordinates, rank } = mobilityOf(tree, link, part);
  if (rank === 0) return 0;
  const rows = partOf(jacobian(tree, bodyFrames(tree, q), link), part);
  const vectors = coordinates.length < rows.length
    ? coordinates.map((j) => rows.map((row) => row[j]))
    : rows.map((row) => coordinates.map((j) => row[j]));
  return sqrt(squaredVolumes(vectors, rank));
}

/** `(q) → (measure)`. */
export function manipulabilityKernel(kernels: Kernels, link: number, part: MotionPart): Generated {
  return kernels.get(
    `manipulability ${link} ${part}`,
    (tree) => trace([tree.dof], (q) => [[manipulabilityMeasure(tree, q, link, part)]]),
  );
}
