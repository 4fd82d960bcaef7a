import assert from "node:assert/strict";
import { stringify } from "npm:yaml@2.9.1";
import { ElbowError, readTrajectory } from "../../../../mod.ts";
import { Random } from "../../../../lib/core/random.ts";
import { assertClose, elbowError } from "../../../support/assert.ts";
import { scratchFolder } from "../../../support/needs.ts";
import { ARM, chain, GRIPPER, utf16 } from "../fixtures.ts";

const NAMES = ["shoulder", "elbow", "wrist"], ROWS = [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]];

async function read(content, options = {}, robot = ARM, name = "log.yaml") {
  using folder = scratchFolder();
  return await readTrajectory(folder.write(name, content), robot, { logger: "silent", ...options });
}
const refuses = (content, pattern, options, robot) =>
  assert.rejects(read(content, options, robot), elbowError("invalid-file", pattern));
const stamp = (t) => ({ sec: Math.floor(t), nanosec: Math.round(t % 1 * 1e9) });
const plan = (rows = ROWS, joint_names = NAMES, start = 0) => ({
  header: { stamp: stamp(start), frame_id: "" },
  joint_names,
  points: rows.map((positions, i) => ({ positions, time_from_start: stamp(1.5 * i) })),
});
const state = (t, position, name = NAMES, rest = {}) => ({
  header: { stamp: stamp(t) },
  ...{ name, position, velocity: [], effort: [], ...rest },
});
const echo = (...messages) => messages.map((message) => `${stringify(message, { indentSeq: false })}---\n`).join("");

function assertMotion({ time, positions }, times = [0, 1.5], rows = ROWS, label = undefined) {
  assert.deepEqual([time && [...time], [...positions]], [times ?? undefined, rows], label);
}

const ROS1 = `WARNING: no messages received and simulated time is active.
Is /clock being published?
header: 
  seq: 1
  stamp: 
    secs: 0
    nsecs:         0
  frame_id: ''
goal: 
  trajectory: 
    joint_names: 
      - wrist
      - shoulder
      - elbow
    points: 
      - 
        positions: [0.3, 0.1, 2e-01]
        velocities: []
        time_from_start: 
          secs: 0
          nsecs:         0
      - 
        positions: [0.6, 0.4, 0.5]
        velocities: []
        time_from_start: 
          secs: 1
          nsecs: 500000000
  path_tolerance: []
---
`;

Deno.test("a trajectory is read as each tool prints it, under any name", async () => {
  const mobile = { joint_names: ["base"], points: [{ transforms: [], time_from_start: stamp(0) }] };
  const display = {
    trajectory: [{ joint_trajectory: plan(), multi_dof_joint_trajectory: mobile }],
    trajectory_start: { joint_state: state(0, [1, 1, 1]) },
  };
  const forms = [
    ROS1,
    ROS1.replaceAll("\n", "\r\n"),
    utf16(`\ufeff${echo(plan())}`, true),
    echo(plan()),
    echo(display),
    `Waiting for an action server to become available...\nSending goal:\n     ${stringify({ trajectory: plan() })}\n` +
    "Goal accepted with ID: 1f\n\nResult:\n    error_code: 0\nerror_string: ''\n",
    JSON.stringify(plan(), null, "\t"),
    `\`\`\`json\n// pasted\n${JSON.stringify(plan())}\n\`\`\`\n`,
    JSON.stringify({ op: "publish", msg: plan() }),
    "# by hand\njoint_names: [\n  Shoulder, elbow, wrist\n]\npoints:\n- {positions: [.1, 0.2, 0.3]}\n" +
    "- {positions: [0.4, 0.5, 0.6], time_from_start: 1.5}",
  ];
  for (const [k, form] of forms.entries()) {
    for (const name of ["log.yaml", "log.txt"]) {
      assertMotion(await read(form, {}, ARM, name), [0, 1.5], ROWS, `${k} ${name}`);
    }
  }
  assertMotion(await read("time,shoulder,elbow,wrist\n0,0.1,0.2,0.3\n1.5,0.4,0.5,0.6\n"));
});

