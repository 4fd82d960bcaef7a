import assert from "node:assert/strict";
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { mergeSweep, readSweep, runJob, runSweep, SimulationPool, SweepError } from "../../../mod.ts";
import { VERSION } from "../../../lib/core/version.ts";
import { loadQuotedSplitter } from "../../../lib/formats/table/csv.ts";
import { failure } from "../../../lib/sweep/pool/job_result.ts";
import { statusOf } from "../../../lib/sweep/shards/record.ts";
import { assertClose } from "../../support/assert.ts";
import { ROOT, scratchFolder } from "../../support/needs.ts";
import { comparable, jsonLines, merged, rod, storedFiles, swing } from "./fixtures.ts";

const tetrahedron = (size) => `v 0 0 0\nv ${size} 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n`;
const refusal = (promise) => promise.then(() => assert.fail("It merged."), (error) => error);

/** A jobs file beside the rod's URDF. */
function sweepIn(folder, jobs) {
  const robot = folder.write("rod.urdf", rod()), file = folder.write("jobs.jsonl", jsonLines(jobs));
  const out = join(folder.path, "out");
  return {
    ...{ robot, file, out },
    run: (options) => runSweep(file, { out, workers: 1, shard: "all", ...options }),
    merge: (options) => mergeSweep(file, { out, ...options }),
  };
}

Deno.test("the version that results are marked with is the package's", () => {
  assert.equal(VERSION, JSON.parse(Deno.readTextFileSync(join(ROOT, "deno.json"))).version);
});

Deno.test("shards that are divided anew, and run twice at once, merge to one pool's runs bit for bit", async () => {
  using folder = scratchFolder();
  const ball = { shape: "sphere", name: '=1+1,"a"', radius: 0.05, position: [1, 0, 0.051], mass: 0.1 };
  const jobs = [0, 1, 2, 3, 4].map((i) => swing(i));
  jobs.push(swing(5, { bodies: [{ shape: "floor" }, ball] }), swing(6, { law: "magic" }), swing(0));
  jobs.push({ phases: [{ settle: 0.02 }, { detach: "nothing" }] }); // fails with some steps taken
  const { robot, out, run, merge } = sweepIn(folder, jobs), options = { keep: "run", figures: true };

  await run({ robot, ...options, shard: 1, shards: "1-3" });
  const error = await refusal(merge());
  assert.ok(error instanceof SweepError && !existsSync(join(out, "results.json")));
  assert.deepEqual(error.summary.incompleteShards, [2, 3]);
  assert.deepEqual(error.summary.problems.map(({ index }) => index), [1, 2, 4, 5, 6, 8]);
  await merge({ partial: true });
  assert.equal((await merged(out)).map(({ status }) => status[0]).join(""), "ommommfom");

  await assert.rejects(run({ shard: 0, shards: 1 }), /started with the shards 1-3/);
  await Promise.all([0, 0].map((shard) => run({ shard, shards: 1, reshard: true })));
  assert.deepEqual((await merge()).counts, { ok: 7, failed: 2, unfinished: 0, missing: 0 });
  using pool = await SimulationPool.create({ robot, workers: 1 });
  const expected = await pool.run(jobs, options);
  assert.deepEqual(comparable((await merged(out)).map(({ result }) => result)), comparable(expected));
  assert.partialDeepStrictEqual(await run(), { skipped: 9, workers: 0 });

  const split = await loadQuotedSplitter();
  const [headings, ...rows] = Deno.readTextFileSync(join(out, "results.csv")).trimEnd().split("\n")
    .map((line) => split(line, ","));
  const column = (heading) => rows.map((row) => row[headings.indexOf(heading)]);
  assert.deepEqual(column("rmsError"), expected.map(({ run }) => String(run?.rmsError ?? "")));
  assert.deepEqual(column("job.seed"), ["0", "1", "2", "3", "4", "5", "6", "0", ""]);
  assert.equal(column("job.bodies.1.name")[5], `'${ball.name}`);
  assert.equal(Number(column(`bodies.${ball.name}.position.2`)[5]), expected[5].bodies[ball.name].position[2]);
  assert.equal(column("error.message")[6], expected[6].error.message);
});

