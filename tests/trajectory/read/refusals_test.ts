import assert from "node:assert/strict";
import { ElbowError } from "../../../lib/core/errors.ts";
import { Random } from "../../../lib/core/random.ts";
import { readTrajectory } from "../../../lib/trajectory/read/read_trajectory.ts";
import { checkTrajectory } from "../../../lib/trajectory/trajectory.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { scratchFolder } from "../../support/needs.ts";
import { ARM, bytesOf, chain, GRIPPER, read } from "./fixtures.ts";

const H = "time,shoulder,elbow,wrist\n";
const ramp = (row) => Array.from({ length: 12 }, (_, i) => row(i)).join("\n");

// The file, its message, the options that settle it, and then its last row with time first, if it is timed.
for (
  const [name, content, message, options, last, robot] of [
    [
      "degrees",
      `${H}0,0,0,0\n1,0,90,0`,
      /row 3, column 3 \("elbow"\) is 90.*degrees.*angles: "deg"/,
      { angles: "deg" },
      [1, 0, Math.PI / 2, 0],
    ],
    ["degrees in a title", `In degrees\n${H}0,0,1.8,0`, /row 1 speaks of degrees/, { angles: "deg" }, [
      0,
      0,
      Math.PI / 100,
      0,
    ]],
    ["a unit on one joint", "shoulder (deg),elbow,wrist\n0,1,0", /column 2 .* no unit/, { angles: "rad" }, [0, 1, 0]],
    ["an unknown unit", "shoulder (ticks),elbow,wrist\n1,1,0", /row 1, column 1 .* unit "ticks"/, { angles: "rad" }, [
      1,
      1,
      0,
    ]],
    ["millimetres", "shoulder,left\n0,30", /column 2 .*millimetres/, { lengths: "mm" }, [0, 0.03], GRIPPER],
    ["milliseconds", `${H}0,0,0,0\n10,0.01,0,0`, /row 3, column 1 .*timeUnit: "ms"/, { timeUnit: "ms" }, [
      0.01,
      0.01,
      0,
      0,
    ]],
    ["a spreadsheet's days", `${H}45000,0,0,0\n45000.00001,0,0,0`, /timeUnit: "d"/, { timeUnit: "d" }, [
      45000.00001 * 86400,
      0,
      0,
      0,
    ]],
    ["12:30", `${H}12:30,0,0,0\n12:31,0,0,0`, /row 2, column 1 .*hours and minutes/, { timeUnit: "min" }, [
      60,
      0,
      0,
      0,
    ]],
    ["1,234", "q1;q2;q3\n0;1,234;2", /row 2, column 2 .*1\.234 or 1234/, { decimal: "," }, [0, 1.234, 2]],
    ["1,234 beside points", 't (ms),q1,q2,q3\n"1,234",0.5,0,0', /decimal: "\."/, { decimal: "." }, [1.234, 0.5, 0, 0]],
    ["1.234 beside commas", "t (ms);q1;q2;q3\n1.234;0,5;0;0", /column 1 /, { decimal: "," }, [1.234, 0.5, 0, 0]],
    ["a row number", "0,0,0,0\n1,0.01,0,0\n2,0.02,0,0", /row 1, column 1 may be time or a row number/, {
      timeColumn: false,
    }, [0.02, 0, 0]],
    ["time in a joint's place", "0,1\n0.5,1\n1,1", /column 1 may be time.*"left"/, { hold: { left: 0.02 } }, [
      1,
      1,
      0.02,
    ], GRIPPER],
    ["time last", "0,0,0,0\n0.1,0,0,0.5\n0.3,0,0,1\n0.4,0,0,1.5", /may be time or the first joint/, { timeColumn: 4 }, [
      1.5,
      0.4,
      0,
      0,
    ]],
    ["an unknown clock", "amser,q1,q2,q3\n0,0,0,0\n0.5,1,0,0", /column 1 \("amser"\) may be time/, {
      timeColumn: "Amser",
    }, [0.5, 1, 0, 0]],
    ["two clocks", "t,time,q1,q2,q3\n1,2,0,0,0", /column 2 .* is time, as column 1/, { timeColumn: 2 }, [2, 0, 0, 0]],
    ["unknown names", "x,y,z\n1,2,3", /no position column for "shoulder".*columns: \[1, 2, 3\]/, {
      columns: ["z", 2, "x"],
    }, [3, 2, 1]],
    ["a missing joint", "q1,q2\n1,2", /column for "wrist";.* Add a column.*hold: \{ "wrist": 0 \}/, {
      hold: { wrist: 0.5 },
    }, [1, 2, 0.5]],
    ["a joint twice", "elbow,shoulder,wrist,Elbow\n1,2,3,0", /column 4 .* as column 1/, { columns: [2, 4, 3] }, [
      2,
      0,
      3,
    ]],
    ["too many columns", "1,2,3,0,0", /5 columns of numbers and no header/, { columns: [1, 2, 3] }, [1, 2, 3]],
    ["column numbers", "0,1,2\n0.5,0.5,0.5", /may be column numbers/, { headerRow: 1 }, [0.5, 0.5, 0.5]],
    ["data above the header", `0,0,0,0\n${H}1,1,1,1`, /row 1 looks like data/, { headerRow: 2 }, [1, 1, 1, 1]],
  ]
) {
  Deno.test(`${name}: the doubt is named, and an option settles it`, async () => {
    await assert.rejects(read(content, {}, robot), elbowError("invalid-file", /^moves\.csv: row \d/, message));
    const { time = [], positions } = await read(content, options, robot);
    assertClose([...time.slice(-1), ...positions.at(-1)], last, 1e-6);
  });
}

