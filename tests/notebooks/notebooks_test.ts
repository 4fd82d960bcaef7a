import assert from "node:assert/strict";
import { join } from "node:path";
import { drawnFigure, inkedShare, openPage } from "../support/browser.ts";
import { JUPYTER, ROOT, scratchFolder, testWith } from "../support/needs.ts";

const jupyterTest = await testWith("jupyter", "browser");
const FOLDER = join(ROOT, "notebooks");
const NOTEBOOKS = [...Deno.readDirSync(FOLDER)].map(({ name }) => name).filter((name) => name.endsWith(".ipynb"));

const codeCells = (path) => JSON.parse(Deno.readTextFileSync(path)).cells.filter((cell) => cell.cell_type === "code");
const text = (lines) => [lines ?? []].flat().join("");

/** Runs nbconvert with this Deno as its kernel, and with all of Jupyter's own files inside `folder`. */
async function nbconvert(folder, ...args) {
  const argv = [Deno.execPath(), "jupyter", "--kernel", "--conn", "{connection_file}"];
  folder.write("data/kernels/deno/kernel.json", JSON.stringify({ argv, display_name: "Deno", language: "typescript" }));
  const env = Object.fromEntries(
    [["JUPYTER_PATH", "data"], ["JUPYTER_DATA_DIR", "data"], ["JUPYTER_CONFIG_DIR", "config"], [
      "JUPYTER_RUNTIME_DIR",
      "run",
    ]]
      .map(([variable, name]) => [variable, join(folder.path, name)]),
  );
  const command = new Deno.Command(JUPYTER, { args: ["nbconvert", "--output-dir", folder.path, ...args], env });
  const { success, stderr } = await command.output();
  assert.ok(success, new TextDecoder().decode(stderr));
}

for (const name of NOTEBOOKS) {
  Deno.test(`${name} is kept without outputs`, () => {
    const cells = codeCells(join(FOLDER, name));
    assert.ok(cells.length > 0);
    for (const cell of cells) assert.deepEqual([cell.outputs, cell.execution_count], [[], null]);
  });

  jupyterTest(`${name} runs under the Deno kernel, and its export draws every figure offline`, async () => {
    using folder = scratchFolder();
    await nbconvert(folder, "--to", "notebook", "--execute", "--ExecutePreprocessor.timeout=300", join(FOLDER, name));

    // A display method that throws does not fail nbconvert, so the outputs are read too.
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

    // nbconvert's template links to scripts on the web unless told not to.
    const offline = ["require_js_url", "mathjax_url", "mermaid_js_url"].map((url) =>
      `--HTMLExporter.${url}=data:text/javascript,`
    );
    await nbconvert(folder, "--to", "html", "--output", "export", ...offline, join(folder.path, name));
    await using tab = await openPage(join(folder.path, "export.html"));
    for (let index = 0; index < figureCells.length; index++) {
      const figure = await drawnFigure(tab.page, index);
      const isScene = await figure.locator(".gl-container canvas").count() > 0;
      assert.ok(isScene ? await inkedShare(figure) > 0.008 : await figure.locator(".trace").count() > 0);
    }
    assert.deepEqual([tab.errors, tab.requests], [[], []]);
  });
}
