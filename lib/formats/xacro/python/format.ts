/** Values as text: `str`, `repr`, format specifications and the `%` operator. @module */

import { show } from "../../../core/errors.ts";
import { Fault, spend, spendText } from "../budget.ts";
import { fixedText, floatText, generalText, isNegative, scientificText } from "./numbers.ts";
import { asFloat, asInteger, describeType, Dict, isNumber, itemsOf, Tuple, type Value, ValueSet } from "./values.ts";

const SPECIFICATION = /^(?:(.)?([<>=^]))?([-+ ])?(#)?(0)?(\d+)?([,_])?(?:\.(\d+))?([bdeEfFgGosxX%])?$/;
const PERCENT = /%(?:\(([^()]*)\))?([-+ #0]{0,5})(\d*)(?:\.(\d*))?([^]?)/g;
const RADIXES = new Map([["b", 2], ["o", 8], ["d", 10], ["x", 16]]);

/** Python's `str`. */
export function str(value: Value): string {
  return typeof value === "string" ? value : repr(value);
}

/** Python's `repr`. */
export function repr(value: Value): string {
  const text = describe(value);
  spend(2 + text.length / 16);
  return text;
}

function describe(value: Value): string {
  if (value === null) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number") return floatText(value);
  if (typeof value === "string") {
    spend(value.length / 4);
    const escaped = JSON.stringify(value).slice(1, -1).replaceAll('\\"', '"');
    return value.includes("'") && !value.includes('"') ? `"${escaped}"` : `'${escaped.replaceAll("'", "\\'")}'`;
  }
  if (Array.isArray(value)) return `[${value.map(repr).join(", ")}]`;
  if (value instanceof Tuple) return `(${value.items.map(repr).join(", ")}${value.items.length === 1 ? "," : ""})`;
  if (value instanceof Dict) return `{${value.pairs().map((pair) => pair.map(repr).join(": ")).join(", ")}}`;
  if (value instanceof ValueSet) return value.members.size ? `{${itemsOf(value).map(repr).join(", ")}}` : "set()";
  return `<${value.name}>`;
}

/** `text` filled out to `width`, on the side or sides that `align` (`<`, `>` or `^`) leaves open. */
export function pad(text: string, width: number, align: string, fill: string): string {
  spendText(Math.max(width, 0));
  if (align === "^") return text.padStart(Math.floor((width + text.length) / 2), fill).padEnd(width, fill);
  return align === "<" ? text.padEnd(width, fill) : text.padStart(width, fill);
}

/** A number without its sign. */
function magnitude(value: boolean | bigint | number, type: string, precision: number | undefined): string {
  const radix = RADIXES.get(type || (typeof value === "number" ? "" : "d"));
  if (radix !== undefined) return asInteger(value).toString(radix).replace("-", "");
  const size = Math.abs(asFloat(value)) * (type === "%" ? 100 : 1);
  if (!Number.isFinite(size) || (type === "" && precision === undefined)) return floatText(size);
  if (type === "f" || type === "%") return fixedText(size, precision ?? 6) + (type === "%" ? "%" : "");
  return type === "e" ? scientificText(size, precision ?? 6) : generalText(size, (precision ?? 6) || 1, type === "");
}

/** Python's `format(value, specification)`. */
export function formatValue(value: Value, specification: string): string {
  if (specification === "") return str(value);
  const parts = SPECIFICATION.exec(specification);
  if (parts === null) throw new Fault(`${show(specification)} is not a format; expected one such as ".3f".`);
  const [, filler, align, sign = "-", alternate, zero, width = "0", separator, digits, type = ""] = parts;
  const [fill, precision] = [filler ?? zero ?? " ", digits === undefined ? undefined : Number(digits)];
  if (typeof value === "string" && (type === "" || type === "s")) {
    return pad(value.slice(0, precision), Number(width), align ?? "<", fill);
  }
  if (!isNumber(value) || type === "s") {
    throw new Fault(`the format ${show(specification)} cannot take ${describeType(value)}.`);
  }

  let body = magnitude(value, type.toLowerCase(), precision);
  spendText(body.length);
  if (separator) body = body.replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, separator));
  if (/[A-Z]/.test(type)) body = body.toUpperCase();
  const mark = isNegative(Number(value)) ? "-" : sign.replace("-", "");
  const prefix = mark + (alternate && /[boxX]/.test(type) ? `0${type}` : "");
  if ((align ?? (zero && "=")) === "=") return prefix + pad(body, Number(width) - prefix.length, ">", fill);
  return pad(prefix + body, Number(width), align ?? ">", fill);
}

/** Python's `template % values`. */
export function formatPercent(template: string, values: Value): string {
  const queue = values instanceof Tuple ? itemsOf(values).reverse() : [values];
  spendText(template.length);
  const text = template.replace(
    PERCENT,
    (written, key?: string, flags = "", width = "", digits?: string, type = "") => {
      spend(5);
      if (type === "%") return "%";
      let value = key !== undefined && values instanceof Dict ? values.get(key) : queue.pop();
      if (value === undefined) throw new Fault(`there is no value for ${show(written)} in ${show(template)}.`);
      const precision = digits === undefined ? "" : `.${digits || 0}`;
      const left = flags.includes("-");
      if (type === "s" || type === "r") {
        const shown = type === "s" ? str(value) : repr(value);
        spendText(shown.length);
        return formatValue(shown, `${left ? "<" : ">"}${width}${precision}`);
      }
      if (!/^[dieEfFgGoxX]$/.test(type)) {
        throw new Fault(
          `${show(written)} is not a format; expected one such as "%d".`,
        );
      }
      if (/[di]/.test(type) && typeof value === "number" && Number.isFinite(value)) value = BigInt(Math.trunc(value));
      const options = (left ? "<" : "") + (/\+/.exec(flags) ?? / /.exec(flags) ?? [""])[0] +
        (flags.includes("#") ? "#" : "") + (flags.includes("0") && !left ? "0" : "");
      return formatValue(value, options + width + precision + type.replace("i", "d"));
    },
  );
  if (queue.length > 0 && !(values instanceof Dict)) throw new Fault(`${show(template)} is given too many values.`);
  return text;
}

/** A replacement field of `str.format` or an f-string. */
export interface Field {
  /** What is before any `!` or `:`. */
  readonly source: string;
  /** Whether `!r` or `!s` follows it. */
  readonly conversion: "r" | "s" | null;
  /** What is after the `:`, which may hold fields itself. */
  readonly specification: string;
}

/** Cuts a template into plain text and fields. */
function splitTemplate(template: string): (string | Field)[] {
  spend(template.length);
  const pieces: (string | Field)[] = [];
  let plain = "";
  for (let at = 0; at < template.length; at++) {
    const letter = template[at];
    if (letter !== "{" && letter !== "}") plain += letter;
    else if (template[at + 1] === letter) plain += template[at++];
    else {
      const start = at + 1;
      let [depth, colon] = [letter === "{" ? 1 : -1, -1];
      while (depth > 0 && at >= 0 && ++at < template.length) {
        if (colon < 0 && `'"`.includes(template[at])) at = template.indexOf(template[at], at + 1);
        else if (template[at] === ":" && depth === 1 && colon < 0) colon = at;
        else depth += Number("([{".includes(template[at])) - Number(")]}".includes(template[at]));
      }
      if (depth !== 0) throw new Fault(`the braces in ${show(template)} do not match. Double one that is plain text.`);
      const head = template.slice(start, colon < 0 ? at : colon);
      const conversion = head.endsWith("!r") ? "r" : head.endsWith("!s") ? "s" : null;
      const specification = colon < 0 ? "" : template.slice(colon + 1, at);
      pieces.push(plain, { source: conversion ? head.slice(0, -2) : head, conversion, specification });
      plain = "";
    }
  }
  return [...pieces, plain];
}

/** Fills a template's fields with what `valueOf` gives for the source of each. */
export function fillTemplate(template: string, valueOf: (source: string) => Value): string {
  return splitTemplate(template).map((piece) => {
    if (typeof piece === "string") return piece;
    const value = valueOf(piece.source);
    const converted = piece.conversion === "r" ? repr(value) : piece.conversion === "s" ? str(value) : value;
    const text = formatValue(converted, piece.specification && fillTemplate(piece.specification, valueOf));
    spendText(text.length);
    return text;
  }).join("");
}
