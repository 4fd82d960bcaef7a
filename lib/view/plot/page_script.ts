import { PLAYBACK_SCRIPT } from "./playback.ts";

/**
 * The browser's side of a figure, as the source of a function `(bundleName, packedBundle, figures)`, where each
 * figure is `{ id, packed }`. It is text so that it ships wherever this module does.
 *
 * Every output of a notebook runs it. They share one Plotly and one budget of WebGL contexts through
 * `window.elbowFigures`. A figure's element has `data-state`: "waiting", "drawn", "parked" or "failed".
 */
export const PAGE_SCRIPT = `async function (bundleName, packedBundle, figures) {
  // Browsers keep about 16 WebGL contexts and silently blank the oldest.
  const MOST_SCENES = 8;
  const CONFIG = {
    displaylogo: false,
    showSendToCloud: false,
    typesetMath: false,
    toImageButtonOptions: { filename: "figure", scale: 3 },
  };
  const page = window.elbowFigures ??= { bundles: {}, scenes: new Set() };

  function unpack(base64) {
    const binary = atob(base64);
    const bytes = new Uint8Array(binary.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
  }

  // Loaded as a CommonJS module, so that a page's RequireJS does not capture it.
  async function loadPlotly() {
    const module = { exports: {} };
    new Function("module", "exports", "define", await unpack(packedBundle))(module, module.exports);
    return module.exports;
  }

  function inView(element) {
    const box = element.getBoundingClientRect();
    return box.width > 0 && box.bottom >= 0 && box.top <= innerHeight;
  }

  function makeRoom() {
    const unseen = [...page.scenes].filter(({ element }) => !inView(element));
    unseen.sort((a, b) => a.element.isConnected - b.element.isConnected);
    for (const scene of unseen) if (page.scenes.size >= MOST_SCENES) scene.park();
  }

  async function mount(element, packed) {
    const Plotly = await (page.bundles.full ?? (page.bundles[bundleName] ??= loadPlotly()));
    const { data, layout } = JSON.parse(await unpack(packed));
    const isScene = data.some(({ type }) => /3d$|surface|cone|streamtube|volume/.test(type));
    const scene = { element, park };
    let active = false;
    let width = 0;

    const { playback } = layout.meta ?? {};
    if (playback) {
      delete layout.meta.playback;
      (${PLAYBACK_SCRIPT})(element, data, playback, async (update, indices) => {
        // A parked scene is drawn from its data when it comes back.
        if (active) await Plotly.restyle(element, update, indices);
        else indices.forEach((index, k) => ["x", "y", "z"].forEach((axis) => data[index][axis] = update[axis][k]));
      });
    }

    // Plotly keeps the camera in the layout, so a parked scene comes back as it was left.
    function park() {
      const canvases = [...element.querySelectorAll(".gl-container canvas")];
      Plotly.purge(element);
      for (const canvas of canvases) canvas.getContext("webgl")?.getExtension("WEBGL_lose_context")?.loseContext();
      page.scenes.delete(scene);
      active = false;
      element.dataset.state = "parked";
    }

    async function draw() {
      if (active) return;
      active = true;
      if (isScene) {
        makeRoom();
        page.scenes.add(scene);
      }
      width = element.clientWidth;
      element.replaceChildren();
      await Plotly.newPlot(element, data, layout, CONFIG);
      if (active) element.dataset.state = "drawn";
    }

    new IntersectionObserver((entries) => {
      if (entries.at(-1).isIntersecting) draw().catch((error) => fail(element, error));
    }).observe(element);
    new ResizeObserver(() => {
      if (!active || element.clientWidth === 0 || element.clientWidth === width) return;
      width = element.clientWidth;
      Plotly.Plots.resize(element);
    }).observe(element);
    if (!isScene || page.scenes.size < MOST_SCENES) await draw();
  }

  function fail(element, error) {
    element.dataset.state = "failed";
    element.textContent = "This figure could not be drawn: " + error.message;
    console.error(error);
  }

  for (const { id, packed } of figures) {
    const element = document.querySelector('[data-elbow-figure="' + id + '"]:not([data-state])');
    if (element === null) continue;
    element.dataset.state = "waiting";
    await mount(element, packed).catch((error) => fail(element, error));
  }
}`;