Deno.test("joint states are read by the names in each, and other publishers are passed over", async () => {
  const rates = { velocity: [1, 2, 3, 0], effort: [4, 5, 6, NaN] };
  const messages = [
    state(1.7e9, [...ROWS[0], 9], [...NAMES, "other"], rates),
    state(1.7e9 + 1, [0.02], ["finger"]),
    state(1.7e9 + 1.5, ROWS[1].toReversed(), NAMES.toReversed(), { velocity: [3, 2, 1], effort: [6, 5, 4] }),
  ];
  const lost = echo(...messages).replace(
    "---\n",
    "---\nA message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---\n",
  );
  for (
    const form of [
      echo(...messages),
      lost,
      JSON.stringify(messages),
      messages.map((m) => JSON.stringify(m)).join("\n"),
    ]
  ) {
    const log = await read(form);
    assertMotion(log);
    assert.deepEqual([log.velocities.at(1), log.torques.at(1), log.warnings], [[1, 2, 3], [4, 5, 6], undefined]);
  }
});

Deno.test("joints of another publisher are interpolated, with a warning", async () => {
  const arm = (t) => state(t, [t / 100, 0], NAMES.slice(0, 2)), wrist = (t, q) => state(t, [q], ["wrist"]);
  const { positions, warnings } = await read(echo(arm(100), wrist(100.5, 1), arm(101), wrist(102.5, 2), arm(103)));
  assert.deepEqual([...positions], [[1, 0, 1], [1.01, 0, 1.25], [1.03, 0, 2]]);
  assert.match(warnings[0], /"wrist" in other messages/);
});

Deno.test("a missing joint must be held, a mimic joint stands in for its leader, and names can be given", async () => {
  const short = echo(plan(ROWS.map((row) => row.slice(0, 2)), NAMES.slice(0, 2)));
  await refuses(short, /no positions for "wrist".*hold/);
  assertMotion(await read(short, { hold: { wrist: 1 } }), [0, 1.5], [[0.1, 0.2, 1], [0.4, 0.5, 1]]);
  const mimic = await read(echo(state(1, [-0.02, 0.1], ["right", "shoulder"], { effort: [2, 3] })), {}, GRIPPER);
  assertClose([...mimic.positions.data, ...mimic.torques.data], [0.1, 0.03, 3, -2], 1e-15);
  const other = echo(plan(ROWS, ["a", "b", "c"]));
  await refuses(other, /it names "a", "b", "c".*columns/);
  for (const columns of [["a", "b", "c"], [1, 2, 3]]) assertMotion(await read(other, { columns }));
});

Deno.test("names that could shift or double a joint are refused", async () => {
  const numbered = await chain(...[1, 2, 3].map((n) => [`joint${n}`, { range: [-3, 3] }]));
  for (const hold of [{}, { joint3: 0 }]) {
    await refuses(echo(plan(ROWS, ["joint_0", "joint_1", "joint_2"])), /off by one/, { hold }, numbered);
  }
  await refuses(echo(plan([[1, 2, 3, 4]], [...NAMES, "elbow"])), /"elbow" twice/);
  await refuses(echo(state(1, ROWS[0]), state(2, [0], ["Elbow"])), /both "elbow" and "Elbow"/);
});

Deno.test("several trajectories are joined if they are one motion, or chosen among", async () => {
  const back = ROWS.toReversed();
  const joined = await read(echo({ trajectory: [{ joint_trajectory: plan() }, { joint_trajectory: plan(back) }] }));
  assertMotion(joined, [0, 1.5, 3], [...ROWS, ROWS[0]]);
  assert.match(joined.warnings[0], /end to end/);
  assertMotion(await read(echo(plan(ROWS, NAMES, 10), plan(back, NAMES, 11))), [0, 1, 2.5], [ROWS[0], ...back]);
  const far = [[1, 1, 1], [2, 2, 2]], apart = echo(plan(), plan(far));
  await refuses(apart, /not one motion.*episode: 1/);
  assertMotion(await read(apart, { episode: 1 }), [0, 1.5], far);
  await assert.rejects(read(apart, { episode: 2 }), elbowError("invalid-argument", /2 trajectories/));
});

