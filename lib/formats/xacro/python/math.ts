/** Python's `math` module. @module */

import { Fault, spend } from "../budget.ts";
import { repr } from "./format.ts";
import { isNegative, scaledDigits } from "./numbers.ts";
import { binary } from "./operators.ts";
import { asFloat, asInteger, type Body, bounded, defineAll, itemsOf, Tuple, type Value } from "./values.ts";

/** A float cut to an integer by `round`, such as `Math.floor`. Integers pass through. */
export function wholeNumber(value: Value, round: (value: number) => number): bigint {
  if (typeof value === "bigint") return value;
  if (!Number.isFinite(asFloat(value))) throw new Fault(`${repr(value)} cannot be made an integer.`);
  return BigInt(round(asFloat(value)));
}

/** Python's `round`, which sends ties to the even neighbour. */
export function round(value: Value, digits: Value = null): Value {
  const sign = isNegative(asFloat(value)) ? -1 : 1;
  if (digits === null) return wholeNumber(value, (number) => sign * Number(scaledDigits(number, 0)));
  const places = Number(asInteger(digits));
  if (typeof value === "number") {
    return Number.isFinite(value) ? sign * Number(`${scaledDigits(value, places)}e${-places}`) : value;
  }
  const whole = asInteger(value);
  return places >= 0 ? whole : BigInt(sign) * scaledDigits(whole, places) * 10n ** BigInt(-places);
}

/** A function of floats that fails, as Python's do, where JavaScript would give NaN or an infinity. */
function real(signature: string, compute: (...args: number[]) => number): [string, Body] {
  return [signature, (...args) => {
    const numbers = (signature.includes("*") ? itemsOf(args[0]) : args).map(asFloat);
    const result = compute(...numbers);
    if (Number.isFinite(result) || !numbers.every(Number.isFinite)) return result;
    throw new Fault(`${signature.split("(")[0]}(${numbers.map(repr).join(", ")}) is not a finite, real number.`);
  }];
}

function gcd(a: bigint, b: bigint): bigint {
  for (; b !== 0n; spend(4)) [a, b] = [b, a % b];
  return a < 0n ? -a : a;
}

function factorial(value: Value): bigint {
  if (asInteger(value) < 0n) throw new Fault("factorial cannot take a negative number.");
  let product = 1n;
  for (let factor = asInteger(value); factor > 1n; factor--, spend(2)) product = bounded(product * factor);
  return product;
}

/** A sum that carries its rounding error along (Neumaier 1974). */
function compensatedSum(items: Value): number {
  let [sum, lost] = [0, 0];
  for (const term of itemsOf(items).map(asFloat)) {
    const next = sum + term;
    lost += Math.abs(sum) >= Math.abs(term) ? sum - next + term : term - next + sum;
    sum = next;
  }
  return Number.isFinite(sum) ? sum + lost : sum;
}

const SAME_IN_JAVASCRIPT = [
  "sin",
  "cos",
  "tan",
  "asin",
  "acos",
  "atan",
  "sinh",
  "cosh",
  "tanh",
  "asinh",
  "acosh",
  "atanh",
  "sqrt",
  "cbrt",
  "exp",
  "expm1",
  "log2",
  "log10",
  "log1p",
] as const;

/** The module's functions and constants. xacro also offers them with no `math.` in front. */
export const MATH: ReadonlyMap<string, Value> = new Map([
  ...Object.entries({ pi: Math.PI, e: Math.E, tau: 2 * Math.PI, inf: Infinity, nan: NaN }),
  ...defineAll({
    ...Object.fromEntries([
      ...SAME_IN_JAVASCRIPT.map((name) => real(`${name}(x)`, Math[name])),
      real("atan2(y, x)", Math.atan2),
      real("pow(x, y)", Math.pow),
      real("exp2(x)", (x) => 2 ** x),
      real("log(x, base?)", (x, base) => base === undefined ? Math.log(x) : Math.log(x) / Math.log(base)),
      real("hypot(*coordinates)", Math.hypot),
      real("fabs(x)", Math.abs),
      real("fmod(x, y)", (x, y) => x % y),
      real("remainder(x, y)", (x, y) => x - y * Number(round(x / y, 0n))),
      real("ldexp(x, i)", (x, i) => x * 2 ** i),
      real("copysign(x, y)", (x, y) => isNegative(y) ? -Math.abs(x) : Math.abs(x)),
      real("radians(x)", (x) => x * (Math.PI / 180)),
      real("degrees(x)", (x) => x * (180 / Math.PI)),
    ]),
    "floor(x)": (x) => wholeNumber(x, Math.floor),
    "ceil(x)": (x) => wholeNumber(x, Math.ceil),
    "trunc(x)": (x) => wholeNumber(x, Math.trunc),
    "modf(x)": (x) => new Tuple([asFloat(x) % 1, Math.trunc(asFloat(x))]),
    "isnan(x)": (x) => Number.isNaN(asFloat(x)),
    "isinf(x)": (x) => Math.abs(asFloat(x)) === Infinity,
    "isfinite(x)": (x) => Number.isFinite(asFloat(x)),
    "isclose(a, b, rel_tol?, abs_tol?)": (first, second, relative = 1e-9, absolute = 0) => {
      const [a, b] = [asFloat(first), asFloat(second)];
      const allowed = Math.max(asFloat(relative) * Math.max(Math.abs(a), Math.abs(b)), asFloat(absolute));
      return a === b || (Number.isFinite(a - b) && Math.abs(a - b) <= allowed);
    },
    "dist(p, q)": (p, q) => {
      const other = itemsOf(q);
      return Math.hypot(...itemsOf(p).map((x, i) => asFloat(x) - asFloat(other[i])));
    },
    "fsum(items)": compensatedSum,
    "prod(items, start?)": (items, start = 1n) => itemsOf(items).reduce((a, b) => binary("*", a, b), start),
    "gcd(*integers)": (integers) => itemsOf(integers).map(asInteger).reduce(gcd, 0n),
    "factorial(n)": factorial,
  }),
]);
