/** Jupyter with this Deno as its kernel, and with all its own files inside a scratch folder. */

import assert from "node:assert/strict";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { JUPYTER, ROOT } from "../needs.ts";

/** The line that imports Elbow in a notebook outside the checkout. */
export const IMPORT = `import * as elbow from ${JSON.stringify(pathToFileURL(join(ROOT, "mod.ts")).href)};`;

export const jupyterEnvironment = (folder) => ({
  JUPYTER_DATA_DIR: join(folder.path, "data"),
  JUPYTER_CONFIG_DIR: join(folder.path, "config"),
  JUPYTER_RUNTIME_DIR: join(folder.path, "run"),
  PYTHONPATH: import.meta.dirname,
  PYTHONDONTWRITEBYTECODE: "1",
  GALLIVM_PERF: "", // the notebooks' batches are large enough to repay optimised shaders
});

/** Writes a notebook of code cells, and returns its path. */
export function writeNotebook(folder, name, sources) {
  const cells = sources.map((source, i) => ({
    cell_type: "code",
    id: `c${i}`,
    metadata: {},
    execution_count: null,
    outputs: [],
    source,
  }));
  const metadata = { kernelspec: { name: "deno", display_name: "Deno", language: "typescript" } };
  return folder.write(name, JSON.stringify({ cells, metadata, nbformat: 4, nbformat_minor: 5 }));
}

async function nbconvert(folder, ...args) {
  const argv = [Deno.execPath(), "jupyter", "--kernel", "--conn", "{connection_file}"];
  folder.write("data/kernels/deno/kernel.json", JSON.stringify({ argv, display_name: "Deno", language: "typescript" }));
  const env = { ...jupyterEnvironment(folder), JUPYTER_PATH: join(folder.path, "data") };
  const command = new Deno.Command(JUPYTER, { args: ["nbconvert", "--output-dir", folder.path, ...args], env });
  const { success, stderr } = await command.output();
  assert.ok(success, new TextDecoder().decode(stderr));
}

/** Runs a notebook, and writes it with its outputs into `folder`, under the same name. */
export const execute = (folder, path) =>
  nbconvert(
    folder,
    "--to",
    "notebook",
    "--Exporter.preprocessors=run_cells.RunCells",
    "--output",
    basename(path),
    path,
  );

/**
 * Runs each cell of some notebooks twice, as `run_cells.py` describes. Writes each into `folder` with its outputs, and
 * as a page of the same name that ends in `.html`.
 */
export function executeTwiceAndExport(folder, paths) {
  // nbconvert's template links to scripts on the web unless told not to.
  const offline = ["require_js_url", "mathjax_url", "mermaid_js_url"].map((url) =>
    `--HTMLExporter.${url}=data:text/javascript,`
  );
  const run = ["--Exporter.preprocessors=run_cells.RunCells", `--RunCells.twice_into=${folder.path}`];
  return nbconvert(folder, "--to", "html", ...run, ...offline, ...paths);
}
