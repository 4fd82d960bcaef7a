/**
 * How a result asks to be shown well, in a notebook and in a terminal. What it then looks like is in `display/`, far
 * below the folders that make results, so the two meet here by name.
 *
 * @module
 */

/** The key of the method that the Deno kernel shows a cell's last value with. */
const DISPLAY: unique symbol = Symbol.for("Jupyter.display");
/** The key of the method that `console.log` prints a value with. */
const INSPECT: unique symbol = Symbol.for("Deno.customInspect");

/** What a notebook is given, by MIME type. */
export type MimeBundle = Record<string, string>;

/** The kinds of result that show themselves. */
export type Kind =
  | "robot"
  | "simulation"
  | "trajectory"
  | "run"
  | "series"
  | "violations"
  | "workspace"
  | "image"
  | "rows"
  | "solutions"
  | "rollouts"
  | "tuning";

/** Shows one kind of result. `columns` names what a flat result has in each row. */
export interface Presenter<T = never> {
  text(value: T, columns: readonly string[]): string;
  html(value: T, columns: readonly string[]): string | Promise<string>;
}

let presenters: Readonly<Record<Kind, Presenter>> | undefined;

/** Says what each kind looks like. Until then, results print as the plain objects that they are. */
export function setPresenters(all: Readonly<Record<Kind, Presenter>>): void {
  presenters = all;
}

/** Has `value`, or every instance if it is a prototype, show itself as a `kind`. It gains no enumerable property. */
export function presentAs<T extends object>(kind: Kind, value: T, columns: readonly string[] = []): T {
  function text(this: never): string {
    return presenters![kind].text(this, columns);
  }
  async function display(this: never): Promise<MimeBundle> {
    return { "text/html": await presenters![kind].html(this, columns), "text/plain": text.call(this) };
  }
  return Object.defineProperties(value, {
    [INSPECT]: { get: () => presenters && text, configurable: true },
    [DISPLAY]: { get: () => presenters && display, configurable: true },
  });
}
