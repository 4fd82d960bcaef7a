/** The options with which bodies are added, and making bodies from them. @module */

import { invalidArgument, isList, knownOptions, positive, vector } from "../../core/checks.ts";
import { ElbowError, show } from "../../core/errors.ts";
import { PLACEMENT_OPTIONS, type PoseInput, readPose } from "../../core/pose.ts";
import { vector3 } from "../../core/vector.ts";
import { scalePart } from "../../formats/mesh/scale.ts";
import { longestSide } from "../../model/mass_properties.ts";
import { deepFreeze, type MeshPart } from "../../model/model.ts";
import { fixedError } from "./body.ts";
import { checkMakeup, type Makeup } from "./compound.ts";
import {
  type BodyShape,
  checkColor,
  checkDrive,
  checkFriction,
  checkImposedVelocity,
  checkMass,
  checkName,
  checkRestitution,
  checkShape,
  checkStiffness,
  geometryOf,
  type MeshData,
} from "./description.ts";
import { RigidBody } from "./rigid_body.ts";
import { exactFeatureOf, requireSupport } from "./solver_support.ts";
import type { Scene } from "../scene.ts";

/** What every body and floor may be given. `position` and `quaternion` place its frame in the world. */
export interface SurfaceOptions extends PoseInput {
  /** Unique among the world's bodies. By default its kind, such as `"box"` and then `"box_2"`. */
  name?: string;
  /** The coefficient of friction. A contact has the lesser of the two sides'. Default 1. */
  friction?: number;
  /** From 0 to 1. A contact has the greater of the two sides'. Default 0. */
  restitution?: number;
  /** Makes contact soft: it presses with this many newtons for each metre of depth. By default it is hard. */
  stiffness?: number;
  /** Makes it a conveyor: its surface moves at this velocity, in its own axes, in m/s, while its shape stays. */
  surfaceVelocity?: ArrayLike<number>;
  /** Red, green, blue and perhaps opacity, each from 0 to 1. */
  color?: ArrayLike<number>;
}

/** What every body may be given. */
export interface BodyOptions extends SurfaceOptions {
  /** In kg, spread evenly. Without a mass the body is fixed. */
  mass?: number;
  /** `true` makes a body without a mass move at `velocity` and `angularVelocity`, whatever is in its way. */
  kinematic?: boolean;
  /** Of the centre of mass, or of a kinematic body's origin, in world axes, in m/s. */
  velocity?: ArrayLike<number>;
  /** In world axes, in rad/s. */
  angularVelocity?: ArrayLike<number>;
}

/** Options of `addBox`. */
export interface BoxOptions extends BodyOptions {
  /** Full extents along x, y and z, in metres. */
  size: ArrayLike<number>;
}

/** Options of `addSphere`. */
export interface SphereOptions extends BodyOptions {
  /** In metres. */
  radius: number;
}

/** Options of `addCylinder` and `addCapsule`. */
export interface CylinderOptions extends SphereOptions {
  /** Along the body's z axis, in metres. A capsule's leaves out its two caps. */
  length: number;
}

/** Options of `addMesh`. Give a `file`, or `vertices`. */
export interface MeshOptions extends BodyOptions {
  /** The path or URL of an STL, OBJ, DAE, glTF or GLB file. */
  file?: string | URL;
  /** `x, y, z` of each vertex, in metres: one flat list, or a row for each. */
  vertices?: ArrayLike<number> | readonly ArrayLike<number>[];
  /** Three vertex indices for each triangle, flat or in rows. Without them the body is the hull of its vertices. */
  triangles?: ArrayLike<number> | readonly ArrayLike<number>[];
  /** One factor, or one for each axis. A file in millimetres needs 0.001. Default 1. */
  scale?: number | ArrayLike<number>;
  /** `true` takes the hull of each object. By default a fixed mesh keeps its triangles, and a free one is split. */
  convex?: boolean;
  /**
   * How far a free mesh's convex pieces may stray from it, in metres. A miss is a warning, which `body.warnings` keeps.
   * Default: 1% of the mesh's longest side. A fixed mesh needs none.
   */
  tolerance?: number;
}

/** As a share of a mesh's longest side. */
const DEFAULT_TOLERANCE = 0.01;

const SURFACE_OPTIONS = [
  "name",
  ...PLACEMENT_OPTIONS,
  "friction",
  "restitution",
  "stiffness",
  "surfaceVelocity",
  "color",
];
const BODY_OPTIONS = [...SURFACE_OPTIONS, "mass", "kinematic", "velocity", "angularVelocity"];
const OPTIONS: Record<BodyShape["kind"], readonly string[]> = {
  floor: SURFACE_OPTIONS,
  box: ["size", ...BODY_OPTIONS],
  sphere: ["radius", ...BODY_OPTIONS],
  cylinder: ["radius", "length", ...BODY_OPTIONS],
  capsule: ["radius", "length", ...BODY_OPTIONS],
  mesh: ["file", "vertices", "triangles", "scale", "convex", "tolerance", ...BODY_OPTIONS],
};

