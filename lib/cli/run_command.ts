/** The `run` command: load a robot, move it through physics, write the results. @module */

import { join } from "node:path";
import { computedTorque } from "../control/computed_torque.ts";
import { ElbowError } from "../core/errors.ts";
import { writeAtomically } from "../core/files.ts";
import type { Trajectory } from "../planning/trajectory.ts";
import { loadRobot } from "../robot/load.ts";
import type { Run } from "../sim/run.ts";
import { sceneFigure } from "../sim/scene_figure.ts";
import { Simulation } from "../sim/simulation.ts";
import type { RunRequest } from "./arguments.ts";
import { findMotion } from "./motion.ts";
import { reportHtml } from "./report.ts";
import { SelfCollisions } from "./self_collisions.ts";
import { brief, summarize } from "./summary.ts";

/** What a command has to tell the terminal. */
export interface Outcome {
  /** The results. */
  readonly lines: readonly string[];
  /** What may spoil them. */
  readonly warnings: readonly string[];
}

function follow(sim: Simulation, motion: Trajectory, { controller, timeStep }: RunRequest): Promise<Run> {
  sim.resetJointState(motion.positions.at(0));
  if (controller === "servo") return sim.runTrajectory(motion);

  // Critically damped, at a frequency in rad/s that the time step can carry.
  const frequency = Math.min(20, 0.2 / timeStep);
  return sim.runController(computedTorque(sim.robot, { kp: frequency ** 2, kd: 2 * frequency }), motion);
}

/** Writes `run.csv` and `report.html` into the request's folder. */
export async function runCommand(request: RunRequest): Promise<Outcome> {
  const robot = await loadRobot(request.robot, { packages: request.packages, tool: request.tool });
  if (robot.dof === 0) {
    const message = `${request.robot} has no moving joint; run needs a revolute, continuous or prismatic one.`;
    throw new ElbowError("invalid-robot", message);
  }

  using sim = await Simulation.create({ robot, timeStep: request.timeStep, logger: "silent" });
  const collisions = new SelfCollisions(sim);
  const run = await follow(sim, findMotion(robot, collisions, request), request);

  const scene = await sceneFigure(robot, run).complete();
  scene.layout.title = undefined;
  const warnings = [
    ...robot.warnings,
    ...scene.warnings,
    ...collisions.permanent.map((pair) => `${pair} overlap in every pose tried, so that pair is not checked.`),
    ...[...collisions.along(run.positions)].map(([pair, row]) =>
      `${pair} collide at ${brief(run.time[row])} s, where the arm strays from its planned motion.`
    ),
  ];
  const summary = summarize(robot, run, request);
  const html = await reportHtml({ robot, run, summary, warnings, scene });

  const [csvPath, reportPath] = ["run.csv", "report.html"].map((name) => join(request.out, name));
  await run.save(csvPath);
  await writeAtomically(reportPath, html);
  const lines = summary.map(([label, value]) => `${label.padEnd(21)}${value}`);
  return { lines: [...lines, "", `Wrote ${csvPath} and ${reportPath}`], warnings };
}
