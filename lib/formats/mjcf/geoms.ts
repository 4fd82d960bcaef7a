/** Geoms: their shapes and colours, whether they collide or are drawn, and their share of a body's inertia. @module */

import { show } from "../../core/errors.ts";
import { composePoses, type Pose } from "../../core/pose.ts";
import { clamp, times, type Vector3, vector3 } from "../../core/vector.ts";
import { moveInertial } from "../../model/mass_properties.ts";
import type { Color, Geometry, Inertial } from "../../model/model.ts";
import type { Compiler } from "./compiler.ts";
import type { MjcfGeom } from "./document.ts";
import { entriesOf, type MjcfElement } from "./element.ts";
import type { MjcfHost } from "./host.ts";
import { type Primitive, primitiveInertial, weigh } from "./inertia/primitives.ts";
import { Tally } from "./limits.ts";
import { MeshAssets } from "./meshes.ts";
import type { Member } from "./nesting.ts";
import { readPlacement, readSegment } from "./placement.ts";
import {
  ELLIPSOID_TRIANGLES,
  type Fit,
  fitToBounds,
  fitToInertia,
  primitiveGeometry,
  SIZE_COUNTS,
} from "./primitives.ts";

const TYPES = ["plane", "hfield", "sphere", "capsule", "ellipsoid", "cylinder", "box", "mesh", "sdf"] as const;
const GRAY = [0.5, 0.5, 0.5, 1], WHITE = [1, 1, 1, 1];
/** MuJoCo's viewer starts with the groups up to this one shown. */
const LAST_SHOWN_GROUP = 2;
/** MuJoCo leaves a geom that is lighter than this, in kg, out of its body's inertia. */
const MIN_MASS = 1e-14;

/** A geom's form. `body` is its inertia at unit density, in the frame `pose`. */
interface Solid {
  pose: Pose;
  size: Vector3;
  geometry: Geometry | null;
  body: Inertial | null;
}

function readSizes(geom: MjcfElement, type: Primitive, compiler: Compiler): Fit {
  const size = vector3(geom.padded("size", [0, 0, 0])), segment = readSegment(geom), count = SIZE_COUNTS[type];
  if (segment !== undefined) {
    if (type === "sphere") throw geom.error('is a sphere, which cannot have fromto. Add type="capsule".');
    size[1] = size[0];
    size[count - 1] = segment.halfLength;
  }
  if (size.slice(0, count).some((half) => half <= 0)) {
    const given = segment === undefined ? count : 1;
    throw geom.invalid("size", `${given === 1 ? "a positive number" : `${given} positive numbers`} for this ${type}`);
  }
  return { size, pose: segment?.pose ?? readPlacement(geom, compiler) };
}

/** Reads geoms against a model's assets. */
export class GeomReader {
  readonly #compiler: Compiler;
  readonly #tally = new Tally();
  readonly #meshes: MeshAssets;
  /** The colour of each material. */
  readonly #materials: Map<string, number[]>;
  /** The names of the geoms that a `<pair>` makes collide, whatever their masks. */
  readonly #paired: Set<string>;

  /** For the model under `root`. */
  constructor(root: MjcfElement, compiler: Compiler, host: MjcfHost) {
    this.#compiler = compiler;
    this.#meshes = new MeshAssets(root, compiler, host, this.#tally);
    const materials = entriesOf(root, "asset").filter(({ tag }) => tag === "material");
    this.#materials = new Map(materials.map((material) => [material.text("name"), material.padded("rgba", WHITE)]));
    const pairs = entriesOf(root, "contact").filter(({ tag }) => tag === "pair");
    this.#paired = new Set(pairs.flatMap((pair) => ["geom1", "geom2"].flatMap((key) => pair.raw(key) ?? [])));
  }

