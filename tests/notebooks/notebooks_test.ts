import assert from "node:assert/strict";
import { join } from "node:path";
import { showClaims } from "../../notebooks/claims.ts";
import { drawnFigure, inkedShare, openPage } from "../support/front_ends/browser.ts";
import { execute, executeTwiceAndExport, IMPORT, writeNotebook } from "../support/front_ends/jupyter.ts";
import { ROOT, scratchFolder, testWith } from "../support/needs.ts";

const jupyterTest = await testWith("jupyter", "browser");
const FOLDER = join(ROOT, "notebooks");
const NOTEBOOKS = [...Deno.readDirSync(FOLDER)].map(({ name }) => name).filter((name) => name.endsWith(".ipynb"))
  .sort();
const ALL_HOLD = /^(\d+) of \1 claims hold\n/;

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
}

Deno.test("each claim is shown as holding or not, and a false one does not throw", async () => {
  const shown = await showClaims({ "a < b": false, "it works": true })[Symbol.for("Jupyter.display")]();
  assert.equal(shown["text/plain"], "1 of 2 claims hold\n✗ does not hold: a < b\n✓ holds: it works");
  assert.match(shown["text/html"], /does not hold.*a &#60; b[^]*holds.*it works/);
  assert.doesNotMatch(shown["text/plain"], ALL_HOLD);
});

/** What a cell shows, without the random id that each figure gets. A stream may come in any number of pieces. */
function shownBy(outputs) {
  const printed = outputs.map((output) => text(output.text)).join("");
  const results = outputs.filter(({ data }) => data).map(({ data }) => text(data["text/html"] ?? data["text/plain"]));
  return [printed, ...results].join("\n").replace(/[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/g, "");
}

function checkOutputs(cells) {
  const outputs = cells.flatMap((cell) => [...cell.outputs, ...cell.metadata.again]);
  assert.deepEqual(outputs.filter((output) => output.output_type === "error" || output.name === "stderr"), []);
  assert.match(text(cells.at(-1).outputs.at(-1).data["text/plain"]), ALL_HOLD);
  for (const cell of cells) {
    const shown = shownBy(cell.outputs), source = text(cell.source);
    assert.ok(shown === shownBy(cell.metadata.again), `another result came the second time from:\n${source}`);
    const isTagged = cell.metadata.tags?.includes("figure") ?? false;
    assert.equal(shown.includes("data-elbow-figure"), isTagged, `the figure tag does not fit:\n${source}`);
  }
}

async function checkFigures({ page, errors, requests }) {
  const count = await page.locator("[data-elbow-figure]").count();
  assert.ok(count > 0, "there is no figure");
  for (let index = 0; index < count; index++) {
    const figure = await drawnFigure(page, index);
    const isScene = await figure.locator(".gl-container canvas").count() > 0;
    assert.ok(isScene ? await inkedShare(figure) > 0.008 : await figure.locator(".trace, .hm").count() > 0);
  }
  assert.deepEqual([errors.splice(0), requests.splice(0)], [[], []]);
}

jupyterTest("the notebooks run under the Deno kernel", async (t) => {
  using folder = scratchFolder();
  await executeTwiceAndExport(folder, NOTEBOOKS.map((name) => join(FOLDER, name)));
  const exports = NOTEBOOKS.map((name) => join(folder.path, name.replace(/ipynb$/, "html")));
  await using tab = await openPage(folder.write("blank.html", ""));
  for (const [i, name] of NOTEBOOKS.entries()) {
    await t.step(`${name}: every claim holds, and every cell gives the same result a second time`, () => {
      checkOutputs(codeCells(join(folder.path, name)));
    });
    await t.step(`${name}: its export draws every figure offline`, async () => {
      await tab.open(exports[i]);
      await checkFigures(tab);
    });
  }
});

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
