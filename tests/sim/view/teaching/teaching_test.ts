import assert from "node:assert/strict";
import { loadRobot, parseRobot, readTrajectory } from "../../../../mod.ts";
import { armOf } from "../../../../lib/sim/simulation.ts";
import { Teaching } from "../../../../lib/sim/view/teaching/teaching.ts";
import { WaypointList } from "../../../../lib/sim/view/teaching/waypoints.ts";
import { assertClose, elbowError } from "../../../support/assert.ts";
import { until } from "../../../support/process.ts";
import { simulate } from "../../../support/robots/rigs.ts";
import { connect, HOSTILE_URDF } from "../../../view/live/fixtures.ts";

const LEFT = [-1, 0, -1, 0, 1, 0], RIGHT = [1, 0, -1, 0, 1, 0];
const WALL = { name: "wall", size: [0.3, 0.05, 0.5], position: [0.5, 0, 0.25] };
const CUBE = { name: "cube", size: [0.04, 0.04, 0.04], position: [0.5, 0, 0.02], mass: 0.1 };

async function pandaOnFloor() {
  const sim = await simulate("panda", { initialPositions: (await loadRobot("panda")).namedPoses.ready });
  sim.world.addFloor();
  return sim;
}

function teach(sim, ...poses) {
  for (const pose of poses) WaypointList.of(armOf("test", sim)).add(pose);
}

/** Stands in for the view, with a clock of its own that takes one step a frame. */
function pendant(sim) {
  const teaching = new Teaching(armOf("test", sim), sim.logger);
  const press = (action, id) => teaching.handleCommand({ type: "waypoint", action, ...id && { id } });
  let now = 0;
  const frame = () => teaching.advance(now += 1000.001 * sim.timeStep);
  return {
    teaching,
    press,
    frame,
    async start(action = "play", id) {
      press(action, id);
      await until(() => teaching.message().activity !== "planning");
      now = performance.now();
    },
    finish(eachStep = () => {}) {
      while (frame()) eachStep();
      return teaching.message();
    },
  };
}

Deno.test("Play goes around a wall to each waypoint in turn, within the limits", async () => {
  using sim = await simulate("xarm6", { initialPositions: RIGHT });
  sim.world.addBox(WALL);
  teach(sim, LEFT, RIGHT);
  const { start, finish } = pendant(sim), visited = [];
  await start();
  assertClose([sim.time, sim.getJointPositions()], [0, RIGHT], 0);
  const { text } = finish(() => {
    assert.deepEqual(sim.checkCollisions(), []);
    sim.getJointVelocities().forEach((v, j) => assert(Math.abs(v) <= 0.51 * sim.robot.velocityLimits[j]));
    const at = [LEFT, RIGHT].find((pose) => pose.every((q, j) => Math.abs(q - sim.getJointPositions()[j]) < 1e-6));
    if (at !== undefined && at !== visited.at(-1)) visited.push(at);
  });
  assert.deepEqual([text, visited], ["Reached waypoint 2.", [LEFT, RIGHT]]);
});

Deno.test("a leg with no path is named, and the arm does not set out on the legs before it", async () => {
  using sim = await simulate("xarm6", { initialPositions: RIGHT });
  sim.world.addBox(WALL);
  teach(sim, LEFT, LEFT.with(0, 0));
  const before = sim.snapshot(), { start, finish } = pendant(sim);
  await start();
  const { text, failed } = finish(), reason = /^Cannot move from waypoint 1 to waypoint 2\. .* deep in "wall"/;
  assert.match(text, reason);
  assert.deepEqual([failed, sim.snapshot()], [true, before]);
  await assert.rejects(sim.planWaypoints(), elbowError("goal-in-collision", reason));
  await assert.rejects(sim.planWaypoints({ sped: 1 }), elbowError("invalid-argument", /speed/));
});

