import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { withFlags } from "../../lib/cli/arguments/wording.ts";
import { option, textOf } from "../../lib/core/message.ts";
import { ROOT, scratchFolder } from "../support/needs.ts";
import { boxShape, inertial, joint } from "../support/robots/rigs.ts";
import { elbow, INERTIAL, pendulum } from "./fixtures.ts";

/** A 0.1 m cube that slides along x through one on the base, 0.5 m away. They overlap from 0.4 m to 0.6 m. */
const RAM = `<robot name="ram">
  <link name="base">${boxShape("0.1 0.1 0.1", "0.5 0 0")}</link>
  <link name="turret">${inertial(1, [1, 1, 1])}${boxShape("0.1 0.1 0.1", "0 0 1")}</link>
  <link name="ram">${inertial(1, [1, 1, 1])}${boxShape("0.1 0.1 0.1")}</link>
  ${joint("turn", "base", "turret")} ${
  joint("slide", "turret", "ram", { type: "prismatic", axis: "1 0 0", range: [0, 1] })
}
</robot>`;

Deno.test("check shows what was loaded, and passes a sound robot", async () => {
  using folder = scratchFolder();
  const { status, out, err } = await elbow("check", folder.write("ram.urdf", RAM));
  assert.equal(status, 0, err);
  assert.match(out, /Tool link +ram \(change it with --tool/);
  assert.match(out, /Mass +2 kg[^]*Collision shapes +3 primitives[^]*slide +prismatic +0 to 1 m/);
});

Deno.test("a robot without mass is a warning that names a flag, and fails only a strict check or a run", async () => {
  using folder = scratchFolder();
  const path = folder.write("a.urdf", pendulum({ shapes: boxShape("0.1 0.1 0.1") }).replace(INERTIAL, ""));
  const { status, err } = await elbow("check", path);
  assert.equal(status, 0);
  assert.match(err, /^warning: .*with --estimate-inertia/m);
  assert.equal((await elbow("check", path, "--strict")).status, 1);
  assert.match((await elbow("run", path, "--out", folder.path)).err, /^error: .*--estimate-inertia/);
  assert.match((await elbow("check", path, "--estimate-inertia")).out, /Mass +1 kg/); // a litre of water
});

Deno.test("violations are grouped by joint and limit, with the rows of the file", async () => {
  using folder = scratchFolder();
  const file = folder.write("a.csv", "Test\ntime,rod\n0,0\n2,2.1\n\n4,2.5\n6,0\n8,2.2\n8.5,0\n");
  const { status, out, err } = await elbow("check", folder.write("a.urdf", pendulum()), file);
  assert.equal(status, 1);
  assert.match(err, /"rod" passes its upper limit of 2 rad in rows 4–6 and 8; the worst is 2.5 rad, in row 6\./);
  assert.match(err, /velocity limit of -2 rad\/s in row 9; the worst is -4.4 rad\/s/);
  assert.match(out, /6 rows \(3 to 9 of the file\)[^]*Failed: 2 faults/);
});

Deno.test("a violation that lasts through a long file is one stretch", async () => {
  using folder = scratchFolder();
  const file = folder.write("a.csv", Array.from({ length: 25_000 }, (_, i) => `${i / 100},2.1`).join("\n"));
  assert.match((await elbow("check", folder.write("a.urdf", pendulum()), file)).err, /in rows 1–25000;/);
});

Deno.test("a collision between two clear rows is a fault, unless an SRDF disables the pair", async () => {
  using folder = scratchFolder();
  const args = ["check", folder.write("ram.urdf", RAM), folder.write("a.csv", "t,turn,slide\n0,0,0\n1,0,0.2\n2,0,1\n")];
  const { status, err } = await elbow(...args);
  assert.equal(status, 1);
  assert.match(err, /^fault: Links "base" and "ram" collide in rows 3–4, up to (99\.?\d*|100) mm deep/m);
  const srdf = folder.write(
    "pairs.xml",
    `<robot name="ram"><disable_collisions link1="base" link2="ram"/>
    <group_state name="out" group="g"><joint name="slide" value="1"/></group_state></robot>`,
  );
  const allowed = await elbow(...args, "--srdf", srdf);
  assert.equal(allowed.status, 0, allowed.err);
  assert.match(allowed.out, /Named poses +out/);
});

Deno.test("--srdf none passes over the SRDF beside a robot", async () => {
  using folder = scratchFolder();
  const path = folder.write("ram.urdf", RAM);
  folder.write("ram.srdf", `<robot name="ram"><disable_collisions link1="base" link2="ram"/></robot>`);
  assert.match((await elbow("check", path)).out, /Disabled pairs +1/);
  const { status, out, err } = await elbow("check", path, "--srdf", "none");
  assert.equal(status, 0, err);
  assert.doesNotMatch(out, /Disabled pairs/);
});

Deno.test("a missing package is answered with its flag, once", async () => {
  using folder = scratchFolder();
  const shapes = `<collision><geometry><mesh filename="package://absent_arm/a.stl"/></geometry></collision>`;
  const { err } = await elbow("check", folder.write("a.urdf", pendulum({ shapes })));
  assert.equal(err.match(/--package absent_arm=/g).length, 1, err);
});

Deno.test("a report gives no digits of rounding noise", async () => {
  using folder = scratchFolder();
  const args = [folder.write("a.urdf", pendulum()), folder.write("a.csv", "t,rod\n0,1\n1,1.000000001\n")];
  await elbow("run", ...args, "--controller", "servo", "--out", folder.path);
  const html = Deno.readTextFileSync(join(folder.path, "report.html"));
  assert.match(html, />under 0\.001 mrad<\/td><td[^>]*>under 0\.001 of 2 rad\/s</);
});

Deno.test("a doubtful file names the flag that settles it, and then runs to its last row", async () => {
  using folder = scratchFolder();
  const args = [folder.write("a.urdf", pendulum()), folder.write("a.csv", "rod\n-30\n60\n")];
  const doubted = await elbow("check", ...args);
  assert.equal(doubted.status, 1);
  assert.match(doubted.err, /^fault: a\.csv: row 2, column 1 .* Give --degrees or --radians/m);
  assert.match((await elbow("check", ...args, "--degrees")).err, /rows are 0.01 s apart\. --duration/);

  const flags = ["--degrees", "--duration", "2", "--controller", "servo", "--out", folder.path];
  const { status, out, err } = await elbow("run", ...args, ...flags);
  assert.equal(status, 0, err);
  assert.match(out, /2 s in steps of 0.01 s, from 2 rows of a\.csv\nLargest joint error +under 0.001 mrad\n/);
  const last = Deno.readTextFileSync(join(folder.path, "run.csv")).trim().split("\n").at(-1).split(",");
  assert.ok(Math.abs(last[1] - Math.PI / 3) < 1e-6);

  const replay = ["run", args[0], join(folder.path, "run.csv"), "--out"];
  assert.match((await elbow(...replay, folder.path)).err, /would replace/);
  assert.equal((await elbow(...replay, join(folder.path, "again"))).status, 0);
});

Deno.test("the elbow task takes paths from where it was typed, xacro arguments and the environment", async () => {
  using folder = scratchFolder();
  const robot = pendulum({ lower: "$(arg low)", upper: "$(arg high)", effort: "$(env ROD_EFFORT)" });
  folder.write("a.xacro", robot.replace("<robot", '<robot xmlns:xacro="http://www.ros.org/wiki/xacro"'));
  const { INIT_CWD: _, ...inherited } = Deno.env.toObject();
  const task = (...words) =>
    new Deno.Command(Deno.execPath(), {
      args: ["task", "--config", join(ROOT, "deno.json"), "elbow", ...words, "a.xacro", "low:=-1", "--arg", "high=0.5"],
      ...{ cwd: folder.path, clearEnv: true, env: { ...inherited, ROD_EFFORT: "7" } },
    }).output();
  const { stdout, stderr } = await task("check");
  assert.match(new TextDecoder().decode(stdout), /-1 to 0.5 rad +2 rad\/s +7 N·m/, new TextDecoder().decode(stderr));
  await task("run", "--duration", "1");
  assert.ok(existsSync(join(folder.path, "out", "run.csv")));
});

Deno.test("control characters in a name are not sent to the terminal", async () => {
  using folder = scratchFolder();
  const { out, err } = await elbow("check", folder.write("a.urdf", pendulum({ name: "a\x9b2J" })));
  assert.ok(!(out + err).includes("\x9b"));
});

Deno.test("options in messages become flags that a shell accepts", () => {
  for (
    const [text, flag, part] of [
      [
        '{ packages: { "my_arm": "path/to/it" } }',
        "--package my_arm=path/to/it",
        option("packages", { my_arm: "path/to/it" }),
      ],
      ['{ xacroArgs: { "size": "…" } }', "size:=…", option("xacroArgs", { size: "…" })],
      ['{ hold: { "a b": 0, "c": -0.5 } }', "--hold 'a b=0' --hold c=-0.5", option("hold", { "a b": 0, c: -0.5 })],
      ["{ columns: [2, 3] }", "--columns 2,3", option("columns", [2, 3])],
      ["{ timeColumn: false }", "--time-column none", option("timeColumn", false)],
      ['{ decimal: "," }', "--decimal comma", option("decimal", ",")],
      ["{ constructor: 1 }", "{ constructor: 1 }", option("constructor", 1)],
    ]
  ) {
    assert.equal(textOf(["Give ", part, "."]), `Give ${text}.`);
    assert.equal(withFlags(["Give ", part, "."]), `Give ${flag}.`);
  }
});

Deno.test("a file name or a cell that looks like an option is printed as it is", async () => {
  using folder = scratchFolder();
  const robot = folder.write("a.urdf", pendulum()), name = "my timeStep { tool: x }.csv";
  const { err } = await elbow("check", robot, folder.write(name, "time,rod\n0,0\n1,{ hold: 1 }\n"));
  assert.ok(err.includes(`${name}: row 3, column 2 ("rod") is "{ hold: 1 }"`), err);
});

Deno.test("an option becomes a flag through every error and warning that wraps it", async () => {
  using folder = scratchFolder();
  const xacro = (body) => `<robot name="a" xmlns:xacro="http://www.ros.org/wiki/xacro">${body}</robot>`;
  const mesh = `<collision><geometry><mesh filename="package://lost/a.stl"/></geometry></collision>`;
  for (
    const [text, flag] of [
      [xacro('<xacro:property name="p" value="1"/><link name="${1 + $(arg size)}"/>'), /as in size:=…, or/],
      [xacro('<xacro:include filename="$(find lost)/b.xacro"/>'), /as in --package lost=path\/to\/it\./],
      [pendulum({ shapes: mesh }), /^warning: .*as in --package lost=path\/to\/it\./m],
    ]
  ) assert.match((await elbow("check", folder.write("a.xacro", text))).err, flag);
});
