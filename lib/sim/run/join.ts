import { invalidArgument } from "../../core/checks.ts";
import { Series } from "../../core/series.ts";
import { joinSceneRecords, sceneRecords } from "./scene_record.ts";
import { type Drop, type LimitHit, Run, type RunCollision } from "./run.ts";

/** The fields of a run that are series. */
export const SERIES = ["positions", "velocities", "torques", "desiredPositions", "toolPositions"] as const;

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

/**
 * Runs of one arm that followed one another, as one, to plot, measure or save. A contact that continues into the
 * next run stays one entry of `collisions`.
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
  let start = 0;
  for (const run of runs) {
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
  const joined = new Run({ ...last, ...series, time, limitHits, collisions, drops });
  const parts = runs.flatMap((run) => sceneRecords.get(run) ?? []);
  if (parts.length > 0) sceneRecords.set(joined, joinSceneRecords(parts));
  return joined;
}
