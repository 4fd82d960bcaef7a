import { invalidArgument } from "../../core/checks.ts";
import { Series } from "../../core/series.ts";
import { brief, counted } from "../../core/format.ts";
import { createLogger } from "../../runtime/logger.ts";
import { strongest } from "./contact_peaks.ts";
import { joinEfforts } from "./effort.ts";
import { joinHistories } from "./scene_history.ts";
import { type SceneRecord, sceneRecords } from "./scene_record.ts";
import { type Drop, type LimitHit, Run, type RunCollision } from "./run.ts";
import { joinTorqueLimits } from "./limit_log.ts";

/** The fields of a run that are series. */
export const SERIES = [
  "positions",
  "velocities",
  "torques",
  "desiredPositions",
  "toolPositions",
  "contactForces",
] as const;

type SeriesName = typeof SERIES[number];

/** One of each of a run's series. */
export function eachSeries(make: (name: SeriesName) => Series): Record<SeriesName, Series> {
  return Object.fromEntries(SERIES.map((name) => [name, make(name)])) as Record<SeriesName, Series>;
}

function concatenate(parts: readonly Float64Array[]): Float64Array {
  const whole = new Float64Array(parts.reduce((sum, { length }) => sum + length, 0));
  parts.reduce((start, part) => (whole.set(part, start), start + part.length), 0);
  return whole;
}

/** How many steps are missing between runs. They are counted at the length of the next step, and warned of. */
function missingBetween(runs: readonly Run[]): number {
  const taken = runs.filter(({ time }) => time.length > 0);
  const gaps = taken.slice(1).flatMap(({ startTime, time }, i) => {
    const from = taken[i].time.at(-1)!, steps = (startTime - from) / (time[0] - startTime);
    return steps > 1e-6 && steps < Infinity ? [{ from, to: startTime, steps: Math.max(1, Math.round(steps)) }] : [];
  });
  if (gaps.length === 0) return 0;
  const missing = gaps.reduce((sum, { steps }) => sum + steps, 0), [{ from, to }] = gaps;
  (sceneRecords.get(runs[0])?.logger ?? createLogger()).warn(
    `${counted(missing, "step")} between the joined runs ${missing === 1 ? "is" : "are"} missing, first from ` +
      `${brief(from)} s to ${brief(to)} s. Their torques, energy and contacts are in no figure. ` +
      "sim.record() keeps every step, also those of sim.step.",
  );
  return missing;
}

/** The scene record of joined runs. It has a history only if they all have one, of the same arm. */
function joinSceneRecords(runs: readonly Run[], starts: readonly number[]): SceneRecord | undefined {
  const records = runs.flatMap((run) => sceneRecords.get(run) ?? []), last = records.at(-1);
  const histories = records.flatMap(({ history }) =>
    history && history.parts === last?.history?.parts ? [history] : []
  );
  return last && { ...last, history: histories.length === runs.length ? joinHistories(histories, starts) : undefined };
}

/**
 * Runs of one arm that followed one another, as one, to plot, measure or save. A contact that continues into the
 * next run stays one entry of `collisions`. Steps that were taken between the runs are counted in `missingSteps`, with a
 * warning.
 */
export function joinRuns(runs: readonly Run[]): Run {
  if (!Array.isArray(runs) || runs.length === 0) throw invalidArgument("runs", runs, "a list of one or more runs");
  let clock = -Infinity;
  runs.forEach((run, i) => {
    if (!(run instanceof Run) || run.jointNames.join() !== runs[0].jointNames.join()) {
      throw invalidArgument(`runs[${i}]`, run, "a Run with the joints of the first");
    }
    if (run.time[0] <= clock) throw invalidArgument(`The first time of runs[${i}]`, run.time[0], `later than ${clock}`);
    clock = run.time.at(-1) ?? clock;
  });
  if (runs.length === 1) return runs[0];
  const limitHits: LimitHit[] = [], collisions: RunCollision[] = [], drops: Drop[] = [];
  const starts: number[] = [];
  let start = 0;
  for (const run of runs) {
    starts.push(start);
    for (const hit of run.limitHits) {
      const earlier = limitHits.find(({ joint, kind }) => joint === hit.joint && kind === hit.kind);
      if (earlier === undefined) limitHits.push({ ...hit, step: start + hit.step });
      else earlier.count += hit.count;
    }
    for (const collision of run.collisions) {
      const step = start + collision.step;
      const open = collisions.find((old) =>
        old.a === collision.a && old.b === collision.b && old.step + old.count === step
      );
      if (open === undefined) collisions.push({ ...collision, step });
      else Object.assign(open, { count: open.count + collision.count, depth: Math.max(open.depth, collision.depth) });
    }
    for (const drop of run.drops) drops.push({ ...drop, step: start + drop.step });
    start += run.time.length;
  }
  const last = runs.at(-1)!, time = concatenate(runs.map((run) => run.time));
  const series = eachSeries((name) =>
    new Series(concatenate(runs.map((run) => run[name].data)), last[name].width, time.length)
  );
  const peakContacts = strongest(
    runs.flatMap((run: Run, i) => run.peakContacts.map((peak) => ({ ...peak, step: starts[i] + peak.step }))),
  );
  const missingSteps = runs.reduce((sum, run) => sum + run.missingSteps, missingBetween(runs));
  const events = { limitHits, collisions, drops, peakContacts, torqueLimits: joinTorqueLimits(runs, starts) };
  const joined = new Run({ ...last, ...series, ...events, ...joinEfforts(runs), time, missingSteps });
  const record = joinSceneRecords(runs, starts);
  if (record !== undefined) sceneRecords.set(joined, record);
  return joined;
}