Deno.test("a playback pauses, brakes on its path, and gives way to a slider", async () => {
  using sim = await simulate("xarm6", { initialPositions: LEFT });
  const { scene, joints } = armOf("test", sim), { teaching, start, press, frame, finish } = pendant(sim);
  teach(sim, RIGHT);
  await start();
  while (sim.getJointPositions()[0] < -0.5) frame();
  scene.paused = true;
  const paused = sim.snapshot();
  press("remove", 1);
  frame();
  assert.deepEqual([sim.snapshot(), sim.waypoints], [paused, [RIGHT]]);
  scene.paused = false;
  press("stop");
  assert.equal(finish().text, "Stopped.");
  const stopped = sim.getJointPositions();
  assertClose([...joints.command], stopped, 1e-6);
  assertClose(stopped.slice(1), LEFT.slice(1), 1e-6);
  assert(stopped[0] > -0.45 && stopped[0] < 0);
  sim.step(50);
  assertClose(sim.getJointPositions(), stopped, 1e-5);

  await start("go", 1);
  frame();
  assert.equal(teaching.handleCommand({ type: "joint", index: 0, value: 0 }), false);
  assert.equal(frame(), false);

  // A plan that was stopped never starts.
  press("play");
  press("stop");
  await sim.planWaypoints();
  assert.equal(frame(), false);
});

Deno.test("a pick and place that was taught by hand plays again after a reset, and so does its trajectory", async () => {
  using sim = await pandaOnFloor();
  const cube = sim.world.addBox(CUBE);
  const { start, press, finish } = pendant(sim), finger = sim.robot.jointNames.at(-1);
  const moveTo = (y, z) => sim.moveTo({ position: [0.5, y, z], quaternion: [1, 0, 0, 0] });
  const slide = (position) => (sim.setJointPositions({ [finger]: position }), sim.step(100));
  slide(0.04);
  await moveTo(0, 0.15);
  press("save");
  await moveTo(0, 0.025);
  slide(0);
  press("save");
  await moveTo(0.2, 0.15);
  press("save");
  await moveTo(0.2, 0.026);
  slide(0.04);
  press("save");
  assert.deepEqual(sim.waypoints.map((q) => q.at(-1)), [0.04, 0, 0, 0.04]);

  sim.reset();
  await start();
  assert.equal(finish().text, "Reached waypoint 4.");
  assertClose(cube.position, [0.5, 0.2, 0.02], 2e-3);

  sim.reset();
  const trajectory = await sim.planWaypoints();
  assert.deepEqual(sim.validateTrajectory(trajectory).filter(({ kind }) => kind !== "collision"), []);
  sim.resetJointState(sim.waypoints[0]);
  await sim.runTrajectory(trajectory);
  assertClose(cube.position, [0.5, 0.2, 0.02], 2e-3);

  // The same fingers may not close on something that is fixed.
  sim.reset();
  cube.remove();
  sim.world.addBox({ name: "post", size: [0.04, 0.04, 0.04], position: [0.5, 0, 0.02] });
  await assert.rejects(sim.planWaypoints(), /waypoint 1 to waypoint 2\. The gripper would collide: .*"post"/);
});

Deno.test("closed fingers open before they reach around a body, and a script's grip lasts until a waypoint ends it", async () => {
  using sim = await pandaOnFloor();
  const cube = sim.world.addBox(CUBE), { start, press, finish } = pendant(sim), ready = sim.getJointPositions();
  await sim.moveTo({ position: [0.5, 0, 0.025], quaternion: [1, 0, 0, 0] });
  press("save");
  sim.resetJointState(ready.with(-1, 0));
  await start();
  assert.equal(finish().text, "Reached waypoint 1.");
  assertClose(cube.position, CUBE.position, 1e-4);

  await sim.grip();
  teach(sim, ready.with(-1, 0));
  await start("go", 2);
  assert.equal(finish().text, "Reached waypoint 2.");
  assertClose(cube.position, sim.getToolPose().position, 0.01);
  await start("go", 1);
  assert.equal(finish().text, "Reached waypoint 1.");
  assertClose([sim.getJointPositions(), cube.position], [sim.waypoints[0], CUBE.position], 1e-3);
});

