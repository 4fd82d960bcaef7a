import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { ROOT } from "./support/needs.ts";

/** A folder of lib/ may import from the rows above its own, and from no other folder. */
const ROWS = [
  ["core"],
  ["runtime"],
  ["model", "codegen"],
  ["formats"],
  ["mechanics"],
  ["robot"],
  ["collision"],
  ["kinematics"],
  ["control"],
  ["trajectory"],
  ["world"],
  ["planning"],
  ["view"],
  ["sim", "batch"],
  ["sweep"],
  ["display"],
  ["../mod.ts"], // gathers the rows above it, so the command line may use the public API
  ["cli"],
];

/**
 * The one import that goes up. A notebook asks a result itself for its HTML, and the figure of a `Robot` needs code that
 * needs `Robot`. It is made on demand, so it has no part in the order in which modules load.
 */
const NOTEBOOK_HOOK = { file: "runtime/card_presenter.ts", specifier: "../display/cards.ts" };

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
).filter(({ file, specifier }) => file !== NOTEBOOK_HOOK.file || specifier !== NOTEBOOK_HOOK.specifier);

const folderOf = (file) => file.startsWith("../") ? file : file.split("/")[0];
const rowOf = (file) => ROWS.findIndex((row) => row.includes(folderOf(file)));
const targetOf = ({ file, specifier }) =>
  posix.relative("/package/lib", posix.join("/package/lib", posix.dirname(file), specifier));
const LOCAL = IMPORTS.filter(({ specifier }) => specifier.startsWith("."));
const importersOf = (pattern) => [...new Set(IMPORTS.filter((i) => pattern.test(i.specifier)).map((i) => i.file))];

/** The circles that a depth-first search of `edges`, a map from each file to those that it imports, runs into. */
function circlesOf(edges) {
  const circles = [], done = new Set();
  function visit(file, trail) {
    if (trail.includes(file)) return circles.push([...trail.slice(trail.indexOf(file)), file].join(" > "));
    if (done.has(file)) return;
    for (const next of new Set(edges.get(file))) visit(next, [...trail, file]);
    done.add(file);
  }
  for (const file of edges.keys()) visit(file, []);
  return circles;
}

Deno.test("the search for circles finds a long one, and none in a diamond", () => {
  const circles = (graph) => circlesOf(new Map(Object.entries(graph)));
  assert.deepEqual(circles({ a: ["b"], b: ["c"], c: ["d"], d: ["b"] }), ["b > c > d > b"]);
  assert.deepEqual(circles({ a: ["b", "c"], b: ["d"], c: ["d"] }), []);
});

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
    const target = targetOf({ file, specifier });
    if (folderOf(target) === folderOf(file) || target === "../deno.json") return false;
    return rowOf(target) < 0 || rowOf(target) >= rowOf(file);
  });
  assert.deepEqual(breaches, []);
});

Deno.test("no files import each other in a circle, not even for types or on demand", () => {
  const byFile = Map.groupBy(LOCAL, ({ file }) => file);
  assert.deepEqual(circlesOf(new Map([...byFile].map(([file, imports]) => [file, imports.map(targetOf)]))), []);
});

Deno.test("the notebook hook imports display/ once, and on demand", () => {
  const { file, specifier } = NOTEBOOK_HOOK, source = Deno.readTextFileSync(join(ROOT, "lib", file));
  assert.equal(specifiersOf(source).filter((found) => found === specifier).length, 1);
  assert.ok(source.includes(`await import("${specifier}")`));
});

Deno.test("no module is imported for a side effect", () => {
  assert.deepEqual(FILES.filter((file) => /^import\s*"/m.test(Deno.readTextFileSync(join(ROOT, "lib", file)))), []);
});

Deno.test("no folder holds more than 20 files", () => {
  const crowded = [...Map.groupBy(FILES, posix.dirname)].filter(([, { length }]) => length > 20);
  assert.deepEqual(crowded.map(([folder]) => folder), []);
});

Deno.test("the Rapier engine and the exact solver import nothing from each other", () => {
  const engineOf = (file) => /^world\/engines\/(exact|rapier)\//.exec(file)?.[1];
  const crosses = (from, to) => from !== undefined && to !== undefined && from !== to;
  assert.deepEqual(LOCAL.filter((found) => crosses(engineOf(found.file), engineOf(targetOf(found)))), []);
});

Deno.test("every folder of tests/ that is not for the whole package mirrors one of lib/", () => {
  const folders = readdirSync(join(ROOT, "tests"), { recursive: true }).map((file) => file.replaceAll("\\", "/"))
    .filter((file) => file.endsWith("_test.ts")).map(posix.dirname);
  const mirrors = (folder) => FILES.some((file) => file.startsWith(`${folder}/`));
  assert.deepEqual(new Set(folders.filter((folder) => !mirrors(folder))), new Set([".", "notebooks", "package"]));
});

Deno.test("only lib/world imports Rapier", () => {
  assert.deepEqual([...new Set(importersOf(/rapier3d/).map(folderOf))], ["world"]);
});

Deno.test("exactly one file imports the CSV library", () => {
  const importers = importersOf(/papaparse/);
  assert.equal(importers.length, 1, `papaparse is imported by [${importers}]`);
});

Deno.test("the library never imports MuJoCo or Playwright", () => {
  assert.deepEqual(importersOf(/mujoco|playwright|puppeteer/), []);
});

Deno.test("importing the library loads no package, no module of Node, no file reader and no live view", () => {
  const loaded = new Set(["../mod.ts"]);
  for (const file of loaded) {
    if (/^(node|npm):/.test(file)) continue;
    const source = Deno.readTextFileSync(join(ROOT, "lib", file));
    const eager = source.replace(/^(import|export) type\b[^;]*;/gm, "").replace(/\bimport(\.meta\.resolve)?\(/g, "(");
    for (const specifier of specifiersOf(eager)) {
      loaded.add(specifier.startsWith(".") ? targetOf({ file, specifier }) : specifier);
    }
  }
  assert.ok(loaded.has("world/engines/exact/engine.ts"));
  const heavy =
    /^(node:|npm:|robot\/files|formats\/(mcap|mjcf|parquet|urdf|xacro|xml)|trajectory\/read\/table|view\/live)/;
  assert.deepEqual([...loaded].filter((file) => heavy.test(file)), []);
});
