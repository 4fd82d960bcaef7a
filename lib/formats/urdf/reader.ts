/** Strict reading of a URDF's elements, with messages that give the line and the link or joint. @module */

import { didYouMean, ElbowError, show } from "../../core/errors.ts";
import { identityPose, type Pose } from "../../core/pose.ts";
import { type Quaternion, quaternionFromRpy } from "../../core/rotation.ts";
import { type Vector3, vector3 } from "../../core/vector.ts";
import { parseBound, parseDecimal, words } from "../text.ts";
import { childrenNamed, type XmlElement } from "../xml/xml.ts";

const XACRO_EXPRESSION = /\$[{(]/;

function adviceFor(text: string): string {
  if (XACRO_EXPRESSION.test(text)) return " That is a xacro expression with no value here. Write the number instead.";
  if (text.includes(",")) return " Write decimals with a point, and put only spaces between numbers.";
  return text.includes("\u2212") ? " Write the minus sign as a plain hyphen." : "";
}

/** Reads one element, and knows the link or joint that it belongs to. */
export class UrdfReader {
  /** Reads `element`, which belongs to `owner` (such as `link "base"`), and adds its warnings to `warnings`. */
  constructor(readonly element: XmlElement, readonly owner: string, readonly warnings: string[]) {}

  #locate(problem: string): string {
    return `${this.element.source}:${this.element.line}: ${this.owner}: ${problem}`;
  }

  /** The error for a fault in this element. */
  error(problem: string): ElbowError {
    return new ElbowError("invalid-robot", this.#locate(problem));
  }

  /** Records a warning about this element. */
  warn(problem: string): void {
    this.warnings.push(this.#locate(problem));
  }

  /** The same element as the owner of what is inside it, and its name. */
  named(): [reader: UrdfReader, name: string] {
    const name = this.text("name");
    return [new UrdfReader(this.element, `${this.element.name} ${show(name)}`, this.warnings), name];
  }

  /** The children with this tag, or all of them. */
  all(tag?: string): UrdfReader[] {
    const children = tag === undefined ? this.element.children : childrenNamed(this.element, tag);
    return children.map((child) => new UrdfReader(child, this.owner, this.warnings));
  }

  /** The child with this tag, if there is one. Of several the first counts, as in ROS. */
  optional(tag: string): UrdfReader | undefined {
    const [first, second] = this.all(tag);
    second?.warn(`<${this.element.name}> has more than one <${tag}>; only the first is used.`);
    return first;
  }

  /** The child with this tag. */
  child(tag: string): UrdfReader {
    const child = this.optional(tag);
    if (child === undefined) throw this.error(`<${this.element.name}> has no <${tag}>. Add one.`);
    return child;
  }

  /** Warns of children and attributes that are near misses of the known ones, and so would vanish unnoticed. */
  spelling(tags: readonly string[], attributes: readonly string[] = []): this {
    for (const child of this.all()) {
      const { name } = child.element;
      const hint = tags.includes(name) ? "" : didYouMean(name, tags);
      if (hint !== "") child.warn(`<${name}> is not known inside <${this.element.name}> and is ignored.${hint}`);
    }
    for (const name of this.element.attributes.keys()) {
      const hint = attributes.includes(name) ? "" : didYouMean(name, attributes);
      if (hint !== "") this.warn(`the attribute ${name} of <${this.element.name}> is not known and is ignored.${hint}`);
    }
    return this;
  }

  /** An attribute's trimmed text, if it is there. */
  raw(attribute: string): string | undefined {
    return this.element.attributes.get(attribute)?.trim();
  }

  /** An attribute's trimmed text, which must not be blank. */
  text(attribute: string): string {
    const value = this.raw(attribute);
    if (!value) throw this.#missing(attribute);
    return value;
  }

  #missing(attribute: string): ElbowError {
    return this.error(`<${this.element.name}> has no ${attribute}. Add ${attribute}="…" to it.`);
  }

  /** The error for an attribute whose value is not what `expected` describes. */
  invalid(attribute: string, expected: string): ElbowError {
    const text = this.raw(attribute) ?? "";
    return this.error(`<${this.element.name}> has ${attribute}=${show(text)}; expected ${expected}.${adviceFor(text)}`);
  }

  /** An attribute that holds exactly `count` finite numbers. */
  numbers(attribute: string, count: number): number[] {
    const text = this.raw(attribute);
    if (text === undefined) throw this.#missing(attribute);
    const values = words(text).map(parseDecimal);
    if (values.length === count && values.every((value) => value !== null)) return values;
    throw this.invalid(attribute, count === 1 ? "a number" : `${count} numbers`);
  }

  /** A finite number. With no `fallback` the attribute must be there. */
  number(attribute: string, fallback?: number): number {
    return fallback !== undefined && this.raw(attribute) === undefined ? fallback : this.numbers(attribute, 1)[0];
  }

  /** A finite number that is not negative. */
  magnitude(attribute: string, fallback?: number): number {
    const value = this.number(attribute, fallback);
    if (value < 0) throw this.invalid(attribute, "a number that is not negative");
    return value;
  }

  /** A limit, which may be written `inf` or `-inf`, if it is there. */
  bound(attribute: string): number | undefined {
    const text = this.raw(attribute);
    return text === undefined ? undefined : parseBound(text) ?? this.number(attribute);
  }

  /** Three finite numbers. With no `fallback` the attribute must be there. */
  vector(attribute: string, fallback?: Vector3): Vector3 {
    return fallback !== undefined && this.raw(attribute) === undefined ? fallback : vector3(this.numbers(attribute, 3));
  }

  /** The pose in this element's `<origin>`; the identity if it has none. */
  origin(): Pose {
    const origin = this.optional("origin")?.spelling([], ["xyz", "rpy", "quat_xyzw"]);
    if (origin === undefined) return identityPose();
    return { position: origin.vector("xyz", [0, 0, 0]), quaternion: origin.#rotation() };
  }

  #rotation(): Quaternion {
    if (this.raw("quat_xyzw") === undefined) return quaternionFromRpy(this.vector("rpy", [0, 0, 0]));
    if (this.raw("rpy") !== undefined) throw this.error("<origin> has both rpy and quat_xyzw. Keep one.");
    const values = this.numbers("quat_xyzw", 4);
    const length = Math.hypot(...values);
    if (length === 0) throw this.invalid("quat_xyzw", "a quaternion that is not zero");
    return values.map((value) => value / length) as Quaternion;
  }
}