for (
  const [name, content, message] of [
    ["an empty cell", `Title\n\n${H}0,0,0,0\n1,0,,0`, /row 5, column 3 \("elbow"\) is empty/],
    ["an empty last cell", `${H}0,0,0,0\n1,0,0,`, /row 3, column 4 \("wrist"\) is empty/],
    ["a faulty first row", "0,x,y,z\n1,0,0,0\n2,0,0,0", /row 1, column 2 is "x"/],
    ["a first row of NaN", "NaN,NaN,NaN\n0,0,0", /row 1/],
    ["a spreadsheet's error", `${H}0,0,0,0\n#N/A,0,0,0`, /row 3, column 1 .* "#N\/A"/],
    ["hexadecimal", `${H}0,0x1,0,0`, /"0x1"/],
    ["an overflow", `${H}0,1e999,0,0`, /"1e999"/],
    ["a cut-off row", `${H}0,0,0,0\n1,0`, /row 3, column 3 .* missing/],
    ["bare decimal commas", `${H}0,0,0,0\n1,0,5,0,0`, /row 3 has 5 cells; expected 4/],
    ["a row with another separator", `${H}0,0,0,0\n1;0;0;0\n2,0,0,0`, /row 3/],
    ["a unit that changes", `${H}0,1°,0°,0°\n1,1 rad,0,0`, /row 3, column 2 .* "1 rad"/],
    ["a length for an angle", "shoulder (mm),elbow,wrist\n0,0,0", /column 1 .* does not suit/],
    ["a repeated time", `${H}0,0,0,0\n\n0,0,0,0`, /row 4, column 1 .* repeats the time of row 2/],
    ["time that goes back", `${H}1,0,0,0\n0.5,0,0,0`, /goes back in time/],
    ["dates in either order", `${H}01/02/2024 10:00:00,0,0,0\n03/02/2024 10:00:00,0,0,0`, /row 3, column 1/],
    [
      "speeds in another unit",
      `t,q1,q2,q3,qd1,qd2,qd3\n${ramp((i) => `${i / 10},${i / 10},0,0,57.3,0,0`)}`,
      /column 5 .* 57 times/,
    ],
    [
      "joints that change places",
      "name0,name1,name2,q0,q1,q2\nelbow,wrist,shoulder,0,0,0\nwrist,elbow,shoulder,0,0,0",
      /row 3, column 1/,
    ],
    ["a clock in a joint's place", ramp((i) => [i / 100, Math.sin(i), 0]), /row 1, column 1 may be time/],
    ["a clock and an empty column", ramp((i) => [i / 100, 0, 0, ""]), /row 1, column 1 may be time/],
    ["an empty file", "", /is empty/],
    ["a header alone", H, /no rows of numbers/],
    ["a workbook", bytesOf("PK\x03\x04\x14\0"), /Save the sheet as CSV/],
  ]
) {
  Deno.test(`${name} is refused with its place`, () =>
    assert.rejects(read(content), elbowError("invalid-file", message)));
}