function checkKeys(kind: BodyShape["kind"], options: BodyOptions): void {
  knownOptions(`add${kind[0].toUpperCase()}${kind.slice(1)}`, options, OPTIONS[kind]);
}

/** Rows of three as one flat list. Anything else is left as it is. */
function flatten(name: string, list: MeshOptions["vertices"]): ArrayLike<number> {
  if (!Array.isArray(list) || !isList(list[0])) return list as ArrayLike<number>;
  return list.flatMap((row, i) => [...vector(`${name}[${i}]`, row, 3)]);
}

async function readParts({ file, vertices, triangles = [] }: MeshOptions): Promise<readonly MeshPart[]> {
  if ((file === undefined) === (vertices === undefined)) {
    throw new ElbowError("invalid-argument", "addMesh needs either a file or vertices, and not both.");
  }
  if (file !== undefined) {
    const { readMeshFile } = await import("../../robot/files/meshes.ts");
    return await readMeshFile(file);
  }
  const part = { vertices: flatten("vertices", vertices), triangles: flatten("triangles", triangles) } as MeshData;
  const geometry = geometryOf(checkShape({ kind: "mesh", parts: [part], convex: true }));
  return geometry?.kind === "mesh" ? geometry.parts! : [];
}

/** The tolerance of a mesh that is split into convex pieces; none for any other. */
function toleranceOf(
  { tolerance, mass, convex }: MeshOptions,
  parts: readonly MeshPart[],
  isConvex: boolean,
): number | undefined {
  if (tolerance !== undefined) positive("tolerance", tolerance);
  if (tolerance !== undefined && convex === true) {
    throw new ElbowError(
      "invalid-argument",
      "convex: true takes the hull whatever the tolerance. Leave one of them out.",
    );
  }
  if (isConvex || checkMass(mass) === null) return undefined;
  return tolerance ?? Math.max(DEFAULT_TOLERANCE * longestSide(parts), Number.EPSILON);
}

/** The scaled objects of the mesh that the options give or name. */
export async function readMesh(
  options: MeshOptions,
): Promise<{ parts: MeshData[]; convex: boolean; tolerance?: number }> {
  checkKeys("mesh", options);
  const { scale = 1, convex = options.file === undefined && options.triangles === undefined } = options;
  const factors = vector("scale", isList(scale) ? scale : [scale, scale, scale], 3);
  if (factors.includes(0)) throw invalidArgument("scale", 0, "factors that are not zero");
  const parts = (await readParts(options)).map((part) => scalePart(part, vector3(factors)));
  return {
    parts: parts.map((part) => ({ vertices: [...part.vertices], triangles: [...part.triangles] })),
    convex,
    tolerance: toleranceOf(options, parts, convex),
  };
}

/** A body that is not yet in its scene. The shape's sizes come from `options`, and a mesh's data from `mesh`. */
export function createBody(
  scene: Scene,
  kind: BodyShape["kind"],
  options: BodyOptions,
  mesh?: object,
  makeup: Makeup = {},
): RigidBody {
  checkKeys(kind, options);
  const isLink = (name: string): boolean => scene.drivenArms.some(({ robot }) => robot.linkNames.includes(name));
  const name = checkName(options.name ?? scene.bodyList.freeName(kind, isLink));
  if (scene.bodyList.named(name) !== undefined) {
    throw new ElbowError("invalid-argument", `The world already has a body named ${show(name)}. Choose another name.`);
  }
  const shape = checkShape({ ...options, ...mesh, kind } as BodyShape), mass = checkMass(options.mass);
  const { position, quaternion } = readPose(options), drive = checkDrive(options, mass);
  const motion = (["velocity", "angularVelocity"] as const).flatMap((key) => {
    const rates = [...vector(key, options[key] ?? [0, 0, 0], 3)];
    if (drive.kinematic) return checkImposedVelocity(key, rates);
    if (mass === null && rates.some((rate) => rate !== 0)) throw fixedError(name, key);
    return rates;
  });
  const friction = checkFriction(options.friction ?? 1), restitution = checkRestitution(options.restitution ?? 0);
  const start = [...position, ...quaternion, ...motion], stiffness = checkStiffness(options.stiffness);
  const body = new RigidBody(
    scene,
    deepFreeze({ name, shape, mass, color: checkColor(options.color), start, ...drive, ...checkMakeup(makeup) }),
  );
  Object.assign(body.part, { friction, restitution, stiffness });
  requireSupport(scene.physics, name, exactFeatureOf(body));
  return body;
}
