import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parseRobot } from "../../../mod.ts";
import { openPage } from "../../support/front_ends/browser.ts";
import { ROOT, scratchFolder, testWith } from "../../support/needs.ts";
import { freePort, startDeno, until } from "../../support/process.ts";
import { simulate } from "../../support/robots/rigs.ts";
import { joint, links, urdf } from "../../support/robots/urdf.ts";
import { connect, HOSTILE, HOSTILE_URDF } from "./fixtures.ts";

/** A script that waits for a page, takes 300 steps towards 0.5 rad, and then runs `ending`. */
async function startScript(folder, ending, declaration = "using") {
  const script = folder.write(
    "script.ts",
    `import { parseRobot, Simulation } from "${pathToFileURL(join(ROOT, "mod.ts"))}";
    ${declaration} sim = await Simulation.create({ robot: await parseRobot(${JSON.stringify(HOSTILE_URDF)}) });
    const view = await sim.openView();
    console.log(view.url);
    await view.watched();
    sim.setJointPositions([0.5]);
    sim.step(300);
    ${ending}`,
  );
  const program = startDeno(["run", "-R", "-N=127.0.0.1", script]);
  return Object.assign(program, { url: (await program.printed(/http:\S+/))[0] });
}

Deno.test("the last state arrives however a script ends, and its exit code is its own", async () => {
  using folder = scratchFolder();
  for (
    const [code, declaration, expected, status] of [
      ["Deno.exit(3);", "using", { kind: "exited", message: "3" }, 3],
      ["setTimeout(() => { throw 7; });", "const", { kind: "threw", message: "7" }, 1],
      ["sim.world.close(); await new Promise((go) => setTimeout(go, 600));", "const", { kind: "closed" }, 0],
    ]
  ) {
    await using program = await startScript(folder, code, declaration);
    const page = await connect(program.url);
    await page.closed;
    const { time, positions, ending } = page.latest.state;
    assert.deepEqual([time, positions, ending, (await program.child.status).code], [3, [0.5], expected, status], code);
  }
});

Deno.test("a view that has just closed gives its port to the next", async () => {
  using sim = await simulate(await parseRobot(HOSTILE_URDF));
  const port = freePort(), first = await sim.openView({ port });
  await using page = await connect(first.url);
  page.send({ type: "pause", value: true });
  await page.next(({ paused }) => paused);
  sim.step();
  await page.next(({ notice }) => /Pause cannot hold/.test(notice));
  first.close();
  assert.notEqual((await sim.openView({ port })).url, first.url);
  assert.equal(await page.closed, 1000);
});

const test = await testWith("browser");

test("the page keeps a pause over a reload, switches the floor, and says how each script ended", async () => {
  using sim = await simulate(await parseRobot(HOSTILE_URDF), { gravity: [0, 0, -30] });
  const view = await sim.openView();
  await using tab = await openPage(new URL(view.url), { width: 700, height: 420 });
  const { page } = tab, button = (name) => page.getByRole("button", { name, exact: true });
  const status = (text) => page.locator("#status", { hasText: text }).waitFor();

  await button("Pause").click();
  await status("Paused");
  const stop = new AbortController();
  const running = sim.runTrajectory({ time: [0, 600], positions: [[0], [1]] }, { signal: stop.signal });
  await page.reload();
  await status("Paused · 0.00 s");
  assert.equal(sim.time, 0);
  await button("Resume").click();
  await until(() => sim.time > 0);
  stop.abort();
  await assert.rejects(running);

  const manual = sim.manualControl(), floor = page.getByRole("checkbox", { name: "Solid floor" });
  await page.getByRole("slider", { name: "Gravity along x" }).fill("1");
  await until(() => sim.gravity[0] === 1);
  assert.deepEqual(sim.gravity, [1, 0, -30]);
  await page.getByText("only a guide").waitFor();
  for (const count of [1, 0]) {
    await floor.click();
    await until(async () => sim.world.bodies.length === count && await floor.isChecked() === (count === 1));
  }

  // This tool cannot rise. The notice goes when the handle snaps back, which a frame may never show.
  await using listener = await connect(view.url);
  await page.getByRole("application").press("z");
  await until(() => [...listener.notices].some((notice) => /out of reach/.test(notice)));
  await listener.next(({ notice }) => notice === "");
  view.close();
  await manual;

  // A robot with no inertia has no clock to tell a reset by.
  const tip = joint("mount", "b", "tip", '<origin xyz="0.5 0 0"/>', "fixed");
  using posed = await simulate(
    await parseRobot(urdf(links("a", "b", "tip"), joint("j", "a", "b", '<axis xyz="0 1 0"/>'), tip)),
  );
  const posing = posed.manualControl();
  await page.goto((await posed.openView()).url);
  await page.getByRole("slider", { name: "j", exact: true }).fill("1");
  await page.getByText(`The tool is ${Math.round(50 * Math.sin(1))} cm below the grid, which is not solid.`).waitFor();
  await page.locator('#stage[data-trail="2"]').waitFor();
  assert.equal(await page.getByRole("meter").count(), 0, "no torque is computed, so none is shown");
  await button("Reset to home").click();
  await page.locator('#stage[data-trail="1"]').waitFor();
  await button("Done").click();
  await posing;

  using folder = scratchFolder();
  for (
    const [code, mode, notice] of [
      ["", "Finished", "The script finished."],
      [`throw new RangeError(${JSON.stringify(HOSTILE)});`, "Failed", `The script threw RangeError: ${HOSTILE}`],
      [null, "Disconnected", "The script was killed, or the connection to it was lost."],
    ]
  ) {
    await using program = await startScript(folder, code ?? "await new Promise(() => {});");
    await page.goto(program.url);
    if (code === null) await status("3.00 s").then(() => program.child.kill("SIGKILL"));
    await page.locator('body[data-state="closed"] #stage[data-tool]').waitFor();
    const texts = await page.locator("#notice, #status").allTextContents();
    assert.deepEqual(texts, [`${notice}\nThe view has closed.`, `${mode} · 3.00 s`]);
    await page.getByText("0.500 rad").waitFor();
    assert.equal(await page.locator("img").count(), 0);
    await program.child.status;
  }
  assert.deepEqual([tab.errors, tab.requests], [[], []]);
});
