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
