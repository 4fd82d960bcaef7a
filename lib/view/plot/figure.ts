import { invalidArgument } from "../../core/checks.ts";
import { counted } from "../../core/format.ts";
import { toPath, writeAtomically } from "../../runtime/files.ts";
import { Drawing, type Overlay } from "../../core/overlay.ts";
import { fragmentHtml, pageHtml } from "./html.ts";
import { expandScene } from "./scene.ts";
import type { Layout, Trace } from "./spec.ts";
import { escapeLabel, unescapeLabel } from "../../core/markup.ts";

/** The part of `layout.scene` that holds its labels. */
interface Labelled {
  annotations?: object[];
}

/** A 3D label, as an annotation. Text in a WebGL trace cannot be escaped, and solids would hide it. */
function sceneLabel({ points: [[x, y, z]], text = "", color, size }: Overlay): object {
  return {
    x,
    y,
    z,
    text: escapeLabel(text),
    showarrow: false,
    yanchor: "bottom",
    font: { color, size },
    bgcolor: "#fffb",
  };
}

/** An overlay as a trace with two or three axes. */
function overlayTrace({ kind, points, text, color, size }: Overlay, dimensions: number): Trace {
  const axes = ["x", "y", "z"].slice(0, dimensions).map((axis, k) => [axis, points.map((point) => point[k])]);
  const trace = { type: dimensions === 3 ? "scatter3d" : "scatter", ...Object.fromEntries(axes) };
  const label = escapeLabel(text ?? ""), named = { name: label, showlegend: text !== undefined };
  if (kind === "line") return { ...trace, ...named, mode: "lines", line: { color, width: size } };
  if (kind === "points") return { ...trace, ...named, mode: "markers", marker: { color, size } };
  const look = { mode: "text", textposition: "top center", textfont: { color, size } };
  return { ...trace, ...look, text: [label], showlegend: false, hoverinfo: "skip" };
}

/** Adds to a figure what is too slow to load while making it, such as meshes from files. */
export type Completion = (figure: Figure) => Promise<void>;

/**
 * A Plotly figure. It shows inline as a notebook cell's last value, prints as one line in a terminal, and saves as
 * one HTML file that needs no network. Change `data` and `layout` freely before either.
 *
 * ```ts
 * import { Figure } from "@elbow/sim";
 *
 * const figure = new Figure([{ x: [0, 1, 2], y: [0, 1, 4] }], { title: { text: "Squares" } });
 * figure.addLine([[0, 0], [2, 4]], { name: "Chord" });
 * await figure.save("out/squares.html");
 * ```
 */
export class Figure extends Drawing {
  /** The Plotly traces. */
  data: Trace[];
  /** The Plotly layout. */
  layout: Layout;
  /** What could not be drawn, such as an unreadable mesh file. Filled in by {@link Figure.complete}. */
  readonly warnings: string[] = [];
  readonly #completion: Completion | undefined;
  readonly #overlays = new WeakSet<object>();
  #completed: Promise<void> | undefined;

  /** Wraps Plotly traces and a layout without copying them. `completion` runs once, when first needed. */
  constructor(data: Trace[], layout: Layout = {}, completion?: Completion) {
    super();
    if (!Array.isArray(data)) throw invalidArgument("data", data, "a list of Plotly traces");
    if (typeof layout !== "object" || layout === null) throw invalidArgument("layout", layout, "a Plotly layout");
    this.data = data;
    this.layout = layout;
    this.#completion = completion;
  }

  /** Loads what was deferred, such as a robot's visual meshes. Showing and saving do this themselves. */
  async complete(): Promise<this> {
    await (this.#completed ??= this.#completion?.(this));
    return this;
  }

  /** Removes every line, point, label and frame that was added. */
  clearOverlays(): this {
    this.data = this.data.filter((trace) => !this.#overlays.has(trace));
    const scene = this.layout.scene as Labelled | undefined;
    if (scene?.annotations) scene.annotations = scene.annotations.filter((label) => !this.#overlays.has(label));
    return this;
  }

  /** 3 for a scene, and otherwise 2. */
  protected get dimensions(): number {
    return "scene" in this.layout || this.data.some(({ type = "" }) => /3d$|surface/.test(type)) ? 3 : 2;
  }

  /** Adds their traces. A scene grows to hold them. */
  protected draw(overlays: readonly Overlay[]): void {
    for (const overlay of overlays) {
      const { dimensions } = this, isSceneLabel = overlay.kind === "label" && dimensions === 3;
      const added = isSceneLabel ? sceneLabel(overlay) : overlayTrace(overlay, dimensions);
      this.#overlays.add(added);
      (isSceneLabel ? ((this.layout.scene ??= {}) as Labelled).annotations ??= [] : this.data).push(added as Trace);
      expandScene(this.layout, [Float64Array.from(overlay.points.flat())]);
    }
  }

  /** A whole HTML document, with Plotly inside it. */
  async toHtml(): Promise<string> {
    await this.complete();
    return await pageHtml(this.#title() ?? "Figure", [this]);
  }

  /** Writes {@link Figure.toHtml} to a file ending in `.html`, atomically, and creates its folder if needed. */
  async save(path: string | URL): Promise<void> {
    if (!/\.html?$/i.test(toPath(path))) {
      const expected = "a name ending in .html (for a PNG, use the camera button on the figure)";
      throw invalidArgument("The figure's path", toPath(path), expected);
    }
    await writeAtomically(path, await this.toHtml());
  }

  /** One line: the title and the number of traces. */
  override toString(): string {
    const title = this.#title();
    const count = counted(this.data.length, "trace");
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
