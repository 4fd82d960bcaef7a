/** Every code block of the manual, and every example in a JSDoc comment, is checked and run. */

import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { loadRobot } from "../mod.ts";
import { serveCheckout } from "./support/checkout.ts";
import { corpus, ROOT, scratchFolder, testWith } from "./support/needs.ts";
import { deno } from "./support/process.ts";
import { startScriptRunner } from "./support/scripts.ts";
import { logCsv, sineLog } from "./support/logs/torque_log.ts";

const read = (path) => Deno.readTextFileSync(join(ROOT, path));
const within = (folder, ending) =>
  readdirSync(join(ROOT, folder), { recursive: true }).filter((name) => name.endsWith(ending)).map((name) =>
    join(folder, name)
  );
const blocks = (text, language) =>
  [...text.matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "gm"))].map(([, code]) => code);

const PAGES = ["README.md", "CHANGELOG.md", ...within("docs", ".md")];
const SCRIPTS = {
  ...Object.fromEntries(PAGES.map((page) => [page, blocks(read(page), "ts")])),
  "the JSDoc": ["mod.ts", ...within("lib", ".ts")].flatMap((file) => blocks(read(file).replace(/^ *\* ?/gm, ""), "ts")),
};
const PACKAGES = ["ur_description", "fanuc_m10ia_support", "fanuc_resources"];
const CONFIG = ["--config", join(ROOT, "deno.json")];
const corpusTest = await testWith("corpus");
const needsCorpus = (code) => PACKAGES.some((name) => code.includes(name));

/** Commands that wait for a person, install or take minutes, and the tests that run them instead. */
const ELSEWHERE = {
  "deno task test": ".ci/run",
  "deno task notebooks": "tests/notebooks/jupyterlab_test.ts",
  "deno task elbow view": "tests/view/live/server_test.ts",
  "git clone": "tests/package/outside_test.ts",
  "deno pack": "tests/package/outside_test.ts",
  "npm install": "tests/package/outside_test.ts",
};

const LOG = logCsv(sineLog((await loadRobot("ur5e")).withPayload({ mass: 2 })));

/** A folder with the files that the examples name. */
function readerFolder() {
  const folder = scratchFolder();
  folder.write("moves.csv", blocks(read("docs/trajectory-files.md"), "text")[0]);
  folder.write("log.csv", LOG);
  folder.write("jobs.jsonl", blocks(read("docs/sweeps.md"), "text")[0]);
  for (const name of PACKAGES) if (existsSync(corpus(name))) Deno.symlinkSync(corpus(name), join(folder.path, name));
  return folder;
}

let runner;

function stopRunner() {
  const stopping = runner?.end();
  runner = undefined;
  return stopping;
}

const assertRanWell = ({ success, errors }) => assert.ok(success && !errors.includes("Assertion failed"), errors);
Deno.test.afterAll(async () => runner && assertRanWell(await stopRunner()));

for (const [place, scripts] of Object.entries(SCRIPTS).filter(([, { length }]) => length > 0)) {
  (scripts.some(needsCorpus) ? corpusTest : Deno.test)(`the TypeScript in ${place} runs`, async () => {
    using folder = readerFolder();
    scripts.forEach((code, i) => folder.write(`${i}.ts`, code));
    const all = folder.write("all.ts", `for (let i = 0; i < ${scripts.length}; i++) await import("./" + i + ".ts");`);
    const result = await (runner ??= startScriptRunner()).run(all);
    if (!result.success) await stopRunner(); // so that the next page starts afresh
    assertRanWell(result);
  });
}

Deno.test("all of it passes the type check", async () => {
  using folder = scratchFolder();
  const files = Object.entries(SCRIPTS)
    .flatMap(([place, scripts]) =>
      scripts.map((code, i) => folder.write(`${place.replace(/\W/g, "_")}_${i}.ts`, code))
    );
  // Deno takes a library at a URL as it is, so this does not repeat the check that a clone of it gets.
  await using library = serveCheckout();
  const { name, exports, compilerOptions } = JSON.parse(read("deno.json"));
  const imports = Object.entries(exports).map(([entry, file]) => [name + entry.slice(1), library.url + file.slice(1)]);
  folder.write("deno.json", JSON.stringify({ compilerOptions, imports: Object.fromEntries(imports) }));
  folder.write("deno.lock", read("deno.lock"));
  const { code, errors } = await deno(["check", "--quiet", ...library.flags, ...files], { cwd: folder.path });
  assert.equal(code, 0, errors);
});

for (const line of new Set(PAGES.flatMap((page) => blocks(read(page), "sh")).join("").trim().split("\n"))) {
  const command = line.replace(/\s*#.*/, ""), [program, task, ...args] = command.split(/ +/);
  if (command === "" || Object.keys(ELSEWHERE).some((start) => command.startsWith(start))) continue;
  (needsCorpus(command) ? corpusTest : Deno.test)(`the command "${command}" works`, async () => {
    using folder = readerFolder();
    assert.deepEqual([program, task], ["deno", "task"]);
    const { code, errors } = await deno(["task", ...CONFIG, ...args], {
      cwd: folder.path,
      env: { INIT_CWD: folder.path },
    });
    assert.equal(code, 0, errors);
  });
}

Deno.test("no block is in a language that nothing runs, and every link leads somewhere", () => {
  const anchors = (path) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-")
    );
  for (const page of PAGES) {
    for (const [, language] of read(page).matchAll(/^```(.+)/gm)) assert.match(language, /^(ts|sh|text)$/, page);
    for (const [link, file, anchor] of read(page).matchAll(/\]\((?!http)([^)#]*)(?:#([^)]*))?\)/g)) {
      const target = file === "" ? page : join(dirname(page), file);
      assert.ok(existsSync(join(ROOT, target)) && (!anchor || anchors(target).includes(anchor)), `${page}: ${link}`);
    }
  }
});
