import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { writeAtomically } from "../../lib/runtime/files.ts";
import { createLogger, toLogger } from "../../lib/runtime/logger.ts";
import { sleep, throwIfAborted } from "../../lib/runtime/task.ts";
import { elbowError } from "../support/assert.ts";
import { scratchFolder } from "../support/needs.ts";

Deno.test("writing makes the folder and joins the pieces", async () => {
  using folder = scratchFolder();
  const path = join(folder.path, "new", "a.txt");
  await writeAtomically(path, ["π", "\n"]);
  assert.equal(await Deno.readTextFile(path), "π\n");
});

Deno.test("a write that fails half way leaves the old file and nothing else", async () => {
  using folder = scratchFolder();
  const path = folder.write("a.txt", "old");
  function* pieces() {
    yield "new";
    throw new Error("no more");
  }
  await assert.rejects(writeAtomically(path, pieces()), elbowError("io", /a\.txt/, /no more/));
  assert.deepEqual([await Deno.readTextFile(path), readdirSync(folder.path)], ["old", ["a.txt"]]);
});

Deno.test("a logger drops what is below its level", () => {
  const seen = [];
  const logger = createLogger({ level: "info", write: (level, message) => seen.push(`${level} ${message}`) });
  for (const level of ["debug", "info", "error"]) logger[level]("x");
  assert.deepEqual(seen, ["info x", "error x"]);
  assert.throws(() => toLogger("loud"), elbowError("invalid-argument", /"loud"/));
});

Deno.test("aborting ends a sleep of days, and is reported with its reason", async () => {
  const controller = new AbortController();
  const sleeping = sleep(1e9, controller.signal);
  controller.abort("enough");
  await sleeping;
  assert.throws(() => throwIfAborted(controller.signal, "The run"), { code: "aborted", cause: "enough" });
});
