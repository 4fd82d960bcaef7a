/**
 * Imports scripts one after another, each from within its folder, so that the library starts once for all of them. Each
 * line of input is a script's path. On stderr, a line "DONE" or "FAILED" follows whatever the script wrote there.
 */

import { dirname } from "node:path";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";

const home = Deno.cwd();
for await (const path of createInterface({ input: process.stdin })) {
  Deno.chdir(dirname(path));
  const outcome = await import(pathToFileURL(path).href).then(
    () => "DONE",
    (error) => (console.error(error), "FAILED"),
  );
  Deno.chdir(home);
  console.error(`\n${outcome}`);
}
