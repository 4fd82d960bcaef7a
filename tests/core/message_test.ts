import assert from "node:assert/strict";
import { ElbowError, sentencePartsOf } from "../../lib/core/errors.ts";
import { message, option } from "../../lib/core/message.ts";

Deno.test("an error's options stay data when another error wraps it", () => {
  const inner = new ElbowError("invalid-file", message`Row ${3}: give ${option("angles", "deg")}`);
  const outer = new ElbowError(inner.code, ["a.csv: ", sentencePartsOf(inner), { libraryOnly: " See `run`." }]);
  assert.equal(outer.message, 'a.csv: Row 3: give { angles: "deg" }. See `run`.');
  assert.deepEqual(outer.parts, [
    "a.csv: Row 3: give ",
    { option: "angles", value: "deg" },
    ".",
    { libraryOnly: " See `run`." },
  ]);
});

Deno.test("a plain message is one part, and parts are not printed with the error", () => {
  const error = new ElbowError("io", 'Cannot read { tool: "x" }.');
  assert.deepEqual(error.parts, ['Cannot read { tool: "x" }.']);
  assert.ok(!Object.keys(error).includes("parts"));
});
