// Generated from pages/ by `deno task pages`. Do not edit.

/** An expression whose value is `showFigures` of pages/figure/main.ts. */
export const FIGURE_SCRIPT = `(() => {
"use strict";
const BAR_STYLE = "display:flex;gap:12px;align-items:center;height:36px;padding:0 12px;" + "font:13px Helvetica,Arial,sans-serif;background:#fff;color:#22282f";
function styled(tag, css) {
  const element = document.createElement(tag);
  element.style.cssText = css;
  return element;
}
function transform({ x, y, z }, [px, py, pz, a, b, c, w]) {
  const out = {
    x: [],
    y: [],
    z: []
  };
  for(let i = 0; i < x.length; i++){
    const u = 2 * (b * z[i] - c * y[i]), v = 2 * (c * x[i] - a * z[i]), t = 2 * (a * y[i] - b * x[i]);
    out.x.push(px + x[i] + w * u + b * t - c * v);
    out.y.push(py + y[i] + w * v + c * u - a * t);
    out.z.push(pz + z[i] + w * t + a * v - b * u);
  }
  return out;
}
function addPlayback(element, data, { time, moves }, redraw) {
  const moving = data.flatMap(({ x, y, z, meta }, index)=>{
    const poses = typeof meta === "number" ? moves[meta] : undefined;
    return poses === undefined ? [] : [
      {
        index,
        poses,
        vertices: {
          x,
          y,
          z
        }
      }
    ];
  });
  const lastFrame = time.length - 1;
  const button = styled("button", "width:5em;padding:3px;cursor:pointer");
  const slider = styled("input", "flex:1;accent-color:#0072b2");
  const clock = styled("span", "width:5em;font-variant-numeric:tabular-nums"), bar = styled("div", BAR_STYLE);
  button.textContent = "Play";
  Object.assign(slider, {
    type: "range",
    max: \`\${lastFrame}\`,
    value: \`\${lastFrame}\`,
    ariaLabel: "Time"
  });
  bar.dataset.elbowPlayback = "";
  bar.append(button, slider, clock);
  element.after(bar);
  let shownFrame = lastFrame, isScheduled = false;
let startTime;
  async function update() {
    if (startTime !== undefined) {
      const now = (performance.now() - startTime) / 1000 + time[0];
      slider.valueAsNumber = time.findLastIndex((instant)=>instant <= now);
      if (slider.valueAsNumber === lastFrame) pause();
    }
    const frame = slider.valueAsNumber;
    clock.textContent = \`\${time[frame].toFixed(2)} s\`;
    if (frame !== shownFrame) {
      shownFrame = frame;
      const placed = moving.map(({ vertices, poses })=>transform(vertices, poses.slice(7 * frame, 7 * frame + 7)));
      await redraw(placed, moving.map(({ index })=>index));
    }
    isScheduled = false;
    if (startTime !== undefined || slider.valueAsNumber !== shownFrame) schedule();
  }
  function schedule() {
    if (!isScheduled) requestAnimationFrame(update);
    isScheduled = true;
  }
  function pause() {
    startTime = undefined;
    button.textContent = "Play";
  }
  slider.oninput = ()=>{
    pause();
    schedule();
  };
  button.onclick = ()=>{
    if (startTime !== undefined) return pause();
    startTime = performance.now() - 1000 * (time[slider.valueAsNumber % lastFrame] - time[0]);
    button.textContent = "Pause";
    schedule();
  };
  schedule();
}
const MAX_SCENES = 8;
const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  typesetMath: false,
  toImageButtonOptions: {
    filename: "figure",
    scale: 3
  }
};
const { bundles, scenes } = globalThis.elbowFigures ??= {
  bundles: {},
  scenes: new Set()
};
function unpack(base64) {
  const binary = atob(base64), bytes = new Uint8Array(binary.length);
  for(let i = 0; i < bytes.length; i++)bytes[i] = binary.charCodeAt(i);
  return new Response(new Blob([
    bytes
  ]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}
async function loadPlotly(packedBundle) {
  const module = {
    exports: {}
  };
  new Function("module", "exports", "define", await unpack(packedBundle))(module, module.exports);
  return module.exports;
}
function isInView(element) {
  const box = element.getBoundingClientRect();
  return box.width > 0 && box.bottom >= 0 && box.top <= innerHeight;
}
function freeContext() {
  const unseen = [
    ...scenes
  ].filter(({ element })=>!isInView(element));
  unseen.sort((a, b)=>Number(a.element.isConnected) - Number(b.element.isConnected));
  for (const scene of unseen)if (scenes.size >= MAX_SCENES) scene.park();
}
function showFailure(element, error) {
  element.dataset.state = "failed";
  element.textContent = \`This figure could not be drawn: \${error instanceof Error ? error.message : error}\`;
  console.error(error);
}
async function mount(plotly, element, { data, layout }) {
  const isScene = data.some(({ type = "" })=>/3d$|surface|cone|streamtube|volume/.test(type));
  const scene = {
    element,
    park
  };
  let isActive = false, width = 0;
  const playback = layout.meta?.playback;
  if (playback) {
    delete layout.meta?.playback;
    addPlayback(element, data, playback, async (vertices, indices)=>{
      if (!isActive) return indices.forEach((index, k)=>Object.assign(data[index], vertices[k]));
      const [x, y, z] = [
        "x",
        "y",
        "z"
      ].map((axis)=>vertices.map((trace)=>trace[axis]));
      await plotly.restyle(element, {
        x,
        y,
        z
      }, indices);
    });
  }
  function park() {
    const canvases = [
      ...element.querySelectorAll(".gl-container canvas")
    ];
    plotly.purge(element);
    for (const canvas of canvases)canvas.getContext("webgl")?.getExtension("WEBGL_lose_context")?.loseContext();
    scenes.delete(scene);
    isActive = false;
    element.dataset.state = "parked";
  }
  async function draw() {
    if (isActive) return;
    isActive = true;
    if (isScene) {
      freeContext();
      scenes.add(scene);
    }
    width = element.clientWidth;
    element.replaceChildren();
    await plotly.newPlot(element, data, layout, CONFIG);
    if (isActive) element.dataset.state = "drawn";
  }
  new IntersectionObserver((entries)=>{
    if (entries.at(-1).isIntersecting) draw().catch((error)=>showFailure(element, error));
  }).observe(element);
  new ResizeObserver(()=>{
    if (!isActive || element.clientWidth === 0 || element.clientWidth === width) return;
    width = element.clientWidth;
    plotly.Plots.resize(element);
  }).observe(element);
  if (!isScene || scenes.size < MAX_SCENES) await draw();
}
async function showFigures(bundleName, packedBundle, figures) {
  for (const { id, packed } of figures){
    const element = document.querySelector(\`[data-elbow-figure="\${id}"]:not([data-state])\`);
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
return showFigures;
})()`;
