import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import * as elbow from "../../mod.ts";
import { element } from "../../lib/core/markup.ts";
import { jointTable } from "../../lib/display/run_tables.ts";
import { gridFigure } from "../../lib/view/plot/grid.ts";
import { pageHtml } from "../../lib/view/plot/html.ts";
import { assertClose } from "../support/assert.ts";
import { drawnFigure, openPage } from "../support/front_ends/browser.ts";
import { scratchFolder, testWith } from "../support/needs.ts";
import { until } from "../support/process.ts";
import { simulate, slider } from "../support/robots/rigs.ts";

const browserTest = await testWith("browser");
const TITLE = "A title that is far too long for a phone, since it names the robot, its payload and the controller";

/** A table, lines, a grid of panels and a heat map, with long names and titles. */
async function reportPage() {
  using sim = await simulate("ur5e");
  const { home, jointNames } = sim.robot;
  const run = await sim.runTrajectory(
    elbow.jointTrajectory({ start: home, end: home.map((q) => q + 0.1), duration: 1 }),
  );
  const lines = [{ name: "Measured, filtered", values: [0, 1], style: {} }];
  const panels = jointNames.slice(0, 4)
    .map((name) => ({ title: `${name}: error 12.3 → 0.456 N·m`, axis: "Torque (N·m)", lines }));
  const axis = (name, values) => ({ name, values, log: true });
  return await pageHtml("Report", [
    element("h1", TITLE),
    jointTable(run),
    elbow.plotRun(run, { quantities: ["torque"], title: TITLE }),
    gridFigure([0, 1], panels, { name: "Held aside", spans: [[0, 0.5]] }, TITLE),
    elbow.plotSweep({ x: axis("kp", [10, 1e4]), y: axis("kd", [1, 100]), z: axis("Error", [1, 2, 3, Infinity]) })
      .addLine([[10, 1], [1e4, 100]], { name: "Critical damping", color: "white" }),
  ]);
}

/** The texts of a figure that stick out of it, or that lie over its legend or each other. */
const illegible = (figure) =>
  figure.evaluate((root) => {
    const frame = root.getBoundingClientRect();
    const texts = [...root.querySelectorAll(".infolayer text, .xtick text, .ytick text")]
      .map((text) => ({ name: text.textContent, box: text.getBoundingClientRect() })).filter(({ name }) => name);
    const overlap = (a, b) =>
      Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2 &&
      Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
    return texts.filter(({ box }) =>
      box.left < frame.left - 1 || box.right > frame.right + 1 || box.top < frame.top - 1 ||
      box.bottom > frame.bottom + 1 || texts.some((other) => other.box !== box && overlap(box, other.box))
    ).map(({ name }) => name);
  });

async function checkPhoneWidth(page) {
  const figures = [];
  for (const index of [0, 1, 2]) figures.push(await drawnFigure(page, index));
  for (const figure of figures) assert.deepEqual(await illegible(figure), []);
  assert.equal(await figures[0].locator(".gtitle").textContent(), TITLE);
  assert.ok((await figures[0].locator(".nsewdrag").boundingBox()).width > 220, "the legend leaves the plot its width");
  const table = await page.locator("table").evaluate((table) => ({
    lines: [...table.querySelectorAll("tbody th")].map((name) => {
      const range = document.createRange();
      range.selectNodeContents(name);
      return range.getClientRects().length;
    }),
    fits: table.scrollWidth <= innerWidth && document.documentElement.scrollWidth <= innerWidth,
  }));
  assert.deepEqual(table, { lines: [1, 1, 1, 1, 1, 1], fits: true });
  assert.deepEqual(await figures[2].locator(".legendtext").allTextContents(), ["Diverged", "Critical damping"]);
  assert.notEqual(await figures[2].locator(".legend .bg").evaluate(({ style }) => style.fill), "rgb(255, 255, 255)");

  // On a wide page, each figure takes its designed form again.
  await page.setViewportSize({ width: 1000, height: 500 });
  for (const figure of figures) {
    await until(async () => (await figure.locator(".main-svg").first().boundingBox()).width > 900);
    assert.deepEqual(await illegible(figure), []);
  }
  assert.equal(await figures[0].locator(".gtitle .line").count(), 0);
  assert.ok(await figures[1].evaluate(({ layout }) => layout.xaxis.domain[1] < 0.5));
}

