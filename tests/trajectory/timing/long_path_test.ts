import assert from "node:assert/strict";
import { jointTrajectory, loadRobot, Random, Simulation, timeOptimalTrajectory } from "../../../mod.ts";
import { distinctKnots, splinePath } from "../../../lib/trajectory/timing/geometry.ts";
import { Grid } from "../../../lib/trajectory/timing/grid.ts";
import { fastestSpeeds } from "../../../lib/trajectory/timing/reachability.ts";
import { readTiming } from "../../../lib/trajectory/timing/time_optimal.ts";
import { assertClose } from "../../support/assert.ts";

const robot = await loadRobot("ur5e"), { limits } = readTiming(robot, {});

function scattered(count) {
  const random = new Random(count);
  return Array.from({ length: count }, () => robot.home.map((q) => q + random.uniform(-0.5, 0.5)));
}

const splineThrough = (waypoints) => splinePath(distinctKnots(waypoints), robot.jointLimits);

Deno.test("a grid that is too large to keep its bounds gives the right ones, in any order", () => {
  const grid = Grid.over(splineThrough(scattered(3000)), limits).refined(() => true), random = new Random(0);
  for (let i = 0, cell = 500; i < 400; i++, cell += Math.round(random.uniform(-2, 2))) {
    const places = [grid.from[cell], (grid.from[cell] + grid.to[cell]) / 2, grid.to[cell]];
    assert.deepEqual(grid.points(cell), places.map((s) => limits.at(grid.piece(cell), s)));
  }
});

Deno.test("a refined grid has the same speeds with and without those of the grid before", () => {
  const coarse = Grid.over(splineThrough(scattered(8)), limits), fine = coarse.refined((cell) => cell % 40 === 7);
  assert.deepEqual(fastestSpeeds(fine, fastestSpeeds(coarse)), fastestSpeeds(fine));
});

Deno.test("6,000 moves from stop to stop take as long as their closed form", () => {
  const waypoints = Array.from({ length: 6001 }, (_, i) => robot.home.with(0, i % 2 * 0.01));
  const { time } = timeOptimalTrajectory(robot, waypoints, {
    path: "linear",
    accelerationLimits: 1,
    torqueLimits: Infinity,
    timeStep: 0.1,
  });
  assertClose(time.at(-1) / (6000 * 2 * Math.sqrt(0.01)), 1, 1e-3);
});

Deno.test("a path with too many turns is refused, with the fix", () => {
  assert.throws(() => timeOptimalTrajectory(robot, scattered(4000), { jerkLimits: 100 }), {
    code: "limit-exceeded",
    message: /starts at waypoint 0 needs \d+ grid cells.*leave out jerkLimits/,
  });
  const pieces = Array(1_000_001).fill(splineThrough(scattered(2))[0]);
  assert.throws(() => Grid.over(pieces, limits), { code: "limit-exceeded", message: /fewer waypoints/ });
});

Deno.test("a trajectory that would fill the memory is refused, with the fix", async () => {
  const wide = Array(200).fill(0), move = [robot.home, robot.home.with(0, 1)];
  assert.throws(() => jointTrajectory({ start: wide, end: wide, duration: 3000 }), {
    code: "limit-exceeded",
    message: /300001 rows. With 200 joints.*fewer points/,
  });
  assert.throws(() => timeOptimalTrajectory(robot, move, { velocityLimits: 1e-5 }), /longer timeStep/);

  using sim = await Simulation.create({ robot: "xarm6" });
  const [x, y, z] = sim.getToolPose().position;
  await assert.rejects(sim.planThrough([{ to: { position: [x, y, z + 0.05] }, path: "line", toolSpeed: 1e-6 }]), {
    code: "limit-exceeded",
    message: /^Segment 0, a line: At a toolSpeed of 0.000001 m\/s.*Raise toolSpeed/,
  });
});
