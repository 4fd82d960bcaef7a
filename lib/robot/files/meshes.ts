/** Finds a description's mesh files and reads its collision meshes. What fails becomes a warning. @module */

import { basename } from "node:path";
import { ElbowError, listNames } from "../../core/errors.ts";
import { type Message, message, textOf, withoutPrefix } from "../../core/message.ts";
import { decodeMesh, type ReadCompanion } from "../../formats/mesh/mesh.ts";
import { scalePart } from "../../formats/mesh/scale.ts";
import { memoize } from "../../formats/mesh/scene.ts";
import { thousands } from "../../formats/text.ts";
import type { Link, MeshGeometry, MeshPart, RobotDescription, Shape } from "../../model/model.ts";
import { readBytes, readCompanion, toLocation } from "./locations.ts";
import { normalizeName, type Resolver } from "./resolver.ts";

const MAX_TRIANGLES = 5_000_000;
/** What even the smallest part costs to hold, counted in triangles. */
const PART_TRIANGLES = 20;

/** Failures gathered by their cause, so that a missing folder is one warning and not one for every file. */
export class MeshFailures {
  readonly #role: "collision" | "visual";
  readonly #byCause = new Map<string, { cause: Message; files: Set<string>; links: Set<string> }>();

  /** Gathers the failures of one kind of mesh. */
  constructor(role: "collision" | "visual") {
    this.#role = role;
  }

  /** Notes that a link's mesh failed. Anything but an `ElbowError` is a bug, and is thrown again. */
  add(link: Link, mesh: MeshGeometry, error: unknown): void {
    if (!(error instanceof ElbowError)) throw error;
    const cause = withoutPrefix(error.parts, /^Cannot (fetch|read) .*?: /); // the warning names the files itself
    const group = this.#byCause.get(textOf(cause)) ?? { cause, files: new Set(), links: new Set() };
    group.files.add(mesh.filename);
    group.links.add(link.name);
    this.#byCause.set(textOf(cause), group);
  }

  /** One warning for each cause. A cause that `earlier` has too is not spelt out again. */
  warnings(earlier?: MeshFailures): Message[] {
    return [...this.#byCause].map(([key, { cause, files, links }]) => {
      const meshes = `${this.#role} ${files.size === 1 ? "mesh" : "meshes"}`;
      if (this.#role === "collision") {
        const owners = `${links.size === 1 ? "link" : "links"} ${listNames([...links], 12)}`;
        return message`Cannot use the ${meshes} ${listNames([...files], 2)} of ${owners}: ${cause}`;
      }
      const start = `Cannot use the ${meshes} ${listNames([...files].map((file) => basename(normalizeName(file))), 1)}`;
      if (earlier !== undefined && earlier.#byCause.has(key)) return `${start} either.`;
      return message`${start}, so collision shapes are drawn: ${cause}`;
    });
  }
}

/** Gives each use of a mesh its own scaled copy, up to a total that keeps many uses of one file from filling memory. */
export class MeshScaler {
  #triangles = 0;

  /** `parts`, scaled as `mesh` asks. */
  scale(parts: readonly MeshPart[], mesh: MeshGeometry): MeshPart[] {
    this.#triangles += parts.reduce((sum, part) => sum + Math.max(part.triangles.length / 3, PART_TRIANGLES), 0);
    if (this.#triangles <= MAX_TRIANGLES) return parts.map((part) => scalePart(part, mesh.scale));
    const problem = `the robot passes the limit of ${thousands(MAX_TRIANGLES)} triangles in all. Use simpler meshes.`;
    throw new ElbowError("limit-exceeded", problem);
  }
}

/** Reads the files that the mesh at `location` names, within `boundary` if there is one. */
export function companionsOf(location: string, boundary: string | undefined): ReadCompanion {
  return (name) =>
    readCompanion(location, name, boundary).catch((error) => {
      if (error instanceof ElbowError && error.code === "file-not-found") return null;
      throw error;
    });
}

/** What reads the objects of a description's collision meshes by their locations, each file once. */
export function collisionMeshReader(resolver: Resolver): (location: string) => Promise<MeshPart[]> {
  return memoize((location: string) =>
    decodeMesh(location, () => resolver.read(location), companionsOf(location, resolver.boundaryOf(location)), {
      colors: false,
    })
  );
}

/** The objects of a mesh file that the user gives as the option `file`, for collisions. */
export async function readMeshFile(file: string | URL): Promise<MeshPart[]> {
  const location = toLocation("file", file);
  const companion = (name: string): Promise<Uint8Array> => readCompanion(location, name);
  return await decodeMesh(location, () => readBytes(location), companion, { colors: false });
}

/** The shapes, with each mesh replaced in turn by what `change` makes of it. */
export async function mapMeshes(
  shapes: readonly Shape[],
  change: (mesh: MeshGeometry) => Promise<MeshGeometry>,
): Promise<Shape[]> {
  const changed: Shape[] = [];
  for (const shape of shapes) {
    changed.push(shape.geometry.kind === "mesh" ? { ...shape, geometry: await change(shape.geometry) } : shape);
  }
  return changed;
}

/** The description with every mesh located, and its collision meshes read; and a warning for what failed. */
export async function attachMeshes(
  description: RobotDescription,
  resolver: Resolver,
): Promise<{ description: RobotDescription; warnings: Message[] }> {
  const failures = { collision: new MeshFailures("collision"), visual: new MeshFailures("visual") };
  const readMesh = collisionMeshReader(resolver), scaler = new MeshScaler();

  const attach = async (link: Link, mesh: MeshGeometry, role: "collision" | "visual"): Promise<MeshGeometry> => {
    if (mesh.parts !== null) return mesh;
    let location: string | null = null;
    try {
      location = await resolver.locate(mesh.filename, { fetch: role === "collision" });
      const boundary = resolver.boundaryOf(location);
      if (role === "visual") return { ...mesh, location, ...boundary && { boundary } };
      return { ...mesh, location, parts: scaler.scale(await readMesh(location), mesh) };
    } catch (error) {
      failures[role].add(link, mesh, error);
      return { ...mesh, location };
    }
  };

  // Collisions go first: fetching them shows where on the web the visuals' packages are.
  const collisions: Shape[][] = [];
  for (const link of description.links) {
    collisions.push(await mapMeshes(link.collisions, (mesh) => attach(link, mesh, "collision")));
  }
  const links: Link[] = [];
  for (const [i, link] of description.links.entries()) {
    const visuals = await mapMeshes(link.visuals, (mesh) => attach(link, mesh, "visual"));
    links.push({ ...link, collisions: collisions[i], visuals });
  }

  const { collision, visual } = failures;
  const warnings = [...resolver.warnings, ...collision.warnings(), ...visual.warnings(collision)];
  return { description: { ...description, links }, warnings };
}