async function checkCamera(page) {
  const figure = await drawnFigure(page), slider = page.getByRole("slider");
  // Input reaches the camera with a frame, and the camera eases after it, so it is read once it has stood for a while.
  const eye = () =>
    figure.evaluate(async (root) => {
      const read = () => Object.values(root._fullLayout.scene._scene.getCamera().eye);
      for (let last = read(), still = 0;; last = read()) {
        await new Promise(requestAnimationFrame);
        still = read().every((value, k) => Math.abs(value - last[k]) < 1e-9) ? still + 1 : 0;
        if (still === 5) return read();
      }
    });
  const { x, y } = await figure.boundingBox(), at = (dx) => ({ x: x + 150 + dx, y: y + 150 });
  const height = () => figure.evaluate(({ data }) => data[0].z[0]);
  async function scrub(frame) {
    const before = await height();
    await slider.fill(`${frame}`);
    await until(async () => await height() !== before);
    assert.ok(await takesInput());
  }
  async function drag(dx) {
    await page.mouse.move(at(0).x, at(0).y);
    await page.mouse.down();
    await page.mouse.move(at(dx).x, at(dx).y, { steps: 2 });
  }
  /** Turns the scene by `gesture`, and checks that `redraw` leaves it so. */
  async function stays(gesture, redraw) {
    const before = await eye();
    await gesture();
    const turned = await eye();
    assert.ok(Math.hypot(...turned.map((value, k) => value - before[k])) > 0.05, "the gesture turns the scene");
    await redraw();
    assertClose(await eye(), turned, 1e-6);
  }

  // Plotly ignores input for half a second after it first draws a scene. It must not do so after each frame.
  const takesInput = () =>
    figure.evaluate((root) => root._fullLayout.scene._scene.glplot.camera.view.lastT() <= performance.now());
  await until(takesInput);
  await stays(async () => {
    await drag(40);
    await page.mouse.move(1, at(0).y);
    await page.mouse.up(); // outside the figure
  }, () => scrub(10));

  const touch = await page.context().newCDPSession(page);
  await stays(async () => {
    for (const [type, ...shifts] of [["touchStart", 0], ["touchMove", 30], ["touchMove", 60], ["touchEnd"]]) {
      await touch.send("Input.dispatchTouchEvent", { type, touchPoints: shifts.map(at) });
    }
  }, () => scrub(20));

  // The scene plays to its end with the button still down.
  await stays(() => drag(-50), async () => {
    const before = await height();
    await page.getByRole("button", { name: "Play" }).dispatchEvent("click");
    await page.waitForFunction((input) => input.value === input.max, await slider.elementHandle());
    await until(async () => await height() !== before);
  });
  await page.mouse.up();
}

browserTest("a page is legible on a phone, and a scene keeps the camera that any gesture gave it", async () => {
  using folder = scratchFolder();
  const phone = { width: 360, height: 500 };
  await using tab = await openPage(folder.write("page.html", await reportPage()), phone);
  const { page } = tab;
  await checkPhoneWidth(page);

  using sim = await simulate(slider("0 0 1"));
  const run = await sim.runTrajectory(elbow.jointTrajectory({ start: [0], end: [0.3], duration: 0.5 }));
  const scene = folder.write("page.html", await sim.plotTrajectoryInScene(run).toHtml());
  await page.setViewportSize(phone);
  await page.goto(pathToFileURL(scene).href);
  await checkCamera(page);
  assert.deepEqual([tab.errors, tab.requests], [[], []]);
});
