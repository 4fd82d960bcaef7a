/** What the `view` command does on exit with the waypoints that were taught. @module */

import { ElbowError } from "../../core/errors.ts";
import { counted } from "../../core/format.ts";
import type { Simulation } from "../../sim/simulation.ts";
import { saveTrajectory } from "../../trajectory/write/save_trajectory.ts";
import type { Outcome } from "./inputs.ts";

/** Adds the waypoints to the command's outcome. They are saved to `path` or, if that cannot be done, printed. */
export async function withTaught(outcome: Outcome, sim: Simulation, path: string | undefined): Promise<Outcome> {
  const { waypoints, robot } = sim, count = counted(waypoints.length, "waypoint");
  const added = (lines: string[], warnings: Outcome["warnings"] = []): Outcome => (
    { ...outcome, lines: [...outcome.lines, ...lines], warnings: [...outcome.warnings, ...warnings] }
  );
  if (waypoints.length === 0) {
    return path === undefined ? outcome : added([], [`No waypoint was saved on the page, so ${path} was not written.`]);
  }
  const rows = waypoints.map((positions) => positions.map((q) => +q.toFixed(6)).join(","));
  const table = [`Taught ${count}, in rad and m:`, robot.jointNames.join(","), ...rows];
  if (path === undefined) return added(table, ["The waypoints are in no file. Next time, give --save FILE.csv."]);
  // A second Ctrl+C ends the planning, and still prints the waypoints.
  const keys = new AbortController(), onKey = (): void => keys.abort();
  Deno.addSignalListener("SIGINT", onKey);
  try {
    sim.reset(); // `run` starts with the bodies where they began, too
    const trajectory = await sim.planWaypoints({ signal: keys.signal });
    await saveTrajectory(path, trajectory, robot);
    return added([`Wrote ${path}: ${count} in ${trajectory.time.at(-1)!.toFixed(2)} s`]);
  } catch (error) {
    if (!(error instanceof ElbowError)) throw error;
    return { ...added(table), faults: [[`${path} was not written. `, error.parts]], failed: true };
  } finally {
    Deno.removeSignalListener("SIGINT", onKey);
  }
}
