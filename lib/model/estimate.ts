/** Inertia for the links that a description leaves without it. @module */

import { listNames } from "../core/errors.ts";
import { identityPose } from "../core/pose.ts";
import { norm, times } from "../core/vector.ts";
import { inertialOfShapes, scaleInertial } from "./mass_properties.ts";
import { type Inertial, type Link, parentIndices, type RobotModel } from "./model.ts";

/** A link with no usable shape becomes a sphere of at least this radius, in metres. */
const MIN_RADIUS = 0.02;

function isSolid(inertial: Inertial | null): boolean {
  return inertial !== null && inertial.mass > 0 && inertial.inertia.every((row, i) => row[i] > 0);
}

/** Whether only its visual shapes can give the link the inertia that it lacks. */
export function needsVisuals({ inertial, collisions }: Link): boolean {
  return !isSolid(inertial) && collisions.every(({ geometry }) => geometry.kind === "mesh" && geometry.parts === null);
}

/** The inertial of a solid with the link's own mass and centre if it gives a mass, and otherwise with `density`. */
function fill(link: Link, solid: Inertial, density: number): Link {
  const given = link.inertial;
  const inertial = given !== null && given.mass > 0
    ? { ...scaleInertial(solid, given.mass / solid.mass), center: given.center }
    : scaleInertial(solid, density);
  return { ...link, inertial };
}

/**
 * Gives each moving link that lacks mass or inertia that of its shapes, filled evenly at `density` in kg/m³. Where a
 * joint would still move nothing, its link becomes a ball that reaches a quarter of the way to the next joint.
 */
export function estimateInertia(model: RobotModel, density: number): RobotModel {
  // The first link of each rigid group stands for it; the root's group never moves.
  const parents = parentIndices(model), groups = [0];
  model.joints.forEach(({ type }, i) => groups.push(type === "fixed" ? groups[parents[i + 1]] : i + 1));

  const shaped = model.links.map((link, i) => {
    if (groups[i] === 0 || isSolid(link.inertial)) return link;
    const solid = [link.collisions, link.visuals].map(inertialOfShapes).find(({ mass }) => mass > 0);
    return solid === undefined ? link : fill(link, solid, density);
  });
  const solidGroups = new Set(groups.filter((_, i) => isSolid(shaped[i].inertial)));
  const guessed: string[] = [];
  const links = shaped.map((link, i) => {
    if (i === 0 || groups[i] !== i || solidGroups.has(i)) return link;
    const next = model.joints.find((_, j) => parents[j + 1] === i)?.origin.position ?? [0, 0, 0];
    const geometry = { kind: "sphere", radius: Math.max(MIN_RADIUS, norm(next) / 4) } as const;
    guessed.push(link.name);
    return fill(
      link,
      inertialOfShapes([{ geometry, origin: { ...identityPose(), position: times(next, 0.5) } }]),
      density,
    );
  });

  const measured = shaped.filter((link, i) => link !== model.links[i]).map(({ name }) => name);
  const warnings = [...model.warnings];
  if (measured.length > 0) {
    warnings.push(`The inertia of ${listNames(measured)} is estimated from their shapes, at ${density} kg/m³.`);
  }
  if (guessed.length > 0) {
    warnings.push(`${listNames(guessed)} have no inertia and no readable shape, so each is taken as a small ball.`);
  }
  return { ...model, links, warnings };
}
