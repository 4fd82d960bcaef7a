/**
 * Draws the figures of a saved page, or of one notebook output. A figure's element has `data-state`: "waiting", "drawn",
 * "parked" (it has released its WebGL context while out of view) or "failed".
 *
 * @module
 */

import type * as PlotlyModule from "plotly";
import type { Playback } from "../../lib/view/plot/playback.ts";
import type { LayoutChanges, Trace } from "../../lib/view/plot/spec.ts";
import { webglKind } from "../webgl.ts";
import { saveCameras } from "./camera.ts";
import { applyChanges, attributeAt, fitToWidth } from "./fit.ts";
import { addPlayback } from "./playback.ts";

type Plotly = typeof PlotlyModule;

/** A figure as the page carries it. */
interface FigureJson {
  data: (Trace & PlotlyModule.Data)[];
  layout: Partial<PlotlyModule.Layout> & { meta?: { playback?: Playback } };
}

/** A 3D figure that holds a WebGL context. */
interface Scene {
  readonly element: HTMLElement;
  park(): void;
}

declare global {
  /** What the outputs of a notebook share. */
  var elbowFigures: {
    /** Each Plotly bundle, by name. */
    bundles: Partial<Record<string, Promise<Plotly>>>;
    /** The figures that hold a WebGL context. */
    scenes: Set<Scene>;
    /** How many pixels a scene draws along each CSS pixel, once one has asked. */
    pixelRatio?: number;
  } | undefined;
}

/** Browsers keep about 16 WebGL contexts, and silently blank the oldest. */
const MAX_SCENES = 8;
/** Plotly's own default: a scene is drawn at twice its size, which smooths its edges. */
const PIXEL_RATIO = 2;
const CONFIG: Partial<PlotlyModule.Config> = {
  displaylogo: false,
  showSendToCloud: false,
  typesetMath: false,
  toImageButtonOptions: { filename: "figure", scale: 3 },
};
const shared = globalThis.elbowFigures ??= { bundles: {}, scenes: new Set<Scene>() }, { bundles, scenes } = shared;

/** Software WebGL pays for every pixel, so it draws no more than the screen shows. */
function scenePixelRatio(): number {
  return shared.pixelRatio ??= webglKind() === "software" ? Math.min(devicePixelRatio, PIXEL_RATIO) : PIXEL_RATIO;
}

