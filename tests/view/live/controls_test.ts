import assert from "node:assert/strict";
import { assertClose } from "../../support/assert.ts";
import { openPage } from "../../support/front_ends/browser.ts";
import { fourBar } from "../../support/robots/linkages.ts";
import { testWith } from "../../support/needs.ts";
import { until } from "../../support/process.ts";
import { boxShape, inertial, joint, robotOf, simulate } from "../../support/robots/rigs.ts";

const test = await testWith("browser");
/** Like Baxter's, they differ only at the start. */
const TURN = "l_gripper_l_finger_joint", LIFT = "r_gripper_l_finger_joint";

/** A 1 kg bar, level at zero with its mass 0.5 m out, on a carriage that rises from a turntable. */
const crane = () =>
  robotOf(`<link name="base"/><link name="tool0"/>
    <link name="table">${inertial(1, [0.1, 0.1, 0.1])}</link><link name="carriage">${
    inertial(1, [0.1, 0.1, 0.1])
  }</link>
    <link name="bar">${inertial(1, [0.01, 0.01, 0.01], "0.5 0 0")}${boxShape("1 0.04 0.04", "0.5 0 0")}</link>
    ${joint(TURN, "base", "table", { range: [-4, 4], velocity: 20 })}
    ${joint(LIFT, "table", "carriage", { type: "prismatic", range: [0, 2], effort: 500, xyz: "0 0 0.3" })}
    ${joint("hinge", "carriage", "bar", { axis: "0 -1 0", range: [-2, 2], effort: 80 })}
    ${joint("tip", "bar", "tool0", { type: "fixed", xyz: "1 0 0" })}`);

