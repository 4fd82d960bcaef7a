/** Strict reading of an MJCF element through its default class, with messages that give the file and line. @module */

import { didYouMean, ElbowError, listNames, show } from "../../core/errors.ts";
import { type Vector3, vector3 } from "../../core/vector.ts";
import { parseBound, parseDecimal, words } from "../text.ts";
import type { XmlElement } from "../xml/xml.ts";

/** An element with the attributes that it inherits from its default class. */
export class MjcfElement {
  /** The element's tag. */
  readonly tag: string;
  /** Its own `name`, if it has one that is not empty. */
  readonly name: string | undefined;
  /** The elements of `<default>` that apply to it, outermost first, and last the element as it is written. */
  readonly layers: readonly XmlElement[];

  /** Reads `xml` over the `inherited` defaults, and adds its warnings to `warnings`. */
  constructor(
    readonly xml: XmlElement,
    inherited: readonly XmlElement[],
    readonly children: readonly MjcfElement[],
    readonly warnings: Set<string>,
  ) {
    this.tag = xml.name;
    this.name = xml.attributes.get("name") || undefined;
    this.layers = [...inherited, xml];
  }

  #locate(problem: string): string {
    const owner = this.name === undefined ? `<${this.tag}>` : `${this.tag} ${show(this.name)}`;
    return `${this.xml.source}:${this.xml.line}: ${owner} ${problem}`;
  }

  /** The error for a fault in this element. `problem` goes on from the element's name, as in "has no size." */
  error(problem: string): ElbowError {
    return new ElbowError("invalid-robot", this.#locate(problem));
  }

  /** Records a warning. `problem` goes on from the element's name. */
  warn(problem: string): void {
    this.warnings.add(this.#locate(problem));
  }

  /** The error for an attribute whose value is not what `expected` describes. */
  invalid(attribute: string, expected: string, text = this.raw(attribute)): ElbowError {
    if (text === undefined) return this.error(`has no ${attribute}; expected ${expected}.`);
    return this.error(`has ${attribute}=${show(text)}; expected ${expected}.`);
  }

  /** The children with this tag. */
  all(tag: string): MjcfElement[] {
    return this.children.filter((child) => child.tag === tag);
  }

  /** An attribute's text, its own or inherited. */
  raw(attribute: string): string | undefined {
    return this.layers.findLast((layer) => layer.attributes.has(attribute))?.attributes.get(attribute);
  }

  /** Whether it has an attribute that is not blank, its own or inherited. */
  has(attribute: string): boolean {
    return /\S/.test(this.raw(attribute) ?? "");
  }

  /** An attribute that must be there. */
  text(attribute: string): string {
    if (!this.has(attribute)) throw this.error(`has no ${attribute}. Add ${attribute}="…" to it.`);
    return this.raw(attribute)!;
  }

  /** One of some keywords. */
  choice<T extends string>(attribute: string, choices: readonly T[], fallback: T): T {
    const text = this.raw(attribute)?.trim() ?? fallback, choice = choices.find((known) => known === text);
    if (choice !== undefined) return choice;
    throw this.error(`has ${attribute}=${show(text)}; expected ${listNames(choices)}.${didYouMean(text, choices)}`);
  }

  /** An attribute that is "true" or "false". */
  flag(attribute: string, fallback = false): boolean {
    return this.choice(attribute, ["true", "false"], fallback ? "true" : "false") === "true";
  }

  #parse(attribute: string, text: string): number[] {
    const values = words(text).map(parseNumber);
    if (values.every((value) => value !== null)) return values;
    throw this.invalid(attribute, "finite numbers with decimal points, and only spaces between them", text);
  }

  /** Any count of finite numbers; none if the attribute is absent. */
  list(attribute: string): number[] {
    return this.#parse(attribute, this.raw(attribute) ?? "");
  }

  /** Exactly `count` finite numbers, if the attribute is there. */
  numbers(attribute: string, count: number): number[] | undefined {
    const values = this.list(attribute);
    if (values.length === 0) return undefined;
    if (values.length === count) return values;
    throw this.invalid(attribute, count === 1 ? "a number" : `${count} numbers`);
  }

  /** A list such as `size` or `friction`, of which each layer may give only the start. The rest is inherited. */
  padded(attribute: string, fallback: readonly number[]): number[] {
    const values = [...fallback];
    for (const layer of this.layers) {
      const text = layer.attributes.get(attribute) ?? "", given = this.#parse(attribute, text);
      if (given.length > values.length) throw this.invalid(attribute, `at most ${values.length} numbers`, text);
      values.splice(0, given.length, ...given);
    }
    return values;
  }

  /** A finite number. With no `fallback` the attribute must be there. */
  number(attribute: string, fallback?: number): number {
    const value = this.numbers(attribute, 1)?.[0] ?? fallback;
    if (value === undefined) throw this.invalid(attribute, "a number");
    return value;
  }

  /** A finite number that is not negative. */
  magnitude(attribute: string, fallback?: number): number {
    const value = this.number(attribute, fallback);
    if (value < 0) throw this.invalid(attribute, "a number that is not negative");
    return value;
  }

  /** Three finite numbers. */
  vector(attribute: string, fallback: Readonly<Vector3> = [0, 0, 0]): Vector3 {
    return vector3(this.numbers(attribute, 3) ?? fallback);
  }

  /** A range such as `forcerange`, if its switch, such as `forcelimited`, or else `autolimits` puts it in force. */
  range(attribute: string, limited: string, autolimits: boolean): [lower: number, upper: number] | null {
    const mode = this.choice(limited, ["true", "false", "auto"], "auto");
    if (mode === "false") return null;
    const bounds = words(this.raw(attribute) ?? "0 0").map(parseBound), [lower, upper] = bounds;
    if (bounds.length !== 2 || lower === null || upper === null) throw this.invalid(attribute, "2 numbers");
    if (mode === "auto" && lower === 0 && upper === 0) return null;
    if (mode === "auto" && !autolimits) {
      throw this.error(`has ${attribute} but no ${limited}. Add ${limited}="true", or set autolimits in <compiler>.`);
    }
    if (lower < upper) return [lower, upper];
    if (mode === "auto") {
      this.warn(`has ${attribute}="${lower} ${upper}", which is empty, so it sets no limit. Put the lower end first.`);
      return null;
    }
    throw this.invalid(attribute, "a lower limit and then a greater upper limit");
  }
}

/** Nothing in a model is this large, and products of larger numbers would overflow. */
const MAX_NUMBER = 1e30;

function parseNumber(word: string): number | null {
  const value = parseDecimal(word);
  return value !== null && Math.abs(value) <= MAX_NUMBER ? value : null;
}

/** The children of every top-level section with this tag, such as all actuators, in order. */
export function entriesOf(root: MjcfElement, section: string): MjcfElement[] {
  return root.all(section).flatMap((element) => element.children);
}

/** A section that may be written many times, such as `<compiler>`, as one element in which the last value counts. */
export function mergeElements(elements: readonly MjcfElement[], root: MjcfElement): MjcfElement {
  const attributes = new Map(elements.flatMap((element) => [...element.xml.attributes]));
  const children = elements.flatMap((element) => element.children);
  return new MjcfElement({ ...(elements.at(-1) ?? root).xml, attributes }, [], children, root.warnings);
}
