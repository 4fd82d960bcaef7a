/** The state of one expansion: the current element, the arguments, and access to files. @module */

import { didYouMean, ElbowError, listNames, show } from "../../core/errors.ts";
import { message, option, withoutPrefix } from "../../core/message.ts";
import { Pending } from "../pending.ts";
import type { XmlElement } from "../xml/xml.ts";
import { Fault, spend } from "./budget.ts";
import type { Site, XacroHost } from "./host.ts";
import type { Value } from "./python/values.ts";
import { parseYaml, type YamlLibrary } from "./yaml.ts";

const MAX_WARNINGS = 50;
/** What a look at the file system costs, in steps. */
const LOOKUP_STEPS = 500;

let yaml: YamlLibrary | undefined;

/** An element's file and line, for messages. */
function placeOf({ source, line }: XmlElement): string {
  return `${source}:${line}`;
}

/** One attempt at expanding a document. After a fault it still says where the fault was. */
export class Context {
  /** The element being worked on. */
  at: XmlElement;
  /** The locations of the files being expanded, the innermost last. */
  readonly files: string[];
  /** The macro calls and includes that led here, the innermost last. */
  readonly callStack: XmlElement[] = [];
  /** The value of each argument, given or declared. */
  readonly args: Map<string, string>;
  /** The arguments that the file declares or reads. */
  readonly usedArgs: Set<string> = new Set();
  /** Warnings, each with its file and line. */
  readonly warnings: Set<string> = new Set();
  readonly #parsed: Map<string, () => Value>;

  /** Starts at `root`. `parsed` keeps YAML files from one attempt to the next. */
  constructor(
    readonly host: XacroHost,
    root: XmlElement,
    args: ReadonlyMap<string, string>,
    parsed: Map<string, () => Value>,
  ) {
    this.at = root;
    this.files = [host.locationOf(root)];
    this.args = new Map(args);
    this.#parsed = parsed;
  }

  /** Where requests now come from. */
  get site(): Site {
    return { file: this.files.at(-1)!, author: this.host.locationOf(this.at) };
  }

  /** Records a warning about the current element. */
  warn(problem: string): void {
    if (this.warnings.size < MAX_WARNINGS) this.warnings.add(`${placeOf(this.at)}: ${problem.slice(0, 500)}`);
  }

  /** The value of `$(arg name)`. */
  arg(name: string): string {
    const value = this.args.get(name);
    if (value === undefined) {
      const example = option("xacroArgs", { [name]: "…" });
      const fix = message`Give it, as in ${example}, or on the command line as ${name}:=VALUE.`;
      throw new Fault([`the argument ${show(name)} has no value.${didYouMean(name, [...this.args.keys()])} `, fix]);
    }
    this.usedArgs.add(name);
    return value;
  }

  /** An environment variable. With a `fallback`, one that is unset or may not be read is not an error. */
  variable(name: string, fallback?: string): string {
    let value: string | undefined;
    spend(20);
    try {
      value = this.host.variable(name, this.site);
    } catch (error) {
      if (!(error instanceof ElbowError)) throw error;
      if (fallback === undefined) throw new Fault(error.parts, error.code);
      this.warn(`the default ${show(fallback)} is used, because ${error.message}`);
    }
    value ??= fallback;
    if (value === undefined) throw new Fault(`the environment variable ${show(name)} is not set. Set it.`);
    return value;
  }

  /** Asks the host about a file, and makes its refusal a fault that names the file. */
  ask<T>(filename: string, request: (host: XacroHost, site: Site) => T, steps = LOOKUP_STEPS): T {
    spend(steps + filename.length / 4);
    try {
      return request(this.host, this.site);
    } catch (error) {
      if (!(error instanceof ElbowError) || error.code === "invalid-file") throw error;
      throw new Fault([`cannot read ${show(filename)}: `, withoutPrefix(error.parts, /^Cannot \w+ .*?: /)], error.code);
    }
  }

  /** The name to give a mesh that the present element asks for. */
  meshName(filename: string): string {
    const { site } = this;
    const isOwn = site.author === this.files[0] && site.file === this.files[0];
    return isOwn ? filename : this.ask(filename, (host) => host.meshName(filename, site), 10);
  }

  /** The value of a YAML file. */
  loadYaml(filename: string): Value {
    if (yaml === undefined) throw new Pending(import("npm:yaml@2.9.1").then((library) => yaml = library));
    const location = this.ask(filename, (host, site) => host.locate(filename, site));
    if (!this.#parsed.has(location)) {
      const { text, source } = this.ask(filename, (host) => host.text(location));
      this.#parsed.set(location, parseYaml(yaml, text, source));
    }
    return this.#parsed.get(location)!();
  }

  /** The error that tells a user of a fault: its place, its cause, and what led there. */
  explain(fault: Fault): ElbowError {
    const steps = this.callStack.slice(-3).reverse().map((element) => `<${element.name}> at ${placeOf(element)}`);
    const callStack = steps.length === 0 ? "" : ` Reached through ${steps.join(", from ")}.`;
    const args = fault.code === "file-not-found" ? this.#describeArgs(fault.message) : "";
    return new ElbowError(fault.code, message`${placeOf(this.at)}: ${fault.parts}${callStack}${args}`);
  }

  /** Arguments often choose files, so those whose values are part of a lost file's name are pointed out. */
  #describeArgs(problem: string): string {
    if (this.args.size === 0) return "";
    const filename = /cannot read "(.*?)":/.exec(problem)?.[1] ?? "";
    const suspects = [...this.args].filter(([, value]) => /^\w[\w-]+$/.test(value) && filename.includes(value))
      .filter(([, value]) => new RegExp(`[/_]${value}[/_.]`).test(filename.replace(/^package:\/\/[^/]*/, "")))
      .slice(0, 3).map(([name, value]) => ` The argument ${name} is ${show(value)}.`);
    const advice = "Set arguments with xacroArgs, or on the command line as NAME:=VALUE";
    return `${suspects.join("")} ${advice}; the file has ${listNames([...this.args.keys()])}.`;
  }
}
