/** What xacro adds to Python: the `xacro.` functions, and the commands inside `$(…)`. @module */

import { didYouMean, listNames, show } from "../../../core/errors.ts";
import { words } from "../../text.ts";
import { Fault, spend } from "../budget.ts";
import type { Context } from "../context.ts";
import { str } from "./format.ts";
import { asText, Callable, defineAll, itemsOf, moduleOf, truthy, type Value } from "./values.ts";

/** A package stays a name until a file in it is asked for, so one that only a simulator plug-in needs may be absent. */
const packageRoot = (name: string): string => `package://${name}`;

type Command = (context: Context, args: string[]) => string;

/** Each command with its minimum and maximum number of arguments. */
const COMMANDS = new Map<string, [minArgs: number, maxArgs: number, run: Command]>([
  ["arg", [1, 1, (context, [name]) => context.arg(name)]],
  ["find", [1, 1, (_, [name]) => packageRoot(name)]],
  ["find-pkg-share", [1, 1, (_, [name]) => packageRoot(name)]],
  ["env", [1, Infinity, (context, [name, ...rest]) => context.variable(name, rest.join(" ") || undefined)]],
  ["optenv", [1, Infinity, (context, [name, ...rest]) => context.variable(name, rest.join(" "))]],
  ["dirname", [0, 0, (context) => context.host.absolute(".", context.site).replace(/(?<=.)\/$/, "")]],
  ["cwd", [0, 0, (context) => context.host.absolute(".", { ...context.site, file: context.files[0] })]],
  ["anon", [1, 1, (_, [name]) => `${name}_anonymous`]],
]);

/** The text that `$(command)` stands for, for every command but `eval`. */
export function runCommand(context: Context, command: string): string {
  spend(5 + command.length / 2);
  const [name = "", ...args] = words(command);
  if (!COMMANDS.has(name)) {
    const known = [...COMMANDS.keys(), "eval"];
    throw new Fault(`${show(name)} is not a command; expected one of ${listNames(known)}.${didYouMean(name, known)}`);
  }
  const [minArgs, maxArgs, run] = COMMANDS.get(name)!;
  if (args.length >= minArgs && args.length <= maxArgs) return run(context, args);
  throw new Fault(`${name} takes ${minArgs === 0 ? "no name" : "one name"}, and is given ${args.length}.`);
}

/** The commands as `$(eval …)` offers them: `arg('name')`, `find('package')` and so on. */
export function commandFunction(context: Context, name: string): Value | undefined {
  if (!COMMANDS.has(name)) return undefined;
  return new Callable(name, (args) => runCommand(context, [name, ...args.map(str).map(asText)].join(" ")));
}

function tokenize(text: Value, separators: Value = ",; ", skipEmpty: Value = true): Value {
  const breaks = new Set(itemsOf(separators));
  const tokens = [""];
  for (const letter of itemsOf(text).map(str)) {
    if (breaks.has(letter)) tokens.push("");
    else tokens[tokens.length - 1] += letter;
  }
  return truthy(skipEmpty) ? tokens.filter((token) => token !== "") : tokens;
}

/** The `xacro` namespace, and those of its functions that older files call bare. */
export function xacroNames(context: Context): Map<string, Value> {
  const printer = (name: string, print: (message: string) => void): [string, Value] => [
    name,
    new Callable(name, (args) => (print(args.map(str).map(asText).join(" ")), "")),
  ];
  const bare = defineAll({
    "load_yaml(filename)": (filename) => context.loadYaml(asText(filename)),
    "abs_filename(filename)": (name) => context.ask(asText(name), (host, site) => host.absolute(asText(name), site)),
    "dotify(dictionary)": (dictionary) => dictionary, // every dictionary here answers to a dot
  });
  const members = new Map([
    ...bare,
    ...defineAll({
      "arg(name)": (name) => context.arg(asText(name)),
      "tokenize(s, sep?, skip_empty?)": tokenize,
    }),
    printer("message", () => {}),
    printer("print_location", () => {}),
    printer("warning", (message) => context.warn(`the file warns: ${message}`)),
    printer("error", (message) => context.warn(`the file reports an error: ${message}`)),
    printer("fatal", (message) => {
      throw Object.assign(new Fault(`the file stops, saying ${show(message)}.`), { quoted: true });
    }),
  ]);
  return new Map([...bare, ["xacro", moduleOf("xacro", members)]]);
}
