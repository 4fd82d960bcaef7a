/** The `check` command: say what was loaded, and what is wrong with it. Nothing moves. @module */

import { brief, counted } from "../../core/format.ts";
import { ElbowError, listNames, show } from "../../core/errors.ts";
import type { Message } from "../../core/message.ts";
import { requireInvertibleMass } from "../../mechanics/solvability.ts";
import type { Robot } from "../../robot/robot.ts";
import { loadVisuals } from "../../robot/visuals.ts";
import { Simulation } from "../../sim/simulation.ts";
import type { PartialTrajectory } from "../../trajectory/trajectory.ts";
import { saveTrajectory, writerFor } from "../../trajectory/write/save_trajectory.ts";
import type { Request } from "../arguments/request.ts";
import { collisionFaults, limitFaults, softLimitWarnings, untimedWarning } from "../analysis/faults.ts";
import { holdingWarnings } from "../analysis/holding.ts";
import { type Outcome, protectInput, readMotion, requireMovingJoint } from "./inputs.ts";
import { describeReading, describeRobot } from "../output/overview.ts";
import { SelfCollisions } from "../analysis/self_collisions.ts";
import { loadRequested } from "./surroundings.ts";

/** The message of the `ElbowError` that `work` throws, in a list that is empty if it throws none. */
async function failureOf(work: () => void | Promise<void>): Promise<Message[]> {
  try {
    await work();
    return [];
  } catch (error) {
    if (error instanceof ElbowError) return [error.parts];
    throw error;
  }
}

function missingShapeWarnings({ model: { links } }: Robot): string[] {
  if (links.every(({ collisions }) => collisions.length === 0)) {
    return ["No link has a collision shape, so self-collision is not checked."];
  }
  const withoutMesh = links.filter(({ collisions }) =>
    collisions.some(({ geometry }) => geometry.kind === "mesh" && !geometry.parts)
  );
  const names = listNames(withoutMesh.map(({ name }) => name));
  return withoutMesh.length === 0 ? [] : [`The collision check cannot see ${names}: their meshes are missing.`];
}

/** A robot is not handed times that nobody chose, so the time step does not stand in for them. */
async function saveChecked(path: string, trajectory: PartialTrajectory, robot: Robot, input: string): Promise<void> {
  await protectInput(input, path, "another name with --save");
  if (trajectory.time === undefined && writerFor(path) !== undefined) {
    throw new ElbowError("invalid-argument", `${input} has no times, which ${path} needs. Give its --duration.`);
  }
  await saveTrajectory(path, trajectory, robot);
}

/** Loads the robot, with its visual meshes, and the trajectory if there is one. */
export async function checkCommand(request: Request): Promise<Outcome> {
  const { robot, warnings: loadWarnings, addScene } = await loadRequested(request);
  const lines = describeRobot(robot);
  const warnings = [...loadWarnings, ...(await loadVisuals(robot.model)).warnings];
  const motionFaults: string[] = [];
  let trajectory: PartialTrajectory | undefined;

  // From here on a failure is one more fault, and what was loaded is still worth showing.
  const failure = await failureOf(async () => {
    requireMovingJoint(robot, request);
    warnings.push(...await failureOf(() => requireInvertibleMass(robot.model)), ...missingShapeWarnings(robot));
    using sim = await Simulation.create({ robot, timeStep: request.timeStep, logger: "silent" });
    const collisions = new SelfCollisions(sim);
    warnings.push(...collisions.warnings(), ...await addScene(sim));
    if (request.file === undefined) {
      const poses = [
        ["the starting pose", robot.home] as const,
        ...Object.entries(robot.namedPoses).map(([name, q]) => [`the pose ${show(name)}`, q] as const),
      ];
      for (const [pose, q] of poses) {
        warnings.push(...collisions.subjectsAt(q).map((subject) => `${subject} collide in ${pose}.`));
        warnings.push(...holdingWarnings(robot, q, pose));
      }
      return;
    }

    const reading = await readMotion(request.file, robot, request);
    trajectory = reading.trajectory;
    const { contacts, spacing } = collisions.sweep(reading.trajectory.positions);
    lines.push("", ...describeReading(reading, request.timeStep));
    motionFaults.push(...limitFaults(sim, reading), ...collisionFaults(contacts, reading));
    // Limits are checked on the torques that the motion needs, so the file's own matter only if they are asked for.
    const usesTorques = request.save !== undefined || request.read.torques !== undefined;
    warnings.push(
      ...reading.warnings,
      ...usesTorques ? reading.torqueWarnings : [],
      ...softLimitWarnings(robot, reading),
      ...untimedWarning(reading, motionFaults, request.timeStep),
    );
    if (spacing > 0.05) {
      warnings.push(`The motion is so long that collisions were checked only every ${brief(spacing)} rad.`);
    }
  });

  const faults = [...motionFaults, ...failure];
  const tally = (count: number, noun: string): string => count === 0 ? `no ${noun}s` : counted(count, noun);
  const failed = faults.length > 0 || (request.strict && warnings.length > 0);
  const verdict = `${failed ? "Failed" : "Passed"}: ${tally(faults.length, "fault")}, ${
    tally(warnings.length, "warning")
  }.`;
  if (request.save === undefined) return { lines, warnings, faults, verdict, failed };
  if (!failed) await saveChecked(request.save, trajectory!, robot, request.file!);
  return {
    lines,
    warnings,
    faults,
    verdict: `${verdict} ${failed ? "Did not write" : "Wrote"} ${request.save}`,
    failed,
  };
}
