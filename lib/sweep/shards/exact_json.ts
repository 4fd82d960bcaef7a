/** JSON that keeps every number, also those that `JSON.stringify` writes as `0` or `null`. @module */

/** JSON has no number that reads as NaN, and the text "NaN" could be a body's name. */
const NAN = '{"$number":"NaN"}';

/** A number as text that reads back as the same f64. A reader rounds 1e999 to infinity. */
function numberText(value: number): string {
  if (Number.isFinite(value)) return Object.is(value, -0) ? "-0.0" : String(value);
  return Number.isNaN(value) ? NAN : value > 0 ? "1e999" : "-1e999";
}

/** Which of an object's keys to write, in order. */
export type KeyChoice = (object: object) => string[];

/** One line of JSON. Typed arrays and series become lists, and fields that are `undefined` are left out. */
export function toExactJson(value: unknown, keysOf: KeyChoice = Object.keys): string {
  if (typeof value === "number") return numberText(value);
  if (typeof value !== "object" || value === null) return JSON.stringify(value ?? null);
  if (Symbol.iterator in value) {
    return `[${[...value as Iterable<unknown>].map((entry) => toExactJson(entry, keysOf)).join(",")}]`;
  }
  const fields = value as Record<string, unknown>, keys = keysOf(value).filter((key) => fields[key] !== undefined);
  return `{${keys.map((key) => `${JSON.stringify(key)}:${toExactJson(fields[key], keysOf)}`).join(",")}}`;
}

/** Reads what {@link toExactJson} wrote. */
export function parseExactJson(text: string): unknown {
  if (!text.includes('"$number"')) return JSON.parse(text); // several times quicker
  return JSON.parse(text, (_, value) => value?.$number === "NaN" ? NaN : value);
}
