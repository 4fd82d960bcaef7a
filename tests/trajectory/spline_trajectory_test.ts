import assert from "node:assert/strict";
import { jointTrajectory, splineTrajectory } from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";

Deno.test("a spline through two waypoints is the cubic move", () => {
  const spline = splineTrajectory({ waypoints: [[0, 1], [2, -1]], duration: 2 });
  const cubic = jointTrajectory({ start: [0, 1], end: [2, -1], duration: 2, scaling: "cubic" });
  for (const field of Object.keys(cubic)) assertClose(spline[field], cubic[field], 1e-12, field);
});

Deno.test("with its end velocities, a spline reproduces a cubic from uneven samples", () => {
  const times = [1, 1.3, 2.5, 2.6, 4], waypoints = times.map((t) => [t ** 3 - 2 * t]);
  const { time, positions, accelerations } = splineTrajectory({
    waypoints,
    times,
    startVelocity: [1],
    endVelocity: [46],
  });
  assertClose(positions.data, time.map((t) => t ** 3 - 2 * t), 1e-11);
  assertClose(accelerations.data, time.map((t) => 6 * t), 1e-9);
});

Deno.test("a spline meets its waypoints with no jump in acceleration, and ends at rest or free", () => {
  const waypoints = [[0], [1], [-0.5], [0.3], [0.3]], times = [0, 1, 3, 3.5, 5];
  const { positions, velocities, accelerations } = splineTrajectory({
    waypoints,
    times,
    points: 50001,
    endVelocity: "free",
  });
  assertClose(times.map((t) => positions.at(t * 1e4)), waypoints, 1e-12);
  assertClose(accelerations.data.slice(1), accelerations.data.slice(0, -1), 0.01);
  assertClose([velocities.at(0), accelerations.at(-1)], [[0], [0]], 1e-12);
});

Deno.test("a spline refuses bad options", () => {
  const refuses = (options, pattern) =>
    assert.throws(
      () => splineTrajectory({ waypoints: [[0], [1]], ...options }),
      elbowError("invalid-argument", pattern),
    );
  refuses({}, /duration or their times/);
  refuses({ duration: 1, startVelocity: [0, 0] }, /startVelocity/);
  refuses({ duration: 1, endVelocity: "natural" }, /"free"/);
  refuses({ duration: 1, scaling: "cubic" }, /no option "scaling"/);
});
