import assert from "node:assert/strict";
import { join } from "node:path";
import { loadRobot, parseRobot } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { ROOT } from "../../support/needs.ts";
import { freePort, startDeno, until } from "../../support/process.ts";
import { simulate, stateOf } from "../../support/robots/rigs.ts";
import { joint, links, urdf } from "../../support/robots/urdf.ts";
import { connect } from "./fixtures.ts";

const xarm = await loadRobot("xarm6");
const BENT = [0, -0.3, -0.8, 0, 1.1, 0];

/** The status of a request, written by hand so that any header can be given. */
async function statusOf(view, path, headers = {}, method = "GET") {
  const { port, host } = new URL(view.url);
  using connection = await Deno.connect({ hostname: "127.0.0.1", port: Number(port) });
  const lines = Object.entries({ host, ...headers }).map(([name, value]) => `${name}: ${value}\r\n`).join("");
  await connection.write(new TextEncoder().encode(`${method} ${path} HTTP/1.1\r\n${lines}\r\n`));
  const reply = new Uint8Array(12);
  await connection.read(reply);
  return Number(new TextDecoder().decode(reply.subarray(9)));
}

Deno.test("the server is on loopback, and refuses a missing token, another host or origin, and any other file", async () => {
  using sim = await simulate(xarm);
  using other = await simulate(xarm);
  const view = await sim.openView(), { pathname: home, hostname, origin } = new URL(view.url);
  assert.equal(hostname, "127.0.0.1");
  assert.match(home, /^\/[0-9a-f]{32}\/$/);
  const upgrade = {
    connection: "Upgrade",
    upgrade: "websocket",
    "sec-websocket-version": 13,
    "sec-websocket-key": btoa("0123456789abcdef"),
  };
  for (
    const [status, ...request] of [
      [200, home],
      [200, `${home}three.module.js`, { origin }],
      [200, home, { host: "localhost:9", origin: "http://localhost:9" }], // a forwarded port
      [101, `${home}socket`, { ...upgrade, origin }],
      [403, "/"],
      [403, "/main.js"],
      [403, "/socket", upgrade],
      [403, new URL((await other.openView()).url).pathname],
      [403, home, { host: "rebound.example" }],
      [403, home, { host: "localhost.example" }],
      [403, `${home}socket`, { ...upgrade, origin: "http://other.example" }],
      [403, `${home}socket`, { ...upgrade, origin: "http://127.0.0.1:9" }],
      [403, `${home}socket`, { ...upgrade, origin: "null" }],
      [403, `${home}../deno.json`],
      [404, `${home}..%2fpackage.json`],
      [404, `${home}three.webgpu.js`],
      [400, `${home}socket`],
      [405, home, {}, "DELETE"],
    ]
  ) assert.equal(await statusOf(view, ...request), status, JSON.stringify(request));
});

Deno.test("a bad message closes its own socket, and changes nothing", async () => {
  using sim = await simulate(xarm);
  const view = await sim.openView(), manual = sim.manualControl();
  for (
    const message of [
      "{",
      "null",
      { type: "eval" },
      { type: "joint", index: 6, value: 0 },
      { type: "joint", index: 0, value: "1" },
      '{"type":"joint","index":0,"value":1e999}',
      { type: "gravity", value: [0, 0, -21] },
      { type: "timeStep", value: 0 },
      { type: "pause", value: 1 },
      { type: "drag", value: [0, 0, 0, 0, 0, 0, 0] },
      { type: "done", padding: "x".repeat(2000) },
    ]
  ) {
    await using page = await connect(view.url);
    page.send(message);
    assert.equal(await page.closed, 4400, JSON.stringify(message));
  }
  assert.deepEqual([sim.getJointPositions(), sim.gravity, sim.timeStep], [xarm.home, [0, 0, -9.81], 0.01]);
  sim.close();
  await manual;
});

