/** A macro's definition, and the little language of its `params`. @module */

import type { XmlElement } from "../xml/xml.ts";
import { spend } from "./budget.ts";

/** One of a macro's `params`. */
export interface Parameter {
  /** Without any `*`. */
  readonly name: string;
  /** An attribute; `*name`, which takes an element; or `**name`, which takes what is inside one. */
  readonly kind: "value" | "element" | "content";
  /** Whether `^` lets it take the caller's property of the same name. */
  readonly inherits: boolean;
  /** The default, not yet evaluated. */
  readonly fallback: string | null;
}

/** A macro. */
export interface Macro {
  /** The defining element, whose content is the body. */
  readonly element: XmlElement;
  /** In the order written. */
  readonly parameters: readonly Parameter[];
}

const DEFAULT = /(?:\$\{[^}]*\}|\$\([^)]*\)|'[^']*'|"[^"]*"|\S)*/;
// After `:=` and a space comes the default, unless what comes is plainly the next parameter.
const GAP = /(?:\s+(?![\w-]+:?=|\*|\s))?/;
const PARAMETER = new RegExp(`(\\*{0,2})([^\\s:=]+)(?:\\s*(:?=)${GAP.source}(\\^\\|?)?(${DEFAULT.source}))?`, "g");

/** Reads `a b:=1 c:=^ d:=^|2 e:='x y' *origin **extras`. */
export function readMacro(element: XmlElement): Macro {
  const params = element.attributes.get("params") ?? "";
  spend(params.length / 2 + params.length ** 2 / 10_000);
  const parameters = [...params.matchAll(PARAMETER)].map(([, stars, name, assigns, caret, fallback]): Parameter => ({
    name,
    kind: (["value", "element", "content"] as const)[stars.length],
    inherits: caret !== undefined,
    fallback: assigns === undefined || (caret === "^" && fallback === "") ? null : fallback,
  }));
  return { element, parameters };
}
