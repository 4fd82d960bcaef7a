/**
 * `deno task bench [--against REVISION [--rounds N]] [SUITE...]`. Exits with 1 if a result is wrong or answers
 * disagree, and with 2 for a bad argument. A slow result is only reported.
 *
 * @module
 */

import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { unknownName } from "../lib/core/errors.ts";
import { runComparison } from "./harness/comparison.ts";
import { extractCommit, findCommit, LIBRARY_ROOT } from "./harness/library.ts";
import { runMeasurement } from "./harness/measurement.ts";
import { compareRevisions } from "./harness/revisions.ts";
import { SUITES } from "./suites/catalogue.ts";

const ROUNDS = 3;

function refuse(message: string): never {
  console.error(`${message}\nUsage: deno task bench [--against REVISION [--rounds N]] [SUITE...]`);
  Deno.exit(2);
}

async function readArguments(): Promise<{ suites: string[]; commit?: string; rounds: number }> {
  const options = { against: { type: "string" }, rounds: { type: "string" } } as const, names = Object.keys(SUITES);
  let parsed;
  try {
    parsed = parseArgs({ args: Deno.args, options, allowPositionals: true });
  } catch (error) {
    refuse((error as Error).message);
  }
  const { positionals, values: { against, rounds: roundsText } } = parsed, rounds = Number(roundsText ?? ROUNDS);
  const unknown = positionals.find((name) => !names.includes(name));
  if (unknown !== undefined) refuse(unknownName("suite", unknown, names).message);
  if (!Number.isInteger(rounds) || rounds < 1) refuse(`--rounds must be a whole number from 1, not "${roundsText}".`);
  if (roundsText !== undefined && against === undefined) refuse("--rounds needs --against.");
  const commit = against === undefined ? undefined : await findCommit(against);
  if (commit === null) refuse(`git finds no commit "${against}" in ${LIBRARY_ROOT}.`);
  return { suites: positionals.length > 0 ? positionals : names, commit, rounds };
}

async function runBesidePeers(suites: readonly string[]): Promise<void> {
  console.log("A ratio is the peer's time over Elbow's. Figures are medians, with the quartiles in brackets.");
  for (const name of suites) {
    for await (const benchmark of (await SUITES[name]())({ withPeers: true })) {
      if (!await ("sample" in benchmark ? runMeasurement(benchmark) : runComparison(benchmark))) Deno.exitCode = 1;
    }
  }
}

async function runAgainst(commit: string, suites: readonly string[], rounds: number): Promise<void> {
  console.log(`The working tree against ${commit}. A ratio above 1 means that the working tree costs less.`);
  await using extracted = await extractCommit(commit);
  const revisions = [{ name: "the working tree", root: LIBRARY_ROOT }, { name: commit, root: extracted.root }] as const;
  for (const name of suites) if (!await compareRevisions(name, revisions, rounds)) Deno.exitCode = 1;
}

const { suites, commit, rounds } = await readArguments();
console.log(
  `Deno ${Deno.version.deno}, ${cpus()[0]?.model ?? Deno.build.arch}, ${navigator.hardwareConcurrency} cores`,
);
await (commit === undefined ? runBesidePeers(suites) : runAgainst(commit, suites, rounds));
