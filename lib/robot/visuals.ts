/** What to draw for each link. Visual meshes are read here, on first use, and not when the robot loads. @module */

import { textOf } from "../core/message.ts";
import { decodeMesh } from "../formats/mesh/mesh.ts";
import { deepFreeze, type MeshPart, type RobotModel, type Shape } from "../model/model.ts";
import { readBytes } from "./files/locations.ts";
import { companionsOf, mapMeshes, MeshFailures, MeshScaler } from "./files/meshes.ts";

/** A robot's appearance. */
export interface Visuals {
  /** For each link of the model, in order, its shapes in its own frame. Every mesh among them has `parts`. */
  shapes: readonly (readonly Shape[])[];
  /** Files that could not be read. Those that were not found at all are in the model's own warnings. */
  warnings: string[];
}

const cache = new WeakMap<RobotModel, Promise<Visuals>>();

/** The shapes to draw, read once for each model. A link whose visuals are absent or unreadable shows its collisions. */
export async function loadVisuals(model: RobotModel): Promise<Visuals> {
  if (!cache.has(model)) cache.set(model, readVisuals(model));
  const { shapes, warnings } = await cache.get(model)!;
  return { shapes, warnings: [...warnings] };
}

function isDrawable({ geometry }: Shape): boolean {
  return geometry.kind !== "mesh" || geometry.parts !== null;
}

function readColoredMesh(location: string, boundary: string | undefined): Promise<MeshPart[]> {
  return decodeMesh(location, () => readBytes(location), companionsOf(location, boundary));
}

async function readVisuals(model: RobotModel): Promise<Visuals> {
  const failures = new MeshFailures("visual");
  const decoded = new Map<string, Promise<MeshPart[]>>();
  const scaler = new MeshScaler();
  const shapes: Shape[][] = [];
  for (const link of model.links) {
    const visuals = await mapMeshes(link.visuals, async (mesh) => {
      const { location } = mesh;
      if (mesh.parts !== null || location === null) return mesh;
      try {
        if (!decoded.has(location)) decoded.set(location, readColoredMesh(location, mesh.boundary));
        return { ...mesh, parts: scaler.scale(await decoded.get(location)!, mesh) };
      } catch (error) {
        failures.add(link, mesh, error);
        return mesh;
      }
    });

    // A partly drawn link is misleading, so one missing visual is enough to fall back on the collision shapes.
    const drawable = visuals.filter(isDrawable);
    const color = visuals.find((shape) => shape.color !== null)?.color ?? null;
    const fallbacks = link.collisions.filter(isDrawable).map((shape) => ({ ...shape, color: shape.color ?? color }));
    const complete = visuals.length > 0 && drawable.length === visuals.length;
    shapes.push(complete || fallbacks.length === 0 ? drawable : fallbacks);
  }
  return { shapes: deepFreeze(shapes), warnings: failures.warnings().map(textOf) };
}
