import assert from "node:assert/strict";
import { scratchFolder } from "../support/needs.ts";
import { elbow, pendulum } from "./fixtures.ts";

Deno.test("check shows a log's warnings with the flags that settle them", async () => {
  using folder = scratchFolder();
  const row = (time, wrist, episode) => `${time},50,-1.2,1.4,-1.7,-1.5,${wrist},${episode}`;
  const text = ["time,q1,q2,q3,q4,q5,q6,episode_index", row(0, 3.1, 0), row(0.1, -3.1, 0), row(0, 0, 1)].join("\n");
  const check = async (...flags) =>
    JSON.stringify(
      await elbow("check", "ur5e", folder.write("log.csv", text), "--range", "shoulder_pan_joint=0..100", ...flags),
    );
  assert.match(await check(), /--episode 0/);
  assert.match(await check("--episode", "0"), /Give --unwrap to let it go on, or --no-unwrap/);
  const settled = await check("--episode", "0", "--unwrap");
  assert.match(settled, /with 0\.\.100 for its limits.*Passed: no faults/);
  assert.doesNotMatch(settled, /wrapped/);
});

Deno.test("check warns of a file's torques only if they are saved or asked for", async () => {
  using folder = scratchFolder();
  const robot = folder.write(
    "rod.urdf",
    pendulum({ shapes: '<collision><geometry><sphere radius="0.1"/></geometry></collision>' }),
  );
  const log = folder.write("log.csv", "time,rod,rod_torque\n0,0,0\n1,0.1,0\n2,0.2,0\n");
  assert.match((await elbow("check", robot, log, "--strict")).out, /Passed: no faults, no warnings/);
  for (const flags of [["--save", `${folder.path}/out.yaml`], ["--torques", "measured"]]) {
    const { out, err } = await elbow("check", robot, log, ...flags);
    assert.match(out, /Passed: no faults, 1 warning/);
    assert.match(err, /warning: .*torque.* 0/);
  }
});
