/** Loading a command's robot, and the scene that an MJCF file has around it. @module */

import { ElbowError } from "../../core/errors.ts";
import type { Message } from "../../core/message.ts";
import { clamp } from "../../core/vector.ts";
import { type LoadedRobot, loadRobotWithWarnings } from "../../robot/load.ts";
import type { Simulation } from "../../sim/simulation.ts";
import { sceneOf } from "../../world/world.ts";
import type { Request } from "../arguments/request.ts";

/** A robot, and a way to put its file's scene around it. */
export interface RobotInScene extends LoadedRobot {
  /** Where it should start: at an MJCF file's `home` keyframe, inside the limits, or else at the robot's own home. */
  readonly home: readonly number[];
  /** Adds the scene, if there is one, and returns its warnings. One that cannot be added is only a warning too. */
  addScene(sim: Simulation): Promise<Message[]>;
}

/** Loads the robot of a request. */
export async function loadRequested(request: Request): Promise<RobotInScene> {
  const { robot, warnings, sceneNotice, isMjcf } = await loadRobotWithWarnings(request.robot, request.load);
  const keyframe = isMjcf ? robot.namedPoses.home : undefined;
  return {
    robot,
    home: keyframe?.map((q, j) => clamp(q, ...robot.jointLimits[j])) ?? robot.home,
    warnings: warnings.filter((warning) => warning !== sceneNotice),
    async addScene(sim): Promise<Message[]> {
      if (sceneNotice === undefined) return [];
      try {
        const { addSceneFile } = await import("../../world/bodies/scene_file.ts");
        const added = await addSceneFile(sceneOf(sim.world), request.robot, { packages: request.load.packages });
        return added.warnings.filter((warning) => !warnings.includes(warning));
      } catch (error) {
        if (error instanceof ElbowError) return [["The robot's surroundings are left out. ", error.parts]];
        throw error;
      }
    },
  };
}
