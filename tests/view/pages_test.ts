import assert from "node:assert/strict";
import { join } from "node:path";
import { generatedModules } from "../../pages/build.ts";
import { ROOT } from "../support/needs.ts";

Deno.test("the embedded page code is what pages/ compiles to", async () => {
  for (const [path, text] of Object.entries(await generatedModules())) {
    const embedded = Deno.readTextFileSync(join(ROOT, path)).replaceAll("\r\n", "\n");
    assert.ok(embedded === text, `${path} is out of date. Run: deno task pages`);
  }
});