  /** A body's geoms. `giveInertia` says whether the body takes its inertia from them. */
  async read(members: readonly Member[], giveInertia: boolean): Promise<MjcfGeom[]> {
    const geoms: MjcfGeom[] = [];
    for (const member of members) geoms.push(await this.#geom(member, giveInertia));
    return geoms;
  }

  async #geom({ element, name, frame }: Member, giveInertia: boolean): Promise<MjcfGeom> {
    const { inertiaGroups: [first, last], discardVisual } = this.#compiler;
    const type = element.choice("type", TYPES, "sphere"), group = element.number("group", 0);
    const collides = element.number("contype", 1) !== 0 || element.number("conaffinity", 1) !== 0 ||
      (name !== undefined && this.#paired.has(name));
    const mass = element.has("mass") ? element.magnitude("mass") : undefined;
    const density = element.magnitude("density", 1000);
    const weighs = giveInertia && group >= first && group <= last && (mass ?? density) > 0;

    const solid = await this.#solid(element, type, collides, weighs);
    const pose = composePoses(frame, solid.pose), color = this.#color(element);
    const inertial = weighs && solid.body !== null ? moveInertial(weigh(solid.body, mass, density), pose) : null;
    return {
      element,
      name,
      type,
      pose,
      size: solid.size,
      color,
      shape: solid.geometry && { origin: pose, geometry: solid.geometry, color },
      collides,
      visible: group <= LAST_SHOWN_GROUP && color?.[3] !== 0 && (collides || !discardVisual),
      inertial: inertial !== null && inertial.mass > MIN_MASS ? inertial : null,
    };
  }

  async #solid(geom: MjcfElement, type: MjcfGeom["type"], collides: boolean, weighs: boolean): Promise<Solid> {
    const size = vector3(geom.padded("size", [0, 0, 0]));
    const bare: Solid = { pose: readPlacement(geom, this.#compiler), size, geometry: null, body: null };
    if (type === "plane" || type === "hfield" || type === "sdf") {
      if (weighs && type !== "plane") geom.warn(`is of type ${type}, so its mass is left out. Add an <inertial>.`);
      return bare;
    }
    if (type === "mesh") {
      const mesh = this.#meshes.of(geom), body = weighs ? await mesh.inertial() : null;
      if (weighs && body === null) {
        geom.warn(`has a mesh that cannot be read, so its body lacks its mass: ${mesh.failure?.message}`);
      }
      return { ...bare, body, geometry: await (collides ? mesh.solid() : mesh.visual()) };
    }
    const fit = geom.has("mesh") ? await this.#fit(geom, type, bare.pose) : readSizes(geom, type, this.#compiler);
    if (fit === null) return bare;
    const body = primitiveInertial(type, fit.size, geom.flag("shellinertia"));
    if (type === "ellipsoid") this.#tally.add("triangles in its meshes", geom.xml, ELLIPSOID_TRIANGLES);
    return { ...fit, body, geometry: primitiveGeometry(type, fit.size) };
  }

  /** A primitive that names a mesh takes its size and pose from the mesh. */
  async #fit(geom: MjcfElement, type: Primitive, pose: Pose): Promise<Fit | null> {
    const mesh = this.#meshes.of(geom), inertial = await mesh.inertial();
    if (inertial === null) {
      geom.warn(`is fitted to a mesh that cannot be read, and is left out: ${mesh.failure?.message}`);
      return null;
    }
    const fit = this.#compiler.fitBounds
      ? fitToBounds(type, inertial, (await mesh.solid()).parts![0])
      : fitToInertia(type, inertial);
    const size = times(fit.size, geom.magnitude("fitscale", 1));
    if (size.slice(0, SIZE_COUNTS[type]).every((half) => half > 0)) return { size, pose: composePoses(pose, fit.pose) };
    throw geom.error(`is a ${type} that does not fit its mesh. Choose another type.`);
  }

  /** As in MuJoCo, a geom's own colour wins over its material's unless it is the default gray. */
  #color(geom: MjcfElement): Color | null {
    const own = geom.padded("rgba", GRAY), name = geom.raw("material");
    const material = name ? this.#materials.get(name) : undefined;
    if (name && material === undefined) {
      geom.warn(`names the material ${show(name)}, which does not exist. Add it to <asset>.`);
    }
    const isGray = own.every((value, i) => value === GRAY[i]);
    if (material === undefined && !geom.has("rgba")) return null;
    const [red, green, blue, alpha] = (isGray && material ? material : own)
      .map((value) => clamp(value, 0, 1));
    return [red, green, blue, alpha];
  }
}
