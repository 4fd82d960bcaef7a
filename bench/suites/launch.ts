/** What a new process costs: the time to its first step, and the demo's peak memory. @module */

import { join } from "node:path";
import { quantile } from "../harness/comparison.ts";

const ROOT = join(import.meta.dirname!, "../.."), REPEATS = 21;
const PEAK = `console.log((await import("node:process")).resourceUsage().maxRSS * 1024 / 1e6);`;

/** The seconds until a script prints its first line, and the last line that it prints. */
async function launch(path: string): Promise<{ seconds: number; last: string }> {
  const began = performance.now();
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "--allow-all", "--config", "deno.json", path],
    cwd: ROOT,
    stdout: "piped",
    stderr: "null",
  }).spawn();
  let seconds: number | undefined, output = "";
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
    seconds ??= (performance.now() - began) / 1000;
    output += text;
  }
  if (!(await child.status).success) throw new Error(`This failed: ${await Deno.readTextFile(path)}`);
  return { seconds: seconds!, last: output.trim().split("\n").at(-1)! };
}

/** Measures and prints, with Deno's caches warm. */
export async function measureLaunch(): Promise<boolean> {
  const out = await Deno.makeTempDir({ prefix: "elbow-" }), times: number[] = [], peaks: number[] = [];
  const [step, demo] = ["step.ts", "demo.ts"].map((name) => join(out, name));
  await Deno.writeTextFile(
    step,
    `import { Simulation } from "@elbow/sim";
    (await Simulation.create({ robot: "xarm6" })).step();
    console.log("stepped");`,
  );
  await Deno.writeTextFile(
    demo,
    `import { main } from "@elbow/sim/cli";
    await main(["run", "xarm6", "--out", ${JSON.stringify(out)}]);
    ${PEAK}`,
  );
  try {
    for (let i = 0; i < REPEATS; i++) {
      times.push((await launch(step)).seconds);
      peaks.push(Number((await launch(demo)).last));
    }
  } finally {
    await Deno.remove(out, { recursive: true });
  }
  const print = (label: string, values: number[], digits: number, unit: string, aim: number): void => {
    const [low, median, high] = [0.25, 0.5, 0.75].map((fraction) => quantile(values, fraction).toFixed(digits));
    console.log(
      `  ${label.padEnd(28)}${median} ${unit} (${low} to ${high}); aim ${aim} ${+median < aim ? "met" : "MISSED"}`,
    );
  };
  console.log("\nA new process");
  print("launch to first step", times, 2, "s", 0.5);
  print("peak memory of the demo", peaks, 0, "MB", 200);
  return true;
}
