/** How reading a trajectory scales with its length. Each reading has a process of its own, for its memory. @module */

import { join } from "node:path";
import process from "node:process";
import { writeCsv } from "../../lib/formats/table/csv.ts";
import { readTrajectory } from "../../lib/trajectory/read/read_trajectory.ts";
import { loadRobot } from "../../lib/robot/load.ts";

const SIZES = [100_000, 1_000_000];
const REPEATS = 3;
const MOST_RATIO = 12;

interface Cost {
  readonly seconds: number;
  /** How far the process' peak memory rose while it read. */
  readonly megabytes: number;
  readonly lastRow: number[];
}

const positionsAt = (row: number): number[] => [1, 2, 3, 4, 5, 6].map((j) => Math.sin(j * row / 5000) / 2);

async function readHere(path: string): Promise<Cost> {
  const robot = await loadRobot("xarm6");
  const before = Deno.memoryUsage().rss, start = performance.now();
  const { positions } = await readTrajectory(path, robot);
  const seconds = (performance.now() - start) / 1000;
  return { seconds, megabytes: (1024 * process.resourceUsage().maxRSS - before) / 1e6, lastRow: positions.at(-1) };
}

async function readApart(path: string): Promise<Cost> {
  const args = ["run", "--allow-all", import.meta.filename!, path];
  const { stdout } = await new Deno.Command(Deno.execPath(), { args, stderr: "inherit" }).output();
  return JSON.parse(new TextDecoder().decode(stdout));
}

/** Measures and prints. Resolves to whether the files were read exactly. */
export async function measureReading(): Promise<boolean> {
  const headings = ["time", ...(await loadRobot("xarm6")).jointNames];
  const folder = await Deno.makeTempDir({ prefix: "elbow-" });
  try {
    const paths = SIZES.map((rows) => join(folder, `${rows}.csv`));
    for (const [k, rows] of SIZES.entries()) {
      await writeCsv(paths[k], headings, rows, (i) => [i / 1000, ...positionsAt(i)]);
    }
    const costs = SIZES.map((): Cost[] => []);
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      for (const [k, path] of paths.entries()) costs[k].push(await readApart(path));
    }

    const median = (k: number, key: "seconds" | "megabytes"): number =>
      costs[k].map((cost) => cost[key]).sort((a, b) => a - b)[REPEATS >> 1];
    console.log("\nreadTrajectory, time and six joints at full precision");
    SIZES.forEach((rows, k) => {
      const size = `${rows} rows, ${(Deno.statSync(paths[k]).size / 1e6).toFixed(0)} MB`;
      console.log(
        `  ${size.padEnd(30)}${median(k, "seconds").toFixed(2)} s, ${median(k, "megabytes").toFixed(0)} MB more memory`,
      );
    });
    for (const [label, key] of [["time", "seconds"], ["memory", "megabytes"]] as const) {
      const ratio = median(1, key) / median(0, key);
      console.log(
        `  ${ratio.toFixed(1)} times the ${label}; target at most ${MOST_RATIO} ${
          ratio <= MOST_RATIO ? "met" : "MISSED"
        }`,
      );
    }
    const exact = SIZES.every((rows, k) => costs[k][0].lastRow.join() === positionsAt(rows - 1).join());
    if (!exact) console.log("  The last rows DIFFER from what was written.");
    return exact;
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

if (import.meta.main) console.log(JSON.stringify(await readHere(Deno.args[0])));
