/** Frames as twelve numbers, a rotation matrix by rows and then a position, for code that must not allocate. @module */

import type { Pose } from "../core/pose.ts";
import { matrixFromQuaternion, type Quaternion } from "../core/rotation.ts";
import { vector3 } from "../core/vector.ts";
import { type Mat3, rowsOf } from "../mechanics/algebra.ts";
import { quaternionOf } from "../mechanics/kinematics.ts";

/** The length of a frame, and where its position starts. */
export const FRAME = 12, ORIGIN = 9;

export function frameOfPose({ position, quaternion }: Pose): Float64Array {
  return Float64Array.of(...matrixFromQuaternion(quaternion).flat(), ...position);
}

export function poseOfFrame(frame: Float64Array): Pose {
  const rotation = rowsOf([...frame], 3, 3) as unknown as Mat3;
  return { position: vector3(frame, ORIGIN), quaternion: quaternionOf(rotation) as Quaternion };
}

/** Writes `inner`, which is given in `outer`, in the frame that `outer` is given in. */
export function composeFrames(outer: Float64Array, inner: Float64Array, out: Float64Array): void {
  for (let i = 0; i < 3; i++) {
    const x = outer[3 * i], y = outer[3 * i + 1], z = outer[3 * i + 2];
    for (let j = 0; j < 3; j++) out[3 * i + j] = x * inner[j] + y * inner[3 + j] + z * inner[6 + j];
    out[ORIGIN + i] = x * inner[9] + y * inner[10] + z * inner[11] + outer[ORIGIN + i];
  }
}

/** Writes `frame` as seen from `from`. Both are given in the same outer frame. */
export function relateFrames(from: Float64Array, frame: Float64Array, out: Float64Array): void {
  const dx = frame[9] - from[9], dy = frame[10] - from[10], dz = frame[11] - from[11];
  for (let i = 0; i < 3; i++) {
    const x = from[i], y = from[3 + i], z = from[6 + i];
    for (let j = 0; j < 3; j++) out[3 * i + j] = x * frame[j] + y * frame[3 + j] + z * frame[6 + j];
    out[ORIGIN + i] = x * dx + y * dy + z * dz;
  }
}

/** The outer frame, as seen from `frame`. */
export function invertFrame(frame: Float64Array): Float64Array {
  const inverse = new Float64Array(FRAME);
  for (let i = 0; i < 3; i++) for (let j = 0; j < 3; j++) inverse[3 * i + j] = frame[3 * j + i];
  pointIn(frame, new Float64Array(3), inverse.subarray(ORIGIN));
  return inverse;
}

/** The distance between two points. */
export function separation(p: Float64Array, q: Float64Array): number {
  const x = p[0] - q[0], y = p[1] - q[1], z = p[2] - q[2];
  return Math.sqrt(x * x + y * y + z * z);
}

/** Writes a direction in the frame's axes in the outer axes. `out` may be `local`. */
export function turnOut(frame: Float64Array, local: Float64Array, out: Float64Array): void {
  const x = local[0], y = local[1], z = local[2];
  for (let i = 0; i < 3; i++) out[i] = frame[3 * i] * x + frame[3 * i + 1] * y + frame[3 * i + 2] * z;
}

/** Writes a direction in the outer axes in the frame's axes. `out` may be `outer`. */
export function turnIn(frame: Float64Array, outer: Float64Array, out: Float64Array): void {
  const x = outer[0], y = outer[1], z = outer[2];
  for (let i = 0; i < 3; i++) out[i] = frame[i] * x + frame[3 + i] * y + frame[6 + i] * z;
}

/** Writes a point of the frame in the outer frame. `out` may be `local`. */
export function pointOut(frame: Float64Array, local: Float64Array, out: Float64Array): void {
  const x = local[0], y = local[1], z = local[2];
  for (let i = 0; i < 3; i++) {
    out[i] = frame[3 * i] * x + frame[3 * i + 1] * y + frame[3 * i + 2] * z + frame[ORIGIN + i];
  }
}

/** Writes a point of the outer frame in the frame. `out` may be `outer`. */
export function pointIn(frame: Float64Array, outer: Float64Array, out: Float64Array): void {
  const x = outer[0] - frame[ORIGIN], y = outer[1] - frame[ORIGIN + 1], z = outer[2] - frame[ORIGIN + 2];
  for (let i = 0; i < 3; i++) out[i] = frame[i] * x + frame[3 + i] * y + frame[6 + i] * z;
}
