import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { readTrajectory } from "../../../lib/trajectory/read/read_trajectory.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { scratchFolder } from "../../support/needs.ts";
import { simulate } from "../../support/robots/rigs.ts";
import { ARM, bytesOf, chain, GRIPPER, read, utf16 } from "./fixtures.ts";

const TIME = [0, 0.5, 1.25];
const Q = [[0, 0.1, -0.2], [0.25, 1.234, -0.4], [0.5, 1.5, 2]];
const HEADER = "time,shoulder,elbow,wrist";
const ROWS = Q.map((q, i) => [TIME[i], ...q].join());
const BODY = `${ROWS.join("\n")}\n`, PLAIN = `${HEADER}\n${BODY}`;
const DEGREES = Q.map((q, i) => [1000 * TIME[i], ...q.map((value) => value * 180 / Math.PI)].join()).join("\n");
const eachRow = (header, row) => `${header}\n${Q.map((q, i) => row(TIME[i], q, i)).join("\n")}\n`;
const stamped = (...stamps) => eachRow(HEADER, (_, q, i) => `${stamps[i]},${q}`);
const european = (text) => text.replaceAll(",", ";").replaceAll(".", ",");

const SAME_MOTION = {
  "a plain file": PLAIN,
  "no header": BODY,
  "no final line end": PLAIN.trimEnd(),
  "CRLF": PLAIN.replaceAll("\n", "\r\n"),
  "CR alone": PLAIN.replaceAll("\n", "\r"),
  "a byte-order mark": `\ufeff${BODY}`,
  "UTF-16 with tabs": utf16(`\ufeff${PLAIN.replaceAll(",", "\t").replaceAll("\n", "\r\n")}`, true),
  "big-endian UTF-16 without a mark": utf16(PLAIN, false),
  "semicolons and decimal commas": european(PLAIN),
  "semicolons, decimal commas and no header": european(BODY),
  "spaces and decimal commas": european(BODY).replaceAll(";", " "),
  "quoted decimal commas": european(PLAIN).replace(/[^;\n]+/g, '"$&"').replaceAll(";", ", "),
  "aligned spaces": `  time (s)  shoulder [rad]  elbow  wrist\n${BODY.replaceAll(",", "    ")}`,
  "a sep line": `sep=|\n${PLAIN.replaceAll(",", "|")}`,
  "trailing separators": PLAIN.replaceAll("\n", ",,\n"),
  "a table that starts in column B": BODY.replace(/^(?=.)/gm, ","),
  "titles and settings": `Pick and place, run 3\nRate,100\nTime,12:30:00\n,,,\n\n${PLAIN}`,
  "a title and no header": `Pick and place 3\n\n${BODY}`,
  "comments, empty rows and a footer": `# log\n${HEADER}\n${ROWS[0]}\n\n# 1,2,3,4\n${ROWS[1]}\n,,,\n${ROWS[2]}\nEnd\n`,
  "a row of totals": `${PLAIN}Total,0.75,2.834,1.4`,
  "the header again": `${HEADER}\n${ROWS[0]}\n${HEADER}\n${ROWS[1]}\n${ROWS[2]}`,
  "a header in a comment": eachRow("# wrist,time,shoulder,elbow", (t, [a, b, c]) => [c, t, a, b].join(" ")),
  "a spaced header in a comment": eachRow("# wrist time shoulder elbow", (t, [a, b, c]) => [c, t, a, b]),
  "another order and case": eachRow("WRIST, Elbow ,Time,shoulder", (t, [a, b, c]) => [c, b, t, a]),
  "decorated names": `t,shoulder_position,/joint_states/elbow/pos,WristJointAngle\n${BODY}`,
  "numbers from 1": `time,q1,Q2,q_3\n${BODY}`,
  "actual beside target": eachRow(
    "timestamp,target_q_0,target_q_1,target_q_2,actual_q_0,actual_q_1,actual_q_2,actual_current_0",
    (t, q) => `${t},1,1,1,${q},9`,
  ),
  "extra columns": eachRow(`,${HEADER},elbow_temperature,note`, (t, q, i) => `${i},${t},${q},40,"a, ""b""\nc"`),
  "ditto marks": eachRow(`${HEADER},note`, (t, q, i) => `${t},${q},${i === 0 ? "go" : '"'}`),
  "units in the header": `Time (ms),shoulder [deg],elbow_deg,wrist in °\n${DEGREES}`,
  "wrapped headings": `"Time\n(ms)","shoulder\n(°)","elbow\n(°)","wrist\n(°)"\n${DEGREES}`,
  "a units row": `${HEADER}\nms,deg,[deg],°\n${DEGREES}`,
  "a units row in a comment": `${HEADER}\n# ms,deg,deg,deg\n${DEGREES}`,
  "units in the cells": `${HEADER}\n${
    DEGREES.replace(/^([^,]+),(.*)$/gm, (_, t, q) => `${t} ms,${q.replace(/,|$/g, "°$&")}`)
  }`,
  "Windows-1252": bytesOf(`Zeit (ms),shoulder (\xb0),elbow (\xb0),wrist (\xb0)\n${DEGREES}`),
  "Mac Roman": bytesOf(`time (ms),shoulder (\xa1),elbow (\xa1),wrist (\xa1)\n${DEGREES}`),
  "UTF-8 with a stray byte": bytesOf(`time (ms),shoulder (\xc2\xb0),elbow_deg,wrist_deg\n${DEGREES}\n# \x92s`),
  "accountants' negatives": PLAIN.replace("-0.2", "(0.2)").replace("-0.4", "0.4-"),
  "named months": stamped("5 Mar 2024 23:59:59.5", '"March 6, 2024 00:00:00"', "06-Mar-24 00:00:00.75"),
  "Windows-1251": bytesOf(`\xc2\xf0\xe5\xec\xff,shoulder,elbow,wrist\n${BODY}`),
  "typographic minus signs and exponents": PLAIN.replaceAll("-", "−").replace("0.25", "+2.5E-01"),
  "grouped thousands": european(eachRow("time (µs),q1,q2,q3", (_, q, i) => `${["0", "500 000", "1 250 000"][i]},${q}`)),
  "Unix seconds": stamped("1700000000.1", "1700000000.6", "1700000001.35"),
  "Unix milliseconds": stamped("1700000000100", "1700000000600", "1700000001350"),
  "Unix nanoseconds": stamped("1700000000000000001", "1700000000500000001", "1700000001250000001"),
  "seconds beside nanoseconds": eachRow(
    "header.stamp.sec,header.stamp.nanosec,shoulder,elbow,wrist",
    (_, q, i) => `${["1700000000,750000000", "1700000001,250000000", "1700000002,0"][i]},${q}`,
  ),
  "ISO stamps in two zones": stamped("2024-02-29T23:59:59.5Z", "2024-03-01T01:00:00+01:00", "2024-03-01 00:00:00.75"),
  "local dates over midnight": stamped("01/02/2024 11:59:59.5 PM", "02/02/2024 12:00:00 AM", "02/02/2024 0:00:00.75"),
  "a clock over midnight": stamped("23:59:59.500", "00:00:00.000", "00:00:00.750"),
  "minutes and seconds": stamped("00:59.5", "01:00.0", "01:00.75"),
  "a ROS log that lists its joints in one cell": eachRow(
    "Time,name,position_0,position_1,position_2",
    (t, [a, b, c]) => `${t},"['elbow', 'shoulder', 'wrist']",${[b, a, c]}`,
  ),
  "a name column that only labels the rows": eachRow("time,name,q1,q2,q3", (t, q, i) => `${t},P${i},${q}`),
  "ABB's names for axes": eachRow("time,rax_1,rax_2,rax_3", (t, q) => `${t},${q}`),
  "KUKA's names for axes": eachRow("time,AIPos.A1,AIPos.A2,AIPos.A3", (t, q) => `${t},${q}`),
  "a ROS log with its own order of joints": eachRow(
    "%time,field.header.seq,field.name0,field.name1,field.name2,field.position0,field.position1,field.position2",
    (t, [a, b, c], i) => `${1_700_000_000_000n * 1_000_000n + BigInt(t * 1e9)},${i},elbow,shoulder,wrist,${[b, a, c]}`,
  ),
};

