import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { SimulationPool } from "../../mod.ts";
import { ROOT, scratchFolder } from "../support/needs.ts";
import { deno, startDeno, until } from "../support/process.ts";
import { comparable, jsonLines, merged, rod, storedFiles, swing } from "../sweep/shards/fixtures.ts";
import { elbow } from "./fixtures.ts";

const MAIN = join(ROOT, "lib/cli/main.ts");

/** What Slurm sets for the task `id` of the array `first`-`last`, with one CPU. */
function slurm(id, first, last) {
  const values = Object.entries({ ID: id, MIN: first, MAX: last, COUNT: last - first + 1, STEP: 1 });
  const variables = values.map(([name, value]) => [`SLURM_ARRAY_TASK_${name}`, `${value}`]);
  return { ...Object.fromEntries(variables), SLURM_CPUS_PER_TASK: "1" };
}

Deno.test("a Slurm task that is killed and resubmitted alone merges to one pool's numbers, bit for bit", async () => {
  using folder = scratchFolder();
  const robot = folder.write("in/rod.urdf", rod()), out = join(folder.path, "out/jobs");
  const jobs = Array.from({ length: 160 }, (_, i) => swing(i, { robot: "rod.urdf" }));
  const file = folder.write("in/jobs.jsonl", jsonLines(jobs)), args = ["run", "-qRWE", MAIN, "sweep", "in/jobs.jsonl"];
  {
    await using task = startDeno(args, { cwd: folder.path, env: slurm(2, 1, 2) });
    await until(() => existsSync(out) && storedFiles(out).length > 0);
    if (storedFiles(out).length < 80) task.child.kill("SIGKILL");
    await task.child.status;
  }
  const survivors = storedFiles(out);
  Deno.writeTextFileSync(join(survivors[0], "../.killed.json.0.tmp"), '{"version":1,"ke'); // as if killed in a write
  assert.equal((await elbow("sweep", file, "--out", out, "--shard", "1", "--workers", "1")).status, 0);

  const early = await elbow("sweep", file, "--out", out, "--merge");
  if (survivors.length < 80) { // on a very busy machine the task can finish before the signal is sent
    assert.equal(early.status, 1);
    assert.match(early.out, /sbatch --array=2\n.*sweep .*jobs.jsonl --out .* --shard all\n[^]*Nothing was merged/);
    assert.match(early.err, /fault: Jobs? [\d,…]+ had no result/);
  }
  const again = await deno(args, { cwd: folder.path, env: slurm(2, 2, 2) });
  assert.equal(again.code, 0, again.errors);
  assert.match(again.output, new RegExp(`Shard 2 of 1-2: ran \\d+ jobs?( on 1 worker)?, skipped ${survivors.length} `));

  assert.equal((await elbow("sweep", file, "--out", out, "--merge")).status, 0);
  using pool = await SimulationPool.create({ workers: 1 });
  const expected = await pool.run(jobs.map((job) => ({ ...job, robot })), { keep: "metrics" });
  assert.deepEqual(comparable((await merged(out)).map(({ result }) => result)), expected);
});

Deno.test("without leave to read its task's index, sweep runs nothing", async () => {
  const { code, errors } = await deno(["run", "-qRW", MAIN, "sweep", "jobs.json"], { env: slurm(0, 0, 1) });
  assert.equal(code, 1);
  assert.match(errors, /--allow-env, or give --shard all/);
});

Deno.test("a run of all the jobs merges them, and a failed job is a warning unless --strict", async () => {
  using folder = scratchFolder();
  const file = folder.write("jobs.json", JSON.stringify([swing(0), swing(1, { law: "magic" })]));
  const args = ["sweep", file, "--out", folder.path, "--shard", "all"];
  const { status, out, err } = await elbow(...args, "--robot", folder.write("rod.urdf", rod()), "--workers", "1");
  assert.equal(status, 0);
  assert.match(out, /2 jobs: 1 ok, 1 failed[^]*Wrote .*results.json and .*results.csv/);
  assert.match(err, /warning: Job 1 failed: There is no control law named "magic"/);
  assert.equal((await elbow(...args, "--strict")).status, 1);
  assert.match((await elbow(...args, "--keep", "run")).err, /started with --keep "metrics", not "run"/);
});

Deno.test("wrong arguments of sweep are refused with the reason", async () => {
  for (
    const [args, message] of [
      ["sweep", /needs a file of jobs/],
      ["sweep merge a.json", /add --merge/],
      ["sweep a.json --shard 1/4", /--shard is "1\/4"/],
      ["sweep a.json --shards 0", /--shards is "0"/],
      ["sweep a.json --workers 0", /from 1 to 256/],
      ["sweep a.json --merge --shard 1", /not for --merge/],
      ["sweep a.json --partial", /option of --merge/],
      ["sweep a.json --time-step 1", /not an option of sweep/],
      ["sweep a.json size:=1", /the robot of --robot/],
      ["run xarm6 --shard 1", /option of sweep, not of run/],
    ]
  ) {
    const { status, err } = await elbow(...args.split(" "));
    assert.equal(status, 2, args);
    assert.match(err, message);
  }
});
