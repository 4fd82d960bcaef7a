/** What a run keeps of its robot and surroundings, so that it can be drawn later. @module */

import { type Pose, readPose } from "../../core/pose.ts";
import type { Robot } from "../../robot/robot.ts";
import type { Arm } from "../../world/arm.ts";
import { type Appearance, objectsAround } from "../view/scene_objects.ts";
import type { Run } from "./run.ts";

/** Where an object was at some instants, in seconds. */
export interface Track {
  readonly appearance: Appearance;
  readonly time: number[];
  readonly poses: Pose[][];
}

/** A run's robot, and its surroundings. */
export interface SceneRecord {
  readonly robot: Robot;
  /** Missing for a run from another thread. */
  readonly tracks?: readonly Track[];
}

/** The scene record of each run that has one. */
export const sceneRecords = new WeakMap<Run, SceneRecord>();

/** Starts tracks of an arm's surroundings as they are now. Each call of `sample` adds to those that can move. */
export function trackSurroundings(arm: Arm): { tracks: Track[]; sample: (() => void) | undefined } {
  const { scene } = arm, objects = objectsAround(arm);
  const tracks = objects.map(({ appearance, poses }) => ({ appearance, time: [scene.time], poses: [poses()] }));
  const sample = (): void =>
    objects.forEach(({ moves, poses }, i) => {
      if (!moves) return;
      tracks[i].time.push(scene.time);
      tracks[i].poses.push(poses());
    });
  return { tracks, sample: objects.some(({ moves }) => moves) ? sample : undefined };
}

/** The poses of a track at an instant, interpolated between its samples. */
export function posesAt({ time, poses }: Track, instant: number): Pose[] {
  const after = time.findIndex((t) => t > instant);
  if (after <= 0) return poses.at(after)!;
  const fraction = (instant - time[after - 1]) / (time[after] - time[after - 1]);
  const blend = (a: number[], b: number[], sign = 1): number[] => a.map((x, k) => x + fraction * (sign * b[k] - x));
  return poses[after - 1].map(({ position, quaternion }, i) => {
    const to = poses[after][i], isOpposite = quaternion.reduce((sum, x, k) => sum + x * to.quaternion[k], 0) < 0;
    return readPose({
      position: blend(position, to.position),
      quaternion: blend(quaternion, to.quaternion, isOpposite ? -1 : 1),
    });
  });
}

/** The scene record of runs that followed one another. Objects are matched by name. */
export function joinSceneRecords(parts: readonly SceneRecord[]): SceneRecord {
  const alike = Map.groupBy(parts.flatMap(({ tracks = [] }) => tracks), ({ appearance }) => appearance.names[0]);
  const tracks = [...alike.values()].map((segments) => ({
    appearance: segments.at(-1)!.appearance,
    time: segments.flatMap(({ time }) => time),
    poses: segments.flatMap(({ poses }) => poses),
  }));
  return { robot: parts.at(-1)!.robot, tracks };
}
