/** Rendering colliders to a depth image: one exact ray for each pixel that a collider's bounding box covers. @module */

import { invertPose, type Pose } from "../../core/pose.ts";
import type { Convex } from "../shapes/convex.ts";
import { composeFrames, FRAME, frameOfPose, pointIn, pointOut } from "../frame.ts";
import type { Collider, Part } from "../shapes/collider.ts";
import { enterSolid } from "./intersect.ts";
import { MeshRays } from "./mesh.ts";

/**
 * A pinhole in OpenCV's convention: x is right, y down and z forward. The point `[x, y, z]` is seen in column
 * `fx · x / z + cx` and row `fy · y / z + cy`, and the centre of the top left pixel is at 0, 0.
 */
export interface Intrinsics {
  /** In pixels. Default 320. */
  readonly width: number;
  /** In pixels. Default 240. */
  readonly height: number;
  /** The focal length along x, in pixels. Default: `fy`, or from `fov`. */
  readonly fx: number;
  /** The focal length along y, in pixels. Default: `fx`, or from `fov`. */
  readonly fy: number;
  /** The column of the optical axis. Default `(width - 1) / 2`. */
  readonly cx: number;
  /** The row of the optical axis. Default `(height - 1) / 2`. */
  readonly cy: number;
  /** The least depth that is seen, in metres. Default 0.01. */
  readonly near: number;
  /** The greatest depth that is seen, in metres. Default 10. */
  readonly far: number;
}

/** The pixels of an image, row after row. */
export interface Pixels {
  readonly depth: Float32Array;
  readonly segmentation: Int32Array;
}

/** A collider as a camera sees it: its pose in the optical frame, the pixels that it may cover and its minimum depth. */
interface Projection {
  readonly convex: Convex;
  readonly id: number;
  readonly frame: Float64Array;
  left: number;
  right: number;
  top: number;
  bottom: number;
  nearest: number;
}

/** The corners of what is left of a solid's bounding box beyond the depth `near`, in the optical frame. */
function visibleCorners({ half, rounding }: Convex, frame: Float64Array, near: number): Float64Array[] {
  const corners = Array.from({ length: 8 }, (_, i) => {
    const corner = half.map((size, k) => (i >> k & 1 ? 1 : -1) * (size + rounding));
    pointOut(frame, corner, corner);
    return corner;
  });
  return corners.flatMap((corner, i) => {
    if (corner[2] < near) return [];
    const behind = [1, 2, 4].map((bit) => corners[i ^ bit]).filter((other) => other[2] < near);
    const crossing = (other: Float64Array): Float64Array =>
      corner.map((value, k) => value + (other[k] - value) * (corner[2] - near) / (corner[2] - other[2]));
    return [corner, ...behind.map(crossing)];
  });
}

function project({ convex }: Collider, id: number, frame: Float64Array, intrinsics: Intrinsics): Projection {
  const { width, height, fx, fy, cx, cy, near } = intrinsics;
  const whole = { convex, id, frame, left: 0, right: width - 1, top: 0, bottom: height - 1, nearest: Number.MAX_VALUE };
  if (convex.kind === "plane") return whole; // it is cheap, and hides little: it comes last
  const corners = visibleCorners(convex, frame, near);
  const columns = corners.map(([x, , z]) => fx * x / z + cx), rows = corners.map(([, y, z]) => fy * y / z + cy);
  whole.left = Math.max(whole.left, Math.floor(Math.min(...columns)));
  whole.right = Math.min(whole.right, Math.ceil(Math.max(...columns)));
  whole.top = Math.max(whole.top, Math.floor(Math.min(...rows)));
  whole.bottom = Math.min(whole.bottom, Math.ceil(Math.max(...rows)));
  whole.nearest = Math.min(...corners.map((corner) => corner[2]));
  return whole;
}

function draw(projection: Projection, intrinsics: Intrinsics, { depth, segmentation }: Pixels): void {
  const { convex, id, frame } = projection, { width, fx, fy, cx, cy, near, far } = intrinsics;
  const left = projection.left | 0,
    right = projection.right | 0,
    top = projection.top | 0,
    bottom = projection.bottom | 0;
  const eye = new Float64Array(3), along = new Float64Array(3);
  pointIn(frame, eye, eye);
  const rays = convex.mesh && new MeshRays(convex.mesh, eye);
  for (let row = top; row <= bottom; row++) {
    const y = (row - cy) / fy;
    for (let column = left, i = row * width + left; column <= right; column++, i++) {
      // The ray advances by one along the optical axis, so its parameter is the depth.
      const x = (column - cx) / fx, limit = Math.min(depth[i], far);
      for (let k = 0; k < 3; k++) along[k] = frame[k] * x + frame[3 + k] * y + frame[6 + k];
      const entry = rays === null ? enterSolid(convex, eye, along, limit) : rays.enter(along, near, limit);
      if (!(entry >= near && entry <= limit)) continue;
      depth[i] = entry;
      segmentation[i] = id;
    }
  }
}

/** What a camera at `pose` sees of some colliders. A pixel's id is its part's index in `parts`. */
export function render(
  colliders: readonly Collider[],
  parts: readonly Part[],
  pose: Pose,
  intrinsics: Intrinsics,
): Pixels {
  const size = intrinsics.width * intrinsics.height, view = frameOfPose(invertPose(pose));
  const pixels = { depth: new Float32Array(size).fill(Infinity), segmentation: new Int32Array(size).fill(-1) };
  const ids = new Map(parts.map((part, id) => [part, id]));
  const projections = colliders.map((collider) => {
    const frame = new Float64Array(FRAME);
    composeFrames(view, collider.frame, frame);
    return project(collider, ids.get(collider.part)!, frame, intrinsics);
  }).filter(({ left, right, top, bottom }) => left <= right && top <= bottom);

  // From front to back, so that a hidden hull is dismissed by its bounding box.
  for (const projection of projections.sort((a, b) => a.nearest - b.nearest)) draw(projection, intrinsics, pixels);
  return pixels;
}
