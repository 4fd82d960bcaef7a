/** How reading a trajectory scales with its length. Each read has its own process, to measure its memory. @module */

import { join } from "node:path";
import { loadRobot, readTrajectory } from "@elbow/sim";
import { writeCsv } from "../../../lib/formats/table/csv.ts";
import { now } from "../../harness/clock.ts";
import { denoRun, LIBRARY_ROOT } from "../../harness/library.ts";
import type { Measurement, Sample } from "../../harness/measurement.ts";
import { peakMemory } from "../../harness/memory.ts";

const SIZES = [100_000, 1_000_000];

const positionsAt = (row: number): number[] => [1, 2, 3, 4, 5, 6].map((j) => Math.sin(j * row / 5000) / 2);

async function readInThisProcess(path: string, rows: number): Promise<Sample> {
  const robot = await loadRobot("xarm6");
  const before = Deno.memoryUsage().rss, start = now("wall");
  const { positions } = await readTrajectory(path, robot);
  const seconds = (now("wall") - start) / 1000, answer = positions.at(-1);
  return {
    costs: { "time, s": seconds, "rise of peak memory, MB": peakMemory() - before / 1e6 },
    answer,
    fault: answer.join() === positionsAt(rows - 1).join() ? undefined : "the last row differs from what was written",
  };
}

async function readInNewProcess(path: string, rows: number): Promise<Sample> {
  const { stdout } = await denoRun(LIBRARY_ROOT, [import.meta.filename!, path, `${rows}`], { stderr: "inherit" })
    .output();
  return JSON.parse(new TextDecoder().decode(stdout));
}

export async function* csvSuite(): AsyncIterable<Measurement> {
  const headings = ["time", ...(await loadRobot("xarm6")).jointNames];
  const folder = await Deno.makeTempDir({ prefix: "elbow-" }), path = join(folder, "trajectory.csv");
  try {
    for (const rows of SIZES) {
      await writeCsv(path, headings, rows, (i) => [i / 1000, ...positionsAt(i)]);
      const megabytes = ((await Deno.stat(path)).size / 1e6).toFixed(0);
      yield {
        title: `readTrajectory of ${rows} rows of time and six joints at full precision, ${megabytes} MB`,
        repeats: 3,
        sample: () => readInNewProcess(path, rows),
      };
    }
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

if (import.meta.main) console.log(JSON.stringify(await readInThisProcess(Deno.args[0], Number(Deno.args[1]))));