for (const [name, content] of Object.entries(SAME_MOTION)) {
  Deno.test(`the same motion is read with ${name}`, async () => {
    const { time, positions, velocities } = await read(content);
    assertClose(time, TIME, 1e-12, "time");
    assertClose(positions, Q, 1e-12, "positions");
    assert.equal(velocities, undefined);
  });
}

Deno.test("rows without a time column are untimed", async () => {
  for (
    const content of [
      Q.join("\n"),
      `shoulder,elbow,wrist\n${Q.join("\n")}`,
      eachRow("step,J1,J2,J3", (_, q, i) => [i, q]),
    ]
  ) {
    const trajectory = await read(content);
    assert.deepEqual([Object.keys(trajectory), [...trajectory.positions]], [["positions"], Q]);
  }
});

Deno.test("rates are read when every joint has them, in their own units or their position's", async () => {
  const robot = await chain(["a1", {}], ["a2", {}]);
  const full = await read(
    "t,a1 (deg),a2,a1_vel,a2 (rpm),a1 [deg/s²],a2_acc\n0,180,1,90,60,45,3\n",
    { angles: "rad" },
    robot,
  );
  assertClose([full.positions, full.velocities, full.accelerations], [
    Math.PI,
    1,
    Math.PI / 2,
    2 * Math.PI,
    Math.PI / 4,
    3,
  ], 1e-12);
  assert.equal((await read("t,a1,a2,a1_vel,a2_vel\n0,1,1,2,\n", {}, robot)).velocities, undefined);
});

