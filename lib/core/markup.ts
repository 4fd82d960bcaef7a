/** Keeps names from robot files and other users' text from being read as markup. @module */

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
