import assert from "node:assert/strict";
import { ElbowError } from "../../lib/core/errors.ts";

function flatten(value, numbers = []) {
  if (typeof value === "number") numbers.push(value);
  else for (const part of Array.isArray(value) ? value : Array.from(value)) flatten(part, numbers);
  return numbers;
}

/** The largest absolute difference between two numbers, vectors or matrices of one shape. */
export function maxDifference(actual, expected) {
  const [a, b] = [flatten(actual), flatten(expected)];
  assert.equal(a.length, b.length, "the sizes differ");
  return a.reduce((worst, value, i) => Math.max(worst, Math.abs(value - b[i])), 0);
}

export function assertClose(actual, expected, tolerance, label = "value") {
  const difference = maxDifference(actual, expected);
  if (difference <= tolerance) return;
  const brief = (value) => flatten(value).slice(0, 12).join(", ");
  assert.fail(`${label} is off by ${difference} (allowed ${tolerance}):\n  ${brief(actual)}\n  ${brief(expected)}`);
}

/** A validator for `assert.throws` and `assert.rejects`: an ElbowError with this code, matching every pattern. */
export function elbowError(code, ...patterns) {
  return (error) => {
    assert.ok(error instanceof ElbowError, `not an ElbowError: ${error?.stack ?? error}`);
    assert.equal(error.code, code, error.message);
    for (const pattern of patterns) assert.match(error.message, pattern);
    return true;
  };
}
