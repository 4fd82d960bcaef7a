/** Everything in a world that can be seen, as figures and the live view need it. @module */

import { identityPose, type Pose } from "../../core/pose.ts";
import type { Color, Geometry, RobotModel, Shape } from "../../model/model.ts";
import { linkSurfaces, type Surface, surfacesOf } from "../../view/plot/link_surfaces.ts";
import type { Arm } from "../../world/arm.ts";
import type { Articulation } from "../../world/articulation.ts";
import type { RigidBody } from "../../world/bodies/rigid_body.ts";

/** What a body or an arm looks like. It holds no reference to the simulation. */
export type Appearance =
  | { readonly kind: "arm"; readonly names: readonly string[]; readonly model: RobotModel }
  | { readonly kind: "body"; readonly names: readonly string[]; readonly geometry: Geometry; readonly color: Color }
  | { readonly kind: "floor"; readonly names: readonly string[]; readonly color: Color };

/** An appearance, with a function that reads the current pose of each of its `names`. */
export interface SceneObject {
  readonly appearance: Appearance;
  poses(): Pose[];
}

const FIXED_COLOR: Color = [0.86, 0.78, 0.64, 1],
  FREE_COLOR: Color = [0.9, 0.55, 0.05, 1],
  FLOOR_COLOR: Color = [0.88, 0.9, 0.92, 1];

/** An arm, with `prefix` before its links' names. */
export function armObject({ robot, joints }: Articulation, prefix = ""): SceneObject {
  const appearance = { kind: "arm", names: robot.linkNames.map((link) => prefix + link), model: robot.model } as const;
  return { appearance, poses: () => robot.linkPoses(joints.positions) };
}

/** A body, in the colour of its kind unless it has its own. */
export function bodyObject(body: RigidBody): SceneObject {
  const { geometry, description: { name, mass, color } } = body, names = [name];
  const appearance: Appearance = geometry === null
    ? { kind: "floor", names, color: color ?? FLOOR_COLOR }
    : { kind: "body", names, geometry, color: color ?? (mass === null ? FIXED_COLOR : FREE_COLOR) };
  return { appearance, poses: () => [body.pose] };
}

/** The bodies and other arms in an arm's world, named as they are in its collisions. */
export function objectsAround(viewer: Arm): SceneObject[] {
  const { arms, bodies } = viewer.scene;
  return [
    ...bodies.map(bodyObject),
    ...arms.filter((arm) => arm !== viewer).map((arm) => armObject(arm, `${arm.name}/`)),
  ];
}

/** The surfaces to draw; each `link` is an index into `names`. A floor has none. `visuals` default to those in memory. */
export function appearanceSurfaces(appearance: Appearance, visuals?: readonly (readonly Shape[])[]): Surface[] {
  if (appearance.kind === "arm") {
    return linkSurfaces(
      appearance.model,
      visuals ?? appearance.model.links.map((link) => link.visuals),
    );
  }
  if (appearance.kind === "floor") return [];
  return surfacesOf(0, [{ geometry: appearance.geometry, origin: identityPose(), color: null }], appearance.color);
}
