/** What a new process costs: the time to its first step, and the demo's peak memory. @module */

import { join } from "node:path";
import { now } from "../harness/clock.ts";
import { denoRun, LIBRARY_ROOT } from "../harness/library.ts";
import type { Measurement, Sample } from "../harness/measurement.ts";

/** The seconds until a script prints its first line, and its last line, as JSON. */
async function launch<Printed>(path: string): Promise<{ seconds: number; printed: Printed }> {
  const began = now("wall");
  const child = denoRun(LIBRARY_ROOT, [path], { stdout: "piped", stderr: "piped" }).spawn(), log = child.stderr.text();
  let seconds: number | undefined, output = "";
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
    seconds ??= (now("wall") - began) / 1000;
    output += text;
  }
  if (!(await child.status).success) throw new Error(`${path} failed:\n${await log}`);
  return { seconds: seconds!, printed: JSON.parse(output.trim().split("\n").at(-1)!) };
}

/** The warm-up fills Deno's caches. */
export async function* launchSuite(): AsyncIterable<Measurement> {
  await using cleanUp = new AsyncDisposableStack();
  const folder = await Deno.makeTempDir({ prefix: "elbow-" });
  cleanUp.defer(() => Deno.remove(folder, { recursive: true }));
  const [step, demo] = ["step.ts", "demo.ts"].map((name) => join(folder, name));
  await Deno.writeTextFile(
    step,
    `import { Simulation } from "@elbow/sim";
    const sim = await Simulation.create({ robot: "xarm6" });
    sim.step();
    console.log(JSON.stringify([...sim.getJointPositions()]));`,
  );
  await Deno.writeTextFile(
    demo,
    `import { main } from "@elbow/sim/cli";
    import { peakMemory } from "${import.meta.resolve("../harness/memory.ts")}";
    await main(["run", "xarm6", "--out", ${JSON.stringify(folder)}]);
    console.log(String(peakMemory()));`,
  );
  const sample = async (): Promise<Sample> => {
    const { seconds, printed: answer } = await launch<number[]>(step), { printed: peak } = await launch<number>(demo);
    return { costs: { "launch to first step, s": seconds, "peak memory of the demo, MB": peak }, answer };
  };
  yield { title: "A new process", repeats: 21, tolerance: 1e-9, warmUp: sample, sample };
}