Deno.test("wrong arguments are refused by name", async () => {
  await assert.rejects(read(H, { degrees: true }), elbowError("invalid-argument", /no option "degrees"/));
  await assert.rejects(read(H, { angles: "degrees" }), elbowError("invalid-argument", /"rad", "deg"/));
  await assert.rejects(read(H, { columns: [1] }), elbowError("invalid-argument", /a list of 3/));
  await assert.rejects(read(H, { encoding: "morse" }), elbowError("invalid-argument", /morse/));
  await assert.rejects(read(H, { hold: { elbo: 0 } }), elbowError("unknown-name", /Did you mean "elbow"/));
  await assert.rejects(read(H, {}, "xarm6"), elbowError("invalid-argument", /a Robot/));
  await assert.rejects(readTrajectory(`${H}0,0,0,0`, ARM), elbowError("invalid-argument", /not a file's text/));
  await assert.rejects(readTrajectory("absent.csv", ARM), elbowError("file-not-found", /absent\.csv/));
});

Deno.test("a file past a limit is refused", async () => {
  await assert.rejects(read("0\n".repeat(5_000_001)), elbowError("limit-exceeded", /5,000,000 rows/));
  await assert.rejects(read(`${H}${"0".repeat(250_001)}`), elbowError("limit-exceeded", /250,000 bytes in row 2/));
  await assert.rejects(read("0,".repeat(10_001)), elbowError("limit-exceeded", /10,000 columns/));
  const snake = await chain(...Array.from({ length: 25 }, (_, j) => [`j${j}`, {}]));
  await assert.rejects(
    read(snake.home.join() + "\n".repeat(4_000_001), {}, snake),
    elbowError("limit-exceeded", /100,000,000 joint values/),
  );
  using folder = scratchFolder();
  const path = folder.write("sparse.csv", "");
  Deno.truncateSync(path, 2 ** 30 + 1);
  await assert.rejects(readTrajectory(path, ARM), elbowError("limit-exceeded", /1 GiB/));
});

Deno.test("a mutated file gives a valid trajectory or an ElbowError", async () => {
  const samples = [
    `Run 3\n${H}s,deg,deg,deg\n0,0,10,-20\n0.5,1,11,-21\n1,2,12,-22\n`,
    'sep=;\n"Time (ms)";q1;q2;q3;qd1;qd2;qd3;note\n0;0,1;0,2;0,3;0;0;0;"a\nb"\n10;0,1;1,234;0,3;0;0;0;\n',
    "# t a b c\n2024-01-01 10:00:00.1 0 1 2\n2024-01-01 10:00:00.2 0 1 2\n",
    "stamp.sec,stamp.nanosec,name0,name1,name2,q0,q1,q2\n1700000000,5,elbow,wrist,shoulder,0,1,2\n",
    "1700000000000000001\t0\t1\t2\n1700000000010000001\t0\t1\t2\n",
  ];
  const pieces = [...'",;\t \n\r#%-.:0e(°\0\xff', "1e308", "NaN", "\n\n", "time", "elbow", "__proto__", "9".repeat(40)];
  const random = new Random(3), below = (count) => Math.floor(random.uniform(0, count));
  using folder = scratchFolder();
  let accepted = 0;
  for (let trial = 0; trial < 1500; trial++) {
    let text = samples[trial % samples.length];
    for (let edits = 1 + below(4); edits > 0; edits--) {
      const at = below(text.length), from = below(text.length);
      const insert = ["", pieces[below(pieces.length)], text.slice(from, from + below(20))][below(3)];
      text = text.slice(0, at) + insert + text.slice(at + [0, 1, below(30)][below(3)]);
    }
    const result = await readTrajectory(folder.write("m.csv", bytesOf(text)), ARM).catch((error) => {
      assert.ok(error instanceof ElbowError, `${JSON.stringify(text)}: ${error.stack}`);
      assert.match(error.message, /^m\.csv/, JSON.stringify(text));
      if (!text.includes("NaN")) assert.doesNotMatch(error.message, /undefined|NaN/, JSON.stringify(text));
    });
    if (result !== undefined) accepted += Math.sign(checkTrajectory(result, 3).positions.length);
  }
  assert.ok(accepted > 150, `only ${accepted} were read`);
});
