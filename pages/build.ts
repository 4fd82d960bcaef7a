/**
 * Compiles the browser code in this folder, and embeds it as text in two modules of `lib/view`. Run `deno task pages`
 * after a change here; a test fails until you do.
 *
 * The library cannot import this code: Deno would then check it as part of each user's program, which has no DOM types.
 * Nor can it read the files at run time, since a package that is imported by URL has none.
 *
 * @module
 */

import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const HEADER = "// Generated from pages/ by `deno task pages`. Do not edit.\n\n";
const FIGURE_MODULES = ["webgl", "figure/camera", "figure/fit", "figure/playback", "figure/main"]
  .map((name) => `pages/${name}.ts`);

const read = async (path: string): Promise<string> => (await Deno.readTextFile(path)).replaceAll("\r\n", "\n");
const scriptName = (path: string): string => basename(path).replace(/\.ts$/, ".js");
const literal = (text: string): string => `\`${text.replace(/\\|`|\$\{/g, "\\$&")}\``;

/** A module as JavaScript, without its comments. */
async function transpile(path: string): Promise<string> {
  const args = ["transpile", "--quiet", "--config", "pages/deno.json", path];
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd: ROOT }).output();
  if (!success) throw new Error(`Cannot transpile ${path}: ${new TextDecoder().decode(stderr)}`);
  return new TextDecoder().decode(stdout).replace(/^ *(\/\*\*[^]*?\*\/\s*|\/\/.*\n)+/gm, "");
}

/** The live view serves every module from one folder, so each import becomes a file name. */
async function livePage(): Promise<string> {
  const files: Record<string, string> = {};
  const names = (await Array.fromAsync(Deno.readDir(join(ROOT, "pages/live")), ({ name }) => name)).sort();
  for (const name of names.filter((name) => /\.(html|css)$/.test(name))) {
    files[name] = await read(join(ROOT, "pages/live", name));
  }
  const modules = names.filter((name) => name.endsWith(".ts")).map((name) => `pages/live/${name}`);
  for (
    const path of [...modules, "pages/webgl.ts", "lib/view/live/protocol.ts", "lib/view/live/waypoint_protocol.ts"]
  ) {
    files[scriptName(path)] = (await transpile(path)).replace(
      /^(import [^;]* from )"(.*)";$/gm,
      (_, start, from) => `${start}"./${from === "three" ? "three.module.js" : scriptName(from)}";`,
    );
  }
  const entries = Object.entries(files).map(([name, text]) => `"${name}": ${literal(text)},\n`);
  return `/** The live page's own files, by name. */\nexport const PAGE_FILES = {\n${entries.join("")}};\n`;
}

/** A figure has one inline script, so its modules are joined in the scope of one function. */
async function figureScript(): Promise<string> {
  const modules = await Promise.all(FIGURE_MODULES.map(transpile));
  const body = modules.join("").replace(/^import .*\n|^export /gm, "");
  return "/** An expression whose value is `showFigures` of pages/figure/main.ts. */\n" +
    `export const FIGURE_SCRIPT = ${literal(`(() => {\n"use strict";\n${body}return showFigures;\n})()`)};\n`;
}

/** The text of each generated module, by its path in the repository. */
export async function generatedModules(): Promise<Record<string, string>> {
  return {
    "lib/view/live/page.generated.ts": HEADER + await livePage(),
    "lib/view/plot/page.generated.ts": HEADER + await figureScript(),
  };
}

if (import.meta.main) {
  for (const [path, text] of Object.entries(await generatedModules())) await Deno.writeTextFile(join(ROOT, path), text);
}
