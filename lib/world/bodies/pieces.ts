/** A free mesh as convex pieces. @module */

import { show } from "../../core/errors.ts";
import { decompose, toleranceWarnings } from "../../model/decomposition/decompose.ts";
import { scaleInertial } from "../../model/mass_properties.ts";
import type { Geometry, Inertial } from "../../model/model.ts";
import { type BodyDescription, geometryOf } from "./description.ts";

/** A mesh with its pieces, the mass properties of the mesh itself, and a warning if the pieces miss their tolerance. */
export interface SplitMesh {
  readonly geometry: Geometry;
  readonly inertial: Inertial;
  readonly warnings: readonly string[];
}

/** The split mesh of a free body that has a tolerance and a surface. */
export function splitMesh({ name, shape, mass }: BodyDescription): SplitMesh | undefined {
  if (shape.kind !== "mesh" || shape.convex || shape.tolerance === undefined || mass === null) return undefined;
  const geometry = geometryOf(shape);
  if (geometry?.kind !== "mesh") return undefined;
  const result = decompose(geometry.parts!, shape.tolerance), { pieces, inertial } = result;
  return pieces.length === 0 ? undefined : {
    geometry: { ...geometry, pieces },
    inertial: { ...scaleInertial(inertial, mass / inertial.mass), mass },
    warnings: toleranceWarnings(`The mesh of ${show(name)}`, result, shape.tolerance),
  };
}
