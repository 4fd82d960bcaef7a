/** Turning a cloud of points into boxes that a planner can avoid. @module */

import { finite, integer, invalidArgument, knownOptions, nonNegative, positive, vector } from "../../core/checks.ts";
import { Random } from "../../core/random.ts";
import { type Quaternion, rotate } from "../../core/rotation.ts";
import { Series } from "../../core/series.ts";
import { cross, dot, minus, perpendicular, plus, times, type Vector3, vector3 } from "../../core/vector.ts";
import { boundsOf } from "../../model/mass_properties.ts";
import type { PointCloud } from "./depth_image.ts";
import { poseOfAxes } from "./pinhole.ts";
import { readDirection } from "./ray.ts";
import { findSupport, type Plane } from "./support_plane.ts";

/** Options of {@link clusterPoints}. Lengths are in metres. */
export interface ClusterOptions {
  /** Points in touching cubes of this size join: always if nearer than it, never across 3.5 times it. Default 0.02. */
  voxelSize?: number;
  /** A cluster with fewer points is dropped as noise. Default 10. */
  minPoints?: number;
  /**
   * The floor or table, whose points and all below it are dropped: its height, a point on it with its upward normal,
   * or `"auto"` for the plane within 20° of level that has the most points. Default: none.
   */
  plane?: number | "auto" | { point: ArrayLike<number>; normal: ArrayLike<number> };
  /** How far above the plane a point still belongs to it. Keep it above four times the noise. Default 0.01. */
  planeTolerance?: number;
  /** Grows each box by this on every side. Default 0. */
  padding?: number;
  /** Picks the samples for `plane: "auto"`. Default 0. */
  seed?: number;
}

/** A box around a cluster, in the world frame, as `world.addBox` takes it. */
export interface ObstacleBox {
  /** Full extents, in metres. */
  size: Vector3;
  /** Its centre. */
  position: Vector3;
  /** Its z axis is the plane's normal, or the world's z. */
  quaternion: Quaternion;
}

/** A flat cluster still gets a box this thick, in metres. */
const MIN_THICKNESS = 1e-3;
/** How many yaw angles of a box are tried within a right angle. */
const YAW_SAMPLES = 90;

/** The coordinates of every point, checked. */
function readPoints(cloud: PointCloud | Iterable<ArrayLike<number>>): Float64Array {
  const rows = (cloud as PointCloud | undefined)?.points ?? cloud as Iterable<ArrayLike<number>>;
  if (rows instanceof Series && rows.width === 3 && rows.data.every(Number.isFinite)) return rows.data;
  if (typeof rows !== "object" || typeof rows?.[Symbol.iterator] !== "function") {
    throw invalidArgument("cloud", cloud, "what image.pointCloud() returns, or a list of [x, y, z]");
  }
  return Float64Array.from([...rows].flatMap((row, i) => [...vector(`cloud[${i}]`, row, 3)]));
}

function readPlane(plane: Exclude<ClusterOptions["plane"], "auto">): Plane | null {
  if (plane === undefined) return null;
  if (typeof plane === "number") return { normal: [0, 0, 1], offset: finite("plane", plane) };
  if (typeof plane !== "object") throw invalidArgument("plane", plane, 'a height, "auto", or { point, normal }');
  knownOptions("plane", plane, ["point", "normal"]);
  const normal = vector3(readDirection("plane.normal", plane.normal));
  return { normal, offset: dot(normal, vector("plane.point", plane.point, 3)) };
}

/** The flat coordinates of each group of points whose voxels touch, by a face, an edge or a corner. */
function connect(points: readonly number[], voxelSize: number): number[][] {
  if (points.length === 0) return [];
  // A spare layer of voxels on every side keeps neighbours from wrapping around.
  const [lower, upper] = boundsOf(points), extents = minus(upper, lower);
  const [nx, ny, nz] = extents.map((extent) => Math.floor(extent / voxelSize) + 3);
  if (!Number.isSafeInteger(nx * ny * nz)) {
    throw invalidArgument("voxelSize", voxelSize, `a larger one for a cloud ${Math.max(...extents)} m across`);
  }
  const voxels = new Map<number, number[]>();
  for (let i = 0; i < points.length; i += 3) {
    const cell = (k: number): number => Math.floor((points[i + k] - lower[k]) / voxelSize) + 1;
    const key = cell(0) + nx * (cell(1) + ny * cell(2)), members = voxels.get(key) ?? [];
    if (members.length === 0) voxels.set(key, members);
    members.push(points[i], points[i + 1], points[i + 2]);
  }
  const steps = [-1, 0, 1],
    around = steps.flatMap((z) => steps.flatMap((y) => steps.map((x) => x + nx * (y + ny * z))));
  const groups: number[][] = [];
  for (const start of voxels.keys()) {
    const group: number[] = [], reached = new Set([start]);
    for (const key of reached) {
      for (const value of voxels.get(key)!) group.push(value);
      voxels.delete(key);
      for (const step of around) if (voxels.has(key + step)) reached.add(key + step);
    }
    groups.push(group);
  }
  return groups;
}

