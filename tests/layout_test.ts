import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { ROOT } from "./support/needs.ts";

/** A folder of lib/ may import from the rows above its own, and from no other folder. */
const ROWS = [
  ["core"],
  ["model", "codegen"],
  ["formats", "mechanics"],
  ["robot"],
  ["control", "world"],
  ["planning"],
  ["plot", "viewer"],
  ["sim", "batch"],
  ["sweep"],
  ["display"],
  ["../mod.ts"], // gathers the rows above it, so the command line may use the public API
  ["cli"],
];

/** What a module imports or re-exports, statically, on demand or for types only. */
function specifiersOf(source) {
  const code = source.replace(/^\s*\/\*[\s\S]*?\*\//gm, "").replace(/^\s*\/\/.*$/gm, "");
  const pattern = /(?:^(?:import|export)\b[^;"]*?\bfrom\s*|^import\s*|\bimport(?:\.meta\.resolve)?\(\s*)"([^"]+)"/gm;
  return [...code.matchAll(pattern)].map((match) => match[1]);
}

const FILES = readdirSync(join(ROOT, "lib"), { recursive: true })
  .filter((file) => file.endsWith(".ts"))
  .map((file) => file.replaceAll("\\", "/"))
  .concat("../mod.ts");
const IMPORTS = FILES.flatMap((file) =>
  specifiersOf(Deno.readTextFileSync(join(ROOT, "lib", file))).map((specifier) => ({ file, specifier }))
);

const folderOf = (file) => file.startsWith("../") ? file : file.split("/")[0];
const rowOf = (file) => ROWS.findIndex((row) => row.includes(folderOf(file)));
const importersOf = (pattern) => [...new Set(IMPORTS.filter((i) => pattern.test(i.specifier)).map((i) => i.file))];

Deno.test("the scan sees every form of import, and none in comments", () => {
  const source = [
    `/**\n * import { x } from "example";\n */`,
    `import {\n  a,\n} from "one";`,
    `import type { B } from "two";`,
    `export * from "three";`,
    `import "four";`,
    `const c = await import("five"), d = import.meta.resolve("six");`,
  ];
  assert.deepEqual(specifiersOf(source.join("\n")), ["one", "two", "three", "four", "five", "six"]);
});

Deno.test("every file of lib/ is in a folder that has a row", () => {
  assert.deepEqual(FILES.filter((file) => rowOf(file) < 0), []);
});

Deno.test("a folder imports only from rows above its own", () => {
  const breaches = IMPORTS.filter(({ file, specifier }) => {
    if (!specifier.startsWith(".")) return specifier.startsWith("@elbow/");
    const target = posix.relative("/package/lib", posix.join("/package/lib", posix.dirname(file), specifier));
    if (folderOf(target) === folderOf(file) || target === "../deno.json") return false;
    return rowOf(target) < 0 || rowOf(target) >= rowOf(file);
  });
  assert.deepEqual(breaches, []);
});

Deno.test("only lib/world imports Rapier", () => {
  assert.deepEqual([...new Set(importersOf(/rapier3d/).map(folderOf))], ["world"]);
});

Deno.test("exactly one file imports the CSV library", () => {
  const importers = importersOf(/papaparse/);
  assert.equal(importers.length, 1, `papaparse is imported by [${importers}]`);
});

Deno.test("the library never imports MuJoCo or Playwright", () => {
  assert.deepEqual(importersOf(/mujoco|playwright/), []);
});
