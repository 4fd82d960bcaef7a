import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";

import { drawnFigure, inkedShare, openPage } from "../support/front_ends/browser.ts";
import { corpus, ROOT, scratchFolder, testWith } from "../support/needs.ts";
import { chainUrdf } from "../support/robots/urdf.ts";
import { elbow, pendulum } from "./fixtures.ts";

const browserTest = await testWith("browser");
const corpusBrowserTest = await testWith("corpus", "browser");

const csvLines = (folder) => Deno.readTextFileSync(join(folder, "run.csv")).trim().split("\n");
const largestError = (out) => Number(/Largest joint error +(?:under )?(\S+) m/.exec(out)[1]) / 1000;

Deno.test("--help lists the options and succeeds", async () => {
  const { status, out } = await elbow("--help");
  assert.equal(status, 0);
  assert.match(out, /Usage: elbow run ROBOT[^]*--time-step/);
});

for (
  const [args, message] of [
    [[], /command is missing/],
    [["rum", "xarm6"], /Did you mean "run"/],
    [["run"], /needs a robot/],
    [["run", "xarm6", "a.csv", "more"], /one trajectory file, but "more"/],
    [["run", "xarm6", "panda"], /Try: deno task elbow run panda/],
    [["check", "a.csv", "xarm6"], /needs a robot first/],
    [["check", "a.xacro", "size=5"], /as size:=5/],
    [["check", "xarm6", "--arg", "size"], /NAME=VALUE/],
    [["check", "xarm6", "--out", "x"], /option of run/],
    [["check", "xarm6", "--degrees"], /applies to a trajectory file/],
    [["check", "xarm6", "a.csv", "--degrees=false"], /takes no value/],
    [["check", "xarm6", "a.csv", "--degrees", "--radians"], /contradict/],
    [["check", "xarm6", "a.csv", "--encoding", "morse"], /--encoding is "morse"/],
    [["check", "xarm6", "a.csv", "--hold", "joint1=x"], /JOINT=VALUE/],
    [["run", "xarm6", "a.csv", "--seed", "2"], /does not go with a trajectory file/],
    [["run", "xarm6", "--timestep", "1"], /Did you mean "--time-step"/],
    [["run", "xarm6", "--out"], /--out needs a value/],
    [["run", "xarm6", "--out", "--seed", "2"], /--out needs a value/],
    [["run", "xarm6", "--time-step=0"], /--time-step is "0"; expected a positive/],
    [["run", "xarm6", "--duration", "-1"], /--duration is "-1"; expected a positive/],
    [["run", "xarm6", "--time-step", "3"], /makes 2 steps/],
    [["run", "xarm6", "--seed", "1.5"], /whole number/],
    [["run", "xarm6", "--controller", "pid"], /"computed-torque", "servo"/],
    [["run", "xarm6", "--solver", "bullet"], /--solver is "bullet".*"rapier"/],
    [["view", "xarm6", "--solver", "bullet"], /--solver is "bullet".*"rapier"/],
    [["check", "xarm6", "--solver", "rapier"], /option of run and view/],
    [["run", "xarm6", "--package", "arm"], /NAME=DIR/],
  ]
) {
  Deno.test(`"${args.join(" ")}" is refused with the reason`, async () => {
    const { status, out, err } = await elbow(...args);
    assert.deepEqual([status, out], [2, ""]);
    assert.match(err, message);
  });
}

Deno.test("a missing file ends the process with status 1, one line and nothing written", async () => {
  using folder = scratchFolder();
  const args = ["run", "-qRW", join(ROOT, "lib/cli/main.ts"), "run", "absent.urdf"];
  const { code, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd: folder.path }).output();
  assert.equal(code, 1);
  assert.match(new TextDecoder().decode(stderr), /^error: .*absent\.urdf.*\n$/);
  assert.equal(existsSync(join(folder.path, "out")), false);
});

Deno.test("the demo task passes flags on and tracks its motion", async () => {
  using folder = scratchFolder();
  const args = ["task", "demo", "--out", folder.path, "--duration", "4", "--time-step", "0.005"];
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd: ROOT }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
  assert.ok(largestError(new TextDecoder().decode(stdout)) < 0.005);
  assert.equal(csvLines(folder.path).length, 1 + 800);
  assert.ok(existsSync(join(folder.path, "report.html")));
});

Deno.test("the same flags give the same run, and another seed or controller a different one", async () => {
  using folder = scratchFolder();
  const path = folder.write("arm.urdf", pendulum());
  const runs = [];
  for (const flags of [[], [], ["--seed", "2"], ["--controller", "servo"]]) {
    const { status, out, err } = await elbow("run", path, "--out", folder.path, ...flags);
    assert.equal(status, 0, err);
    assert.ok(largestError(out) < 0.02, out);
    runs.push(csvLines(folder.path).join());
  }
  assert.ok(runs[0] === runs[1]);
  assert.equal(new Set(runs).size, 3);
});

