import assert from "node:assert/strict";
import { join } from "node:path";
import { loadRobot } from "../../lib/robot/load.ts";
import { elbowError } from "../support/assert.ts";
import { scratchFolder } from "../support/needs.ts";
import { LIMIT_SAMPLES } from "./limit_samples.ts";

for (const [title, [makeFiles, message]] of Object.entries(LIMIT_SAMPLES)) {
  Deno.test(`a description with ${title} is refused, naming the limit`, async () => {
    using folder = scratchFolder();
    const files = makeFiles();
    for (const [name, text] of Object.entries(files)) folder.write(name, text);
    const srdf = "arm.srdf" in files && join(folder.path, "arm.srdf");
    await assert.rejects(loadRobot(join(folder.path, "arm.xacro"), { srdf }), elbowError("limit-exceeded", message));
  });
}
