/** A body's inertia, from its `<inertial>` or its geoms, under the compiler's options. @module */

import { composePoses } from "../../../core/pose.ts";
import { joinInertials, moveInertial } from "../../../model/mass_properties.ts";
import type { Inertial } from "../../../model/model.ts";
import { diagonalInertial, principalAxes } from "../../../model/principal_axes.ts";
import type { Compiler } from "../compiler.ts";
import type { MjcfGeom } from "../document.ts";
import { type Member, membersOfKind } from "../nesting.ts";
import { readPlacement } from "../placement.ts";

/** Whether the body's geoms give its inertia. */
export function usesGeomInertia(body: Member, { inertiaFromGeom }: Compiler): boolean {
  return inertiaFromGeom === "auto" ? membersOfKind(body, "inertial").length === 0 : inertiaFromGeom === "true";
}

function readInertial(body: Member, compiler: Compiler): Inertial {
  const [member, second] = membersOfKind(body, "inertial");
  // MuJoCo centres what `boundmass` gives an empty body at the body's `pos`, read in the body's own frame.
  if (member === undefined) return { ...diagonalInertial(0, [0, 0, 0]), center: body.element.vector("pos") };
  if (second !== undefined) throw second.element.error("is the second in its body. Keep one.");
  const { element, frame } = member, mass = element.magnitude("mass");
  const pose = composePoses(frame, readPlacement(element, compiler));
  const full = element.numbers("fullinertia", 6), moments = element.vector("diaginertia");
  if (moments.some((moment) => moment < 0)) throw element.invalid("diaginertia", "moments that are not negative");
  if (full === undefined) return moveInertial(diagonalInertial(mass, moments), pose);
  const other = ["diaginertia", "quat", "axisangle", "xyaxes", "zaxis", "euler"].find((name) => element.has(name));
  if (other !== undefined) throw element.error(`has both fullinertia and ${other}. Keep one.`);
  const [xx, yy, zz, xy, xz, yz] = full;
  const inertial: Inertial = {
    mass,
    center: element.vector("pos"),
    inertia: [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]],
  };
  return moveInertial(inertial, frame);
}

/** Applies `boundmass`, `boundinertia` and `balanceinertia`. */
function bound(inertial: Inertial, { boundMass, boundInertia, balanceInertia }: Compiler): Inertial {
  const mass = Math.max(inertial.mass, boundMass);
  if (boundInertia === 0 && !balanceInertia) return { ...inertial, mass };
  const { moments, quaternion } = principalAxes(inertial.inertia);
  const raised = moments.map((moment) => Math.max(moment, boundInertia)), sum = raised[0] + raised[1] + raised[2];
  const balanced = balanceInertia && 2 * Math.max(...raised) > sum ? raised.map(() => sum / 3) : raised;
  return moveInertial(diagonalInertial(mass, balanced), { position: [...inertial.center], quaternion });
}

/** The inertia in the body's frame, or `null` if it has none. */
export function bodyInertial(body: Member, geoms: readonly MjcfGeom[], compiler: Compiler): Inertial | null {
  const written = readInertial(body, compiler), solids = geoms.flatMap((geom) => geom.inertial ?? []);
  const inertial = bound(solids.length > 0 ? joinInertials(solids) : written, compiler);
  return inertial.mass > 0 || inertial.inertia.flat().some((entry) => entry !== 0) ? inertial : null;
}