/** Text from gzip in base64. */
function unpack(base64: string): Promise<string> {
  const binary = atob(base64), bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

/** Loads Plotly as a CommonJS module, so that a page's RequireJS does not capture it. */
async function loadPlotly(packedBundle: string): Promise<Plotly> {
  const module = { exports: {} };
  new Function("module", "exports", "define", await unpack(packedBundle))(module, module.exports);
  return module.exports as Plotly;
}

function isInView(element: HTMLElement): boolean {
  const box = element.getBoundingClientRect();
  return box.width > 0 && box.bottom >= 0 && box.top <= innerHeight;
}

/** Parks scenes that are out of view until a context is free, starting with those removed from the page. */
function freeContext(): void {
  const unseen = [...scenes].filter(({ element }) => !isInView(element));
  unseen.sort((a, b) => Number(a.element.isConnected) - Number(b.element.isConnected));
  for (const scene of unseen) if (scenes.size >= MAX_SCENES) scene.park();
}

function showFailure(element: HTMLElement, error: unknown): void {
  element.dataset.state = "failed";
  element.textContent = `This figure could not be drawn: ${error instanceof Error ? error.message : error}`;
  console.error(error);
}

async function mount(plotly: Plotly, element: HTMLElement, { data, layout }: FigureJson): Promise<void> {
  const isScene = data.some(({ type = "" }) => /3d$|surface|cone|streamtube|volume/.test(type));
  const scene: Scene = { element, park };
  let isActive = false, width = 0;

  const playback = layout.meta?.playback;
  if (playback) {
    delete layout.meta?.playback;
    addPlayback(element, data, playback, async (vertices, indices) => {
      // A parked scene is drawn from `data` when it comes back into view.
      if (!isActive) return indices.forEach((index, k) => Object.assign(data[index], vertices[k]));
      const [x, y, z] = (["x", "y", "z"] as const).map((axis) => vertices.map((trace) => trace[axis]));
      saveCameras(element);
      await plotly.restyle(element, { x, y, z }, indices);
    });
  }

  const designed = structuredClone({ ...layout, data: data.map(({ colorbar }: Trace) => ({ colorbar })) });
  const designedHeight = parseFloat(element.style.height);
  let fitted: LayoutChanges = {};

  /** Fits the element and the traces to the width, and returns the changes to the layout, which undo the last fit too. */
  function refit(): LayoutChanges {
    const undone = Object.keys(fitted).map((path) => [path, attributeAt(designed, path) ?? null]);
    width = element.clientWidth;
    fitted = fitToWidth(data, designed, designed.width ?? (width || Infinity), designedHeight);
    element.style.height = `${fitted.height}px`;
    const { traces = [], rest = [] } = Object.groupBy(
      [...undone, ...Object.entries(fitted)],
      ([path]) => `${path}`.startsWith("data[") ? "traces" : "rest",
    );
    applyChanges({ data }, Object.fromEntries(traces));
    return structuredClone(Object.fromEntries(rest));
  }

  async function resize(): Promise<void> {
    if (!isActive || element.clientWidth === 0 || element.clientWidth === width) return;
    saveCameras(element);
    const { height, ...changes } = refit();
    // Setting a height would fix the width too, so Plotly is told to take both from the element.
    const size = designed.width === undefined ? { autosize: true } : { height };
    delete layout.height;
    await plotly.relayout(element, { ...changes, ...size } as Partial<PlotlyModule.Layout>);
  }

  // The layout keeps the camera, so a parked scene comes back as it was left.
  function park(): void {
    saveCameras(element);
    const canvases = [...element.querySelectorAll<HTMLCanvasElement>(".gl-container canvas")];
    plotly.purge(element);
    for (const canvas of canvases) canvas.getContext("webgl")?.getExtension("WEBGL_lose_context")?.loseContext();
    scenes.delete(scene);
    isActive = false;
    element.dataset.state = "parked";
  }

  async function draw(): Promise<void> {
    if (isActive) return;
    isActive = true;
    if (isScene) {
      freeContext();
      scenes.add(scene);
    }
    applyChanges(layout, refit());
    element.replaceChildren();
    const plotGlPixelRatio = isScene ? scenePixelRatio() : PIXEL_RATIO;
    await plotly.newPlot(element, data, layout, { ...CONFIG, plotGlPixelRatio });
    if (!isActive) return;
    // A scene keeps the ratio that it started with. A downloaded image takes it from here, and should stay sharp.
    Reflect.get(element, "_context").plotGlPixelRatio = PIXEL_RATIO;
    element.dataset.state = "drawn";
  }

  new IntersectionObserver((entries) => {
    if (entries.at(-1)!.isIntersecting) draw().catch((error) => showFailure(element, error));
  }).observe(element);
  // Resizing changes the element's height, which an observer may not do in its own callback.
  new ResizeObserver(() => requestAnimationFrame(() => resize().catch(console.error))).observe(element);
  // A click on the legend or on a button of Plotly's redraws the scene too.
  element.addEventListener("pointerdown", () => saveCameras(element), { capture: true });
  if (!isScene || scenes.size < MAX_SCENES) await draw();
}

/** Draws each figure in the element that has its id. The bundle and the figures are gzip in base64. */
export async function showFigures(
  bundleName: string,
  packedBundle: string,
  figures: readonly { id: string; packed: string }[],
): Promise<void> {
  for (const { id, packed } of figures) {
    const element = document.querySelector<HTMLElement>(`[data-elbow-figure="${id}"]:not([data-state])`);
    if (element === null) continue;
    element.dataset.state = "waiting";
    try {
      const plotly = await (bundles.full ?? (bundles[bundleName] ??= loadPlotly(packedBundle)));
      await mount(plotly, element, JSON.parse(await unpack(packed)));
    } catch (error) {
      showFailure(element, error);
    }
  }
}
