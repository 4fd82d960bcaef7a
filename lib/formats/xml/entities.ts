/** XML's character references, and the entities that a DOCTYPE defines. External entities are never read. @module */

import { limitError, thousands } from "../text.ts";

const MAX_CHARACTERS = 1_000_000;
const MAX_NESTING = 20;
const PREDEFINED = new Map([["lt", "<"], ["gt", ">"], ["amp", "&"], ["quot", '"'], ["apos", "'"], ["nbsp", "\u00a0"]]);
const REFERENCE = /&(#?[\w.:-]{1,64});/g;
const DECLARATION = /^<!ENTITY\s+([\w.:-]+)\s+(?:"([^"]*)"|'([^']*)')/;

function character(name: string): string | undefined {
  const code = /^#\d+$/.test(name)
    ? Number(name.slice(1))
    : /^#x[\da-f]+$/i.test(name)
    ? Number(`0${name.slice(1)}`)
    : 0;
  return code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : PREDEFINED.get(name);
}

/** The entities of one document. */
export class Entities {
  readonly #source: string;
  readonly #values = new Map<string, string>();
  #produced = 0;

  /** `source` names the file in errors. */
  constructor(source: string) {
    this.#source = source;
  }

  /** Takes note of a declaration, if it is of an internal entity. The first of a name counts. */
  declare(declaration: string): void {
    const found = DECLARATION.exec(declaration);
    if (found !== null && !this.#values.has(found[1])) this.#values.set(found[1], found[2] ?? found[3]);
  }

  /** `text` with its references replaced. One that nothing defines stays as written. */
  decode(text: string, depth = 0): string {
    if (!text.includes("&")) return text;
    return text.replace(REFERENCE, (written, name: string) => {
      const value = this.#values.get(name);
      if (value === undefined) return character(name) ?? written;
      this.#produced += value.length + 1;
      if (this.#produced <= MAX_CHARACTERS && depth < MAX_NESTING) return this.decode(value, depth + 1);
      throw limitError(
        this.#source,
        `the XML entity &${name}; passes the limit of ${thousands(MAX_CHARACTERS)} characters or ${MAX_NESTING} ` +
          "levels of entity expansion. Write its value out.",
      );
    });
  }
}
