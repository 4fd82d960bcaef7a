/** `deno task bench [SUITE...]`. Exits with 1 if answers disagree; a missed target is only reported. @module */

import { cpus } from "node:os";
import { unknownName } from "../lib/core/errors.ts";
import { measure, type Suite } from "./harness/comparison.ts";

/** A suite is loaded only when it runs. */
const SUITES: Record<string, () => Promise<Suite>> = {
  dynamics: async () => (await import("./suites/dynamics.ts")).dynamicsSuite,
  step: async () => (await import("./suites/step.ts")).stepSuite,
  runs: async () => (await import("./suites/runs.ts")).runsSuite,
  chains: async () => (await import("./suites/chains.ts")).chainsSuite,
  contact: async () => (await import("./suites/contact.ts")).contactSuite,
  camera: async () => (await import("./suites/camera.ts")).cameraSuite,
  batch: async () => (await import("./suites/batch.ts")).batchSuite,
  rollout: async () => (await import("./suites/rollout.ts")).rolloutSuite,
  pool: async () => (await import("./suites/pool.ts")).poolSuite,
};

/** These have no peer, and print their own figures. Each resolves to whether it was right. */
const SCRIPTS: Record<string, () => Promise<boolean>> = {
  csv: async () => await (await import("./suites/csv.ts")).measureReading(),
  planning: async () => await (await import("./suites/planning.ts")).measurePlanning(),
  pile: async () => await (await import("./suites/pile.ts")).measurePile(),
  view: async () => await (await import("./suites/view.ts")).measureView(),
  launch: async () => await (await import("./suites/launch.ts")).measureLaunch(),
  ik: async () => await (await import("./suites/inverse_kinematics.ts")).measureInverseKinematics(),
};

const names = [...Object.keys(SUITES), ...Object.keys(SCRIPTS)];
const unknown = Deno.args.find((name) => !names.includes(name));
if (unknown !== undefined) {
  console.error(unknownName("suite", unknown, names).message);
  Deno.exit(2);
}

console.log(
  `Deno ${Deno.version.deno}, ${cpus()[0]?.model ?? Deno.build.arch}, ${navigator.hardwareConcurrency} cores`,
);
console.log("A ratio is the peer's time over Elbow's: the median of interleaved repeats, then the quartiles.");
for (const name of Deno.args.length > 0 ? Deno.args : names) {
  if (name in SCRIPTS) {
    if (!await SCRIPTS[name]()) Deno.exitCode = 1;
    continue;
  }
  const suite = await SUITES[name]();
  for await (const comparison of suite()) {
    if (!await measure(comparison)) Deno.exitCode = 1;
  }
}
