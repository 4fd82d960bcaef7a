/** The `run` command: load a robot, move it through physics, write the results. @module */

import { aligned, brief, counted } from "../../core/format.ts";
import { join } from "node:path";
import { computedTorque } from "../../control/laws/computed_torque.ts";
import { ElbowError } from "../../core/errors.ts";
import { writeAtomically } from "../../runtime/files.ts";
import { clamp } from "../../core/vector.ts";
import { requireInvertibleMass } from "../../mechanics/solvability.ts";
import { type PartialTrajectory, timesOf } from "../../trajectory/trajectory.ts";
import type { Run } from "../../sim/run/run.ts";
import { recordedTracks } from "../../sim/run/scene_record.ts";
import { sceneFigure } from "../../sim/view/scene_figure.ts";
import { Simulation } from "../../sim/simulation.ts";
import { DEFAULT_DURATION, MAX_STEPS, type Request } from "../arguments/request.ts";
import { limitFaults, overloadError, untimedWarning } from "../analysis/faults.ts";
import { type Outcome, protectInput, readMotion, requireMovingJoint } from "./inputs.ts";
import { findMotion } from "../analysis/motion.ts";
import { reportHtml } from "../../display/report.ts";
import { summarize } from "../output/report.ts";
import { SelfCollisions } from "../analysis/self_collisions.ts";
import { loadRequested } from "./surroundings.ts";
import { withFlags } from "../arguments/wording.ts";

/** What to follow. */
interface Motion {
  readonly trajectory: PartialTrajectory;
  /** Where it came from, for the summary. */
  readonly origin: string;
  readonly warnings: readonly string[];
}

function builtInMotion(sim: Simulation, collisions: SelfCollisions, home: readonly number[], request: Request): Motion {
  const { duration = DEFAULT_DURATION, timeStep, seed } = request;
  return {
    trajectory: findMotion(sim.robot, collisions, { duration, timeStep, seed, home }),
    origin: `seed ${seed}`,
    warnings: [],
  };
}

async function motionInFile(sim: Simulation, file: string, request: Request): Promise<Motion> {
  const reading = await readMotion(file, sim.robot, request);
  const { trajectory, layout: { name }, rows } = reading;
  const time = timesOf(trajectory, request.timeStep), duration = time.at(-1)! - time[0];
  if (duration / request.timeStep > MAX_STEPS) {
    const message = `${name} lasts ${brief(duration)} s, which at --time-step ${request.timeStep} is more than ` +
      `${MAX_STEPS} steps. Use a larger step, or check the unit of its time.`;
    throw new ElbowError("limit-exceeded", message);
  }
  const faults = limitFaults(sim, reading);
  const warnings = [
    ...reading.warnings.map(withFlags),
    ...faults.map((fault) => `${name}: ${fault}`),
    ...untimedWarning(reading, faults, request.timeStep),
  ];
  return { trajectory, origin: `from ${counted(rows.length, "row")} of ${name}`, warnings };
}

async function follow(sim: Simulation, trajectory: PartialTrajectory, { controller, timeStep }: Request): Promise<Run> {
  const { jointLimits, velocityLimits } = sim.robot;
  sim.resetJointState(
    trajectory.positions.at(0).map((q, j) => clamp(q, ...jointLimits[j])),
    trajectory.velocities?.at(0).map((qd, j) => clamp(qd, -velocityLimits[j], velocityLimits[j])),
  );
  if (controller === "servo") return await sim.runTrajectory(trajectory);

  // Critically damped, at a natural frequency in rad/s that is stable with the time step.
  const frequency = Math.min(20, 0.2 / timeStep);
  try {
    return await sim.runController(computedTorque(sim.robot, { kp: frequency ** 2, kd: 2 * frequency }), trajectory);
  } catch (error) {
    throw error instanceof ElbowError && error.code === "diverged" ? overloadError(sim, trajectory) ?? error : error;
  }
}

/** Writes `run.csv` and `report.html` into the request's folder, and the run to `--save` too. */
export async function runCommand(request: Request): Promise<Outcome> {
  const { file, timeStep, solver, save } = request;
  const [csvPath, reportPath] = ["run.csv", "report.html"].map((name) => join(request.out, name));
  const { robot, home, warnings: loadWarnings, addScene } = await loadRequested(request);
  requireMovingJoint(robot, request);
  requireInvertibleMass(robot.model);

  using sim = await Simulation.create({ robot, timeStep, physics: { solver }, logger: "silent" });
  const collisions = new SelfCollisions(sim), sceneWarnings = await addScene(sim);
  const motion = file === undefined
    ? builtInMotion(sim, collisions, home, request)
    : await motionInFile(sim, file, request);
  if (file !== undefined) await protectInput(file, csvPath);
  if (file !== undefined && save !== undefined) await protectInput(file, save, "another name with --save");
  const run = await follow(sim, motion.trajectory, request);

  const scene = await sceneFigure(robot, run, {}, recordedTracks(run)).complete();
  scene.layout.title = undefined;
  const cause = file === undefined ? ", where the arm strays from its planned motion" : "";
  const warnings = [
    ...loadWarnings,
    ...sceneWarnings,
    ...scene.warnings,
    ...collisions.warnings(),
    ...motion.warnings,
    ...[...collisions.along(run.positions)].map(([pair, row]) =>
      `${pair} collide at ${brief(run.time[row])} s${cause}.`
    ),
  ];
  const timing = `${brief(run.time.at(-1)!)} s in steps of ${timeStep} s, ${motion.origin}`;
  const summary = summarize(robot, run, request.controller, timing);
  const html = await reportHtml({ robot, run, summary, warnings: warnings.map(withFlags), scene });

  await run.save(csvPath);
  await writeAtomically(reportPath, html);
  if (save !== undefined) await run.save(save);
  const verdict = `Wrote ${csvPath}${save === undefined ? "" : `, ${save}`} and ${reportPath}`;
  return { lines: aligned(summary), warnings, verdict, failed: false };
}
