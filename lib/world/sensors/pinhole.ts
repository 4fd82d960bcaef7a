/** The pinhole model of a camera, and checking its options. @module */

import { finite, integer, invalidArgument, positive, vector } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import { type Pose, type PoseInput, readPose } from "../../core/pose.ts";
import { cross, minus, norm, unit, type Vector3 } from "../../core/vector.ts";
import { poseOfFrame } from "../../collision/frame.ts";
import type { Intrinsics } from "../../collision/rays/render.ts";
import { readDirection } from "./ray.ts";

/** A camera's lens, and the pose of its optical frame in the frame of what carries it. */
export interface PinholeOptions extends Partial<Intrinsics>, PoseInput {
  /** The vertical field of view, in rad, in place of `fx` and `fy`. Default π/3. */
  fov?: number;
  /** The point on the optical axis, in place of `quaternion`. It is in the same frame as `position`. */
  lookAt?: ArrayLike<number>;
  /** With `lookAt`, the direction that is up in the image. Default z, or y for a camera that looks along z. */
  up?: ArrayLike<number>;
}

/** The keys of {@link PinholeOptions}. */
export const PINHOLE_OPTIONS: readonly string[] = [
  ...["width", "height", "fov", "fx", "fy", "cx", "cy", "near", "far"],
  ...["position", "quaternion", "lookAt", "up"],
];

const MAX_IMAGE_SIZE = 8192;

function conflict(first: string, second: string): ElbowError {
  return new ElbowError("invalid-argument", `The camera is given both ${first} and ${second}. Leave one out.`);
}

/** The checked intrinsics, with the defaults filled in. */
export function readIntrinsics(options: PinholeOptions): Intrinsics {
  const { fov = Math.PI / 3, fx, fy } = options;
  const width = integer("width", options.width ?? 320, 1, MAX_IMAGE_SIZE);
  const height = integer("height", options.height ?? 240, 1, MAX_IMAGE_SIZE);
  if (options.fov !== undefined && (fx ?? fy) !== undefined) throw conflict("fov", "a focal length");
  if (positive("fov", fov) >= Math.PI) throw invalidArgument("fov", fov, "an angle in radians, under π");
  const focal = fy === undefined ? fx ?? height / 2 / Math.tan(fov / 2) : positive("fy", fy);
  const near = positive("near", options.near ?? 0.01), far = positive("far", options.far ?? 10);
  if (far <= near) throw invalidArgument("far", far, `more than near, which is ${near}`);
  const cx = finite("cx", options.cx ?? (width - 1) / 2), cy = finite("cy", options.cy ?? (height - 1) / 2);
  return Object.freeze({ width, height, fx: positive("fx", fx ?? focal), fy: focal, cx, cy, near, far });
}

/** The pose with these unit axes and this origin. */
export function poseOfAxes(axes: readonly ArrayLike<number>[], origin: Vector3): Pose {
  return poseOfFrame(Float64Array.of(...[0, 1, 2].flatMap((k) => axes.map((axis) => axis[k])), ...origin));
}

/** The checked pose of the optical frame. */
export function readOpticalPose(options: PinholeOptions): Pose {
  const pose = readPose(options), { lookAt, up } = options;
  if (lookAt === undefined) {
    if (up === undefined) return pose;
    throw new ElbowError("invalid-argument", "The camera is given up without lookAt. Add lookAt, or leave up out.");
  }
  if (options.quaternion !== undefined) throw conflict("lookAt", "quaternion");
  const sight = minus(vector("lookAt", lookAt, 3), pose.position);
  if (norm(sight) < 1e-9) throw invalidArgument("lookAt", lookAt, "a point away from the camera's position");
  const forward = unit(sight), ups = up === undefined ? [[0, 0, 1], [0, 1, 0]] : [readDirection("up", up)];
  const side = ups.map((upward) => cross(forward, upward)).find((across) => norm(across) > 1e-6);
  if (side === undefined) throw invalidArgument("up", up, "a direction that is not along the line of sight");
  const right = unit(side);
  return poseOfAxes([right, cross(forward, right), forward], pose.position);
}
