/** Rigid-body inertias, and moving them between frames. @module */

import { add, mul, neg, type Scalar, sub } from "../codegen/graph.ts";
import { apply, dot, type Frame, type Mat3, plus, product, symmetric, times, type Vec3, ZERO } from "./algebra.ts";

/** A body's ten inertial parameters, about the origin of a frame and in its axes. */
export interface Inertia {
  /** In kg. */
  readonly mass: Scalar;
  /** Mass times the centre of mass, in kg·m. */
  readonly moment: Vec3;
  /** About the frame's origin, in kg·m². */
  readonly tensor: Mat3;
}

export const NO_INERTIA: Inertia = { mass: 0, moment: ZERO, tensor: [ZERO, ZERO, ZERO] };

/** Two bodies in one frame, joined. */
export function addInertias(a: Inertia, b: Inertia): Inertia {
  return {
    mass: add(a.mass, b.mass),
    moment: plus(a.moment, b.moment),
    tensor: symmetric((i, j) => add(a.tensor[i][j], b.tensor[i][j])),
  };
}

/** The same body in the axes that `rotation` is given in. */
export function rotateInertia({ mass, moment, tensor }: Inertia, rotation: Mat3): Inertia {
  const half = product(rotation, tensor);
  return { mass, moment: apply(rotation, moment), tensor: symmetric((i, j) => dot(half[i], rotation[j])) };
}

/** The same body about an origin from which the old one lies at `p`: the parallel-axis theorem. */
export function shiftInertia({ mass, moment, tensor }: Inertia, p: Vec3): Inertia {
  const shifted = plus(moment, times(p, mass));
  const square = (k: number): Scalar => mul(p[k], add(moment[k], shifted[k]));
  return {
    mass,
    moment: shifted,
    tensor: symmetric((i, j) =>
      i === j
        ? add(tensor[i][i], add(square((i + 1) % 3), square((i + 2) % 3)))
        : sub(tensor[i][j], add(mul(p[i], shifted[j]), mul(moment[i], p[j])))
    ),
  };
}

/** A body given in `frame`, in the frame that `frame` is given in. */
export function transformInertia(inertia: Inertia, frame: Frame): Inertia {
  return shiftInertia(rotateInertia(inertia, frame.rotation), frame.translation);
}

/**
 * Splits a body into a part that is invariant under rotation about z, and a remainder with no mass, no
 * z moment and no yy inertia (Gautier and Khalil 1990).
 */
export function splitAboutZ(inertia: Inertia): { invariant: Inertia; remainder: Inertia } {
  const { mass, moment, tensor } = inertia;
  const part = (m: Scalar, z: Scalar, yy: Scalar): Inertia => ({
    mass: m,
    moment: [0, 0, z],
    tensor: [[yy, 0, 0], [0, yy, 0], ZERO],
  });
  return {
    invariant: part(mass, moment[2], tensor[1][1]),
    remainder: addInertias(inertia, part(neg(mass), neg(moment[2]), neg(tensor[1][1]))),
  };
}
