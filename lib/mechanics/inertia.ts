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

/** `rotation · tensor · rotationᵀ` for a symmetric tensor. A turn about one axis is cheaper by the double angle. */
export function rotateTensor(tensor: Mat3, rotation: Mat3): Mat3 {
  const k = rotation.findIndex((row, k) => row[k] === 1 && row.every((entry, j) => j === k || entry === 0));
  const a = (k + 1) % 3, b = (k + 2) % 3;
  if (k < 0 || rotation[a][a] === 0 || rotation[b][a] === 0) {
    const half = product(rotation, tensor);
    return symmetric((i, j) => dot(half[i], rotation[j]));
  }
  const c = rotation[a][a], s = rotation[b][a], ss = mul(s, s), sc = mul(s, c);
  const spread = sub(tensor[a][a], tensor[b][b]), exchanged = add(mul(ss, spread), mul(add(sc, sc), tensor[a][b]));
  const withAxis = apply(rotation, tensor[k]);
  return symmetric((i, j) => {
    if (i === k || j === k) return withAxis[i + j - k];
    if (i !== j) return add(mul(sc, spread), mul(sub(1, add(ss, ss)), tensor[a][b]));
    return (i === a ? sub : add)(tensor[i][i], exchanged);
  });
}

/** The same body in the axes that `rotation` is given in. */
export function rotateInertia({ mass, moment, tensor }: Inertia, rotation: Mat3): Inertia {
  return { mass, moment: apply(rotation, moment), tensor: rotateTensor(tensor, rotation) };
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

/** Likewise for a sliding joint, which leaves the whole tensor invariant. */
export function splitAlongSlide(inertia: Inertia): { invariant: Inertia; remainder: Inertia } {
  return { invariant: { ...NO_INERTIA, tensor: inertia.tensor }, remainder: { ...inertia, tensor: NO_INERTIA.tensor } };
}
