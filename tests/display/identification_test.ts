import assert from "node:assert/strict";
import { identify, loadRobot, plotIdentification } from "../../mod.ts";
import { sineLog } from "../support/logs/torque_log.ts";

const ROBOT = await loadRobot("panda"), LOG = sineLog(ROBOT.withPayload({ mass: 1, position: [0, 0, 0.05] }));
const FIT = identify(ROBOT, { ...LOG, time: LOG.time.map((t) => t + 5000) });

Deno.test("each joint has a panel with its unit, its three curves and the rows held aside", () => {
  const { data, layout } = plotIdentification(FIT);
  assert.deepEqual(layout.annotations.map(({ text }) => text.split(":")[0]), ROBOT.jointNames);
  assert.deepEqual([layout.yaxis7.title.text, layout.yaxis8.title.text], ["Torque (N·m)", "Force (N)"]);
  const curves = data.filter(({ yaxis }) => yaxis === "y2");
  [FIT.measured, FIT.predictedBefore, FIT.predicted].forEach((series, k) =>
    series.column(1).forEach((torque, i) => assert.ok(Math.abs(curves[k].y[i] - torque) < 0.01))
  );
  const shaded = layout.shapes.filter(({ xref }) => xref === "x2");
  assert.deepEqual(LOG.time.map((t) => shaded.some(({ x0, x1 }) => t > x0 - 1e-6 && t < x1 + 1e-6)), FIT.heldAside);
});

Deno.test("the residual is measured minus predicted, for the joints that are asked for", () => {
  const { data } = plotIdentification(FIT, { quantity: "residual", joints: ["panda_joint4"] });
  assert.deepEqual(data.map(({ name }) => name), ["Model before", "Fitted model"]);
  assert.ok(Math.abs(data[0].y[300] - (FIT.measured.at(300)[3] - FIT.predictedBefore.at(300)[3])) < 1e-3);
  assert.throws(() => plotIdentification(LOG), /what identify\(robot, log\) returns/);
  assert.throws(() => plotIdentification(FIT, { quantity: "error" }), /"residual"/);
});

Deno.test("the residual has gaps where a torque could not be predicted", () => {
  const { y } = plotIdentification(FIT, { quantity: "residual", joints: ["panda_joint4"] }).data[1];
  assert.deepEqual(Array.from(y, Number.isFinite), Array.from(FIT.used.column(3), Boolean));
  assert.ok(!Number.isFinite(y.at(-1)));
});

Deno.test("a notebook shows the estimates above the figure", async () => {
  const html = (await FIT[Symbol.for("Jupyter.display")]())["text/html"];
  assert.match(html, /Payload mass.*Friction \(N·m\).*Friction \(N\).*data-elbow-figure/s);
});
