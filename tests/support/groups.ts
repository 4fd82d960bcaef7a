/**
 * `deno task test` runs the test files in groups. Deno gives each module that it is handed an isolate of its own, so the
 * files of a group load and warm up the library once between them, and share a browser.
 */

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { basename } from "node:path";

const TESTS = new URL("../", import.meta.url);

/**
 * For each module of tests/groups, how the paths of its files begin. A file belongs to the first group that fits it.
 * Groups start in the order of their names, so the slowest come first, and the quick ones keep every core busy at the end.
 */
const GROUPS = {
  "01_batches.ts": ["batch/", "sweep/"],
  "02_notebooks.ts": ["notebooks/"],
  "03_views.ts": ["view/", "display/", "cli/"],
  "04_engines.ts": ["world/engines/"],
  "05_package.ts": ["package/"],
  "06_motion.ts": ["planning/", "trajectory/", "kinematics/", "collision/"],
  "07_world.ts": ["world/", "sim/"],
  "08_control.ts": ["control/", "mechanics/"],
  "09_robots.ts": ["robot/", "formats/", "model/"],
  "10_docs.ts": ["docs_test.ts"],
  "11_examples.ts": ["examples_test.ts", "bench_test.ts"],
  "12_others.ts": [""],
};

const groupOf = (file) => Object.keys(GROUPS).find((name) => GROUPS[name].some((start) => file.startsWith(start)));

/** Declares the tests of the group whose module is at `url`. */
export async function importGroup(url) {
  assert.deepEqual(readdirSync(new URL("groups", TESTS)).sort(), Object.keys(GROUPS), "each group needs its module");
  const files = readdirSync(TESTS, { recursive: true }).map((file) => file.replaceAll("\\", "/"))
    .filter((file) => file.endsWith("_test.ts") && groupOf(file) === basename(url));
  for (const file of files.sort()) await import(new URL(file, TESTS).href);
}