/** The yaw, and the bounds in the rotated axes, with the smallest perimeter. Area would tie if two sides are seen. */
function tightestBounds(points: readonly number[]): { angle: number; lower: Vector3; upper: Vector3 } {
  const [lower, upper] = boundsOf(points);
  let angle = 0;
  for (let turn = 1; turn < YAW_SAMPLES; turn++) {
    const tried = (turn / YAW_SAMPLES - Math.round(turn / YAW_SAMPLES)) * Math.PI / 2,
      c = Math.cos(tried),
      s = Math.sin(tried);
    let left = Infinity, right = -Infinity, front = Infinity, back = -Infinity;
    for (let i = 0; i < points.length; i += 3) {
      const x = c * points[i] + s * points[i + 1], y = c * points[i + 1] - s * points[i];
      if (x < left) left = x;
      if (x > right) right = x;
      if (y < front) front = y;
      if (y > back) back = y;
    }
    if (right - left + back - front >= upper[0] - lower[0] + upper[1] - lower[1] - 1e-9) continue;
    [angle, lower[0], upper[0], lower[1], upper[1]] = [tried, left, right, front, back];
  }
  return { angle, lower, upper };
}

/**
 * Euclidean clustering on a voxel grid. Gives an upright box around each cluster, the one with the most points first.
 * A box that starts within a voxel of the plane's tolerance reaches down to the plane. What no point shows, such as the
 * back of an object, may be outside its box.
 *
 * ```ts
 * import { clusterPoints, World } from "@elbow/sim";
 *
 * using world = await World.create();
 * world.addFloor();
 * world.addBox({ size: [0.1, 0.2, 0.3], position: [0.5, 0, 0.15] });
 * const cloud = world.addCamera({ position: [1, 0.5, 0.8], lookAt: [0.5, 0, 0] }).capture().pointCloud();
 * const boxes = clusterPoints(cloud, { plane: "auto" });
 * console.assert(boxes.length === 1 && Math.abs(boxes[0].size[2] - 0.3) < 0.005);
 * ```
 */
export function clusterPoints(
  cloud: PointCloud | Iterable<ArrayLike<number>>,
  options: ClusterOptions = {},
): ObstacleBox[] {
  knownOptions("clusterPoints", options, ["voxelSize", "minPoints", "plane", "planeTolerance", "padding", "seed"]);
  const voxelSize = positive("voxelSize", options.voxelSize ?? 0.02);
  const minPoints = integer("minPoints", options.minPoints ?? 10, 1);
  const tolerance = positive("planeTolerance", options.planeTolerance ?? 0.01);
  const padding = nonNegative("padding", options.padding ?? 0), random = new Random(options.seed ?? 0);
  const points = readPoints(cloud);
  const plane = options.plane === "auto" ? findSupport(points, tolerance, random) : readPlane(options.plane);

  // From here on z is the height above the plane.
  const { normal, offset } = plane ?? { normal: [0, 0, 1], offset: 0 };
  const x = perpendicular(normal), y = cross(normal, x), kept: number[] = [];
  for (let i = 0; i < points.length; i += 3) {
    const point = vector3(points, i), height = dot(normal, point) - offset;
    if (plane === null || height > tolerance) kept.push(dot(x, point), dot(y, point), height);
  }

  const groups = connect(kept, voxelSize).filter((group) => group.length >= 3 * minPoints);
  return groups.sort((a, b) => b.length - a.length).map((group) => {
    const { angle, lower, upper } = tightestBounds(group);
    if (plane !== null && lower[2] < tolerance + voxelSize) lower[2] = 0;
    const along = plus(times(x, Math.cos(angle)), times(y, Math.sin(angle)));
    const { position, quaternion } = poseOfAxes([along, cross(normal, along), normal], times(normal, offset));
    const size = vector3(minus(upper, lower).map((extent) => Math.max(extent, MIN_THICKNESS) + 2 * padding));
    return { size, position: plus(position, rotate(quaternion, times(plus(lower, upper), 0.5))), quaternion };
  });
}
