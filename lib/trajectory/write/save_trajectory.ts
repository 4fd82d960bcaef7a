/** Saving a trajectory in the format that its file's name asks for. @module */

import { invalidArgument } from "../../core/checks.ts";
import { ElbowError, listNames } from "../../core/errors.ts";
import { trajectoryJson, trajectoryYaml } from "../../formats/ros/print.ts";
import { csvText } from "../../formats/table/csv.ts";
import { requireRobot, type Robot } from "../../robot/robot.ts";
import { type FileContent, toPath, writeAtomically } from "../../runtime/files.ts";
import { SAVED_SERIES, SAVED_TIME, savedHeadings } from "../saved_headings.ts";
import { checkTrajectory, readRows, type Rows, type Trajectory, type TrajectoryInput } from "../trajectory.ts";
import { type NamedMotion, trajectoryPoints } from "./motion.ts";

type Writer = (path: string | URL, motion: NamedMotion) => Promise<void>;
type Encoder = (path: string | URL, motion: NamedMotion) => FileContent | Promise<FileContent>;

const yamlContent: Encoder = (_, motion) => trajectoryYaml(motion.jointNames, trajectoryPoints(motion));
const jsonContent: Encoder = (_, motion) => trajectoryJson(motion.jointNames, trajectoryPoints(motion));
const bagContent: Encoder = async (path, motion) => (await import("./bag.ts")).bagContent(path, motion);

/** The formats other than CSV, by the ending of a file's name. */
const ENCODERS: ReadonlyMap<string, Encoder> = new Map([
  [".json", jsonContent],
  [".mcap", bagContent],
  [".yaml", yamlContent],
  [".yml", yamlContent],
]);

const endingOf = (path: string | URL): string => /\.\w+$/.exec(toPath(path))?.[0].toLowerCase() ?? "";

/** What writes the format that `path` names, unless that is CSV or is unknown. */
export function writerFor(path: string | URL): Writer | undefined {
  const encode = ENCODERS.get(endingOf(path));
  return encode && (async (path, motion) => await writeAtomically(path, await encode(path, motion)));
}

/** Fails unless `path` has an ending that a trajectory can be saved under. `name` is what the error calls it. */
export function requireSavedEnding(name: string, path: string | URL): void {
  const endings = [".csv", ...ENCODERS.keys()];
  if (endings.includes(endingOf(path))) return;
  throw invalidArgument(name, toPath(path), `a name that ends in one of ${listNames(endings)}`);
}

function tableContent(motion: NamedMotion, robot: Robot): Promise<FileContent> {
  const { time, positions } = motion, present = SAVED_SERIES.filter((series) => motion[series] !== undefined);
  const headings = present.flatMap((series) => savedHeadings(robot, series));
  const row = (i: number): number[] => (time ? [time[i]] : []).concat(...present.map((key) => motion[key]!.at(i)));
  return csvText(time ? [SAVED_TIME, ...headings] : headings, positions.length, row);
}

async function contentOf(path: string | URL, motion: NamedMotion, robot: Robot): Promise<FileContent> {
  return await (ENCODERS.get(endingOf(path))?.(path, motion) ?? tableContent(motion, robot));
}

/** What {@link saveTrajectory} would write under `name`, in memory. */
export async function trajectoryFile(name: string, trajectory: Trajectory, robot: Robot): Promise<Blob> {
  const content = await contentOf(name, { ...trajectory, jointNames: robot.jointNames, isRun: false }, robot);
  const pieces = typeof content === "string" || content instanceof Uint8Array ? [content] : content;
  return new Blob(await Array.fromAsync(pieces, (piece) => piece.slice()));
}

/**
 * Saves a trajectory, whole or not at all, in the format of its name's ending: `.csv`; a ROS 2
 * `trajectory_msgs/JointTrajectory` as `.yaml`, `.yml` or `.json`; or a ROS 2 bag as `.mcap`, which also has a joint
 * state for each row. Velocities, accelerations and torques are saved if it has them. `readTrajectory` gives back every
 * joint value exactly, and the times of a ROS format to the nanosecond.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { jointTrajectory, loadRobot, readTrajectory, saveTrajectory } from "@elbow/sim";
 *
 * const robot = await loadRobot("xarm6"), path = await Deno.makeTempFile({ suffix: ".yaml" });
 * const move = jointTrajectory({ start: robot.home, end: [1, 0, -1, 0, 0, 0], duration: 2 });
 * await saveTrajectory(path, move, robot);
 * assert.deepEqual((await readTrajectory(path, robot)).positions.data, move.positions.data);
 * ```
 */
export async function saveTrajectory(path: string | URL, trajectory: TrajectoryInput, robot: Robot): Promise<void> {
  const { dof, jointNames } = requireRobot("saveTrajectory", robot);
  requireSavedEnding("The path", path);
  const checked = checkTrajectory(trajectory, dof), given = (trajectory as { torques?: Rows }).torques;
  const torques = given === undefined ? undefined : readRows("the trajectory's torques", given, dof);
  if (torques !== undefined && torques.length !== checked.positions.length) {
    const problem =
      `The trajectory has ${checked.positions.length} rows of positions but ${torques.length} of torques.`;
    throw new ElbowError("invalid-trajectory", problem);
  }
  const motion = { ...checked, torques, jointNames, isRun: false };
  await writeAtomically(path, await contentOf(path, motion, robot));
}
