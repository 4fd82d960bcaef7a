/** Putting the scene of an MJCF file in a world. @module */

import { invalidArgument, knownOptions } from "../../core/checks.ts";
import { ElbowError, show } from "../../core/errors.ts";
import { identityPose } from "../../core/pose.ts";
import { isMjcf } from "../../formats/mjcf/mjcf.ts";
import { type MjcfScene, type PlacedObject, readScene } from "../../formats/mjcf/scene/scene.ts";
import { inertialOfShapes } from "../../model/mass_properties.ts";
import type { Geometry, Inertial, Shape } from "../../model/model.ts";
import { nameOf, readBytes, toLocation } from "../../robot/files/locations.ts";
import { mjcfHost } from "../../robot/mjcf/host.ts";
import { packageLocations } from "../../robot/files/read.ts";
import { MAX_BYTES, Sources } from "../../robot/files/sources.ts";
import type { Scene } from "../scene.ts";
import { requireRoom } from "./body_list.ts";
import { type Makeup, surfaceOf } from "./compound.ts";
import type { BodyShape } from "./description.ts";
import { createBody } from "./options.ts";
import type { RigidBody } from "./rigid_body.ts";

/** Options of `world.addScene`. */
export interface SceneOptions {
  /** The keyframe that places the free and mocap bodies and gives their velocities. By default they are as written. */
  keyframe?: string;
  /** The folder (a path or URL) of each package that `package://` names. Those left out are searched for. */
  packages?: Readonly<Record<string, string | URL>>;
}

/** As in MuJoCo, a mesh collides as its hull. */
function bodyShapeOf(geometry: Geometry): BodyShape {
  if (geometry.kind !== "mesh") return geometry;
  const parts = geometry.parts!.map(({ vertices, triangles }) => (
    { vertices: Array.from(vertices, (value) => value + 0), triangles: [...triangles] }
  ));
  return { kind: "mesh", parts, convex: true };
}

/** Whether a body has the inertia of one primitive, filled evenly. A world gives it that by itself. */
function isUniform({ mass, center, inertia }: Inertial, shapes: readonly Shape[]): boolean {
  if (shapes.length > 1 || shapes[0].geometry.kind === "mesh") return false;
  const solid = inertialOfShapes(shapes), even = solid.inertia.flat().map((entry) => entry * mass / solid.mass);
  return center.every((value, k) => value === solid.center[k]) &&
    inertia.flat().every((entry, k) => Math.abs(entry - even[k]) <= 1e-12 * even[0]);
}

function formOf({ shapes, inertial }: PlacedObject): { shape: BodyShape; makeup: Makeup } {
  if (shapes.length === 0) return { shape: { kind: "floor" }, makeup: {} };
  const poseOf = ({ position, quaternion }: Shape["origin"]): number[] => [...position, ...quaternion];
  const solids = shapes.map(({ geometry, origin }) => ({ shape: bodyShapeOf(geometry), pose: poseOf(origin) }));
  const isPlain = solids.length === 1 && poseOf(identityPose()).every((value, k) => value === solids[0].pose[k]);
  const massDistribution = inertial === null || (isPlain && isUniform(inertial, shapes)) ? undefined : inertial;
  if (isPlain) return { shape: solids[0].shape, makeup: { massDistribution } };
  return { shape: surfaceOf(solids), makeup: { solids, massDistribution } };
}

/** The bodies, which are not yet in the world. One with no name, or a name that another has, gets a free one. */
function createBodies(scene: Scene, { objects, links }: MjcfScene): RigidBody[] {
  const taken = new Set([...links, ...scene.drivenArms.flatMap(({ robot }) => robot.linkNames)]);
  const written = new Set(objects.map(({ name }) => name));
  const counts = new Map<string, number>();
  function freeName(stem: string): string {
    for (let k = counts.get(stem) ?? 1;; k++) {
      const name = k === 1 ? stem : `${stem}_${k}`;
      counts.set(stem, k + 1);
      if (!taken.has(name) && !written.has(name) && scene.bodyList.named(name) === undefined) return name;
    }
  }
  return objects.map((object) => {
    const { element, state, friction, color, inertial } = object, { shape, makeup } = formOf(object);
    const name = object.name === undefined || taken.has(object.name)
      ? freeName(object.name ?? shape.kind)
      : object.name;
    taken.add(name);
    if (scene.bodyList.named(name) !== undefined) {
      const problem = `The world already has a body named ${show(name)}, and so has ${element.xml.source}.`;
      throw new ElbowError("invalid-argument", `${problem} Remove the world's first, or rename one.`);
    }
    const options = { name, ...state, friction, ...color && { color }, ...inertial && { mass: inertial.mass } };
    try {
      return createBody(scene, shape.kind, options, shape, makeup);
    } catch (error) {
      throw error instanceof ElbowError ? element.error(`cannot go into a world: ${error.message}`) : error;
    }
  });
}

/** Reads a file's scene. `source` is the name that messages give the file. */
export async function readSceneFile(
  source: string | URL,
  options: SceneOptions = {},
): Promise<MjcfScene & { source: string }> {
  knownOptions("addScene", options, ["keyframe", "packages"]);
  const { keyframe } = options, packages = packageLocations(options.packages);
  if (keyframe !== undefined && typeof keyframe !== "string") throw invalidArgument("keyframe", keyframe, "a name");
  if (typeof source === "string" && source.trimStart().startsWith("<")) {
    throw new ElbowError("invalid-argument", "addScene takes a path or a URL, not XML. Save the text to a file.");
  }
  const location = toLocation("The scene", source), bytes = await readBytes(location, MAX_BYTES);
  const sources = await Sources.around(location, packages), root = sources.add(location, bytes);
  if (!isMjcf(root)) {
    const problem = `${nameOf(location)} starts with <${root.name}>, and addScene reads MJCF, which has <mujoco>.`;
    throw new ElbowError("invalid-file", `${problem} Add a URDF with addMechanism.`);
  }
  return { ...await readScene(root, mjcfHost(root, sources), keyframe), source: root.source };
}

/** Reads a file and adds its scene. Whatever can fail comes before the first change. */
export async function addSceneFile(
  scene: Scene,
  source: string | URL,
  options: SceneOptions,
): Promise<{ bodies: RigidBody[]; warnings: readonly string[] }> {
  const read = await readSceneFile(source, options);
  requireRoom(scene.open().bodyList.size + read.objects.length);
  const bodies = createBodies(scene, read);

  for (const body of bodies) scene.addBody(body);
  const arms = scene.arms.filter(({ robot }) => read.links.every((link) => robot.linkNames.includes(link)));
  for (const [i, other] of read.disabledPairs) {
    const others = typeof other === "number"
      ? [bodies[other].part]
      : arms.map((arm) => arm.parts[arm.robot.linkIndex(other)]);
    for (const part of others) scene.rules.override(bodies[i].part, part, false);
  }
  if (read.disabledPairs.length > 0) scene.restructure();

  const warnings = [...read.warnings];
  if (bodies.length === 0) {
    warnings.push(`${read.source} has no geom that collides beside its robot, so nothing was added.`);
  }
  if (arms.length === 0 && read.disabledPairs.some(([, other]) => typeof other === "string")) {
    warnings.push(
      `${read.source} keeps some of its robot's links from touching its scene, but that robot is not in the world. ` +
        "To apply those rules, create the simulation first.",
    );
  }
  return { bodies, warnings };
}