Deno.test("--solver picks what steps the arm, and each solver tracks the motion", async () => {
  using folder = scratchFolder();
  const path = folder.write("arm.urdf", pendulum()), runs = {};
  for (const solver of ["auto", "exact", "rapier"]) {
    const { status, out, err } = await elbow("run", path, "--out", folder.path, "--solver", solver);
    assert.equal(status, 0, err);
    assert.ok(largestError(out) < 0.02, out);
    runs[solver] = csvLines(folder.path).join();
  }
  assert.ok(runs.exact === runs.auto && runs.rapier !== runs.auto);
});

Deno.test("--package finds meshes and --tool picks the link", async () => {
  using folder = scratchFolder();
  using meshes = scratchFolder();
  meshes.write("rod.obj", "v 0 0 0\nv 1 0 0\nv 0 0 1\nf 1 2 3\n");
  const shapes = `<visual><geometry><mesh filename="package://rods/rod.obj"/></geometry></visual>`;
  const args = ["run", folder.write("arm.urdf", pendulum({ shapes })), "--out", folder.path];
  assert.match((await elbow(...args)).err, /rod\.obj/);
  const { out, err } = await elbow(...args, "--package", `rods=${meshes.path}`, "--tool", "base");
  assert.doesNotMatch(err, /rod\.obj/);
  assert.match(out, /tool base/);
});

Deno.test("a motor too weak to hold the home pose gets a motion that it can follow", async () => {
  using folder = scratchFolder();
  const path = folder.write("arm.urdf", pendulum({ effort: 1.2 }));
  const { out } = await elbow("run", path, "--out", folder.path);
  assert.match(out, /Limits reached +none/);
  assert.ok(largestError(out) < 0.005, out);
});

Deno.test("a robot with no moving joint is refused", async () => {
  using folder = scratchFolder();
  const { status, err } = await elbow("run", folder.write("a.urdf", `<robot name="a"><link name="b"/></robot>`));
  assert.equal(status, 1);
  assert.match(err, /no moving joint/);
});

browserTest("markup in a robot's names is shown as text throughout the report", async () => {
  using folder = scratchFolder();
  const name = "</script><img src=x onerror=alert(1)>";
  const path = folder.write("arm.urdf", pendulum({ name: name.replaceAll("<", "&lt;") }));
  assert.equal((await elbow("run", path, "--out", folder.path)).status, 0);
  await using tab = await openPage(join(folder.path, "report.html"));
  assert.equal(await tab.page.locator("h1").textContent(), `${name}: simulated run`);
  assert.deepEqual(await (await drawnFigure(tab.page, 1)).locator(".legendtext").allTextContents(), [name]);
  assert.equal(await tab.page.locator("img").count(), 0);
  assert.deepEqual([tab.errors, tab.requests], [[], []]);
});

for (
  const [name, path, joints] of [
    ["xArm6", "xarm/xarm6_robot.urdf", 6],
    ["Panda", "example-robot-data/robots/panda_description/urdf/panda.urdf", 8],
  ]
) {
  corpusBrowserTest(`the published ${name} runs cleanly, and its report draws offline`, async () => {
    using folder = scratchFolder();
    const { status, out, err } = await elbow("run", corpus(path), "--out", folder.path);
    assert.equal(status, 0, err);
    assert.ok(largestError(out) < 0.005, out);
    assert.match(out, /Limits reached +none/);
    assert.doesNotMatch(err, /collide|overlap/);
    assert.equal(csvLines(folder.path).length, 1 + 600);

    await using tab = await openPage(join(folder.path, "report.html"));
    // Each joint has four quantities, its desired position, and both ends of three limits.
    assert.equal(await (await drawnFigure(tab.page, 1)).locator(".scatterlayer .trace").count(), 11 * joints);
    assert.ok(await inkedShare(await drawnFigure(tab.page, 0)) > 0.008);
    assert.equal(await tab.page.locator("li").count(), err.match(/^warning:/gm).length);
    assert.deepEqual([tab.errors, tab.requests], [[], []]);
  });
}

Deno.test("a run that diverges because its motion overloads the motors says so, and its advice works", async () => {
  using folder = scratchFolder();
  const path = folder.write("chain.urdf", chainUrdf(20).replaceAll('effort="100"', 'effort="30"'));
  const run = (...flags) => elbow("run", path, "--out", folder.path, ...flags);
  const { status, err } = await run("--duration", "0.5");
  assert.equal(status, 1);
  assert.match(err, /more of joint "j\d+" than its motor's limit of 30\..*longer --duration.*--controller servo/);
  assert.doesNotMatch(err, /gains|--time-step/);
  assert.ok(largestError((await run("--duration", "6")).out) < 0.005);
  assert.equal((await run("--duration", "0.5", "--controller", "servo")).status, 0);
});
