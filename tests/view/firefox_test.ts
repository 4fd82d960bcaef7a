import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { jointTrajectory } from "../../mod.ts";
import { openFirefox } from "../support/front_ends/firefox.ts";
import { scratchFolder, testWith } from "../support/needs.ts";
import { until } from "../support/process.ts";
import { simulate, slider } from "../support/robots/rigs.ts";

const test = await testWith("firefox");

test("the report and the live view work in Firefox, and say so if it has no WebGL", async (t) => {
  using sim = await simulate(slider("0 0 1", "0 0 0", { range: [-1, 1], effort: 50 }));
  await using tab = await openFirefox({ width: 640, height: 480 });
  const { page } = tab;
  const has = (kind) => page.evaluate((kind) => document.createElement("canvas").getContext(kind) !== null, kind);
  const shows = (text) => until(async () => (await page.evaluate(() => document.body.innerText)).includes(text));

  await t.step("the report draws its charts", async () => {
    using folder = scratchFolder();
    const report = join(folder.path, "report.html"), recording = sim.record();
    await sim.runTrajectory(jointTrajectory({ start: [0], end: [0.2], duration: 0.5 }));
    await recording.stop().saveReport(report);
    await page.goto(pathToFileURL(report).href);
    const [scene, charts] = await page.$$("[data-elbow-figure]");
    for (const figure of [scene, charts]) {
      await figure.evaluate((element) => element.scrollIntoView({ block: "center" }));
      await until(() => figure.evaluate(({ dataset }) => ["drawn", "failed"].includes(dataset.state)));
      if (figure === charts) assert.ok((await charts.$$(".scatterlayer .trace path")).length >= 4);
      else if (await has("webgl")) assert.ok(await scene.$(".gl-container canvas"));
      else await shows("WebGL");
    }
  });

  await t.step("the live view drives the arm", async () => {
    using view = await sim.openView();
    const manual = sim.manualControl();
    await page.goto(view.url);
    await shows("19.6 of 50 N"); // the block's weight
    if (await has("webgl2")) await page.waitForSelector("#stage[data-tool]");
    else await shows("This browser has no WebGL");

    await page.focus('#joints [type="number"]');
    await page.keyboard.type("-0.25\n");
    await shows("-0.250 m");
    await page.focus('#joints [type="range"]');
    await page.keyboard.press("ArrowRight");
    await until(() => Math.abs(sim.getJointPositions()[0] + 0.249) < 1e-9);
    await page.click("#done");
    await manual;
  });
  assert.deepEqual(tab.errors, []);
});
