/** What a suite is. @module */

import type { Comparison } from "./comparison.ts";
import type { Measurement } from "./measurement.ts";

/** How a suite is being run. */
export interface SuiteOptions {
  /** False when two revisions are compared. A suite may then leave out work that concerns only its peers. */
  readonly withPeers: boolean;
}

/**
 * Yields benchmarks one at a time, so that it can hold resources with `using` while each one runs. It imports the
 * library as `"@elbow/sim"`, which resolves to the revision under test.
 */
export type Suite = (options: SuiteOptions) => AsyncIterable<Comparison | Measurement>;
