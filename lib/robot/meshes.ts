/** Finds a description's mesh files and reads its collision meshes. What fails becomes a warning. @module */

import { ElbowError, listNames } from "../core/errors.ts";
import { decodeMesh, scalePart } from "../formats/mesh.ts";
import type { Link, MeshGeometry, MeshPart, RobotDescription, Shape } from "../model/model.ts";
import type { Resolver } from "./resolver.ts";

/** Failures gathered by their cause, so that a missing folder is one warning and not one for every file. */
export class MeshFailures {
  readonly #role: "collision" | "visual";
  readonly #byCause = new Map<string, { files: Set<string>; links: Set<string> }>();

  /** Gathers the failures of one kind of mesh. */
  constructor(role: "collision" | "visual") {
    this.#role = role;
  }

  /** Notes that a link's mesh failed. Anything but an `ElbowError` is a bug, and is thrown again. */
  add(link: Link, mesh: MeshGeometry, error: unknown): void {
    if (!(error instanceof ElbowError)) throw error;
    const cause = error.message.replace(/^Cannot (fetch|read) .*?: /, ""); // the warning names the files itself
    const group = this.#byCause.get(cause) ?? { files: new Set(), links: new Set() };
    group.files.add(mesh.filename);
    group.links.add(link.name);
    this.#byCause.set(cause, group);
  }

  /** One warning for each cause. */
  warnings(): string[] {
    return [...this.#byCause].map(([cause, { files, links }]) =>
      `Cannot use the ${this.#role} ${files.size === 1 ? "mesh" : "meshes"} ${listNames([...files], 2)} of ` +
      `${links.size === 1 ? "link" : "links"} ${listNames([...links], 12)}: ${cause}`
    );
  }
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

/** The description with every mesh located, and its collision meshes read. */
export async function attachMeshes(description: RobotDescription, resolver: Resolver): Promise<RobotDescription> {
  const failures = { collision: new MeshFailures("collision"), visual: new MeshFailures("visual") };
  const decoded = new Map<string, Promise<MeshPart[]>>();

  const attach = async (link: Link, mesh: MeshGeometry, role: "collision" | "visual"): Promise<MeshGeometry> => {
    let location: string | null = null;
    try {
      const found = location = await resolver.locate(mesh.filename, { fetch: role === "collision" });
      if (role === "visual") return { ...mesh, location };
      if (!decoded.has(found)) decoded.set(found, decodeMesh(found, () => resolver.read(found)));
      return { ...mesh, location, parts: (await decoded.get(found)!).map((part) => scalePart(part, mesh.scale)) };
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

  const warnings = [...resolver.warnings, ...failures.collision.warnings(), ...failures.visual.warnings()];
  return { ...description, links, warnings: [...description.warnings, ...warnings] };
}
