/** The ways to install that docs/install.md gives, each from a folder outside the checkout. */

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { serveCheckout } from "../support/checkout.ts";
import { drawnFigure, inkedShare, openPage } from "../support/front_ends/browser.ts";
import { ROOT, scratchFolder, testWith } from "../support/needs.ts";
import { deno, startDeno } from "../support/process.ts";

const JOB = Deno.readTextFileSync(join(ROOT, "tests/package/main_job.txt"));
const PAGES_JOB = Deno.readTextFileSync(join(ROOT, "tests/package/pages_job.txt"));
const PERMISSIONS = ["--allow-read", "--allow-write", "--allow-net=127.0.0.1"];

/**
 * Writes both programs into a folder, and checks their types in one go, since each check goes through the whole library.
 * `deno run --check` would do so again for each kind of worker. `run` gives the arguments that run a program.
 */
async function writeProject(folder, specifier, flags = []) {
  const programs = Object.entries({ "job.ts": JOB, "pages.ts": PAGES_JOB })
    .map(([name, source]) => folder.write(name, source.replace("@elbow/sim", specifier)));
  const checked = await deno(["check", "--quiet", ...flags, ...programs], { cwd: folder.path });
  assert.deepEqual(checked, { code: 0, output: "", errors: "" });
  return { folder, run: (name) => ["run", "--quiet", ...PERMISSIONS, ...flags, name] };
}

async function doesTheMainJob({ folder, run }) {
  assert.deepEqual(await deno(run("job.ts"), { cwd: folder.path }), { code: 0, output: "done\n", errors: "" });
}

async function call(program, args, cwd) {
  const { success, stderr } = await new Deno.Command(program, { args, cwd }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
}

async function installTarball(folder) {
  await call(Deno.execPath(), ["pack", "--allow-dirty", "--output", join(folder.path, "elbow.tgz")], ROOT);
  folder.write("package.json", '{ "type": "module" }');
  await call("npm", ["install", "--no-audit", "--no-fund", "--prefer-offline", "./elbow.tgz"], folder.path);
  return await writeProject(folder, "@elbow/sim");
}

const importByUrl = (folder, { url, flags }) => writeProject(folder, `${url}/mod.ts`, flags);

// The tarball is installed once, and the checkout has one URL, so that Deno checks and compiles it once.
const shared = new AsyncDisposableStack();
let installed, served;
const withTarball = () => installed ??= installTarball(shared.use(scratchFolder()));
const withUrl = () => served ??= importByUrl(shared.use(scratchFolder()), shared.use(serveCheckout()));
Deno.test.afterAll(() => shared.disposeAsync());

/** Runs a program that saves a scene and a notebook's card and then opens the live view, and uses each in a browser. */
async function showsItsPages({ folder, run }) {
  await using program = startDeno(run("pages.ts"), { cwd: folder.path });
  const [, url] = await program.printed(/Open (\S+) to drive/);
  {
    await using saved = await openPage(join(folder.path, "page.html"));
    const scene = await drawnFigure(saved.page, 0);
    assert.ok(await inkedShare(scene) > 0.005);
    await saved.page.getByRole("slider", { name: "Time" }).fill("0");
    await saved.page.getByText("0.01 s", { exact: true }).waitFor();
    await saved.page.getByRole("button", { name: "Play" }).click();
    await saved.page.getByText("0.50 s", { exact: true }).waitFor();
    await drawnFigure(saved.page, 1);
    assert.deepEqual([saved.errors, saved.requests], [[], []]);
  }
  await using live = await openPage(new URL(url), { width: 800, height: 600 });
  await live.page.locator("#stage[data-tool]").waitFor(); // three.js has rendered a frame
  await live.page.getByRole("slider", { name: "joint1" }).fill("0.8");
  await live.page.getByText("0.800 rad", { exact: true }).waitFor(); // joint3 already reads -0.800
  assert.deepEqual([live.errors, live.requests], [[], []]);
  await live.page.getByRole("button", { name: "Done" }).click();
  await program.printed(/reached: 0\.8/);
}

(await testWith("npm"))("the tarball holds only what users need, and does the main job", async () => {
  const project = await withTarball(), { folder } = project;
  const files = readdirSync(join(folder.path, "node_modules/@elbow/sim")).sort();
  assert.deepEqual(files, ["LICENSE", "README.md", "lib", "mod.d.ts", "mod.js", "package.json"]);
  await doesTheMainJob(project);
  folder.write("cli.ts", 'import { main } from "@elbow/sim/cli";\nawait main(["check", "ur5e"]);');
  assert.match((await deno(["run", "cli.ts"], { cwd: folder.path })).output, /shoulder_pan_joint/);
  const direct = await deno(["run", "-RW", "npm:@elbow/sim/cli", "run", "xarm6"], { cwd: folder.path });
  assert.equal(direct.code, 0, direct.errors);
  assert.deepEqual(readdirSync(join(folder.path, "out")).sort(), ["report.html", "run.csv"]);
});

(await testWith("git"))("a clone does the main job", async () => {
  using folder = scratchFolder();
  await call("git", ["clone", "--quiet", pathToFileURL(ROOT).href, "elbow"], folder.path);
  folder.write("deno.json", '{ "imports": { "@elbow/sim": "./elbow/mod.ts" } }');
  await doesTheMainJob(await writeProject(folder, "@elbow/sim"));
});

Deno.test("an import by URL does the main job, with no configuration", async () => {
  await doesTheMainJob(await withUrl());
});

(await testWith("npm", "browser"))("a saved page and the live view work from the tarball", async () => {
  await showsItsPages(await withTarball());
});

(await testWith("browser"))("a saved page and the live view work from an import by URL", async () => {
  await showsItsPages(await withUrl());
});
