import assert from "node:assert/strict";
import { join } from "node:path";
import { drawnFigure, inkedShare, openPage } from "../support/browser.ts";
import { execute, IMPORT, nbconvert, writeNotebook } from "../support/jupyter.ts";
import { ROOT, scratchFolder, testWith } from "../support/needs.ts";

const jupyterTest = await testWith("jupyter", "browser");
const FOLDER = join(ROOT, "notebooks");
const NOTEBOOKS = [...Deno.readDirSync(FOLDER)].map(({ name }) => name).filter((name) => name.endsWith(".ipynb"));

const allCells = (path) => JSON.parse(Deno.readTextFileSync(path)).cells;
const codeCells = (path) => allCells(path).filter((cell) => cell.cell_type === "code");
const text = (lines) => [lines ?? []].flat().join("");

for (const name of NOTEBOOKS) {
  Deno.test(`${name} is kept without outputs`, () => {
    const cells = codeCells(join(FOLDER, name));
    assert.ok(cells.length > 0);
    for (const cell of cells) assert.deepEqual([cell.outputs, cell.execution_count], [[], null]);
  });

  Deno.test(`${name} ends each cell with a newline, as deno fmt --check demands`, () => {
    const unended = allCells(join(FOLDER, name)).filter(({ source }) => !text(source).endsWith("\n"));
    assert.deepEqual(unended.map(({ id }) => id), []);
  });

  jupyterTest(`${name} runs under the Deno kernel, and its export draws every figure offline`, async () => {
    using folder = scratchFolder();
    await execute(folder, join(FOLDER, name));

    const cells = codeCells(join(folder.path, name));
    const failures = cells.flatMap((cell) => cell.outputs).filter((o) =>
      o.output_type === "error" || o.name === "stderr"
    );
    assert.deepEqual(failures, []);
    const figureCells = cells.filter((cell) => cell.metadata.tags?.includes("figure"));
    assert.ok(figureCells.length > 0, "no cell is tagged as a figure");
    for (const { source, outputs } of figureCells) {
      const drawn = outputs.some(({ data }) => text(data?.["text/html"]).includes("data-elbow-figure"));
      assert.ok(drawn, `no figure came from:\n${text(source)}`);
    }

    // The live view ended with the kernel.
    const executed = join(folder.path, name);
    Deno.writeTextFileSync(executed, Deno.readTextFileSync(executed).replace(/<iframe.*?<\/iframe>/g, ""));

    // nbconvert's template links to scripts on the web unless told not to.
    const offline = ["require_js_url", "mathjax_url", "mermaid_js_url"].map((url) =>
      `--HTMLExporter.${url}=data:text/javascript,`
    );
    await nbconvert(folder, "--to", "html", "--output", "export", ...offline, executed);
    await using tab = await openPage(join(folder.path, "export.html"));
    for (let index = 0; index < figureCells.length; index++) {
      const figure = await drawnFigure(tab.page, index);
      const isScene = await figure.locator(".gl-container canvas").count() > 0;
      assert.ok(isScene ? await inkedShare(figure) > 0.008 : await figure.locator(".trace, .hm").count() > 0);
    }
    assert.deepEqual([tab.errors, tab.requests], [[], []]);
  });
}

jupyterTest("an executed notebook with ten scenes of a bundled arm is under 10 MB", async () => {
  using folder = scratchFolder();
  const setUp = `${IMPORT}
    const sim = await elbow.Simulation.create({ robot: "panda", initialPositions: [0, -0.3, 0, -2.2, 0, 1.9, 0.8, 0] });
    const run = await sim.moveTo([1.5, 0.4, 0.3, -1.5, 0.5, 2.4, 0, 0.04]);`;
  const path = writeNotebook(folder, "ten.ipynb", [setUp, ...Array(10).fill("sim.plotTrajectoryInScene(run)")]);
  await execute(folder, path);
  assert.equal(
    codeCells(path).filter(({ outputs }) => /data-elbow-figure/.test(text(outputs[0]?.data["text/html"]))).length,
    10,
  );
  assert.ok(Deno.statSync(path).size < 1e7, `${Deno.statSync(path).size} bytes`);
});
