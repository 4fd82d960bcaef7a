import assert from "node:assert/strict";
import { loadRobot, parseRobot } from "../../../mod.ts";
import { elbowError } from "../../support/assert.ts";
import { FIVE_JOINTS, SCARA, simulate } from "../../support/motion/programs.ts";

const DOWN = [1, 0, 0, 0], READY = [0, -0.3, -1, 0, 1.3, 0], xarm = await loadRobot("xarm6");
const line = (...position) => ({ to: { position }, path: "line" });
const FIRST = { to: { position: [0.4, -0.2, 0.2], quaternion: DOWN }, blend: 0.02 };

function failing(sim) {
  const before = sim.snapshot();
  return async (segments, options, ...error) => {
    await assert.rejects(sim.moveThrough(segments, options), elbowError(...error));
    assert.deepEqual(sim.snapshot(), before);
  };
}

Deno.test("a segment that cannot be followed is named with its cause, and nothing moves", async () => {
  using sim = await simulate(xarm, READY);
  const fails = failing(sim);
  await fails([FIRST, { to: { position: [2, 0, 0] } }], {}, "unreachable", /^Segment 1, a free move: .*cannot reach/);
  await fails([line(0.4, 0, 0.3), line(1.2, 0, 0.3)], {}, "unreachable", /^Segment 1, a line: .*% of the way.*reach/);
  await fails([{ to: READY.with(4, -0.5).with(3, 0.002), path: "line" }], {}, "no-path", /^Segment 0.*singularity/);
  await fails([{ to: READY.with(5, 4), path: "line" }], {}, "no-path", /^Segment 0.*change of configuration/);
  await fails([FIRST, { to: { joint2: 3 } }], {}, "limit-exceeded", /^Segment 1.*joint2/);
  const arc = { to: { position: [0.4, 0.2, 0.2] }, path: "arc", via: [0.4, 0, 0.2] };
  await fails([FIRST, arc], {}, "invalid-argument", /^Segment 1, an arc: .*collinear/);
  const lean = { to: { position: [0.4, 0, 0.3], axis: [0.3, 0, -1] }, path: "line" };
  await fails([FIRST, lean], { maxTilt: 0.1 }, "limit-exceeded", /^Segment 1.*maxTilt/);
});

Deno.test("a joint limit, an overload and a pose that few joints cannot take are named", async () => {
  using scara = await simulate(await parseRobot(SCARA), [0, 1.3, 0.2, 0]);
  await failing(scara)([line(0.4, 0, 0.2), line(0.8, 0, 0.2)], {}, "unreachable", /^Segment 1.*reach/);
  const spun = { to: scara.robot.forwardKinematics([0.5, 1.3, 0.2, -3.5]), path: "line" };
  await failing(scara)([{ to: { j3: -2.5 } }, spun], {}, "limit-exceeded", /^Segment 1.*"j3".*joint limit of -3/);

  using five = await simulate(await parseRobot(FIVE_JOINTS), [0, 0.5, 1.3, 1, 0]);
  const sideways = [{ to: { position: [0.4, 0, 0.3], axis: [0, 0.02, -1] }, path: "line" }];
  await failing(five)(sideways, {}, "unreachable", /^Segment 0.*tolerance/);
  await five.planThrough(sideways, { tolerance: 0.03 });

  using loaded = await simulate(xarm.withPayload({ mass: 6 }), READY);
  const reach = [line(0.3, 0, 0.4), line(0.65, 0, 0.3)];
  await failing(loaded)(reach, {}, "limit-exceeded", /on segment 1, joint "joint\d" needs a torque/);
});

Deno.test("a collision names the pair, however thin the obstacle, and a near miss names the clearance", async () => {
  using sim = await simulate(xarm, READY);
  sim.world.addBox({ name: "foil", size: [0.1, 0.0002, 0.2], position: [0.4, 0, 0.1] });
  const fails = failing(sim),
    across = (z) => [{ to: { position: [0.4, -0.2, z], quaternion: DOWN } }, line(0.4, 0.2, z)];
  await fails(across(0.199), {}, "no-path", /^Segment 1, a line: "link6" would be in collision with "foil"/);
  await fails(across(0.203), {}, "no-path", /^Segment 1.*clearance.*"foil"/);
  await sim.planThrough(across(0.203), { clearance: 0.002 });
  await fails([FIRST, line(0.4, 0, 0.19)], {}, "goal-in-collision", /^Segment 1.*"foil"/);
});

Deno.test("bad segments and options are refused", async () => {
  using sim = await simulate(xarm, READY);
  const fails = (segments, pattern, options = {}) => failing(sim)(segments, options, "invalid-argument", pattern);
  await fails([], /segments is a list of 0/);
  await fails(FIRST, /segments is an object/);
  await fails([FIRST, null], /^Segment 1: .*\{ to: goal \}/);
  await fails([FIRST.to], /^Segment 0: It has no "to".*\{ to: goal \}/);
  await fails([{ ...FIRST, path: "linear" }], /path is "linear"/);
  await fails([{ ...FIRST, blend: -1 }], /blend is -1/);
  await fails([{ ...FIRST, toolSpeed: 0 }], /toolSpeed is 0/);
  await fails([{ ...FIRST, toolspeed: 1 }], /"toolSpeed"/);
  await fails([{ ...FIRST, path: "arc" }], /via is undefined/);
  await fails([{ ...FIRST, via: [0, 0, 0] }], /only an arc/);
  await fails([FIRST, line(0, NaN, 0)], /^Segment 1: .*NaN/);
  await fails([FIRST], /moveThrough.*"speed"/, { sped: 1 });
  await fails([FIRST], /speed is 2/, { speed: 2 });
  await failing(sim)([FIRST], { signal: AbortSignal.abort() }, "aborted");
});

Deno.test("a line or an arc to a goal out of reach stops short of it, within the tolerance", async () => {
  using sim = await simulate(xarm, READY);
  const position = [0.75, 0, 0.3];
  const goals = [{ position }, { position, quaternion: DOWN }, { position, axis: [0, 0, -1] }];
  const segments = [...goals.map((to) => ({ to, path: "line" })), {
    to: goals[0],
    path: "arc",
    via: [0.6, 0.03, 0.38],
  }];
  for (const segment of segments) {
    const { positions } = await sim.planThrough([segment], { tolerance: 0.1 });
    const end = sim.robot.forwardKinematics(positions.at(-1));
    assert.ok(Math.hypot(...end.position.map((x, k) => x - position[k])) <= 0.1);
    assert.ok(Math.abs(end.quaternion[0]) > 1 - 1e-8);
  }
  await failing(sim)([segments[0]], { tolerance: 0.01 }, "unreachable", /edge of the arm's reach/);

  using scara = await simulate(await parseRobot(SCARA), [0.5, 1.3, 0.1, 0]);
  const { positions } = await scara.planThrough([line(0.66, 0, 0.28)], { tolerance: 0.05 });
  const [x, y, z] = scara.robot.forwardKinematics(positions.at(-1)).position;
  assert.ok(Math.hypot(x - 0.66, y, z - 0.28) <= 0.05);
});
