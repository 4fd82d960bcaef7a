import { invalidArgument } from "../core/checks.ts";
import { toPath, writeAtomically } from "../core/files.ts";
import { fragmentHtml, pageHtml } from "./html.ts";
import type { Layout, Trace } from "./spec.ts";
import { unescapeLabel } from "./text.ts";

/** Adds to a figure what is too slow to load while making it, such as meshes from files. */
export type Completion = (figure: Figure) => Promise<void>;

/**
 * A Plotly figure. It shows inline as a notebook cell's last value, prints as one line in a terminal, and saves as
 * one HTML file that needs no network. Change `data` and `layout` freely before either.
 *
 * @example
 * ```ts
 * const figure = new Figure([{ x: [0, 1, 2], y: [0, 1, 4] }], { title: { text: "Squares" } });
 * figure.data.push({ x: [0, 2], y: [0, 4], name: "Chord" });
 * await figure.save("out/squares.html");
 * ```
 */
export class Figure {
  /** The Plotly traces. */
  data: Trace[];
  /** The Plotly layout. */
  layout: Layout;
  /** What could not be drawn, such as a missing mesh file. Filled in by {@link Figure.complete}. */
  readonly warnings: string[] = [];
  readonly #completion: Completion | undefined;
  #completed: Promise<void> | undefined;

  /** Wraps Plotly traces and a layout without copying them. `completion` runs once, when first needed. */
  constructor(data: Trace[], layout: Layout = {}, completion?: Completion) {
    if (!Array.isArray(data)) throw invalidArgument("data", data, "a list of Plotly traces");
    if (typeof layout !== "object" || layout === null) throw invalidArgument("layout", layout, "a Plotly layout");
    this.data = data;
    this.layout = layout;
    this.#completion = completion;
  }

  /** Loads what was put off, such as a robot's visual meshes. Showing and saving do this themselves. */
  async complete(): Promise<this> {
    await (this.#completed ??= this.#completion?.(this));
    return this;
  }

  /** A whole HTML document, with Plotly inside it. */
  async toHtml(): Promise<string> {
    await this.complete();
    return await pageHtml(this.#title() ?? "Figure", [this]);
  }

  /** Writes {@link Figure.toHtml} to a file ending in `.html`, whole or not at all, making its folder if need be. */
  async save(path: string | URL): Promise<void> {
    if (!/\.html?$/i.test(toPath(path))) {
      const expected = "a name ending in .html (for a PNG, use the camera button on the figure)";
      throw invalidArgument("The figure's path", toPath(path), expected);
    }
    await writeAtomically(path, await this.toHtml());
  }

  /** One line: the title and the number of traces. */
  toString(): string {
    const title = this.#title();
    const count = `${this.data.length} ${this.data.length === 1 ? "trace" : "traces"}`;
    return `Figure${title === undefined ? "" : ` ${JSON.stringify(title)}`} (${count}; save("figure.html") to view)`;
  }

  /** What `console.log` prints. */
  [Symbol.for("Deno.customInspect")](): string {
    return this.toString();
  }

  /** What the Deno kernel shows. Plotly's own MIME type is left out, since it needs a front-end extension. */
  async [Symbol.for("Jupyter.display")](): Promise<Record<string, string>> {
    await this.complete();
    return { "text/html": await fragmentHtml(this), "text/plain": this.toString() };
  }

  #title(): string | undefined {
    const text = (this.layout.title as { text?: unknown } | undefined)?.text;
    return typeof text === "string" ? unescapeLabel(text) : undefined;
  }
}
