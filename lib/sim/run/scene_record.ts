/** What a run keeps of its robot and surroundings, so that it can be drawn and measured later. @module */

import type { Pose } from "../../core/pose.ts";
import type { Robot } from "../../robot/robot.ts";
import type { Logger } from "../../runtime/logger.ts";
import type { Arm } from "../../world/arm.ts";
import { type Appearance, objectsAround } from "../view/scene_objects.ts";
import type { Run } from "./run.ts";
import { covers, type SceneHistory, stateAt } from "./scene_history.ts";

/** An object of a figure. */
export interface Track {
  readonly appearance: Appearance;
  /** Its poses in a row of the motion, or `undefined` if it was not in the world then. */
  posesAt(row: number): Pose[] | undefined;
}

/** A run's robot, and its surroundings. */
export interface SceneRecord {
  readonly robot: Robot;
  /** Missing for a run from another thread. */
  readonly history?: SceneHistory;
  /** That of the simulation which made it. */
  readonly logger?: Logger;
  /** Whether `sim.record` made it. Its notebook card then has the whole cycle's figures, and the playback. */
  readonly isRecording?: boolean;
}

/** The scene record of each run that has one. */
export const sceneRecords = new WeakMap<Run, SceneRecord>();

/** Tracks of an arm's surroundings that stay as they are now. */
export function presentTracks(arm: Arm): Track[] {
  return objectsAround(arm).map(({ appearance, poses }) => {
    const now = poses();
    return { appearance, posesAt: () => now };
  });
}

/** The tracks of a run's surroundings, if it has a record of them. */
export function recordedTracks(run: Run): Track[] | undefined {
  const trails = sceneRecords.get(run)?.history?.trails;
  return trails && [...Map.groupBy(trails, ({ subject }) => subject)].map(([{ appearance, poses }, own]) => ({
    appearance,
    posesAt(row): Pose[] | undefined {
      const trail = own.find((trail) => covers(trail, row));
      return trail && poses(stateAt(trail, row));
    },
  }));
}
