/** What the commands share: checking the robot, reading the trajectory file, and the form of their results. @module */

import { resolve } from "node:path";
import { toPath } from "../../runtime/files.ts";
import { ElbowError } from "../../core/errors.ts";
import type { Message } from "../../core/message.ts";
import type { FileReading } from "../../trajectory/read/formats.ts";
import type { Robot } from "../../robot/robot.ts";
import type { Request } from "../arguments/request.ts";

/** What a command has to tell the terminal. */
export interface Outcome {
  /** The results. */
  readonly lines: readonly string[];
  /** Warnings about the results. */
  readonly warnings: readonly Message[];
  /** What a check found wrong. */
  readonly faults?: readonly Message[];
  /** The last line, after all the rest. */
  readonly verdict: string;
  /** Whether the exit status is 1. */
  readonly failed: boolean;
}

/** Fails unless the robot has a joint to move. */
export function requireMovingJoint(robot: Robot, request: Request): void {
  if (robot.dof > 0) return;
  const message = `${request.robot} has no moving joint; expected a revolute, continuous or prismatic one.`;
  throw new ElbowError("invalid-robot", message);
}

/** Refuses to write the results over the trajectory that they come from. */
export async function protectInput(file: string, output: string, fix = "another folder with --out"): Promise<void> {
  const real = (path: string): Promise<string> => Deno.realPath(path).catch(() => resolve(path));
  if (await real(/^file:/i.test(file) ? toPath(new URL(file)) : file) !== await real(output)) return;
  throw new ElbowError("invalid-argument", `The results would replace ${file}. Give ${fix}.`);
}

/** Reads the request's file. `--duration` spreads the rows of an untimed one evenly. */
export async function readMotion(file: string, robot: Robot, { read, duration }: Request): Promise<FileReading> {
  const { readTrajectoryFile } = await import("../../trajectory/read/read_file.ts");
  const reading = await readTrajectoryFile(file, robot, read);
  if (duration === undefined) return reading;
  const { time, positions, torques } = reading.trajectory;
  if (time !== undefined) {
    const message = `${reading.layout.name} has its own times, so --duration does not apply. Leave it out, or add ` +
      "--time-column none to spread the rows evenly.";
    throw new ElbowError("invalid-argument", message);
  }
  const spread = Float64Array.from(
    { length: positions.length },
    (_, i) => duration * i / Math.max(1, positions.length - 1),
  );
  return { ...reading, trajectory: { time: spread, positions, ...torques && { torques } } };
}
