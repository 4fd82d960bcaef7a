/** Every suite, by its name on the command line. A suite is loaded only when it runs. @module */

import type { Suite } from "../harness/suite.ts";

export const SUITES: Readonly<Record<string, () => Promise<Suite>>> = {
  dynamics: async () => (await import("./dynamics.ts")).dynamicsSuite,
  step: async () => (await import("./step.ts")).stepSuite,
  runs: async () => (await import("./runs.ts")).runsSuite,
  chains: async () => (await import("./chains.ts")).chainsSuite,
  contact: async () => (await import("./contact.ts")).contactSuite,
  camera: async () => (await import("./camera.ts")).cameraSuite,
  batch: async () => (await import("./batch.ts")).batchSuite,
  rollout: async () => (await import("./rollout.ts")).rolloutSuite,
  pool: async () => (await import("./pool.ts")).poolSuite,
  bag: async () => (await import("./files/bag.ts")).bagSuite,
  csv: async () => (await import("./files/csv.ts")).csvSuite,
  planning: async () => (await import("./motion/planning.ts")).planningSuite,
  mbm: async () => (await import("./motion/motion_bench_maker.ts")).motionBenchMakerSuite,
  optimal: async () => (await import("./motion/optimal.ts")).optimalSuite,
  pile: async () => (await import("./pile.ts")).pileSuite,
  bodies: async () => (await import("./bodies.ts")).bodiesSuite,
  mesh: async () => (await import("./mesh.ts")).meshSuite,
  view: async () => (await import("./view.ts")).viewSuite,
  launch: async () => (await import("./launch.ts")).launchSuite,
  memory: async () => (await import("./memory.ts")).memorySuite,
  ik: async () => (await import("./motion/inverse_kinematics.ts")).inverseKinematicsSuite,
  rapier: async () => (await import("./rapier.ts")).rapierSuite,
};
