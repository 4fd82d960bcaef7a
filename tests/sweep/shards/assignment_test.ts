import assert from "node:assert/strict";
import { Random } from "../../../lib/core/random.ts";
import { assignShard } from "../../../lib/sweep/shards/assignment.ts";
import { hasShard, parseShards, rangesText, shardOf, shardsText } from "../../../lib/sweep/shards/partition.ts";
import { allocatedCpus, arrayTask } from "../../../lib/sweep/shards/slurm.ts";

/** One task of an array with these indices. Slurm's step is the first gap between them. */
function task(id, ids) {
  const values = { ID: id, MIN: ids[0], MAX: ids.at(-1), COUNT: ids.length, STEP: ids[1] - ids[0] || 1 };
  return arrayTask(new Map(Object.entries(values).map(([name, value]) => [`SLURM_ARRAY_TASK_${name}`, `${value}`])));
}

const assigned = (options, own, recorded) => {
  const { shard, shards } = assignShard(options, own, recorded && parseShards(recorded));
  return `${shard} of ${shardsText(shards)}`;
};

Deno.test("an array's tasks take each job once, and any resubmitted subset keeps its own jobs", () => {
  const random = new Random(1), whole = (low, high) => Math.floor(random.uniform(low, high + 1));
  for (let trial = 0; trial < 200; trial++) {
    const first = whole(0, 5), step = whole(1, 4), jobs = Array.from({ length: whole(1, 40) }, (_, i) => i);
    const ids = Array.from({ length: whole(1, 12) }, (_, i) => first + step * i);
    const jobsOf = ({ shard, shards }) => jobs.filter((index) => shardOf(shards, index) === shard);
    const tasks = ids.map((id) => assignShard({}, task(id, ids), undefined)), shares = tasks.map(jobsOf);
    assert.deepEqual(shares.flat().sort((a, b) => a - b), jobs);
    assert.ok(shares.every(({ length }) => Math.abs(length - jobs.length / ids.length) < 1));

    const recorded = parseShards(shardsText(tasks[0].shards)), again = ids.filter(() => random.uniform() < 0.4);
    for (const id of again) {
      assert.deepEqual(jobsOf(assignShard({}, task(id, again), recorded)), shares[ids.indexOf(id)]);
    }
    for (let id = 0; id < 60; id++) assert.equal(hasShard(recorded, id), ids.includes(id));
  }
});

Deno.test("a count of shards follows the numbering of the array or of the sweep", () => {
  assert.equal(assigned({ shard: 2, shards: 3 }), "2 of 0-2");
  assert.equal(assigned({ shards: 3 }, task(3, [1, 2, 3])), "3 of 1-3");
  assert.equal(assigned({ shards: 3 }, task(3, [3]), "1-3"), "3 of 1-3");
  assert.equal(assigned({ shards: "0-75:10" }, task(30, [0, 30, 40])), "30 of 0-70:10");
  assert.equal(assigned({ shard: 1 }, undefined, "0-3"), "1 of 0-3");
  assert.equal(assigned({ shard: 5, shards: 8, reshard: true }, undefined, "0-3"), "5 of 0-7");
  assert.equal(assignShard({}, undefined, parseShards(4)), undefined);
});

Deno.test("what would divide the jobs differently, or leave some out, is refused", () => {
  assert.throws(() => assigned({ shards: 2 }, task(1, [1, 3]), "0-3"), /started with the shards 0-3, not 1-3:2/);
  assert.throws(() => assigned({}, task(4, [1, 2, 3, 4]), "0-3"), /no shard 4.*0-3.*reshard/);
  assert.throws(() => assigned({ reshard: true }, task(1, [1]), "0-3"), /needs the new shards/);
  assert.throws(() => assigned({}, task(1, [1, 2, 7])), /not an evenly spaced range/);
  assert.throws(() => assigned({ shard: 4, shards: 4 }), /no shard 4.*such as 1-8/);
  assert.throws(() => assigned({ shard: 0 }), /number of shards is not known/);
  assert.throws(() => assigned({ shards: 4 }), /No shard is chosen/);
  for (const bad of [0, -1, 1.5, "3-1", "0-4:0", "1,2", ""]) assert.throws(() => parseShards(bad), /a count such as 8/);
});

Deno.test("Slurm's variables give the task and its CPUs", () => {
  const environment = (values) => new Map(Object.entries(values));
  assert.equal(arrayTask(environment({})), undefined);
  assert.deepEqual(arrayTask(environment({ SLURM_ARRAY_TASK_ID: "0" })), { id: 0 });
  assert.throws(() => arrayTask(environment({ SLURM_ARRAY_TASK_ID: "" })), /SLURM_ARRAY_TASK_ID is ""/);
  assert.equal(allocatedCpus(environment({ SLURM_CPUS_PER_TASK: "3", SLURM_CPUS_ON_NODE: "8" })), 3);
  assert.equal(allocatedCpus(environment({ SLURM_CPUS_ON_NODE: "8" })), 8);
  assert.equal(allocatedCpus(environment({})), undefined);
  assert.equal(rangesText([0, 2, 3, 4, 9]), "0,2-4,9");
});
