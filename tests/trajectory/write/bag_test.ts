import assert from "node:assert/strict";
import { McapIndexedReader, McapStreamReader } from "npm:@mcap/core@2.2.2";
import { jointTrajectory, loadRobot, parseRobot, readTrajectory, saveTrajectory, Simulation } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { bagFixture } from "../../support/logs/bags.ts";
import { scratchFolder } from "../../support/needs.ts";
import { joint, links, urdf } from "../../support/robots/urdf.ts";

const ur = await loadRobot("ur5e");
const move = jointTrajectory({ start: ur.home, end: ur.home.map((q) => q + 0.3), duration: 0.7 });

/** Every record of a file, by the format's own reader, which checks the checksums. */
function recordsOf(path) {
  const reader = new McapStreamReader({ validateCrcs: true }), records = [];
  reader.append(Deno.readFileSync(path));
  for (let record; (record = reader.nextRecord());) records.push(record);
  return records;
}

Deno.test("a saved trajectory comes back from either topic, and needs no choice", async () => {
  using folder = scratchFolder();
  const path = `${folder.path}/move.mcap`;
  await saveTrajectory(path, move, ur);
  for (const topic of [undefined, "/joint_trajectory", "/joint_states"]) {
    const { time, positions, velocities, accelerations, warnings } = await readTrajectory(path, ur, { topic });
    assertClose(time, move.time, 5e-10);
    assert.deepEqual([positions.data, velocities.data, warnings], [
      move.positions.data,
      move.velocities.data,
      undefined,
    ]);
    assert.deepEqual(accelerations?.data, topic === "/joint_states" ? undefined : move.accelerations.data);
  }
});

Deno.test("a saved run comes back with its torques", async () => {
  using folder = scratchFolder();
  using sim = await Simulation.create({ robot: ur });
  const run = await sim.runTrajectory(move), path = `${folder.path}/run.mcap`;
  await run.save(path);
  const back = await readTrajectory(path, ur);
  assertClose(back.time, run.time, 5e-10);
  for (const key of ["positions", "velocities", "torques"]) assert.deepEqual(back[key].data, run[key].data);
  assert.deepEqual(new Set(recordsOf(path).map(({ topic }) => topic).filter(Boolean)), new Set(["/joint_states"]));
});

Deno.test("a bag has the profile, summary and indexes that ROS 2 asks for, over several chunks", async () => {
  using folder = scratchFolder();
  const path = `${folder.path}/long.mcap`, time = Array.from({ length: 6000 }, (_, i) => i / 1000);
  await saveTrajectory(path, { time, positions: time.map((t) => ur.home.map((q) => q + t / 10)) }, ur);
  const bytes = await Deno.readFile(path);
  const readable = {
    size: () => BigInt(bytes.length),
    read: (at, size) => bytes.subarray(Number(at), Number(at + size)),
  };
  const reader = await McapIndexedReader.Initialize({ readable });
  assert.deepEqual([reader.header.profile, reader.statistics.messageCount], ["ros2", 6001n]);
  assert.ok(reader.chunkIndexes.length > 1);
  for (const { messageEncoding, schemaId, metadata } of reader.channelsById.values()) {
    assert.deepEqual([messageEncoding, reader.schemasById.get(schemaId).encoding], ["cdr", "ros2msg"]);
    assert.ok(metadata.has("offered_qos_profiles"));
  }
  const last = await Array.fromAsync(reader.readMessages({ startTime: 5_999_000_000n, validateCrcs: true }));
  assert.equal(last.length, 1);
  assert.deepEqual([...(await readTrajectory(path, ur, { topic: "/joint_states" })).time], time);
});

Deno.test("after the header, a message's bytes are those that rosbags gives it", async () => {
  using folder = scratchFolder();
  const theirs = bagFixture("two_topics/two_topics.mcap"), ours = `${folder.path}/copy.mcap`;
  await saveTrajectory(ours, await readTrajectory(theirs, ur, { topic: "/arm/joint_trajectory" }), ur);
  // The last two points. Their frame's name is longer, which moves only the padding before the first number.
  const tail = (path) =>
    recordsOf(path).find(({ type, data }) => type === "Message" && data.length > 1000).data.slice(-350);
  assert.deepEqual(tail(ours), tail(theirs));
});

Deno.test("joint names outside ASCII survive", async () => {
  using folder = scratchFolder();
  const robot = await parseRobot(urdf(links("a", "b", "c"), joint("épaule", "a", "b"), joint("肘", "b", "c")));
  const path = `${folder.path}/names.mcap`, positions = [[0.1, 0.2], [0.3, 0.4]];
  await saveTrajectory(path, { time: [0, 1], positions }, robot);
  assert.deepEqual([...(await readTrajectory(path, robot)).positions], positions);
});

Deno.test("a trajectory without times is refused, and leaves no file", async () => {
  using folder = scratchFolder();
  const saving = saveTrajectory(`${folder.path}/a.mcap`, { positions: [ur.home] }, ur);
  await assert.rejects(saving, elbowError("invalid-trajectory", /no times/));
  assert.deepEqual([...Deno.readDirSync(folder.path)], []);
});