Deno.test("times that are absent, repeated or backward are never passed in silence", async () => {
  const log = (...times) => echo(...times.map((t, i) => state(t, ROWS[i % 2])));
  assertMotion(await read(log(0, 1.5)));
  assertMotion(await read(log(0, 0)), null);
  assert.match((await read(log(1, 2, 2, 3))).warnings[0], /1 message with a repeated time/);
  await refuses(log(0, 1.7e9), /message 1 has no stamp/);
  await refuses(log(2, 1), /message 2 is stamped before.*timeColumn: false/);
  assertMotion(await read(log(2, 1), { timeColumn: false }), null);
});

Deno.test("rates, efforts and units that are in doubt get a warning", async () => {
  const log = (a, b) => echo(state(1, ROWS[0], NAMES, a), state(2, ROWS[1], NAMES, b));
  const partial = await read(log({ velocity: [1, 1, 1], effort: [1, 1, 1] }, {}));
  assert.deepEqual([partial.velocities, partial.torques], [undefined, undefined]);
  assert.match(partial.warnings[0] + partial.torqueWarnings[0], /velocities for only some.*effort for only some/);
  assert.match((await read(log({ velocity: [0, 0, 0] }, { velocity: [0, 0, 0] }))).warnings[0], /Every velocity/);
  await refuses(log({}, {}), /no measured torques/, { torques: "measured" });
  const degrees = echo(plan([[90, 0, 0]]));
  assert.match((await read(degrees)).warnings[0], /angles: "deg"/);
  assert.equal((await read(degrees, { angles: "deg" })).positions.data[0], Math.PI / 2);
  for (const options of [{ separator: "," }, { timeUnit: "ms" }, { timeColumn: 1 }]) {
    await assert.rejects(read(degrees, options), elbowError("invalid-argument", /does not apply/));
  }
});

Deno.test("a log that Ctrl+C cut at any place gives only whole messages", async () => {
  const full = { velocity: [0.25, 0.25, 0.25], effort: [4, 5, 6] };
  const start = echo(state(1, ROWS[0], NAMES, full)), last = echo(state(2.5, ROWS[1], NAMES, full));
  for (let length = 0; length <= last.length; length++) {
    const { time, positions, velocities, torques } = await read(start + last.slice(0, length));
    const count = time.length, all = (row) => Array(count).fill(row);
    assert.deepEqual([[...positions], [...velocities ?? []], [...torques ?? []]], [
      ROWS.slice(0, count),
      all(full.velocity),
      all(full.effort),
    ], last.slice(0, length));
  }
});

Deno.test("a faulty message is refused with its place and the fix", async () => {
  await refuses(echo({ ...plan(), points: [...plan().points, "..."] }), /cut short.*--full-length/);
  await refuses(
    echo({ ...plan(), points: "<sequence type: trajectory_msgs/msg/JointTrajectoryPoint, length: 2>" }),
    /--no-arr/,
  );
  await refuses(ROS1.replace("velocities", "velocites"), /point 1.*Did you mean "velocities"/);
  await refuses(ROS1.replace("0.6, ", ""), /point 2 has 2 positions for 3/);
  await refuses(ROS1.replace("0.6", ".nan"), /point 2 has no finite position for "wrist"/);
  await refuses(ROS1.replace("0.6", "pi"), /positions of point 2 is "pi"/);
  await refuses(ROS1.replace("0.5]", "0.5"), /^log.yaml:2\d: this is not valid/);
  await refuses(echo({ ...plan(), points: [] }), /no points/);
  await refuses("robot: arm\n", /no joint message/);
  await refuses(echo(plan(), state(1, ROWS[0])), /both joint states and trajectories/);
  await assert.rejects(read(ROS1, { signal: AbortSignal.abort() }), elbowError("aborted"));
});