Deno.test("a change to a job or to a file that it names makes just those results stale", async () => {
  using folder = scratchFolder();
  const body = { shape: "mesh", file: "parts/part.obj", position: [5, 0, 0] };
  const jobs = [
    swing(0),
    swing(1, { robot: "parts/other.urdf" }),
    swing(2, { robot: "rod.urdf", mechanisms: [{ robot: "parts/lever.urdf", base: { position: [3, 0, 0] } }] }),
    swing(3, { bodies: [body] }),
  ];
  const { robot, file, out, run, merge } = sweepIn(folder, jobs);
  for (const name of ["other", "lever"]) folder.write(`parts/${name}.urdf`, rod());
  folder.write("parts/part.obj", tetrahedron(1));
  assert.equal((await run({ robot })).counts.ok, 4);

  const reordered = jobs.map((job) => Object.fromEntries(Object.entries(job).reverse())).reverse();
  for (
    const [name, content, stale] of [
      ["jobs.jsonl", JSON.stringify(reordered, null, 2), []],
      ["jobs.jsonl", jsonLines(jobs.with(0, swing(9))), [0]],
      ["rod.urdf", `${rod()}<!-- a remark -->`, []],
      ["rod.urdf", rod(2), [0, 2, 3]],
      ["parts/other.urdf", rod(2), [1]],
      ["parts/lever.urdf", rod(2), [2]],
      ["parts/part.obj", tetrahedron(2), [3]],
    ]
  ) {
    const before = Deno.readTextFileSync(join(folder.path, name));
    folder.write(name, content);
    const { problems, warnings } = await merge({ partial: true });
    assert.deepEqual(problems.map(({ index }) => index), stale, name);
    assert.equal(warnings.some((text) => text.includes(`Left out ${stale.length} stored`)), stale.length > 0);
    folder.write(name, before);
  }

  for (
    const changed of [{ keep: "run" }, { figures: true }, { robot: "xarm6" }, { robot, robotOptions: { tool: "base" } }]
  ) {
    await assert.rejects(run(changed), /was started with/);
  }
  using moved = scratchFolder();
  cpSync(folder.path, moved.path, { recursive: true });
  assert.equal((await mergeSweep(join(moved.path, "jobs.jsonl"), { out: join(moved.path, "out") })).counts.ok, 4);

  const [damaged, older] = storedFiles(out), text = Deno.readTextFileSync(older);
  Deno.writeTextFileSync(older, text.replace(`"elbow":"${VERSION}"`, '"elbow":"0.1.9"'));
  await assert.rejects(merge(), /run with Elbow 0.1.9/);
  assert.match((await merge({ mixVersions: true })).warnings[0], /from Elbow .*0.1.9/);
  Deno.writeTextFileSync(older, text.replace('"version":1', '"version":2'));
  await assert.rejects(merge(), /format version 2/);
  Deno.writeTextFileSync(older, text);
  Deno.truncateSync(damaged, 100);
  assert.match((await refusal(merge())).summary.warnings[0], /was damaged/);
  assert.partialDeepStrictEqual(await run(), { skipped: 3, counts: { ok: 4 } });
  await assert.rejects(Array.fromAsync(readSweep(file)), /not a job's result/);
});

Deno.test("a job that timed out or lacked its file runs again, and one that failed does not", async () => {
  using folder = scratchFolder();
  const jobs = [{ phases: [{ settle: 0.02 }, { settle: 0.02 }] }, swing(1, { robot: "late.urdf" }), { seed: 1 }];
  const { robot, run, merge } = sweepIn(folder, jobs);
  const { problems } = await run({ robot, timeLimit: 1e-9 });
  assert.deepEqual(problems.map(({ status }) => status), ["unfinished", "unfinished", "failed"]);
  assert.match((await refusal(merge())).summary.problems[0].message, /timeLimit/);
  folder.write("late.urdf", rod());
  assert.partialDeepStrictEqual(await run(), { skipped: 1, counts: { ok: 2, failed: 1 } });
  assert.equal(statusOf(failure(new Error("A worker died")), undefined), "unfinished");
});

Deno.test("a job's scene is added, and a change to what it includes makes the result stale", async () => {
  using folder = scratchFolder();
  const jobs = [swing(0), { scene: "parts/scene.xml", phases: [{ settle: 0.5 }] }, swing(2, { scene: 1 })];
  const { robot, out, run, merge } = sweepIn(folder, jobs);
  const ball = (radius) =>
    `<mujoco><worldbody><body name="ball" pos="2 0 0.1"><freejoint/><geom size="${radius}"/></body></worldbody></mujoco>`;
  folder.write(
    "parts/scene.xml",
    '<mujoco><include file="ball.xml"/><worldbody><geom type="plane" size="0 0 1"/></worldbody></mujoco>',
  );
  for (const [radius, skipped] of [[0.05, 0], [0.08, 2], ["0.080", 3]]) {
    folder.write("parts/ball.xml", ball(radius));
    assert.equal((await run({ robot })).skipped, skipped);
    await merge();
    const [, { result }, { result: refused }] = await merged(out);
    assert.ok(Math.abs(result.bodies.ball.position[2] - radius) < 1e-4);
    assert.match(refused.error.message, /job.scene/);
  }
});

Deno.test("a file that changes during a run stores no result under its old content", async () => {
  using folder = scratchFolder();
  const jobs = [0, 1, 2, 3].map((i) => swing(i, { robot: i < 3 ? "rod.urdf" : "other.urdf" }));
  const { out, run } = sweepIn(folder, jobs);
  folder.write("other.urdf", rod());
  await assert.rejects(run({ onProgress: () => folder.write("other.urdf", rod(2)) }), /other.urdf changed while/);
  assert.equal(storedFiles(out).length, 3);
});

Deno.test("a fault in the jobs or the options is found before anything is written", async () => {
  using folder = scratchFolder();
  const { robot, out, run, merge } = sweepIn(folder, [swing(0, { robot: "xarm6" }), swing(1)]);
  await assert.rejects(run(), /jobs.jsonl:2: the job has no robot/);
  await assert.rejects(run({ robot: "xarm" }), /Did you mean "xarm6"/);
  await assert.rejects(run({ robot, worker: 1 }), /Did you mean "workers"/);
  await assert.rejects(run({ robot, signal: AbortSignal.abort() }), { code: "aborted" });
  await assert.rejects(merge(), /No sweep has been started/);
  await assert.rejects(
    runSweep(folder.write("results.json", "{}"), { out: folder.path, shard: "all" }),
    /would replace/,
  );
  assert.ok(!existsSync(out));
});

Deno.test("a sweep that 0.2.0 left unfinished resumes, and the file that it merged opens whole", async () => {
  using folder = scratchFolder();
  const stored = join(ROOT, "tests/fixtures/released/0.2.0/sweep");
  cpSync(stored, folder.path, { recursive: true });
  const file = join(folder.path, "jobs.jsonl"), options = { out: join(folder.path, "unfinished"), mixVersions: true };
  const { summary } = await refusal(mergeSweep(file, options));
  assert.deepEqual([summary.counts, summary.incompleteShards], [{ ok: 2, failed: 1, unfinished: 1, missing: 1 }, [2]]);
  assert.equal((await runSweep(file, { ...options, shard: 2, workers: 1 })).counts.ok, 2);
  await mergeSweep(file, options);

  const [then, now] = [await merged(join(stored, "merged")), await merged(options.out)];
  assert.deepEqual(then.map(({ status, elbow }) => `${status} ${elbow}`), now.map(({ status }) => `${status} 0.2.0`));
  for (const i of [0, 2]) assert.deepEqual(now[i].result, then[i].result);
  for (const i of [1, 3]) assertClose(now[i].result.run.positions, then[i].result.run.positions, 1e-6);
  assert.equal(then[4].result.error.code, "unknown-name");
  const fresh = await runJob(JSON.parse(Deno.readTextFileSync(file).split("\n")[0]));
  assertClose(fresh.run.positions, then[0].result.run.positions, 1e-6);
  const headings = (out) => Deno.readTextFileSync(join(out, "results.csv")).split(/\r?\n/)[0];
  assert.equal(headings(options.out), headings(join(stored, "merged")));
});
