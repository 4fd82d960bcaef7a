/** How fast a file's motion is against its robot's velocity limits, which is evidence for its units. @module */

import type { Series } from "../../core/series.ts";
import type { Robot } from "../../robot/robot.ts";

/** An arm that never passes this speed, in rad/s, would still move plausibly if it went a thousand times as fast. */
const CRAWL_SPEED = 0.02;
/** The speed that stands in for a missing velocity limit, in rad/s or m/s. */
const MAX_SPEED = 20;
/** No logger samples faster than this, in seconds. */
export const MIN_STEP = 2e-5;

/** The speeds between the rows of a motion, with its times taken as seconds. */
export interface Speeds {
  /** The mean time between rows, in seconds. */
  readonly step: number;
  /** Of any joint, in rad/s or m/s. */
  readonly peak: number;
  /** For each step, the speed of the fastest joint as a multiple of its limit. */
  readonly overLimit: Float64Array;
  /** The greatest of those. */
  readonly peakOverLimit: number;
  /** The farthest that any joint gets from where it starts, in rad or m. */
  readonly excursion: number;
}

/** The speed that coordinate `j` is taken never to pass, in rad/s or m/s. */
export function speedLimit({ velocityLimits }: Robot, j: number): number {
  return Math.min(velocityLimits[j] || Infinity, MAX_SPEED);
}

/** The speeds of a motion of at least two rows, whose times increase. */
export function speedsOf(robot: Robot, time: Float64Array, { data, width }: Series): Speeds {
  const overLimit = new Float64Array(time.length - 1);
  let peak = 0, excursion = 0;
  for (let j = 0; j < width; j++) {
    const limit = speedLimit(robot, j);
    for (let i = 1; i < time.length; i++) {
      const speed = Math.abs(data[i * width + j] - data[(i - 1) * width + j]) / (time[i] - time[i - 1]);
      peak = Math.max(peak, speed);
      excursion = Math.max(excursion, Math.abs(data[i * width + j] - data[j]));
      overLimit[i - 1] = Math.max(overLimit[i - 1], speed / limit);
    }
  }
  const step = (time[time.length - 1] - time[0]) / overLimit.length;
  return { step, peak, overLimit, peakOverLimit: overLimit.reduce((a, b) => Math.max(a, b)), excursion };
}

/** Whether a motion is so slow, or its rows so far apart, that its times may be in a smaller unit than seconds. */
export function isCrawl(
  { step, peak, overLimit, peakOverLimit, excursion }: Speeds,
  velocitiesAgree: boolean,
): boolean {
  const isSparse = step > 1.5 || (step > 0.99 && overLimit.length >= 100);
  // In a short or dense log, slowness counts only if the arm gets somewhere, and does not just jitter at rest.
  const creeps = !velocitiesAgree && step > 1e3 * MIN_STEP && peak > 0 && peakOverLimit < 1.5e-3 &&
    excursion > (step > 0.9 ? 1.5 : 8) * peak * step;
  return step >= 100 || (peak < CRAWL_SPEED && (isSparse || creeps));
}

/** Whether most of a motion's steps are more than `factor` times as fast as a joint's limit. */
export function isMostlyOverLimit({ overLimit }: Speeds, factor: number): boolean {
  return overLimit.filter((ratio) => ratio > factor).length > (overLimit.length + 1) / 2;
}