Deno.test("aliases are read, but bombs, deep nesting and huge files are refused", async () => {
  const aliased = `joint_names: [${NAMES}]\npoints:\n- positions: &q [1, 2, 3]\n- {positions: *q, time_from_start: 1}`;
  assertMotion(await read(aliased), [0, 1], [[1, 2, 3], [1, 2, 3]]);
  const laughs = Array.from({ length: 30 }, (_, i) => `a${i + 1}: &a${i + 1} [${Array(9).fill(`*a${i}`).join(", ")}]`);
  const wide = `a: &a [${"1, ".repeat(5000)}]\n`;
  const bombs = [
    `a0: &a0 [1]\n${laughs.join("\n")}`,
    "a: &a {b: *a}",
    `${wide}b: [${"{*a : 1}, ".repeat(5000)}]`,
    `${wide}p: &p {positions: *a}\njoint_names: *a\npoints: [${"*p, ".repeat(5000)}]`,
    `a: ${"[".repeat(100_000)}`,
  ];
  for (const bomb of bombs) await assert.rejects(read(bomb), elbowError("limit-exceeded"));
  using folder = scratchFolder();
  const path = folder.write("huge.yaml", ROS1);
  Deno.truncateSync(path, 2 ** 28 + 1);
  await assert.rejects(readTrajectory(path, ARM), elbowError("limit-exceeded", /256 MiB/));
});

Deno.test("a mutation that spares the numbers gives the right rows, a warning or a clear error", async () => {
  const random = new Random(16), pick = (list) => list[Math.floor(random.uniform(0, list.length))];
  const pieces = ["", "", " ", "\n", "\t", "\0", "é", "x", "---\n", "&a ", "*a", "!!", ...`[]{}:,"'#|>?%`];
  const originals = [ROS1, echo(plan()), JSON.stringify(plan(), null, 1), echo(state(1, ROWS[0]), state(2.5, ROWS[1]))];
  for (const original of originals) {
    const places = [...original].flatMap((_, i) => /\d/.test(original.slice(Math.max(0, i - 1), i + 2)) ? [] : [i]);
    for (let trial = 0; trial < Number(Deno.env.get("ELBOW_MUTATIONS") ?? 100); trial++) {
      const at = pick(places), text = original.slice(0, at) + pick(pieces) + original.slice(at + pick([0, 1]));
      const result = await read(text).catch((error) => error);
      if (result instanceof Error) assert.ok(result instanceof ElbowError, `${text}\n${result.stack}`);
      else if (!result.warnings) assert.deepEqual([...result.positions], ROWS, text);
    }
  }
});

Deno.test("times that the velocities contradict are warned of", async () => {
  const move = (perSecond) =>
    JSON.stringify({
      joint_names: NAMES,
      points: [0, 0.1, 0.2].map((t) => ({
        positions: [t, -t, 0],
        velocities: [1, -1, 0],
        time_from_start: t * perSecond,
      })),
    });
  assert.match((await read(move(1000))).warnings[0], /1000 times what its positions and times imply/);
  assert.equal((await read(move(1))).warnings, undefined);
});

Deno.test("without velocities, times in milliseconds are warned of", async () => {
  const move = (timeOf, speed = 0.5) =>
    JSON.stringify({
      joint_names: NAMES,
      points: [0, 100, 200, 300].map((ms) => ({ positions: [speed * ms / 1000, 0, 0], time_from_start: timeOf(ms) })),
    });
  assert.match((await read(move((ms) => ({ sec: ms })))).warnings[0], /100 s apart.*may be in milliseconds/);
  assert.match((await read(move((ms) => ({ nanosec: ms })))).warnings[0], /nanosec may hold a larger unit/);
  assert.equal((await read(move((ms) => ms / 1000))).warnings, undefined);
  assert.equal((await read(move((ms) => ms / 20, 5))).warnings, undefined, "too fast to be milliseconds");
  assert.equal((await read(move((ms) => ms, 1e-3))).warnings, undefined, "at rest");
  assert.equal((await read(move((ms) => ms), { timeUnit: "s" })).warnings, undefined);
});

Deno.test("the hold that an error suggests keeps the joints that are held already", async () => {
  const both = /hold: \{ "wrist": 0.5, "elbow": 0 \}/, options = { hold: { wrist: 0.5 } };
  await refuses(JSON.stringify(plan([[0], [1]], ["shoulder"])), both, options);
  await assert.rejects(read("time,shoulder\n0,0\n1,1\n", options, ARM, "log.csv"), elbowError("invalid-file", both));
});
