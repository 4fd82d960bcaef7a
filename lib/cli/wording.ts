/** Rewrites the library's messages for the command line, where options are flags. @module */

import { DECIMAL_NAMES, SEPARATOR_NAMES } from "./flags.ts";

const TEXT = String.raw`"(?:[^"\\]|\\.)*"`;
/** An option as messages write it: `{ key: value }`, where the value may be a flat list or object. */
const OPTION = new RegExp(String.raw`\{ (\w+): (${TEXT}|\[[^\]]*\]|\{(?:${TEXT}|[^"{}])*\}|[\w.…-]+) \}`, "g");
const ENTRY = new RegExp(String.raw`(${TEXT}|[\w.-]+): (${TEXT}|[^\s,]+)`, "g");

const bare = (text: string): string => text.replace(/^"(.*)"$/s, "$1");
const forShell = (word: string): string =>
  /^[\p{L}\d_@%+=:,./…-]+$/u.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
const orNone = (value: string): string => value === "false" ? "none" : forShell(bare(value));

function each(value: string, flag: string, sign: string): string {
  return [...value.matchAll(ENTRY)].map(([, name, entry]) => flag + forShell(bare(name) + sign + bare(entry))).join(
    " ",
  );
}

function nameOf(names: Readonly<Record<string, string>>, value: string): string {
  return Object.keys(names).find((name) => JSON.stringify(names[name]) === value) ?? value;
}

const AS_FLAG = new Map<string, (value: string) => string>(Object.entries({
  packages: (value: string) => each(value, "--package ", "="),
  xacroArgs: (value: string) => each(value, "", ":="),
  estimateInertia: () => "--estimate-inertia",
  srdf: (value: string) => `--srdf ${orNone(value)}`,
  tool: (value: string) => `--tool ${orNone(value)}`,
  angles: (value: string) => value === '"deg"' ? "--degrees" : "--radians",
  lengths: (value: string) => `--lengths ${bare(value)}`,
  timeUnit: (value: string) => `--time-unit ${bare(value)}`,
  timeColumn: (value: string) => `--time-column ${orNone(value)}`,
  columns: (value: string) => `--columns ${value.replace(/[[\] ]/g, "")}`,
  hold: (value: string) => each(value, "--hold ", "="),
  headerRow: (value: string) => `--header-row ${orNone(value)}`,
  decimal: (value: string) => `--decimal ${nameOf(DECIMAL_NAMES, value)}`,
  separator: (value: string) => `--separator ${nameOf(SEPARATOR_NAMES, value)}`,
}));

/** `message` with flags in place of the options that it names, and without advice that only a program could take. */
export function withFlags(message: string): string {
  return message
    .replace(OPTION, (whole, key: string, value: string) => AS_FLAG.get(key)?.(value) || whole)
    .replace(/^(columns|srdf|tool) is /, "--$1 is ")
    .replace(/,? or on the command line as --package \S+=DIR/, "")
    .replace("with xacroArgs;", "with NAME:=VALUE;")
    .replace(/(?<=[a-z] )timeStep\b/g, "--time-step")
    .replace(" The data so far is in this error's `run`.", "");
}
