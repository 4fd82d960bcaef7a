/** Running many of a user's scripts in one process. */

import { join } from "node:path";
import { ROOT } from "./needs.ts";

const RUNNER = [
  "run",
  "--allow-all",
  "--config",
  join(ROOT, "deno.json"),
  import.meta.resolve("./probes/script_runner.ts"),
];

/** `run` gives whether a script ended well, and what it wrote to stderr. `end` waits until the process ends by itself. */
export function startScriptRunner() {
  const streams = { stdin: "piped", stdout: "null", stderr: "piped" };
  const child = new Deno.Command(Deno.execPath(), { args: RUNNER, env: { NO_COLOR: "1" }, ...streams }).spawn();
  const input = child.stdin.getWriter(), pieces = child.stderr.pipeThrough(new TextDecoderStream());

  async function readErrors(last) {
    let errors = "";
    for await (const piece of pieces.values({ preventCancel: true })) {
      errors += piece;
      if (last?.test(errors)) break;
    }
    return errors;
  }

  return {
    async run(path) {
      await input.write(new TextEncoder().encode(`${path}\n`));
      const errors = await readErrors(/^(DONE|FAILED)$/m);
      return { success: /^DONE$/m.test(errors), errors };
    },
    async end() {
      await input.close();
      const errors = await readErrors();
      return { success: (await child.status).success, errors };
    },
  };
}
