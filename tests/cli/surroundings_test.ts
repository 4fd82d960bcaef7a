import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { ROOT, scratchFolder } from "../support/needs.ts";
import { startDeno } from "../support/process.ts";
import { connect } from "../view/live/fixtures.ts";
import { elbow as inProcess } from "./fixtures.ts";

Deno.test("the commands put a file's scene around its robot", async () => {
  using folder = scratchFolder();
  folder.write(
    "scene.xml",
    `<mujoco><worldbody><geom name="ceiling" type="box" size="1 1 0.1" pos="0 0 1"/>
      <body name="ram"><joint name="lift" type="slide" range="0 2"/><geom size="0.1"/></body></worldbody></mujoco>`,
  );
  folder.write("up.csv", "time,lift\n0,0\n2,1\n");
  async function elbow(...args) {
    const command = ["run", "-RW", "--config", join(ROOT, "deno.json"), join(ROOT, "lib/cli/main.ts"), ...args];
    const { stdout, stderr } = await new Deno.Command(Deno.execPath(), { args: command, cwd: folder.path }).output();
    return [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes)).join("");
  }
  const checked = await elbow("check", "scene.xml", "up.csv");
  assert.match(checked, /Failed: 1 fault[^]*Link "ram" and the scene's "ceiling" collide/);
  assert.doesNotMatch(checked, /addScene/);
  assert.match(await elbow("run", "scene.xml", "up.csv", "--out", "."), /Final tool position +0.0000, 0.0000, 0.8000/);
  const zipped = Deno.readTextFileSync(join(folder.path, "report.html")).match(/H4sI[\w+/=]+/g); // gzip, in base64
  assert.ok(zipped.some((text) => gunzipSync(Buffer.from(text, "base64")).includes('"name":"ceiling"')));
});

Deno.test("run and view start an MJCF model at its home keyframe", async () => {
  using folder = scratchFolder();
  const file = folder.write(
    "turntable.xml",
    `<mujoco><worldbody><body name="plate"><joint name="spin" range="-170 170"/><geom size="0.1" pos="0.2 0 0"/></body>
      </worldbody><keyframe><key name="other" qpos="-1"/><key name="home" qpos="1.25"/></keyframe></mujoco>`,
  );
  assert.equal((await inProcess("run", file, "--out", folder.path)).status, 0);
  const start = Number(Deno.readTextFileSync(join(folder.path, "run.csv")).split("\n")[1].split(",")[1]);
  assert.ok(Math.abs(start - 1.25) < 1e-3, `It starts at ${start}.`);

  await using program = startDeno(["run", "-R", "-N=127.0.0.1", join(ROOT, "lib/cli/main.ts"), "view", file]);
  await using page = await connect((await program.printed(/http:\S+/))[0]);
  assert.deepEqual((await page.next(({ time }) => time > 0)).positions, [1.25]);
});

Deno.test("--package finds the files of a scene too", async () => {
  using folder = scratchFolder();
  using elsewhere = scratchFolder();
  elsewhere.write("roof.obj", "v -1 -1 1\nv 1 -1 1\nv 0 1 1\nv 0 0 2\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n");
  const scene = folder.write(
    "scene.xml",
    `<mujoco><asset><mesh name="roof" file="package://fittings/roof.obj"/></asset>
      <worldbody><geom name="roof" type="mesh" mesh="roof"/>
      <body name="ram"><joint name="lift" type="slide" range="0 2"/><geom size="0.1"/></body></worldbody></mujoco>`,
  );
  const up = folder.write("up.csv", "time,lift\n0,0\n2,1\n");
  const { err } = await inProcess("check", scene, up, "--package", `fittings=${elsewhere.path}`);
  assert.match(err, /Link "ram" and the scene's "roof" collide/);
});
