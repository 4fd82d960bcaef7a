// Generated from pages/ by `deno task pages`. Do not edit.

/** An expression whose value is `showFigures` of pages/figure/main.ts. */
export const FIGURE_SCRIPT = `(() => {
"use strict";
function webglKind() {
  const canvas = Object.assign(document.createElement("canvas"), {
    width: 1,
    height: 1
  });
  const gl = canvas.getContext("webgl2");
  if (gl === null) return "none";
  const name = gl.getParameter(gl.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER);
  gl.getExtension("WEBGL_lose_context")?.loseContext();
  return /swiftshader|llvmpipe|software/i.test(name) ? "software" : "gpu";
}
function skipRepeatedModes(scene, { dragmode, hovermode }) {
  const update = scene.updateFx.bind(scene);
  scene.updateFx = (drag, hover)=>{
    if (drag !== dragmode || hover !== hovermode) update(dragmode = drag, hovermode = hover);
  };
}
function saveCameras(element) {
  const { layout, _fullLayout: drawn = {} } = element;
  for (const name of Object.keys(drawn).filter((key)=>/^scene\\d*$/.test(key))){
    const scene = drawn[name]?._scene;
    if (!layout || !scene?.glplot) continue;
    scene.saveLayout(layout);
    if (!Object.hasOwn(scene, "updateFx")) skipRepeatedModes(scene, drawn[name]);
  }
}
const NARROW_WIDTH = 560;
const LINE_SPACING = 1.3;
const LEGEND_SYMBOL = 50;
const SCENE_SHAPE = 1.3;
const NARROW_SCENE_SCALE = 0.8;
const UNLISTED = /mesh3d|surface|heatmap|contour|histogram2d|cone|volume|image/;
const keysOf = (path)=>path.match(/[^.[\\]]+/g) ?? [];
function attributeAt(layout, path) {
  return keysOf(path).reduce((part, key)=>Object(part)[key], layout);
}
function applyChanges(layout, changes) {
  for (const [path, value] of Object.entries(changes)){
    const keys = keysOf(path), last = keys.pop();
    const owner = keys.reduce((part, key)=>part[key] = Object(part[key]), Object(layout));
    if (value === null) delete owner[last];
    else owner[last] = structuredClone(value);
  }
}
let ruler;
function textWidth(markup, font) {
  ruler ??= document.createElement("canvas").getContext("2d");
  ruler.font = font;
  return ruler.measureText(markup.replace(/<[^>]*>/g, "").replace(/&#?\\w+;/g, "&").trimEnd()).width;
}
function wrap(markup, font, width) {
  const fits = (text)=>textWidth(text, font) <= width;
  return markup.split(/<br\\s*\\/?>/i).flatMap((paragraph)=>{
    const pieces = (paragraph.match(/(?:<[^>]*>|\\S)+\\s*|\\s+/g) ?? []).flatMap((word)=>fits(word) ? [
        word
      ] : word.match(/<[^>]*>|&#?\\w+;|[^]/gu));
    const lines = [
      ""
    ];
    for (const piece of pieces){
      if (lines.at(-1) === "" || fits(lines.at(-1) + piece)) lines[lines.length - 1] += piece;
      else lines.push(piece);
    }
    return lines;
  });
}
function fitToWidth(data, layout, width, height) {
  const isNarrow = width < NARROW_WIDTH;
  const changes = {
    ...isNarrow && attributeAt(layout, "meta.narrow")
  };
  const get = (path)=>changes[path] ?? attributeAt(layout, path);
  const size = get("font.size") ?? 12, family = get("font.family") ?? "Verdana, sans-serif";
  const margin = (side)=>get(\`margin.\${side}\`) ?? (side === "t" ? 100 : 80);
  height = changes.height ?? height;
  const plotWidth = width - margin("l") - margin("r"), plotHeight = height - margin("t") - margin("b");
function wrapText(path, room, defaultSize) {
    const text = get(\`\${path}.text\`), fontSize = get(\`\${path}.font.size\`) ?? defaultSize;
    if (typeof text !== "string") return 0;
    const lines = wrap(text, \`\${fontSize}px \${family}\`, Math.max(room, 8 * fontSize));
    const added = lines.length - text.split(/<br\\s*\\/?>/i).length;
    if (added > 0) changes[\`\${path}.text\`] = lines.join("<br>");
    return Math.ceil(added * LINE_SPACING * fontSize);
  }
  const titleGrowth = wrapText("title", width - 16, 1.4 * size);
  if (titleGrowth > 0) {
    const place = {
      "title.yref": "container",
      "title.y": 1,
      "title.yanchor": "top",
      "title.pad.t": 30
    };
    Object.assign(changes, place, {
      "margin.t": margin("t") + titleGrowth
    });
    height += titleGrowth;
  }
  for (const axis of Object.keys(layout).filter((key)=>/^[xy]axis\\d*$/.test(key))){
    const [from, to] = get(\`\${axis}.domain\`) ?? [
      0,
      1
    ];
    wrapText(\`\${axis}.title\`, (to - from) * (axis[0] === "x" ? plotWidth : plotHeight) + 20, 1.2 * size);
  }
  get("annotations")?.forEach(({ xref = "" }, i)=>{
    const axis = xref.match(/^x(\\d*) domain$/); // a panel's title
    const [from, to] = (axis && get(\`xaxis\${axis[1]}.domain\`)) ?? [
      0,
      1
    ];
    if (axis) wrapText(\`annotations[\${i}]\`, (to - from) * plotWidth, size);
  });
  const names = data.flatMap(({ name, type = "", showlegend = !UNLISTED.test(type) })=>name && showlegend ? [
      name
    ] : []);
  const entry = Math.max(0, ...names.map((name)=>textWidth(name, \`\${size}px \${family}\`))) + LEGEND_SYMBOL;
  const hasLegend = names.length > 0 && (get("showlegend") ?? names.length > 1);
  const legendRows = hasLegend ? Math.ceil(names.length / Math.max(1, Math.floor(plotWidth / entry))) : 0;
  const legendHeight = Math.ceil(legendRows * (LINE_SPACING * size + 3)) + 10;
  if (hasLegend && (get("legend.x") ?? get("legend.y")) === undefined && (isNarrow || entry > width / 3)) {
    const place = {
      xref: "container",
      x: 0.5,
      xanchor: "center",
      yref: "container",
      y: 0,
      yanchor: "bottom"
    };
    for (const [key, value] of Object.entries({
      ...place,
      orientation: "h",
      traceorder: "normal"
    })){
      changes[\`legend.\${key}\`] = value;
    }
    height += legendHeight;
  }
  const ratio = get("scene.aspectratio");
  if (ratio && get("scene.aspectmode") === "manual" && plotWidth < SCENE_SHAPE * plotHeight) {
    const sceneHeight = Math.min(plotHeight, 0.9 * plotWidth);
    const scale = plotWidth / sceneHeight / SCENE_SHAPE * (isNarrow ? NARROW_SCENE_SCALE : 1);
    changes["scene.aspectratio"] = {
      x: scale * ratio.x,
      y: scale * ratio.y,
      z: scale * ratio.z
    };
    for (const axis of isNarrow ? "xyz" : ""){
      changes[\`scene.\${axis}axis.tickfont.size\`] = 10;
      changes[\`scene.\${axis}axis.title.font.size\`] = 11;
    }
    height += sceneHeight - plotHeight + (isNarrow ? legendHeight : 0);
  }
  return {
    ...changes,
    height
  };
}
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
const PIXEL_RATIO = 2;
const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  typesetMath: false,
  toImageButtonOptions: {
    filename: "figure",
    scale: 3
  }
};
const shared = globalThis.elbowFigures ??= {
  bundles: {},
  scenes: new Set()
}, { bundles, scenes } = shared;
function scenePixelRatio() {
  return shared.pixelRatio ??= webglKind() === "software" ? Math.min(devicePixelRatio, PIXEL_RATIO) : PIXEL_RATIO;
}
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
      saveCameras(element);
      await plotly.restyle(element, {
        x,
        y,
        z
      }, indices);
    });
  }
  const designed = structuredClone({
    ...layout,
    data: data.map(({ colorbar })=>({
        colorbar
      }))
  });
  const designedHeight = parseFloat(element.style.height);
  let fitted = {};
function refit() {
    const undone = Object.keys(fitted).map((path)=>[
        path,
        attributeAt(designed, path) ?? null
      ]);
    width = element.clientWidth;
    fitted = fitToWidth(data, designed, designed.width ?? (width || Infinity), designedHeight);
    element.style.height = \`\${fitted.height}px\`;
    const { traces = [], rest = [] } = Object.groupBy([
      ...undone,
      ...Object.entries(fitted)
    ], ([path])=>\`\${path}\`.startsWith("data[") ? "traces" : "rest");
    applyChanges({
      data
    }, Object.fromEntries(traces));
    return structuredClone(Object.fromEntries(rest));
  }
  async function resize() {
    if (!isActive || element.clientWidth === 0 || element.clientWidth === width) return;
    saveCameras(element);
    const { height, ...changes } = refit();
    const size = designed.width === undefined ? {
      autosize: true
    } : {
      height
    };
    delete layout.height;
    await plotly.relayout(element, {
      ...changes,
      ...size
    });
  }
  function park() {
    saveCameras(element);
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
    applyChanges(layout, refit());
    element.replaceChildren();
    const plotGlPixelRatio = isScene ? scenePixelRatio() : PIXEL_RATIO;
    await plotly.newPlot(element, data, layout, {
      ...CONFIG,
      plotGlPixelRatio
    });
    if (!isActive) return;
    Reflect.get(element, "_context").plotGlPixelRatio = PIXEL_RATIO;
    element.dataset.state = "drawn";
  }
  new IntersectionObserver((entries)=>{
    if (entries.at(-1).isIntersecting) draw().catch((error)=>showFailure(element, error));
  }).observe(element);
  new ResizeObserver(()=>requestAnimationFrame(()=>resize().catch(console.error))).observe(element);
  element.addEventListener("pointerdown", ()=>saveCameras(element), {
    capture: true
  });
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
