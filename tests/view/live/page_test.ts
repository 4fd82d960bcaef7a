import assert from "node:assert/strict";
import { parseRobot } from "../../../mod.ts";
import { assertClose } from "../../support/assert.ts";
import { openPage } from "../../support/front_ends/browser.ts";
import { testWith } from "../../support/needs.ts";
import { until } from "../../support/process.ts";
import { simulate } from "../../support/robots/rigs.ts";
import { HOSTILE, HOSTILE_URDF } from "./fixtures.ts";

const test = await testWith("browser");
const SMALL = { width: 800, height: 600 }, BENT = [0, -0.3, -0.8, 0, 1.1, 0];

/** The share of the 3D view that is the red of a collision. */
async function redShare(page) {
  const png = await page.screenshot({ clip: { x: 0, y: 100, width: 480, height: 500 } }); // below the list of names
  return await page.evaluate(async (bytes) => {
    const image = await createImageBitmap(new Blob([Uint8Array.from(bytes)]));
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
    context.drawImage(image, 0, 0);
    const { data } = context.getImageData(0, 0, image.width, image.height);
    return data.filter((red, i) => i % 4 === 0 && red > 2 * data[i + 1] && data[i + 1] > 20).length / (data.length / 4);
  }, [...png]);
}

test("sliders, gravity, the handle, reset and a closed tab all behave in a browser", async () => {
  using sim = await simulate("xarm6", { initialPositions: BENT });
  const ball = sim.world.addSphere({ radius: 0.03, position: [-0.3, 0, 0.03], mass: 0.1 });
  sim.world.addFloor();
  const url = new URL((await sim.openView()).url), manual = sim.manualControl();
  {
    await using tab = await openPage(url, SMALL);
    const { page } = tab, slider = (name) => page.getByRole("slider", { name });
    await slider("joint1").fill("0.8");
    await until(() => Math.abs(sim.getJointPositions()[0] - 0.8) < 1e-6);
    await page.getByText(`Position ${sim.getToolPose().position.map((x) => x.toFixed(3)).join(" ")} m`).waitFor();

    await slider("Gravity along z").fill("2");
    await until(() => ball.position[2] > 0.2);
    await slider("Gravity along z").fill("-5");
    await slider("Time step").fill("0.002");
    await page.getByRole("button", { name: "Reset to home" }).click();
    await until(async () => await slider("joint1").inputValue() === "0" && ball.position[2] < 0.031);
    assertClose([sim.getJointPositions(), sim.gravity, sim.timeStep], [BENT, [0, 0, -5], 0.002], 1e-9);

    // The handle's upright arrow raises the tool, and does nothing else.
    await page.getByText(`Position ${sim.getToolPose().position[0].toFixed(3)} `).waitFor();
    const [x, y] = (await page.locator("#stage").getAttribute("data-tool")).split(",").map(Number);
    const before = sim.getToolPose().position;
    await page.mouse.move(x, y - 25);
    await page.mouse.down();
    await page.mouse.move(x, y - 55, { steps: 3 });
    await page.mouse.up();
    await until(() =>
      sim.getToolPose().position[2] > before[2] + 0.03 && sim.getJointVelocities().every((v) => Math.abs(v) < 1e-3)
    );
    assertClose(sim.getToolPose().position.slice(0, 2), before.slice(0, 2), 1e-3);

    await page.getByRole("button", { name: "Pause" }).click();
    await page.getByRole("button", { name: "Resume" }).waitFor();
    assert.deepEqual([tab.errors, tab.requests], [[], []]);
  }

  // The script still waits, the pause has been lifted, and the address still works.
  const { time } = sim;
  await until(() => sim.time > time);
  await using again = await openPage(url, SMALL);
  await again.page.getByRole("button", { name: "Done" }).click();
  await manual;
  sim.close();
  await again.page.getByText("The view has closed.").waitFor();
});

test("colliding links turn red and are named, and names show as text", async () => {
  using sim = await simulate(await parseRobot(HOSTILE_URDF));
  sim.world.addBox({ name: "<b>post</b>", size: [0.05, 0.05, 0.3], position: [0.4, 0.15, 0] });
  const view = await sim.openView(), manual = sim.manualControl();
  view.addLabel(HOSTILE, [0, 0, 0.1]).addPoints([[0, 0, 0]]);
  await using tab = await openPage(new URL(view.url), SMALL);
  const { page } = tab;
  await page.locator("#handle").selectOption("Hidden");
  await until(async () => await redShare(page) === 0);
  await page.getByRole("slider", { name: HOSTILE }).fill("1");
  await page.getByText(`${HOSTILE} touches <b>post</b>`).waitFor();
  await until(async () => await redShare(page) > 0.005);
  assert.deepEqual(
    await page.locator("#title, #tool, #labels span, #joints bdi").allTextContents(),
    Array(4).fill(HOSTILE),
  );
  assert.deepEqual([await page.title(), await page.locator("img, b").count()], [HOSTILE, 0]);
  assert.deepEqual([tab.errors, tab.requests], [[], []]);
  view.close();
  await manual;
});
