import assert from "node:assert/strict";
import { parseRobot, readTrajectory } from "../../../mod.ts";
import { assertClose } from "../../support/assert.ts";
import { openPage } from "../../support/front_ends/browser.ts";
import { testWith } from "../../support/needs.ts";
import { until } from "../../support/process.ts";
import { simulate } from "../../support/robots/rigs.ts";
import { HOSTILE_URDF } from "./fixtures.ts";

const test = await testWith("browser");

test("waypoints are saved, reordered, played and downloaded by keyboard, and outlast a reload", async () => {
  using sim = await simulate(await parseRobot(HOSTILE_URDF));
  const url = new URL((await sim.openView()).url), manual = sim.manualControl();
  await using tab = await openPage(url, { width: 580, height: 360 });
  const { page } = tab, button = (name) => page.getByRole("button", { name, exact: true, disabled: false });
  const shown = (text) => page.getByText(text).waitFor();
  const focused = () => page.evaluate(() => document.activeElement.ariaLabel);

  for (const [i, position] of [0.5, -0.5, 0.25].entries()) {
    await page.locator("#joints").getByRole("slider").fill(`${position}`);
    await until(() => Math.abs(sim.getJointPositions()[0] - position) < 1e-7);
    await button("Save waypoint").press("Enter");
    await shown(`Saved waypoint ${i + 1}.`);
  }
  await page.reload();

  // The focus follows a waypoint that moves, and stays in the list when one is removed.
  await button("Move waypoint 3 up").press("Enter");
  await shown("Waypoint 3 is in place 2 of 3.");
  await page.keyboard.press("Enter");
  await shown("Waypoint 3 is in place 1 of 3.");
  await button("Remove waypoint 1").press("Space");
  await shown("Removed waypoint 1.");
  assert.deepEqual([await focused(), sim.waypoints], ["Go to waypoint 2", [[0.25], [-0.5]]]);

  const post = sim.world.addBox({ name: "<b>post</b>", size: [0.05, 0.05, 0.3], position: [0.35, -0.19, 0] });
  await button("Play").press("Enter");
  await shown(/Cannot move from waypoint 3 to waypoint 2\..*<b>post<\/b>/);
  assertClose(sim.getJointPositions(), [0.25], 1e-6);
  post.remove();
  await page.keyboard.press("Enter");
  await shown("Reached waypoint 2.");
  await until(async () => await page.locator("#joints").getByRole("slider").inputValue() === "-0.5");

  const [download] = await Promise.all([page.waitForEvent("download"), button("Download trajectory").press("Enter")]);
  const { positions } = await readTrajectory(await download.path(), sim.robot);
  assertClose([positions.at(0), positions.at(positions.length - 1)], sim.waypoints, 1e-12);
  assert.deepEqual([download.suggestedFilename(), tab.errors, tab.requests], ["waypoints.csv", [], []]);
  await button("Done").press("Enter");
  await manual;
});
