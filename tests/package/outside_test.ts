/** The ways to install that docs/install.md gives, each from a folder outside the checkout. */

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT, scratchFolder, testWith } from "../support/needs.ts";
import { deno } from "../support/process.ts";

const JOB = Deno.readTextFileSync(join(ROOT, "tests/package/main_job.txt"));

async function doesTheMainJob(folder, specifier, ...flags) {
  folder.write("job.ts", JOB.replace("@elbow/sim", specifier));
  const args = [
    "run",
    "--quiet",
    "--check",
    "--allow-read",
    "--allow-write",
    "--allow-net=127.0.0.1",
    ...flags,
    "job.ts",
  ];
  assert.deepEqual(await deno(args, { cwd: folder.path }), { code: 0, output: "done\n", errors: "" });
}

async function call(program, args, cwd) {
  const { success, stderr } = await new Deno.Command(program, { args, cwd }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
}

(await testWith("npm"))("the tarball holds only what users need, and does the main job", async () => {
  using folder = scratchFolder();
  await call(Deno.execPath(), ["pack", "--allow-dirty", "--output", join(folder.path, "elbow.tgz")], ROOT);
  folder.write("package.json", '{ "type": "module" }');
  await call("npm", ["install", "--no-audit", "--no-fund", "--prefer-offline", "./elbow.tgz"], folder.path);
  const files = readdirSync(join(folder.path, "node_modules/@elbow/sim")).sort();
  assert.deepEqual(files, ["LICENSE", "README.md", "lib", "mod.d.ts", "mod.js", "package.json"]);
  await doesTheMainJob(folder, "@elbow/sim");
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
  await doesTheMainJob(folder, "@elbow/sim");
});

Deno.test("an import by URL does the main job, with no configuration", async () => {
  using folder = scratchFolder();
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const source = await Deno.readFile(join(ROOT, new URL(request.url).pathname));
    return new Response(source, { headers: { "content-type": "application/typescript" } });
  });
  const host = `127.0.0.1:${server.addr.port}`;
  await doesTheMainJob(folder, `http://${host}/mod.ts`, `--allow-import=${host}`, `--reload=http://${host}`);
});
