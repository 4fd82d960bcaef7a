/** Spells the library's messages for the command line, where options are flags. @module */

import { type Message, type OptionPart, type OptionValue, partsOf, textOf } from "../../core/message.ts";
import { DECIMAL_NAMES, SEPARATOR_NAMES } from "./flags.ts";

/** A word, quoted if a shell would split or expand it. */
export const forShell = (word: string): string =>
  /^[\p{L}\d_@%+=:,./…-]+$/u.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

/** Spells an option, with its value if the message gives one. */
type Spelling = (value: OptionValue | undefined) => string;

/** A flag that takes one word. `words` has the words for values that are awkward to type. `false` is `none`. */
function single(flag: string, words: Readonly<Record<string, string>> = {}): Spelling {
  return (value) => {
    if (value === undefined) return flag;
    const word = value === false ? "none" : Object.keys(words).find((name) => words[name] === value);
    return `${flag} ${word ?? forShell(String(value))}`;
  };
}

/** A flag that is repeated for each entry of an object. */
function repeated(prefix: string, sign: string): Spelling {
  return (value = { NAME: "VALUE" }) =>
    Object.entries(value).map(([name, entry]) => prefix + forShell(name + sign + entry)).join(" ");
}

const SPELLINGS = new Map(Object.entries<Spelling>({
  packages: repeated("--package ", "="),
  xacroArgs: repeated("", ":="),
  estimateInertia: () => "--estimate-inertia",
  srdf: single("--srdf"),
  tool: single("--tool"),
  timeStep: single("--time-step"),
  angles: (value) => value === "deg" ? "--degrees" : "--radians",
  lengths: single("--lengths"),
  timeUnit: single("--time-unit"),
  timeColumn: single("--time-column"),
  columns: single("--columns"),
  torques: single("--torques"),
  hold: repeated("--hold ", "="),
  episode: single("--episode"),
  ranges: (value) => value === undefined ? "--range" : repeated("--range ", "=")(value),
  unwrap: (value) => value === false ? "--no-unwrap" : "--unwrap",
  topic: single("--topic"),
  encoding: single("--encoding"),
  headerRow: single("--header-row"),
  decimal: single("--decimal", DECIMAL_NAMES),
  separator: single("--separator", SEPARATOR_NAMES),
  out: single("--out"),
  robot: single("--robot"),
  robotOptions: () => "the robot's options",
  keep: single("--keep"),
  figures: single("--figures"),
  shard: single("--shard"),
  shards: single("--shards"),
  reshard: () => "--reshard",
  mixVersions: () => "--mix-versions",
}));

const asFlag = (part: OptionPart): string => SPELLINGS.get(part.option)?.(part.value) ?? textOf(part);

/** A message with flags for its options, and without the advice that only a program could take. */
export function withFlags(message: Message): string {
  return partsOf(message).map((part) => typeof part === "string" ? part : "option" in part ? asFlag(part) : "").join(
    "",
  );
}
