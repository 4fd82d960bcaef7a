/**
 * `deno task notebooks [FLAGS...]` opens these notebooks in JupyterLab, with this very Deno as their kernel. The kernel
 * is set up for as long as JupyterLab runs, so nothing of the user's own is changed. Flags go to `jupyter lab`.
 *
 * @module
 */

import { delimiter, join } from "node:path";

const FOLDER = import.meta.dirname!;
const SCRIPTS = join(".venv", Deno.build.os === "windows" ? "Scripts" : "bin");

/** The major version of the JupyterLab that a `jupyter` program has, or 0. */
async function labVersion(program: string): Promise<number> {
  try {
    const { stdout } = await new Deno.Command(program, { args: ["lab", "--version"] }).output();
    return Number.parseInt(new TextDecoder().decode(stdout)) || 0;
  } catch {
    return 0; // there is no such program
  }
}

async function findJupyter(): Promise<string | undefined> {
  const given = Deno.env.get("ELBOW_JUPYTER");
  for (const program of given ? [given] : [join(FOLDER, "..", SCRIPTS, "jupyter"), "jupyter"]) {
    if (await labVersion(program) >= 4) return program;
  }
}

const jupyter = await findJupyter();
if (jupyter === undefined) {
  console.error(
    "JupyterLab 4 was not found in .venv, on PATH or at ELBOW_JUPYTER. Install it with Python 3, then run this again:\n\n" +
      `  python3 -m venv .venv\n  ${join(SCRIPTS, "pip")} install jupyterlab`,
  );
  Deno.exit(1);
}

const data = await Deno.makeTempDir({ prefix: "elbow-" }), kernel = join(data, "kernels", "deno");
try {
  const argv = [Deno.execPath(), "jupyter", "--kernel", "--conn", "{connection_file}"];
  await Deno.mkdir(kernel, { recursive: true });
  await Deno.writeTextFile(
    join(kernel, "kernel.json"),
    JSON.stringify({ argv, display_name: "Deno", language: "typescript" }),
  );
  const env = { JUPYTER_PATH: [data, Deno.env.get("JUPYTER_PATH") ?? []].flat().join(delimiter) };
  const lab = new Deno.Command(jupyter, { args: ["lab", ...Deno.args], cwd: FOLDER, env }).spawn();
  Deno.addSignalListener("SIGINT", () => {}); // JupyterLab gets Ctrl+C too, and asks before it stops
  if (Deno.build.os !== "windows") Deno.addSignalListener("SIGTERM", () => lab.kill());
  Deno.exitCode = (await lab.status).code;
} finally {
  await Deno.remove(data, { recursive: true });
}
