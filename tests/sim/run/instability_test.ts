import assert from "node:assert/strict";
import { pd } from "../../../mod.ts";
import { elbowError } from "../../support/assert.ts";
import { lever, simulate } from "../../support/robots/rigs.ts";

Deno.test("chaotic chatter between the torque limits stops a run, however its rounding falls", async () => {
  using sim = await simulate(lever({ effort: 50 }), { logger: "silent" });
  for (let trial = 0; trial < 20; trial++) {
    sim.reset();
    const controller = pd(sim.robot, { kp: 2000 * (1 + trial * 1e-13), kd: 100 }); // kd · dt is four times the inertia
    await assert.rejects(
      sim.runController(controller, { time: [0, 4], positions: [[0], [0]] }),
      elbowError("diverged"),
    );
  }
});

Deno.test("bursts of reversals with pauses between them do not add up to instability", async () => {
  using sim = await simulate(lever({ effort: 5 }), { logger: "silent" });
  const bursts = ({ step }) => [[20, -20][step % 16] ?? 0];
  const run = await sim.runController(bursts, { time: [0, 6], positions: [[0], [0]] });
  assert.equal(run.time.length, 600);
});