test("the live page's fields, meters, camera and keys work in a browser", async (t) => {
  using sim = await simulate(crane(), { timeStep: 0.005 });
  sim.setMaxTorques({ hinge: 40 });
  const view = await sim.openView(), manual = sim.manualControl();
  await using tab = await openPage(new URL(view.url), { width: 720, height: 300 });
  const { page } = tab, stage = page.locator("#stage");
  const field = (name) => page.getByRole("spinbutton", { name });
  const enter = async (name, text) => (await field(name).fill(text), await field(name).press("Enter"));
  const reaches = (j, value) => until(() => Math.abs(sim.getJointPositions()[j] - value) < 1e-9);
  const toolPixel = async () => (await stage.getAttribute("data-tool")).split(",").map(Number);
  const drawn = () =>
    page.evaluate(async () => {
      for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame);
    });
  const isToolInView = async () => {
    await drawn();
    const [x, y] = await toolPixel(), { width, height } = await stage.boundingBox();
    return x > 0 && x < width && y > 0 && y < height;
  };
  const press = async (...keys) => {
    await page.locator("canvas").focus();
    for (const key of keys) await page.keyboard.press(key);
    await drawn();
  };
  await page.locator("#stage[data-tool]").waitFor();

  await t.step("a field sets an exact value, in radians or degrees, and keys step it finely", async () => {
    await enter("hinge", "0.1234");
    await reaches(2, 0.1234);
    await page.getByText("0.123 rad").waitFor();
    await page.getByRole("slider", { name: "hinge" }).press("ArrowRight");
    await page.getByText("0.124 rad").waitFor();
    await field("hinge").press("Shift+ArrowDown");
    await reaches(2, 0.114);
    await page.getByLabel("Degrees").check();
    await enter("hinge", "30");
    await reaches(2, Math.PI / 6);
    await page.getByText("30.0°").waitFor();
    await page.getByText("0.000 m", { exact: true }).waitFor();
    await enter("hinge", "");
    await until(async () => await field("hinge").inputValue() === "30.0");
    await enter("hinge", "0");
    await reaches(2, 0);
    await page.getByLabel("Degrees").uncheck();
  });

  await t.step("gravity shows as an arrow and in the torques, and its default comes back", async () => {
    const arrowDrop = async () => Number((await page.locator("#arrow").getAttribute("d")).match(/L.*?,(.*?)M/)[1]);
    const meter = page.getByRole("meter", { name: "hinge" });
    await meter.getByText("4.9 of 40 N·m").waitFor(); // the script's cap, not the motor's 80
    await page.getByRole("meter", { name: TURN }).getByText("0.00 N·m").waitFor();
    assert.ok(await arrowDrop() > 20);
    await enter("Gravity along z", "99"); // beyond the range, whose end is 20
    await enter("Time step", "0.0025");
    await meter.getByText("10.0 of 40 N·m").waitFor();
    assertClose([Number(await meter.getAttribute("aria-valuenow")), sim.gravity], [25, [0, 0, 20]], 1e-12);
    assert.ok(await arrowDrop() < -20);
    await until(() => sim.timeStep === 0.0025);
    await page.getByRole("button", { name: "Restore defaults" }).click();
    await until(async () => await field("Gravity along z").inputValue() === "-9.81");
    assert.deepEqual([sim.gravity, sim.timeStep], [[0, 0, -9.81], 0.005]);
  });

  await t.step("the quaternion keeps its sign through a half turn", async () => {
    for (const angle of [2, 4]) {
      await enter(TURN, `${angle}`);
      const [z, w] = [Math.sin, Math.cos].map((f) => f(angle / 2).toFixed(3));
      await page.getByText(`Quaternion 0.000 0.000 ${z} ${w}`).waitFor();
    }
    assert.deepEqual(await page.locator("#pose").getByRole("columnheader").allTextContents(), ["x", "y", "z", "w"]);
    await enter(TURN, "0");
    await reaches(0, 0);
  });

  await t.step("the arm stays in view as it rises, and in a phone's window, where names stay whole", async () => {
    await enter(LIFT, "1.5");
    await page.getByText("Position 1.000 0.000 1.800 m").waitFor();
    assert.ok(await isToolInView());
    await page.setViewportSize({ width: 320, height: 900 });
    assert.ok(await isToolInView());
    const isCut = (element) => element.scrollWidth > element.clientWidth;
    for (const element of await page.locator("html, aside, #joints span").all()) {
      assert.ok(!await element.evaluate(isCut));
    }
    assert.deepEqual(await page.locator("#joints bdi").allInnerTexts(), [TURN, LIFT, "hinge"]);
    await page.setViewportSize({ width: 720, height: 300 });
  });

  await t.step("keys move the camera, and a button frames the arm again", async () => {
    await page.getByText("Drag to orbit").waitFor();
    await press("f");
    const framed = await toolPixel();
    for (const [key, opposite] of [["ArrowLeft", "ArrowRight"], ["ArrowUp", "ArrowDown"], ["+", "-"]]) {
      await press(key);
      assert.notDeepEqual(await toolPixel(), framed, key);
      await press(opposite);
      assertClose(await toolPixel(), framed, 1);
    }
    await press(...Array(12).fill("Shift+ArrowDown"));
    assert.ok(!await isToolInView());
    await page.getByRole("button", { name: "Frame the arm" }).click();
    await drawn();
    assertClose(await toolPixel(), framed, 1);
  });

  await t.step("keys move the handle", async () => {
    await press("z");
    await page.getByText("Position 1.000 0.000 1.805 m").waitFor();
    await until(() => sim.getJointVelocities().every((v) => Math.abs(v) < 1e-6));
    await press("Shift+Z");
    await until(() => Math.abs(sim.getToolPose().position[2] - 1.8) < 1e-3);
  });

  await t.step("the list of collisions says how many it leaves out", async () => {
    await page.getByRole("button", { name: "Pause", exact: true }).click();
    await page.getByRole("button", { name: "Resume" }).waitFor();
    for (let i = 0; i < 11; i++) sim.world.addSphere({ radius: 0.02, position: [0.1 + 0.08 * i, 0, 1.82] });
    await page.getByText("and 3 more").waitFor();
    assert.equal(await page.getByText("bar touches").count(), 8);
  });

  await t.step("a joint with no motor says so, and its locked slider follows the loop", async () => {
    using linkage = await simulate(await fourBar());
    const { url } = await linkage.openView(), driving = linkage.manualControl();
    const [crank, , rocker] = linkage.robot.jointNames;
    await tab.open(new URL(url));
    await enter(crank, "0.3");
    await page.getByText("0.300 rad").waitFor();
    await until(async () => await field(rocker).inputValue() === linkage.getJointPositions()[2].toFixed(3));
    assert.ok(await field(rocker).isDisabled() && await page.getByRole("slider", { name: rocker }).isDisabled());
    assert.deepEqual([await page.getByText("no motor").count(), await page.getByRole("meter").count()], [2, 1]);
    await page.getByRole("button", { name: "Done" }).click();
    await driving;
  });

  assert.deepEqual([tab.errors, tab.requests], [[], []]);
  view.close();
  await manual;
});
