import { assertClose } from "./assert.ts";

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Asserts, to four standard errors, that samples are white, normal noise about zero with this standard deviation. */
export function assertNoise(samples, deviation) {
  const z = Array.from(samples, (value) => value / deviation), error = 4 / Math.sqrt(z.length);
  assertClose(mean(z), 0, error, "the mean");
  assertClose(mean(z.map((value) => value ** 2)), 1, Math.SQRT2 * error, "the variance");
  assertClose(mean(z.map((value) => Number(Math.abs(value) < 1))), 0.6827, 0.47 * error, "the share within one sigma");
  assertClose(mean(z.map((value, i) => value * z.at(i - 1))), 0, error, "the correlation of neighbours");
}
