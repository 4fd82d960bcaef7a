/** Makes a result show itself in `console.log` and as a notebook cell's last value. @module */

/** The key of the method that the Deno kernel shows a cell's last value with. */
const DISPLAY: unique symbol = Symbol.for("Jupyter.display");
/** The key of the method that `console.log` prints a value with. */
const INSPECT: unique symbol = Symbol.for("Deno.customInspect");

/** What a notebook is given, by MIME type. */
export type MimeBundle = Record<string, string>;

/** Shows one type of result. `columns` names the entries of each row, for a result that does not name them itself. */
export interface Presenter<T> {
  text(value: T, columns: readonly string[]): string;
  html(value: T, columns: readonly string[]): string | Promise<string>;
}

/** Gives `value`, or every instance if it is a prototype, the presenter's output. It gains no enumerable property. */
export function presentAs<Shown extends object, T extends Shown>(
  presenter: Presenter<Shown>,
  value: T,
  columns: readonly string[] = [],
): T {
  function text(this: T): string {
    return presenter.text(this, columns);
  }
  async function display(this: T): Promise<MimeBundle> {
    return { "text/html": await presenter.html(this, columns), "text/plain": text.call(this) };
  }
  return Object.defineProperties(value, {
    [INSPECT]: { value: text, configurable: true },
    [DISPLAY]: { value: display, configurable: true },
  });
}