Deno.test("a mimic joint's column is passed over, or stands in for its leader's", async () => {
  assertClose(
    (await read("right,left (mm),shoulder\n-0.02,30,1\n", { lengths: "m" }, GRIPPER)).positions,
    [1, 0.03],
    1e-15,
  );
  assertClose((await read("right,shoulder\n-0.02,1\n", {}, GRIPPER)).positions, [1, 0.03], 1e-15);
});

Deno.test("names may lose their shared prefix, and names that differ in case or are numbers stay apart", async () => {
  const first = async (names, text) =>
    (await read(text, {}, await chain(...names.map((name) => [name, {}])))).positions.at(0);
  assert.deepEqual(await first(["ur/pan_joint", "ur/lift_joint"], "lift,pan\n1,2"), [2, 1]);
  assert.deepEqual(await first(["a", "A"], "A,a\n1,2"), [2, 1]);
  assert.deepEqual(await first(["1", "2", "3"], "time,3,2,1\n0,0.3,0.2,0.1"), [0.1, 0.2, 0.3]);
  assert.deepEqual(await first(["j1", "j11"], "j11,j1_1,j1\n1,2,3"), [3, 1]);
});

Deno.test("a continuous joint may pass a turn, and a limited one its limit, without a question", async () => {
  assert.deepEqual((await read("spin\n7\n", {}, await chain(["spin", {}]))).positions.at(0), [7]);
  assert.deepEqual((await read("0,3.5,0\n")).positions.at(0), [0, 3.5, 0]);
});

const AWKWARD = [
  "=SUM(A1)",
  "+a",
  "-a",
  "@a",
  "a",
  "a_position",
  "A",
  "x;=1+1",
  "x,&quot;=2",
  "'q",
  "time",
  "＝1",
  "b (deg)",
];

Deno.test("a saved run reads back bit for bit, and none of its names can become a formula", async () => {
  using folder = scratchFolder();
  const robot = await chain(...AWKWARD.map((name) => [name, {}]));
  using sim = await simulate(robot);
  const run = await sim.runTrajectory({ time: [0, 1], positions: [robot.home, robot.home.map((_, j) => 9 * j)] });
  run.positions.data[0] = -0;
  const path = join(folder.path, "run.csv");
  await run.save(path);
  const { time, positions, velocities } = await readTrajectory(pathToFileURL(path), robot);
  assert.deepEqual([time, positions.data, velocities.data], [run.time, run.positions.data, run.velocities.data]);
  for (const cell of Deno.readTextFileSync(path).split("\n")[0].split(/[,;\t]/)) {
    assert.doesNotMatch(cell, /^[\s"]*[=+\-@＝]/);
  }
});

Deno.test("a minus sign may follow a whole number, or one with a decimal comma", async () => {
  assert.deepEqual((await read("q1;q2;q3\n2-;0,5-;1\n")).positions.at(0), [-2, -0.5, 1]);
});

Deno.test("quotes that are never closed hide no rows, however many there are", async () => {
  const content = `${HEADER}\n${ROWS[0]}\n${'#,"a\n'.repeat(20_000)}${ROWS[1]},"b\n${ROWS[2]},c"\n`;
  assert.deepEqual([...(await read(content)).positions], Q);
});

Deno.test("rows are whole across the pieces of a long file, which reports progress and can be cancelled", async () => {
  const rows = Array.from({ length: 30_000 }, (_, i) => `${i / 100},0.5,${i / 30_000},-1,"é\r\né"`);
  const content = utf16(`\ufeff${HEADER},note\r\n${rows.join("\r\n")}`, true);
  const progress = [];
  const { positions } = await read(content, { onProgress: (event) => progress.push(event) });
  assert.deepEqual(positions.column(1), Float64Array.from(rows, (_, i) => i / 30_000));
  assert.ok(progress.length > 1);
  assert.deepEqual(progress.at(-1), { done: content.length, total: content.length });
  await assert.rejects(read(content, { signal: AbortSignal.abort() }), elbowError("aborted"));
});

Deno.test("a file is read from a URL", async () => {
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => new Response(PLAIN));
  assert.deepEqual([...(await readTrajectory(`http://127.0.0.1:${server.addr.port}/a.csv`, ARM)).positions], Q);
});
