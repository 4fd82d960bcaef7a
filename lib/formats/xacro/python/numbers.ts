/** Numbers to text and back, digit for digit as Python does it. @module */

import { limitFault, spend } from "../budget.ts";
import { bounded, MAX_BITS } from "./values.ts";

const MAX_DIGITS = 400;
const INTEGER = /^[+-]?\d+(_\d+)*$/;
const FLOAT = /^[+-]?(\d[\d_]*(\.[\d_]*)?|\.\d[\d_]*)(e[+-]?\d+)?$/i;

/** What `int(text)` gives, or `null`. */
export function readInteger(written: string): bigint | null {
  const text = written.trim();
  if (text.length > MAX_BITS / 4 || !INTEGER.test(text)) return null;
  return bounded(BigInt(text.replaceAll("_", "")));
}

/** What `float(text)` gives, or `null`. */
export function readFloat(written: string): number | null {
  const text = written.trim();
  if (/^[+-]?nan$/i.test(text)) return NaN;
  if (/^[+-]?inf(inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  return FLOAT.test(text) ? Number(text.replaceAll("_", "")) : null;
}

/** Whether a float's sign bit is set, as it is for -0. */
export function isNegative(value: number): boolean {
  return value < 0 || Object.is(value, -0);
}

function exponentText(exponent: number): string {
  return `e${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
}

/** The shortest text that reads back as the same float: `1.0`, `1e-05`, `1e+16`. */
export function floatText(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "nan" : value > 0 ? "inf" : "-inf";
  const size = Math.abs(value);
  if (size === 0) return isNegative(value) ? "-0.0" : "0.0";
  if (size >= 1e-4 && size < 1e16) return Number.isInteger(value) ? `${value}.0` : String(value);
  const [digits, exponent] = value.toExponential().split("e");
  return digits + exponentText(Number(exponent));
}

/** `|value| · 10^places`, exactly, rounded to an integer with ties going to the even one. `value` is finite. */
export function scaledDigits(value: number | bigint, places: number): bigint {
  if (Math.abs(places) > MAX_DIGITS) throw limitFault(`${MAX_DIGITS} decimal places`);
  let doublings = 0;
  for (; typeof value === "number" && !Number.isInteger(value); doublings++) value *= 2;
  spend(10 + (doublings + Math.abs(places)) / 8);
  const power = 10n ** BigInt(Math.abs(places));
  const top = BigInt(value < 0 ? -value : value) * (places > 0 ? power : 1n);
  const bottom = (1n << BigInt(doublings)) * (places > 0 ? 1n : power);
  const [whole, twiceLeft] = [top / bottom, 2n * (top % bottom)];
  return twiceLeft > bottom || (twiceLeft === bottom && whole % 2n === 1n) ? whole + 1n : whole;
}

function withPoint(digits: bigint, places: number): string {
  const text = String(digits).padStart(places + 1, "0");
  return places === 0 ? text : `${text.slice(0, -places)}.${text.slice(-places)}`;
}

/** The size of a finite float with this many decimals, as `%f` writes it. */
export function fixedText(value: number, places: number): string {
  return withPoint(scaledDigits(value, places), places);
}

function scientific(value: number, places: number): [digits: string, exponent: number] {
  let exponent = Number(value.toExponential(30).split("e")[1]);
  if (String(scaledDigits(value, places - exponent)).length > places + 1) exponent++;
  return [withPoint(scaledDigits(value, places - exponent), places), exponent];
}

/** The size of a finite float as `%e` writes it. */
export function scientificText(value: number, places: number): string {
  const [digits, exponent] = scientific(value, places);
  return digits + exponentText(exponent);
}

/** The size of a finite float as `%g` writes it; with `keepPoint`, as a format with a precision and no type does. */
export function generalText(value: number, precision: number, keepPoint: boolean): string {
  const trim = (text: string): string => text.includes(".") ? text.replace(/\.?0*$/, "") : text;
  const [digits, exponent] = scientific(value, precision - 1);
  if (exponent < -4 || exponent >= precision - Number(keepPoint)) return trim(digits) + exponentText(exponent);
  const text = trim(fixedText(value, precision - 1 - exponent));
  return keepPoint && !text.includes(".") ? `${text}.0` : text;
}
