/** The data behind a scene's play button and time slider. @module */

import { composePoses, invertPose, type Pose } from "../../core/pose.ts";

/**
 * A layout's `meta.playback`. A moving trace's `meta` is an index into `moves`. That entry has a position and a quaternion
 * for each instant: the transform from the trace as drawn. Storing the vertices of every frame would be far larger.
 */
export interface Playback {
  /** In seconds. */
  readonly time: readonly number[];
  readonly moves: readonly (readonly number[])[];
}

/** The move of something that is not in the scene at an instant: far outside the axes, which cut it off. */
const ABSENT: Pose = { position: [0, 0, -1e4], quaternion: [0, 0, 0, 1] };

/** The entry of `moves` for something that is drawn at the last of its poses, or `null` if it stays there. */
export function movesOf(poses: readonly (Pose | undefined)[]): number[] | null {
  const back = invertPose(poses.findLast(Boolean)!);
  const moves = poses.map((pose) => pose === undefined ? ABSENT : composePoses(pose, back))
    .flatMap(({ position, quaternion }) => [...position, ...quaternion].map((value) => Math.round(1e4 * value) / 1e4));
  return moves.some((value, i) => i % 7 < 6 && value !== 0) ? moves : null;
}
