/** The JSON of a glTF file, with every value checked as it is taken. @module */

import { ElbowError, messageOf, show } from "../../../core/errors.ts";
import { checkMeshLimit } from "../limits.ts";

/** An object in a glTF file that knows where it is, so that its errors can say. */
export class GltfObject {
  /** The file's name. */
  readonly source: string;
  readonly #path: string;
  readonly #fields: Readonly<Record<string, unknown>>;

  private constructor(value: unknown, source: string, path: string) {
    this.source = source;
    this.#path = path;
    if (typeof value !== "object" || value === null || Array.isArray(value)) {
      throw this.error(`is ${show(value)}; expected an object`);
    }
    this.#fields = value as Record<string, unknown>;
  }

  /** The top object of the JSON `text`. */
  static parse(text: string, source: string): GltfObject {
    let values = 0;
    for (const mark of ",[{") {
      for (let at = text.indexOf(mark); at >= 0; at = text.indexOf(mark, at + 1)) {
        checkMeshLimit(source, "jsonValues", ++values);
      }
    }
    let value: unknown;
    try {
      value = JSON.parse(text);
    } catch (cause) {
      const message = `${source} is neither GLB nor JSON: ${messageOf(cause)}. Export the mesh again.`;
      throw new ElbowError("invalid-file", message, { cause });
    }
    return new GltfObject(value, source, "");
  }

  /** The error for a fault here. `problem` continues a sentence that starts with this object's path. */
  error(problem: string, fix = "Export the mesh again."): ElbowError {
    return new ElbowError("invalid-file", `${this.source}: ${this.#path || "the glTF"} ${problem}. ${fix}`);
  }

  /** Whether a field is given. */
  has(key: string): boolean {
    return (this.#fields[key] ?? null) !== null;
  }

  /** Whether a field has exactly this value. */
  is(key: string, value: string | boolean): boolean {
    return this.#fields[key] === value;
  }

  /** A string field; empty if it is left out. */
  text(key: string): string {
    const value = this.#fields[key] ?? "";
    if (typeof value === "string") return value;
    throw this.#wrong(key, value, "a string");
  }

  /** A field that is a whole number from 0. Without a `fallback` it must be given. */
  whole(key: string, fallback?: number): number {
    return this.#whole(key, this.#fields[key] ?? fallback);
  }

  /** A list of whole numbers from 0; empty if it is left out. */
  wholes(key: string): number[] {
    return this.list(key).map((value, i) => this.#whole(`${key}[${i}]`, value));
  }

  /** A list of as many numbers as `fallback` has, which stands in if it is left out. */
  numbers(key: string, fallback: readonly number[]): readonly number[] {
    const values = this.has(key) ? this.list(key) : fallback;
    if (values.length === fallback.length && values.every(Number.isFinite)) return values as readonly number[];
    throw this.#wrong(key, values, `${fallback.length} numbers`);
  }

  /** A list of anything; empty if it is left out. */
  list(key: string): readonly unknown[] {
    const value = this.#fields[key] ?? [];
    if (Array.isArray(value)) return value;
    throw this.#wrong(key, value, "a list");
  }

  /** An object field; empty if it is left out. */
  child(key: string): GltfObject {
    return new GltfObject(this.#fields[key] ?? {}, this.source, this.#pathTo(key));
  }

  /** One object of a list. */
  item(key: string, index: number): GltfObject {
    const list = this.list(key);
    if (index >= list.length) throw this.error(`has ${list.length} ${key}, numbered from 0, but ${index} is used`);
    return new GltfObject(list[index], this.source, `${this.#pathTo(key)}[${index}]`);
  }

  /** Every object of a list. */
  items(key: string): GltfObject[] {
    checkMeshLimit(this.source, "objects", this.list(key).length);
    return this.list(key).map((_, index) => this.item(key, index));
  }

  #whole(key: string, value: unknown): number {
    if (typeof value === "number" && Number.isSafeInteger(value) && value >= 0) return value;
    throw this.#wrong(key, value, "a whole number from 0");
  }

  #pathTo(key: string): string {
    return this.#path === "" ? key : `${this.#path}.${key}`;
  }

  #wrong(key: string, value: unknown, expected: string): ElbowError {
    return this.error(
      `has ${value === undefined ? `no ${key}` : `${show(value)} as its ${key}`}; expected ${expected}`,
    );
  }
}
