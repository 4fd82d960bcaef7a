/** Numbers, counts and tables, as text and as HTML. @module */

import { escapeHtml } from "../core/markup.ts";
import { FONT_FAMILY } from "../view/plot/theme.ts";

/** A number to three digits, with an exponent only if it is very small. */
export function brief(value: number): string {
  return value !== 0 && Math.abs(value) < 1e-3 ? value.toExponential(2) : String(Number(value.toPrecision(3)));
}

/** A magnitude to three digits, without those of one so small that it may be only rounding. */
export function coarse(magnitude: number): string {
  return magnitude < 1e-3 ? "under 0.001" : brief(magnitude);
}

/** An error in rad or m, written in mrad or mm. */
export function milli(error: number, unit: string): string {
  return `${coarse(1000 * error)} m${unit}`;
}

/** A count with its noun, such as "2 joints". */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : plural}`;
}

/** Rows of cells as lines, with the columns lined up. */
export function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, k) => widths[k] = Math.max(widths[k] ?? 0, cell.length));
  return rows.map((row) => row.map((cell, k) => cell.padEnd(widths[k])).join("  ").trimEnd());
}

/** Plain text in an element. */
export function element(tag: string, text: string, attributes = ""): string {
  return `<${tag}${attributes}>${escapeHtml(text)}</${tag}>`;
}

/** A table of plain text, whose rows each begin with their heading. */
export function table(rows: readonly (readonly string[])[], headings: readonly string[] = []): string {
  const cell = (tag: string, text: string): string =>
    element(tag, text, ' style="text-align:left;padding-right:1.2em"');
  const head = headings.length === 0
    ? ""
    : `<thead><tr>${headings.map((text) => cell("th", text)).join("")}</tr></thead>`;
  const body = rows.map((row) => `<tr>${row.map((text, i) => cell(i === 0 ? "th" : "td", text)).join("")}</tr>`);
  return `<table style="margin-left:0">${head}<tbody>${body.join("\n")}</tbody></table>`;
}

/** A notebook's output: a line of plain text over some markup. A notebook's own typesetting is kept out of it. */
export function card(heading: string, ...markup: string[]): string {
  const style = `font-family:${FONT_FAMILY}`;
  return `<div class="tex2jax_ignore mathjax_ignore" style="${style}"><p>${element("b", heading)}</p>${
    markup.join("\n")
  }</div>`;
}