Deno.test("a robot with no inertia is posed along the path, at the pace of its limits", async () => {
  using sim = await simulate(await parseRobot(HOSTILE_URDF.replace(/<inertial>.*<\/inertial>/, "")));
  teach(sim, [1], [1], [-1]);
  const { start, finish } = pendant(sim), seen = [0];
  await start();
  assert.equal(finish(() => seen.push(sim.getJointPositions()[0])).text, "Reached waypoint 3.");
  assertClose([Math.max(...seen), seen.at(-1)], [1, -1], 1e-12);
  assertClose(Math.max(...seen.slice(1).map((q, i) => Math.abs(q - seen[i]))), 0.5 * 3 * sim.timeStep, 1e-5);
});

Deno.test("the server keeps the list, refuses bad messages, and serves each format behind its token", async () => {
  using sim = await simulate("xarm6", { initialPositions: LEFT, realTimeFactor: 20 });
  const { url } = await sim.openView(), ids = (page) => page.latest.waypoints.waypoints.map(({ id }) => id);
  await using page = await connect(url);
  const send = (action, id) => page.send({ type: "waypoint", action, id });
  const refusal = await fetch(`${url}waypoints.csv`);
  assert.deepEqual([refusal.status, /no waypoints/.test(await refusal.text())], [409, true]);

  // Only manual control may teach.
  send("save");
  page.send({ type: "pause", value: true });
  await page.next(({ paused }) => paused);
  page.send({ type: "pause", value: false });
  const manual = sim.manualControl();
  await page.next(({ manual }) => manual);
  send("save");
  page.send({ type: "joint", index: 0, value: 1 });
  await until(() => Math.abs(sim.getJointPositions()[0] - 1) < 1e-9);
  for (const [action, id] of [["save"], ["save"], ["remove", 3], ["up", 2], ["up", 2], ["remove", 3]]) send(action, id);
  await until(() => page.latest.waypoints.text === "There is no waypoint 3.");
  page.send({ type: "reset" });
  await page.next(({ positions }) => positions[0] === -1);

  for (const bad of [{}, { action: "fly" }, { action: "go" }, { action: "save", id: 1 }, { action: "up", id: "1" }]) {
    await using other = await connect(url);
    assert.deepEqual(ids(other), [2, 1]);
    other.send({ type: "waypoint", ...bad });
    assert.equal(await other.closed, 4400);
  }
  send("go", 2);
  await until(() => page.latest.waypoints.text === "Reached waypoint 2.");
  assertClose((await page.next()).targets, RIGHT, 0);

  const planned = await sim.planWaypoints(), folder = await Deno.makeTempDir();
  assertClose([planned.positions.at(0), planned.positions.at(planned.positions.length - 1)], [RIGHT, LEFT], 1e-12);
  for (const name of ["waypoints.csv", "waypoints.yaml", "waypoints.json", "waypoints.mcap"]) {
    await Deno.writeFile(`${folder}/${name}`, await (await fetch(url + name)).bytes());
    const read = await readTrajectory(`${folder}/${name}`, sim.robot);
    assert.deepEqual([read.positions.data, read.warnings], [planned.positions.data, undefined]);
    assertClose(read.time, planned.time, 1e-9);
    const denied = await fetch(new URL(`/${"0".repeat(32)}/${name}`, url));
    assert.deepEqual([denied.status, /token/.test(await denied.text())], [403, true]);
  }
  await Deno.remove(folder, { recursive: true });

  page.send({ type: "done" });
  assert.equal(await manual, undefined);
  assert.deepEqual(sim.waypoints, [RIGHT, LEFT]);
});