Deno.test("manual control goes through the servo, within limits, until Done", async () => {
  using sim = await simulate(xarm.withLimits({ velocityLimits: Array(6).fill(1) }), {
    initialPositions: BENT,
    realTimeFactor: 5,
  });
  const view = await sim.openView(), manual = sim.manualControl();
  await using page = await connect(view.url);
  assert.throws(() => sim.step(), elbowError("busy", /manual control/));
  assert.deepEqual(page.latest.scene.joints.map(({ lower, upper }) => [lower, upper]), xarm.jointLimits);

  const { time } = await page.next(({ manual }) => manual), [, upper] = xarm.jointLimits[4];
  page.send({ type: "joint", index: 4, value: 100 });
  const arrived = await page.next(({ positions }) => upper - positions[4] < 1e-3);
  assert.ok(arrived.time - time > upper - BENT[4] - 0.01, "it keeps to its speed limit");

  page.send({ type: "reset" });
  await page.next(({ positions }) => positions[4] === BENT[4]);
  const { position, quaternion } = sim.getToolPose(), goal = [position[0] + 0.05, 0.1, position[2]];
  page.send({ type: "drag", value: [...goal, ...quaternion] });
  await page.next(({ tool }) => Math.hypot(...goal.map((x, k) => x - tool[k])) < 2e-4);
  page.send({ type: "drag", value: [3, 0, 0, ...quaternion] });
  await page.next(({ notice }) => /out of reach/.test(notice));

  page.send({ type: "timeStep", value: 0.1 });
  page.send({ type: "done" });
  await manual;
  assert.equal(sim.timeStep, 0.1);
  sim.step();
  page.send({ type: "reset" });
  await page.next(({ manual }) => !manual);
  await page.next();
  assert.ok(sim.time > 0, "a page that only watches cannot steer");
});

Deno.test("a run is shown live, can be paused, and goes on when its page is closed", async () => {
  using sim = await simulate(xarm);
  const view = await sim.openView(), watching = view.watched();
  let running;
  {
    await using page = await connect(view.url);
    await watching;
    page.send({ type: "pause", value: true });
    await page.next(({ paused }) => paused);
    running = sim.runTrajectory({ time: [0, 3], positions: [xarm.home, BENT] });
    await page.next();
    assert.equal(sim.time, 0);
    page.send({ type: "pause", value: false });
    await page.next(({ time }) => time > 0 && time < 3); // at full speed, no frame would see its middle
    page.send({ type: "pause", value: true });
    await page.next(({ paused }) => paused);
    const before = stateOf(sim);
    sim.world.addBox({ name: "crate", size: [0.1, 0.1, 0.1], position: sim.getToolPose().position }).remove();
    sim.world.addSphere({ name: "ball", radius: 0.1, position: [2, 0, 0] });
    view.addLabel("here", [0, 0, 1]);
    await page.next(() => page.latest.scene.parts.at(-1).name === "ball" && page.latest.overlays.overlays.length === 1);
    assert.deepEqual(stateOf(sim), before);
  }
  assertClose((await running).positions.at(-1), BENT, 1e-9);
});

Deno.test("a robot with no inertia is posed without physics", async () => {
  using sim = await simulate(await parseRobot(urdf(links("a", "b"), joint("j", "a", "b"))));
  const view = await sim.openView(), stop = new AbortController(), manual = sim.manualControl({ signal: stop.signal });
  await using page = await connect(view.url);
  await page.next(({ notice }) => /no inertia/.test(notice));
  page.send({ type: "joint", index: 0, value: 2 });
  await page.next(({ positions }) => positions[0] === 2);
  stop.abort();
  await manual;
});

Deno.test("a port that is taken is named, and closing the simulation frees its own", async () => {
  const port = freePort();
  using first = await simulate(xarm);
  using second = await simulate(xarm);
  await using page = await connect((await first.openView({ port })).url);
  await assert.rejects(second.manualControl({ port }), elbowError("io", new RegExp(`port ${port}: it is in use`)));
  first.close();
  assert.equal(await page.closed, 1000);
  await until(() => second.openView({ port }).catch(() => false));
});

Deno.test("the view command prints its address, and ends by itself after Ctrl+C", async () => {
  await using program = startDeno([
    "run",
    "--allow-read",
    "--allow-net=127.0.0.1",
    join(ROOT, "lib/cli/main.ts"),
    "view",
    "ur5e",
  ]);
  await using page = await connect((await program.printed(/http:\S+/))[0]);
  await page.next(({ manual }) => manual);
  page.send({ type: "joint", index: 0, value: 0.25 });
  await page.next(({ positions }) => positions[0] === 0.25);
  program.child.kill("SIGINT");
  await program.printed(/Final joint positions: 0\.25, 0,/);
  assert.equal((await program.child.status).code, 0);
});

Deno.test("the view command starts a Panda in its ready pose, since it collides at home", async () => {
  await using program = startDeno(["run", "-R", "-N=127.0.0.1", join(ROOT, "lib/cli/main.ts"), "view", "panda"]);
  await using page = await connect((await program.printed(/http:\S+/))[0]);
  await page.next(({ manual }) => manual);
  program.child.kill("SIGINT");
  await program.printed(/Final joint positions: 0, -0\.7854, 0, -2\.3562,/);
});
