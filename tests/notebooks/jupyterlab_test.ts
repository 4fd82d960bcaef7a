import assert from "node:assert/strict";
import { join } from "node:path";
import { drawnFigure, inkedShare, openPage } from "../support/front_ends/browser.ts";
import { IMPORT, jupyterEnvironment, writeNotebook } from "../support/front_ends/jupyter.ts";
import { JUPYTER, ROOT, scratchFolder, testWith } from "../support/needs.ts";
import { deno, freePort, startDeno, until } from "../support/process.ts";

const LAUNCH = ["run", "--allow-all", join(ROOT, "notebooks/launch.ts")];
const CELLS = [
  `${IMPORT}
   const sim = await elbow.Simulation.create({ robot: "xarm6", logger: "error" });
   const move = elbow.jointTrajectory({ start: sim.robot.home, end: [0.9, -0.3, -0.8, 0, 0.5, 0], duration: 2 });
   const run = await sim.runTrajectory(move);`,
  `sim.plotTrajectoryInScene(run)`,
  `await sim.manualControl(); "joint1 is at " + sim.getJointPositions()[0].toFixed(3)`,
  `await sim.runTrajectory({ time: [0, 3000], positions: [sim.robot.home, sim.robot.home] }, { realTimeFactor: 1 })`,
  `console.log("looping"); for (;;) await sim.runTrajectory([sim.robot.home]);`,
  `"still " + run.time.length + " steps"`,
  `"kept " + stoppedRun.time.length + " steps"`,
];

Deno.test("without JupyterLab, the notebooks task says how to get it", async () => {
  const { code, errors } = await deno(LAUNCH, { env: { ELBOW_JUPYTER: "no-such-program" } });
  assert.equal(code, 1);
  assert.match(errors, /JupyterLab 4 was not found[^]*pip install jupyterlab/);
});

(await testWith("jupyter", "browser"))("a notebook works in the JupyterLab that the task opens", async (t) => {
  using folder = scratchFolder();
  const path = writeNotebook(folder, "trial.ipynb", CELLS), port = freePort(), token = crypto.randomUUID();
  const offline = [
    "news_url=None",
    "check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "extension_manager=readonly",
  ];
  const flags = [
    ...["--no-browser", "--allow-root", "--ip=127.0.0.1", `--port=${port}`, `--IdentityProvider.token=${token}`],
    ...[`--ServerApp.root_dir=${folder.path}`, "--expose-app-in-browser", ...offline.map((flag) => `--LabApp.${flag}`)],
  ];
  // Otherwise each page load runs yarn, to see whether JupyterLab should be rebuilt.
  folder.write("config/labconfig/page_config.json", '{ "buildCheck": false }');
  await using lab = startDeno([...LAUNCH, ...flags], {
    env: { ...jupyterEnvironment(folder), ELBOW_JUPYTER: JUPYTER },
  });
  await lab.printed(/is running at/);
  await using tab = await openPage(new URL(`http://127.0.0.1:${port}/lab/tree/trial.ipynb?token=${token}`), {
    width: 1400,
    height: 1000,
  });
  const { page } = tab, cell = (i) => page.locator(".jp-Notebook .jp-CodeCell").nth(i);
  const command = (id) => page.evaluate((id) => void globalThis.jupyterapp.commands.execute(id), id);
  const run = async (i) => {
    await page.evaluate((i) => globalThis.jupyterapp.shell.currentWidget.content.activeCellIndex = i, i);
    await command("notebook:run-cell");
  };
  const shows = (i, text) => cell(i).locator(".jp-OutputArea").getByText(text).first().waitFor();
  const isDrawn = async () => assert.ok(await inkedShare(await drawnFigure(page)) > 0.01);
  const ready = () => page.getByText("Deno | Idle").waitFor();

  await t.step("a 3D figure shows, and still does after a re-run and a reload", async () => {
    await ready();
    await run(0);
    await run(1);
    await isDrawn();
    const first = await page.locator("[data-elbow-figure]").getAttribute("data-elbow-figure");
    await run(1);
    await page.locator(`[data-elbow-figure="${first}"]`).waitFor({ state: "detached" });
    await isDrawn();
    await ready();
    await command("docmanager:save");
    await until(() => Deno.statSync(path).size > 5e5);
    await page.reload();
    await isDrawn();
    await ready();
  });

  await t.step("a slider in the cell moves the arm, and the script reads the new angle", async () => {
    await run(2);
    await cell(2).locator("iframe").scrollIntoViewIfNeeded();
    const view = cell(2).frameLocator("iframe");
    await view.getByRole("slider", { name: "joint1" }).fill("-0.75");
    await view.getByText("-0.750 rad").waitFor();
    await view.getByRole("button", { name: "Done" }).click();
    await shows(2, "joint1 is at -0.750");
  });

  await t.step("a long run has a bar, and an interrupt stops it but keeps its data and the variables", async () => {
    await run(3);
    await run(6); // queued, as by Run All
    await cell(3).locator("progress").waitFor();
    await command("notebook:interrupt-kernel");
    await shows(3, /The run stopped at step \d+ of 300000/);
    const message = await cell(3).locator(".jp-OutputArea").textContent();
    assert.match(message, /as by Run All, still run\. The data so far is in the variable `stoppedRun`/);
    await shows(6, `kept ${message.match(/at step (\d+)/)[1]} steps`);
    await ready();
    await run(4);
    await shows(4, "looping");
    await command("notebook:interrupt-kernel");
    await shows(4, /was cancelled/);
    await ready();
    await run(5);
    await shows(5, "still 200 steps");
  });
  assert.deepEqual(tab.requests, []);
});
