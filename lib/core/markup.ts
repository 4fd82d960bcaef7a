/** Escaping and small pieces of HTML. Names from robot files and other users' text are never read as markup. @module */

/** System fonts only, since figures are read offline. */
export const FONT_FAMILY = "Helvetica, Arial, sans-serif";

const entity = (character: string): string => `&#${character.charCodeAt(0)};`;

/** `text` for HTML content or a quoted attribute. */
export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, entity);
}

/** `text` for a Plotly title, name or label, where tags, entities and `%{…}` templates would otherwise act. */
export function escapeLabel(text: string): string {
  return text.replace(/[&<>]|%(?=\{)/g, entity);
}

/** The text that {@link escapeLabel} was given. */
export function unescapeLabel(label: string): string {
  return label.replace(/&#(37|38|60|62);/g, (_match, code: string) => String.fromCharCode(Number(code)));
}

/** A line with its control characters made visible, so that a name in a file cannot steer the terminal. */
export function printable(line: string): string {
  return line.replace(/(?!\n)\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** Plain text in an element. */
export function element(tag: string, text: string, attributes = ""): string {
  return `<${tag}${attributes}>${escapeHtml(text)}</${tag}>`;
}

/**
 * A table of plain text, whose rows each begin with their heading. It scrolls if it is too wide. Each cell carries its
 * column's heading, which a page shows beside it on a phone.
 */
export function table(rows: readonly (readonly string[])[], headings: readonly string[] = []): string {
  const cell = (tag: string, text: string, label?: string): string =>
    element(
      tag,
      text,
      ` style="text-align:left;padding-right:1.2em"${label ? ` data-label="${escapeHtml(label)}"` : ""}`,
    );
  const head = headings.length === 0
    ? ""
    : `<thead><tr>${headings.map((text) => cell("th", text)).join("")}</tr></thead>`;
  const body = rows.map((row) =>
    `<tr>${row.map((text, i) => i === 0 ? cell("th", text) : cell("td", text, headings[i])).join("")}</tr>`
  );
  return `<div style="overflow-x:auto"><table style="margin-left:0">${head}<tbody>${
    body.join("\n")
  }</tbody></table></div>`;
}

/** A list of plain texts. */
export function bulletList(items: readonly string[]): string {
  return `<ul>${items.map((item) => element("li", item)).join("\n")}</ul>`;
}

/** Markup with a blank line under it. */
export function spaced(markup: string): string {
  return `<div style="margin-bottom:1em">${markup}</div>`;
}

/** A notebook's output: a line of plain text over some markup. MathJax is told to leave it alone. */
export function card(heading: string, ...markup: string[]): string {
  const style = `font-family:${FONT_FAMILY}`;
  return `<div class="tex2jax_ignore mathjax_ignore" style="${style}"><p>${element("b", heading)}</p>${
    markup.join("\n")
  }</div>`;
}
