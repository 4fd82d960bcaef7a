/** How files of messages scale with their length. Each job has its own process, to measure its memory. @module */

import { join } from "node:path";
import { loadRobot, readTrajectory, saveTrajectory, Series } from "@elbow/sim";
import { now } from "../../harness/clock.ts";
import { denoRun, LIBRARY_ROOT } from "../../harness/library.ts";
import type { Measurement, Sample } from "../../harness/measurement.ts";
import { peakMemory } from "../../harness/memory.ts";

const FORMATS = [
  { ending: "mcap", sizes: [50_000, 500_000], file: "an MCAP bag", rows: "joint states" },
  { ending: "yaml", sizes: [5_000, 50_000], file: "a YAML trajectory", rows: "points" },
  { ending: "parquet", sizes: [50_000, 500_000], file: "a Parquet file", rows: "rows" },
];
const JOBS = { write: "saveTrajectory", read: "readTrajectory" };

/** The same values serve as positions, velocities and efforts. */
const valueAt = (k: number): number => Math.sin((k % 6 + 1) * Math.floor(k / 6) / 5000) / 2;

/** Elbow writes no Parquet, so another library makes the file: a column of time, and one for each joint. */
async function writeParquet(path: string, rows: number): Promise<void> {
  const { parquetWriteBuffer } = await import("npm:hyparquet-writer@0.17.0");
  const column = (name: string, value: (row: number) => number) =>
    ({ name, type: "DOUBLE", data: new Float64Array(rows).map((_, i) => value(i)) }) as const;
  const joints = Array.from({ length: 6 }, (_, j) => column(`joint${j + 1}`, (i) => valueAt(6 * i + j)));
  const columnData = [column("time", (i) => i / 1000), ...joints];
  await Deno.writeFile(path, new Uint8Array(parquetWriteBuffer({ columnData })));
}

async function sampleInThisProcess(job: string, path: string, rows: number): Promise<Sample> {
  const robot = await loadRobot("xarm6"), count = job === "write" ? rows : 0;
  const time = new Float64Array(count).map((_, i) => i / 1000);
  const positions = new Series(new Float64Array(6 * count).map((_, k) => valueAt(k)), 6);
  const motion = { time, positions, velocities: positions, torques: positions };
  const options = path.endsWith(".mcap") ? { topic: "/joint_states" } : {};
  const before = Deno.memoryUsage().rss, start = now("cpu");
  const read = await (job === "write" ? saveTrajectory(path, motion, robot) : readTrajectory(path, robot, options));
  const seconds = (now("cpu") - start) / 1000, megabytes = peakMemory() - before / 1e6;
  const isRight = !read || (read.positions.length === rows && read.positions.data.every((q, k) => q === valueAt(k)));
  return {
    costs: { "CPU time, s": seconds, "rise of peak memory, MB": megabytes },
    answer: read ? read.positions.at(-1) : [(await Deno.stat(path)).size],
    fault: isRight ? undefined : "the positions differ from what was written",
  };
}

async function inOwnProcess(job: string, path: string, rows: number): Promise<string> {
  const command = denoRun(LIBRARY_ROOT, [import.meta.filename!, job, path, `${rows}`], { stderr: "inherit" });
  return new TextDecoder().decode((await command.output()).stdout);
}

export async function* bagSuite(): AsyncIterable<Measurement> {
  const folder = await Deno.makeTempDir({ prefix: "elbow-" });
  try {
    for (const { ending, sizes, file, rows } of FORMATS) {
      const path = join(folder, `log.${ending}`);
      for (const size of sizes) {
        for (const [job, title] of Object.entries(JOBS)) {
          if (job === "write" && ending === "parquet") {
            await inOwnProcess("parquet", path, size);
            continue;
          }
          const sample = async (): Promise<Sample> => JSON.parse(await inOwnProcess(job, path, size));
          yield { title: `${title} of ${file} with ${size} ${rows} of six joints`, repeats: 3, sample };
        }
      }
    }
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

if (import.meta.main) {
  const [job, path, rows] = Deno.args;
  if (job === "parquet") await writeParquet(path, +rows);
  else console.log(JSON.stringify(await sampleInThisProcess(job, path, +rows)));
}
