/** The traces of a scene's links, bodies and floor. @module */

import { invertPose, type Pose, transformPoint } from "../../core/pose.ts";
import { minus, norm, plus, times } from "../../core/vector.ts";
import type { Color } from "../../model/model.ts";
import { decimateSurfaces, type Surface } from "./link_surfaces.ts";
import { type Bounds, boundsOf, mergeMeshes, toMesh, transformMesh } from "./mesh.ts";
import { movesOf } from "./playback.ts";
import { meshTrace, swatchTrace } from "./scene.ts";
import type { Trace } from "./spec.ts";

const GHOST_TRIANGLES = 8000;
const GHOST_COLOR: Color = [0.45, 0.58, 0.75, 0.16];
const GHOST_NAME = "Start pose", GHOST_SWATCH = "#a9bad3";
/** How many playback frames are sampled to bound a moving surface. */
const BOUNDS_SAMPLES = 12;

/** Draws surfaces at their final poses, and collects their playback motion and their bounding boxes. */
export class Solids {
  /** The playback's `moves`. */
  readonly moves: number[][] = [];
  /** Lists of `x, y, z` that the scene must hold. */
  readonly corners: Float64Array[] = [];

  /** `frames` has the pose of each of `names`, at each instant of the playback at which they are there. */
  draw(
    names: readonly string[],
    surfaces: readonly Surface[],
    playback: readonly (Pose[] | undefined)[],
    triangles: number,
  ): Trace[] {
    const frames = playback.filter((poses) => poses !== undefined);
    if (frames.length === 0) return [];
    const entries = new Map<number, number | undefined>(), stride = Math.ceil(frames.length / BOUNDS_SAMPLES);
    return decimateSurfaces(surfaces, triangles).map(({ link, mesh, color }) => {
      const meta = entries.getOrInsertComputed(link, () => {
        const moves = movesOf(playback.map((poses) => poses?.[link]));
        return moves === null ? undefined : this.moves.push(moves) - 1;
      });
      const placed = transformMesh(mesh, frames.at(-1)![link]);
      const earlier = meta === undefined ? [] : frames.filter((_, i) => i % stride === 0);
      const { lower, upper } = boundsOf(
        [placed, ...earlier.map((poses) => transformMesh(mesh, poses[link]))].map(({ vertices }) => vertices),
      );
      if (placed.vertices.length > 0) this.corners.push(Float64Array.of(...lower, ...upper));
      return { ...meshTrace(names[link], placed, color), meta };
    });
  }
}

/** A faint copy of the surfaces at `start`. A link that ends where it began is left out, to avoid z-fighting. */
export function ghostTraces(surfaces: readonly Surface[], start: readonly Pose[], end: readonly Pose[]): Trace[] {
  const [before, after] = [start, end].map((poses) => poses.map((pose) => [...pose.position, ...pose.quaternion]));
  const moved = surfaces.filter(({ link }) => before[link].some((value, i) => Math.abs(value - after[link][i]) > 1e-3));
  const ghost = mergeMeshes(
    decimateSurfaces(moved, GHOST_TRIANGLES).map(({ link, mesh }) => transformMesh(mesh, start[link])),
  );
  if (ghost.vertices.length === 0) return [];
  return [
    { ...meshTrace(GHOST_NAME, ghost, GHOST_COLOR), legendgroup: GHOST_NAME, hoverinfo: "skip" },
    swatchTrace(GHOST_NAME, GHOST_SWATCH, [...ghost.vertices.subarray(0, 3)].map((value) => +value.toFixed(5))),
  ];
}

/** A floor, wide enough for the scene's axes to cut it. `bounds` grows to reach it. It lets the grid show through. */
export function floorTrace(name: string, pose: Pose, bounds: Bounds, [red, green, blue]: Color): Trace {
  const [x, y] = transformPoint(invertPose(pose), times(plus(bounds.lower, bounds.upper), 0.5));
  Object.assign(
    bounds,
    boundsOf([Float64Array.of(...bounds.lower, ...bounds.upper, ...transformPoint(pose, [x, y, 0]))]),
  );
  const reach = 5 * norm(minus(bounds.upper, bounds.lower));
  const square = [[-1, -1], [1, -1], [1, 1], [-1, 1]].flatMap(([u, v]) => [x + reach * u, y + reach * v, 0]);
  const trace = meshTrace(name, transformMesh(toMesh(square, [0, 1, 2, 0, 2, 3]), pose), [red, green, blue, 0.5]);
  return { ...trace, lighting: { ambient: 0.95, diffuse: 0, specular: 0 }, hoverinfo: "skip" };
}
