/** Everything in a world that can be seen, as figures and the live view need it. @module */

import { identityPose, type Pose } from "../../core/pose.ts";
import type { Color, Geometry, RobotModel, Shape } from "../../model/model.ts";
import { linkSurfaces, type Surface, surfacesOf } from "../../view/plot/link_surfaces.ts";
import type { Arm } from "../../world/arm.ts";
import type { Articulation } from "../../world/articulation.ts";
import type { RigidBody } from "../../world/bodies/rigid_body.ts";

/** A body, or an arm. It keeps no simulation alive. */
export type Actor =
  | { readonly kind: "arm"; readonly names: readonly string[]; readonly model: RobotModel }
  | { readonly kind: "body"; readonly names: readonly string[]; readonly geometry: Geometry; readonly color: Color }
  | { readonly kind: "floor"; readonly names: readonly string[]; readonly color: Color };

/** An actor, and the way to read the pose of each of its `names` now. */
export interface Role {
  readonly actor: Actor;
  readonly moves: boolean;
  poses(): Pose[];
}

const FIXED: Color = [0.86, 0.78, 0.64, 1], FREE: Color = [0.9, 0.55, 0.05, 1], FLOOR: Color = [0.88, 0.9, 0.92, 1];

/** An arm, with `prefix` before its links' names. */
export function armRole({ robot, joints }: Articulation, prefix = ""): Role {
  const actor = { kind: "arm", names: robot.linkNames.map((link) => prefix + link), model: robot.model } as const;
  return { actor, moves: true, poses: () => robot.linkPoses(joints.positions) };
}

function bodyRole(body: RigidBody): Role {
  const { geometry, description: { name, mass, color } } = body, names = [name];
  const actor: Actor = geometry === null
    ? { kind: "floor", names, color: color ?? FLOOR }
    : { kind: "body", names, geometry, color: color ?? (mass === null ? FIXED : FREE) };
  return { actor, moves: mass !== null, poses: () => [body.pose] };
}

/** What shares a world with an arm, under the names that its collisions have. */
export function castAround(viewer: Arm): Role[] {
  const { arms, bodies } = viewer.scene;
  return [...bodies.map(bodyRole), ...arms.filter((arm) => arm !== viewer).map((arm) => armRole(arm, `${arm.name}/`))];
}

/** An actor's surfaces, each with the place of its name. A floor has none. An arm's `visuals` default to those in memory. */
export function actorSurfaces(actor: Actor, visuals?: readonly (readonly Shape[])[]): Surface[] {
  if (actor.kind === "arm") return linkSurfaces(actor.model, visuals ?? actor.model.links.map((link) => link.visuals));
  if (actor.kind === "floor") return [];
  return surfacesOf(0, [{ geometry: actor.geometry, origin: identityPose(), color: null }], actor.color);
}
