import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Random } from "../../../lib/core/random.ts";
import { parseExactJson, toExactJson } from "../../../lib/sweep/shards/exact_json.ts";
import { parseObject, readObjects } from "../../../lib/sweep/shards/json_objects.ts";
import { scratchFolder } from "../../support/needs.ts";
import { jsonLines } from "./fixtures.ts";

async function read(content) {
  using folder = scratchFolder();
  const path = folder.write("jobs.json", content);
  return await Array.fromAsync(readObjects(path), (object) => parseObject(path, object));
}

Deno.test("every f64 comes back from the stored JSON, and text stays text", () => {
  const random = new Random(2), bits = Uint32Array.from({ length: 20_000 }, () => random.uniform(0, 2 ** 32));
  const numbers = [NaN, Infinity, -Infinity, -0, 0, Number.MIN_VALUE, ...new Float64Array(bits.buffer)];
  const data = { numbers, text: ["NaN", "1e999", '{"$number":"NaN"}'], $number: { none: null } };
  assert.deepEqual(parseExactJson(toExactJson(data)), data);
  assert.deepEqual(JSON.parse(toExactJson([Infinity, -Infinity, -0])), [Infinity, -Infinity, -0]);
});

Deno.test("an array and JSON Lines give the same jobs, however they are laid out or encoded", async () => {
  // Long enough for several pieces, which then end inside strings, escapes and characters.
  const jobs = Array.from({ length: 900 }, (_, i) => ({ name: '"}é\\{]腕\n'.repeat(i % 47), list: [{ i }, []] }));
  const pretty = JSON.stringify(jobs, null, 2), lines = jsonLines(jobs);
  const forms = [
    JSON.stringify(jobs),
    `\uFEFF${pretty.replaceAll("\n", "\r\n")}`,
    `\n${lines.replaceAll("\n", "\n\n").trimEnd()}`,
    Buffer.from(`\uFEFF${lines}`, "utf16le"),
  ];
  for (const form of forms) assert.deepEqual(await read(form), jobs);
});

Deno.test("a file that is cut short anywhere inside a job or its array is refused", async () => {
  const text = '[{"a":"}"},\n{"b":[1]}]';
  for (let end = 0; end < text.length; end++) await assert.rejects(read(text.slice(0, end)), { code: "invalid-file" });
});

Deno.test("a fault is reported with its line", async () => {
  for (
    const [content, message] of [
      ['{}\n{"a": 1,}\n', /jobs.json:2: .*not valid JSON/],
      ['{}\n{}\n{"a": Infinity}', /:3: .*write infinity as 1e999/],
      ['{}\n{"a": 1\n{}\n', /:2: .*no closing }/],
      ['{"a": "b}\n{}', /:1: a quotation mark is not closed/],
      ["{}\n# next\n{}", /:2: found "# next"/],
      ["[{}, null]", /:1: found "null]"/],
      ["[]", /is empty/],
      [Buffer.from('{"a":"é"}', "latin1"), /Save it as UTF-8/],
    ]
  ) await assert.rejects(read(content), message);
});
