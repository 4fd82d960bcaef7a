// Generated from pages/ by `deno task pages`. Do not edit.

/** The live page's own files, by name. */
export const PAGE_FILES = {
"index.html": `<!doctype html>
<html lang="en">
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>Elbow</title>
  <link rel="icon" href="data:,">
  <link rel="stylesheet" href="style.css">
  <main id="stage">
    <div id="labels"></div>
    <div id="alerts">
      <p id="notice" role="status"></p>
      <ul id="collisions" aria-label="Collisions"></ul>
    </div>
    <p id="no-webgl">This browser has no WebGL, so the arm cannot be drawn. The sliders still work.</p>
    <button id="frame" title="Bring the whole arm into view (F)">Frame the arm</button>
    <details id="hint">
      <summary>Drag to orbit · more controls</summary>
      <dl id="keys">
        <dt>Orbit</dt>
        <dd>Drag, or arrow keys</dd>
        <dt>Pan</dt>
        <dd>Right-drag, two fingers, or <kbd>Shift</kbd> and arrows</dd>
        <dt>Zoom</dt>
        <dd>Scroll, pinch, or <kbd>+</kbd> and <kbd>-</kbd></dd>
        <dt>Frame</dt>
        <dd><kbd>F</kbd></dd>
        <dt>Handle</dt>
        <dd>Drag it, or <kbd>X</kbd> <kbd>Y</kbd> <kbd>Z</kbd>; with <kbd>Shift</kbd>, backwards</dd>
      </dl>
    </details>
    <figure id="compass">
      <svg viewBox="-48 -48 96 96" role="img" aria-label="Gravity's direction among the world's axes">
        <path id="axes" />
        <path id="arrow" />
        <text>x</text>
        <text>y</text>
        <text>z</text>
      </svg>
      <figcaption id="arrow-caption"></figcaption>
    </figure>
    <p id="status">Connecting…</p>
  </main>
  <aside>
    <h1 id="title">Elbow</h1>
    <div class="buttons">
      <button id="pause" disabled>Pause</button>
      <button id="reset" disabled>Reset to home</button>
      <button id="done" disabled>Done</button>
    </div>
    <div class="heading">
      <h2>Joints</h2>
      <label><input id="degrees" type="checkbox" autocomplete="off"> Degrees</label>
    </div>
    <fieldset id="controls" disabled>
      <div id="joints"></div>
      <div class="heading">
        <h2>Tool <span id="tool"></span></h2>
        <label>Handle
          <select id="handle" autocomplete="off">
            <option value="translate">Move</option>
            <option value="rotate">Turn</option>
            <option value="">Hidden</option>
          </select>
        </label>
      </div>
      <table id="pose">
        <tr>
          <td></td>
          <th scope="col">x</th>
          <th scope="col">y</th>
          <th scope="col">z</th>
          <th scope="col">w</th>
        </tr>
        <tr>
          <th scope="row">Position</th>
          <td data-value></td>
          <td data-value></td>
          <td data-value></td>
          <td class="unit">m</td>
        </tr>
        <tr>
          <th scope="row">Quaternion</th>
          <td data-value></td>
          <td data-value></td>
          <td data-value></td>
          <td data-value></td>
        </tr>
      </table>
      <div class="heading">
        <h2>Grid <span id="grid"></span></h2>
        <label><input id="floor" type="checkbox" autocomplete="off"> Solid floor</label>
      </div>
      <h2>Waypoints</h2>
      <div class="buttons">
        <button id="waypoint-save">Save waypoint</button>
        <button id="waypoint-play">Play</button>
        <button id="waypoint-stop">Stop</button>
      </div>
      <p id="waypoint-status" aria-live="polite"></p>
      <ol id="waypoint-list" aria-label="Waypoints"></ol>
      <div class="buttons" id="waypoint-file">
        <select id="waypoint-format" aria-label="Trajectory format"></select>
        <button id="waypoint-download">Download trajectory</button>
      </div>
      <div class="heading">
        <h2>Gravity <span id="strength"></span></h2>
        <button id="defaults" title="Gravity and the time step, as the script set them">Restore defaults</button>
      </div>
      <div id="gravity"></div>
      <h2>Time step</h2>
      <div id="stepping"></div>
    </fieldset>
  </aside>
  <script type="module" src="main.js"></script>
</html>
`,
"style.css": `* {
  box-sizing: border-box;
}
body {
  display: flex;
  height: 100dvh;
  margin: 0;
  font: 13px/1.35 Helvetica, Arial, sans-serif;
  color: #22282f;
  background: #fff;
  font-variant-numeric: tabular-nums;
  overflow-wrap: anywhere;
}
main {
  position: relative;
  flex: 1;
  min-width: 0;
  min-height: 0;
  overflow: hidden;
  background: #f3f5f8;
}
canvas {
  position: absolute;
  inset: 0;
  cursor: grab;
}
:focus-visible {
  outline: 2px solid #0072b2;
}
canvas:focus-visible {
  outline-offset: -2px;
}
input {
  accent-color: #0072b2;
}
select {
  font: inherit;
}
aside {
  width: 350px;
  padding: 12px 14px;
  overflow-y: auto;
  scroll-padding-top: 48px;
  border-left: 1px solid #d9dde2;
}
h1 {
  font-size: 16px;
  margin: 0 0 2px;
}
h2 {
  font-size: 13px;
  margin: 11px 0 3px;
}
h2 span,
#status {
  font-weight: normal;
  color: #5b6570;
}
fieldset {
  border: 0;
  margin: 0;
  padding: 0;
  min-width: 0;
}
.buttons {
  display: flex;
  gap: 6px;
}
/* Pause stays within reach however far the panel is scrolled. */
aside > .buttons {
  position: sticky;
  top: -12px;
  z-index: 1;
  margin-bottom: -6px;
  padding: 6px 0;
  background: #fff;
}
button {
  flex: auto;
  padding: 6px;
  font: inherit;
  border: 1px solid #b6bdc6;
  border-radius: 4px;
  background: #fff;
  cursor: pointer;
}
button:disabled {
  cursor: default;
  opacity: 0.5;
}
#done {
  background: #0072b2;
  border-color: #0072b2;
  color: #fff;
}
.heading {
  display: flex;
  gap: 8px;
  align-items: baseline;
  justify-content: space-between;
}
.heading > :not(h2) {
  flex: none;
}
.heading input {
  margin: 0 2px 0 0;
  vertical-align: -2px;
}
.heading button {
  padding: 1px 8px;
}
.slider {
  display: grid;
  grid-template: "name range field reading" / 1.2em minmax(0, 1fr) 5.4em 2.3em;
  gap: 0 6px;
  align-items: center;
  margin-bottom: 2px;
}
#joints .slider {
  grid-template: "name meter reading" "range range field" / minmax(0, 1fr) 7.2em 5.4em;
  margin-bottom: 4px;
}
.slider span {
  grid-area: name;
}
.slider [type="range"] {
  grid-area: range;
  width: 100%;
  margin: 2px 0;
}
.slider [type="number"] {
  grid-area: field;
  width: 100%;
  padding: 0 4px;
  font: inherit;
  text-align: right;
  border: 1px solid #c9cfd6;
  border-radius: 3px;
  appearance: textfield;
}
.slider ::-webkit-inner-spin-button {
  display: none;
}
.slider output {
  grid-area: reading;
  white-space: nowrap;
}
#joints output {
  justify-self: end;
}
.meter {
  --bar: #b5d8ee;
  grid-area: meter;
  font-size: 11px;
  text-align: center;
  white-space: nowrap;
  border-radius: 3px;
  background: linear-gradient(to right, var(--bar) var(--share, 0%), #eef1f4 0);
}
.meter[data-level="high"] {
  --bar: #ffd27f;
}
.meter[data-level="full"] {
  --bar: #b34700;
  color: #fff;
}
#pose {
  width: 100%;
  table-layout: fixed;
  border-spacing: 0;
  text-align: right;
  white-space: nowrap;
}
#pose th {
  font-weight: normal;
}
#pose [scope="col"] {
  color: #5b6570;
}
#pose :is([scope="row"], .unit) {
  text-align: left;
}
#pose .unit {
  padding-left: 6px;
}
#frame,
#hint,
#compass,
#no-webgl {
  position: absolute;
  z-index: 2;
  margin: 0;
}
#frame {
  top: 10px;
  right: 10px;
  padding: 4px 9px;
}
#hint {
  left: 10px;
  bottom: 26px;
  max-width: calc(100% - 20px);
  color: #5b6570;
}
#hint[open] {
  z-index: 3;
  padding: 6px 9px;
  border: 1px solid #d9dde2;
  border-radius: 4px;
  background: #fff;
}
#hint summary {
  cursor: pointer;
}
#keys {
  display: grid;
  grid-template-columns: max-content auto;
  gap: 3px 10px;
  margin: 5px 0 0;
}
#keys dd {
  margin: 0;
  color: #22282f;
}
kbd {
  padding: 0 4px;
  font: inherit;
  border: 1px solid #c9cfd6;
  border-radius: 3px;
}
#compass {
  right: 6px;
  bottom: 26px;
  width: 96px;
  color: #6a3d9a;
  text-align: center;
  pointer-events: none;
}
#compass svg {
  display: block;
  stroke-linecap: round;
  stroke-linejoin: round;
}
#compass text {
  font-size: 11px;
  fill: #5b6570;
  text-anchor: middle;
  dominant-baseline: central;
}
#axes {
  stroke: #7d8791;
}
#arrow {
  fill: none;
  stroke: currentColor;
  stroke-width: 2.5;
}
#no-webgl {
  inset: 45% 15% auto;
  font-size: 15px;
  text-align: center;
}
body:not([data-webgl="none"]) #no-webgl,
body[data-webgl="none"] :is(#frame, #hint, #compass),
body:not([data-state]) #compass {
  display: none;
}
button[aria-disabled="true"] {
  cursor: default;
  opacity: 0.5;
}
#waypoint-status {
  min-height: 1.35em;
  margin: 4px 0;
  color: #5b6570;
}
#waypoint-status.failed {
  padding: 4px 9px;
  border-radius: 4px;
  color: inherit;
  background: #fff3cd;
}
#waypoint-list {
  margin: 0 0 4px;
  padding: 0;
  list-style: none;
}
#waypoint-list li {
  display: flex;
  gap: 4px;
  align-items: center;
  padding: 2px 0 2px 4px;
  border-radius: 4px;
}
#waypoint-list li[aria-current] {
  background: #d6eaf6;
}
#waypoint-list b {
  min-width: 1.2em;
}
#waypoint-list span {
  flex: 1;
}
#waypoint-list button {
  flex: none;
  min-width: 24px;
  padding: 3px 4px;
}
#waypoint-list:empty + #waypoint-file {
  display: none;
}
#labels,
#alerts,
#status {
  position: absolute;
  z-index: 1;
  pointer-events: none;
}
#labels {
  inset: 0;
}
#labels span {
  position: absolute;
  white-space: pre;
  transform: translate(-50%, -130%);
  text-shadow: 0 0 3px #fff;
}
#alerts {
  top: 10px;
  left: 10px;
  right: 125px;
}
#alerts ul {
  list-style: none;
  margin: 0;
  padding: 0;
}
#alerts li,
#notice:not(:empty) {
  width: fit-content;
  margin: 0 0 4px;
  padding: 4px 9px;
  border-radius: 4px;
}
#alerts li {
  background: #c62828;
  color: #fff;
}
#notice {
  margin: 0;
  white-space: pre-line;
  overflow-wrap: anywhere;
  background: #fff3cd;
}
#status {
  inset: auto 10px 6px;
  margin: 0;
  overflow: hidden;
  white-space: nowrap;
  text-overflow: ellipsis;
}
@media (pointer: coarse) {
  /* A phone zooms in on a field whose text is smaller than 16px. */
  .slider [type="number"] {
    padding: 3px;
    font-size: 16px;
  }
  .heading button,
  #frame {
    padding: 7px 9px;
  }
}
@media (max-width: 640px) {
  body {
    flex-direction: column;
  }
  aside {
    width: auto;
    height: 50dvh;
    border-top: 1px solid #d9dde2;
    border-left: 0;
  }
}
`,
"alerts.js": `import { byId, create, setText } from "./dom.js";
const MAX_LISTED_COLLISIONS = 8;
function describeEnding(ending) {
  switch(ending?.kind){
    case "finished":
      return [
        "Finished",
        "The script finished."
      ];
    case "threw":
      return [
        "Failed",
        \`The script threw \${ending.message}\`
      ];
    case "exited":
      return [
        "Failed",
        \`The script exited with code \${ending.message}.\`
      ];
    case "closed":
      return [
        "Closed",
        ""
      ];
    default:
      return [
        "Disconnected",
        "The script was killed, or the connection to it was lost."
      ];
  }
}
function gridNotice({ floor, tool }) {
  const centimetres = Math.round(100 * (floor.height - tool[2]));
  if (floor.kind !== "none" || centimetres < 1) return "";
  return \`The tool is \${centimetres} cm below the grid, which is not solid.\`;
}
export class Alerts {
#collisions = "";
  setState(state, frameRate) {
    const { ending, paused, manual, held } = state;
    setText("notice", [
      state.notice,
      gridNotice(state)
    ].filter(Boolean).join("\\n"));
    const activity = paused ? "Paused" : manual ? "Manual control" : "Watching the script";
    const mode = ending ? describeEnding(ending)[0] : activity;
    const holding = held.length > 0 ? \` · holding \${held.length > 2 ? \`\${held.length} bodies\` : held.join(", ")}\` : "";
    setText("status", \`\${mode} · \${state.time.toFixed(2)} s\${holding} · \${frameRate} frames/s\`);
    this.#listCollisions(state.collisions);
  }
close(last) {
    const [mode, sentence] = describeEnding(last?.ending);
    setText("notice", \`\${sentence}\\nThe view has closed.\`.trim());
    setText("status", last ? \`\${mode} · \${last.time.toFixed(2)} s\` : mode);
  }
  #listCollisions(pairs) {
    const json = JSON.stringify(pairs);
    if (json === this.#collisions) return;
    this.#collisions = json;
    const lines = pairs.slice(0, MAX_LISTED_COLLISIONS).map(([a, b])=>\`\${a} touches \${b}\`);
    if (pairs.length > MAX_LISTED_COLLISIONS) lines.push(\`and \${pairs.length - MAX_LISTED_COLLISIONS} more\`);
    byId("collisions").replaceChildren(...lines.map((textContent)=>create("li", {
        textContent
      })));
  }
}
`,
"dom.js": `export const byId = (id)=>document.getElementById(id);
export const fixed = (value, digits)=>(+value.toFixed(digits)).toFixed(digits);
export function create(tag, properties = {}) {
  return Object.assign(document.createElement(tag), properties);
}
export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}
export function setEnabled(ids, enabled) {
  for (const id of ids)byId(id).toggleAttribute("disabled", !enabled);
}
`,
"geometry.js": `import * as THREE from "./three.module.js";
export function geometryOf(coordinates) {
  return new THREE.BufferGeometry().setAttribute("position", new THREE.Float32BufferAttribute(coordinates, 3));
}
export function disposeChildren(group) {
  group.traverse((object)=>{
    if (!(object instanceof THREE.Mesh || object instanceof THREE.Line || object instanceof THREE.Points)) return;
    object.geometry.dispose();
    object.material.dispose();
  });
  group.clear();
}
`,
"gravity_arrow.js": `import * as THREE from "./three.module.js";
import { byId, fixed, setText } from "./dom.js";
const AXIS = 24, EARTH = 32, LONGEST = 46, HEAD = 9;
export function drawGravity(gravity, camera) {
  const toCamera = camera.quaternion.clone().invert();
  const project = (direction, length)=>{
    const { x, y } = direction.clone().setLength(length).applyQuaternion(toCamera);
    return new THREE.Vector2(x, -y);
  };
  const axes = [
    0,
    1,
    2
  ].map((k)=>new THREE.Vector3().setComponent(k, 1));
  byId("axes").setAttribute("d", axes.map((axis)=>\`M0,0L\${project(axis, AXIS).toArray()}\`).join(""));
  byId("compass").querySelectorAll("text").forEach((letter, k)=>{
    letter.setAttribute("transform", \`translate(\${project(axes[k], AXIS + 8).toArray()})\`);
  });
  const g = new THREE.Vector3().fromArray(gravity);
  const tip = project(g, Math.min(EARTH * Math.sqrt(g.length() / 9.81), LONGEST));
  const back = tip.clone().setLength(-Math.min(HEAD, tip.length()));
  const [left, right] = [
    0.5,
    -0.5
  ].map((angle)=>back.clone().rotateAround(new THREE.Vector2(), angle).add(tip));
  const path = \`M0,0L\${tip.toArray()}M\${left.toArray()}L\${tip.toArray()}L\${right.toArray()}\`;
  byId("arrow").setAttribute("d", g.length() > 0 ? path : "");
  setText("arrow-caption", g.length() > 0 ? \`g \${fixed(g.length(), 2)} m/s²\` : "No gravity");
}
`,
"joint_controls.js": `import { byId, create, fixed } from "./dom.js";
import { Slider } from "./slider.js";
const SI = {
  scale: 1,
  digits: 3
}, DEGREES = {
  scale: 180 / Math.PI,
  digits: 1
};
const HIGH_SHARE = 0.8, FULL_SHARE = 0.999;
const MOVED_BY_LOOP = "Another joint moves this one, through a closed loop";
function showTorque(meter, torque, limit, unit) {
  const size = Math.abs(torque), share = limit ? Math.min(size / limit, 1) : 0;
  const digits = Math.max(size, limit ?? 0) >= 100 ? 0 : (limit || size) >= 10 ? 1 : 2;
  const text = \`\${fixed(size, digits)}\${limit === null ? "" : \` of \${+limit.toPrecision(3)}\`} \${unit}\`;
  const level = share >= FULL_SHARE ? "full" : share >= HIGH_SHARE ? "high" : "low";
  if (meter.textContent === text && meter.dataset.level === level) return;
  meter.textContent = meter.ariaValueText = text;
  meter.ariaValueNow = fixed(100 * share, 0);
  meter.dataset.level = level;
  meter.style.setProperty("--share", \`\${100 * share}%\`);
}
export class JointControls {
  #send;
  #degrees = byId("degrees");
  #joints = [];
#description = "";
  #state;
  constructor(send){
    this.#send = send;
    this.#degrees.onchange = ()=>this.#state && this.setState(this.#state);
  }
  setScene({ joints }) {
    const list = byId("joints"), description = JSON.stringify(joints);
    if (description === this.#description) return;
    this.#description = description;
    list.replaceChildren();
    this.#joints = joints.map(({ name, unit, lower, upper, drive }, index)=>{
      const sendTarget = (value)=>this.#send({
          type: "joint",
          index,
          value
        });
      const slider = new Slider(list, name, name, [
        lower,
        upper,
        "any"
      ], sendTarget);
      if (drive === "loop") {
        slider.disable();
        slider.row.append(create("div", {
          className: "meter",
          textContent: "no motor",
          title: MOVED_BY_LOOP
        }));
      }
      if (drive !== "motor") return {
        unit,
        slider
      };
      const ariaLabel = \`\${unit === "m" ? "Force" : "Torque"} of \${name}\`;
      const meter = create("div", {
        className: "meter",
        role: "meter",
        ariaLabel,
        title: ariaLabel
      });
      slider.row.append(meter);
      return {
        unit,
        slider,
        meter
      };
    });
  }
  setState(state) {
    const { targets, positions, torques, torqueLimits } = this.#state = state;
    this.#joints.forEach(({ slider, meter, unit }, j)=>{
      const inDegrees = this.#degrees.checked && unit === "rad";
      const { scale, digits } = slider.format = inDegrees ? DEGREES : SI;
      const value = meter ? targets[j] : positions[j];
      slider.show(value, fixed(scale * positions[j], digits) + (inDegrees ? "°" : \` \${unit}\`));
      if (meter) showTorque(meter, torques[j], torqueLimits[j], unit === "m" ? "N" : "N·m");
    });
  }
release() {
    for (const { slider } of this.#joints)slider.release();
  }
}
`,
"main.js": `import { Alerts } from "./alerts.js";
import { Panel } from "./panel.js";
import { Stage } from "./stage.js";
import { WaypointControls } from "./waypoints.js";
const socket = new WebSocket(new URL("socket", location.href).href.replace(/^http/, "ws"));
function send(message) {
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
}
function createStage() {
  try {
    return new Stage(document.getElementById("stage"), send);
  } catch  {
    document.body.dataset.webgl = "none";
    return undefined;
  }
}
const stage = createStage(), alerts = new Alerts(), panel = new Panel(send, (mode)=>stage?.setHandleMode(mode));
const waypoints = new WaypointControls(send);
let latest;
let frameTimes = [];
function show(state) {
  panel.setState(state);
  alerts.setState(state, frameTimes.length);
  waypoints.setState(state);
  stage?.setState(state);
  document.body.dataset.state = "open";
}
socket.onmessage = ({ data })=>{
  const message = JSON.parse(data);
  switch(message.type){
    case "state":
      latest = message;
      stage?.extendTrail(message);
      break;
    case "waypoints":
      waypoints.setWaypoints(message);
      break;
    case "overlays":
      stage?.setOverlays(message.overlays);
      break;
    case "scene":
      latest = undefined;
      panel.setScene(message);
      stage?.setScene(message);
  }
};
socket.onclose = ()=>{
  const last = latest;
  if (last) show({
    ...last,
    manual: false
  });
  latest = undefined;
  panel.close();
  alerts.close(last);
  document.body.dataset.state = "closed";
};
requestAnimationFrame(function frame(now) {
  requestAnimationFrame(frame);
  frameTimes = [
    ...frameTimes.filter((time)=>time > now - 1000),
    now
  ];
  if (latest) show(latest);
  stage?.render();
});
`,
"panel.js": `import { byId, setEnabled, setText } from "./dom.js";
import { JointControls } from "./joint_controls.js";
import { ToolReadout } from "./tool_readout.js";
import { WorldControls } from "./world_controls.js";
export class Panel {
  #joints;
  #world;
  #tool = new ToolReadout();
  #paused = false;
  constructor(send, setHandleMode){
    this.#joints = new JointControls(send);
    this.#world = new WorldControls(send);
    byId("pause").onclick = ()=>send({
        type: "pause",
        value: !this.#paused
      });
    byId("reset").onclick = ()=>{
      this.#joints.release();
      send({
        type: "reset"
      });
    };
    byId("done").onclick = ()=>send({
        type: "done"
      });
    const handle = byId("handle");
    handle.onchange = ()=>setHandleMode(handle.value);
  }
  setScene(scene) {
    document.title = scene.title;
    setText("title", scene.title);
    setText("tool", scene.tool);
    this.#joints.setScene(scene);
  }
  setState(state) {
    this.#paused = state.paused;
    this.#joints.setState(state);
    this.#world.setState(state);
    this.#tool.show(state.tool);
    setText("pause", state.paused ? "Resume" : "Pause");
    setEnabled([
      "controls",
      "reset",
      "done"
    ], state.manual);
    setEnabled([
      "pause"
    ], true);
  }
  close() {
    setEnabled([
      "controls",
      "pause",
      "reset",
      "done"
    ], false);
  }
}
`,
"parts.js": `import * as THREE from "./three.module.js";
import { disposeChildren, geometryOf } from "./geometry.js";
const NEARBY = 2;
const COLLISION_COLOR = new THREE.Color("#e53935");
function colorOf([red, green, blue]) {
  const [r, g, b] = [
    red,
    green,
    blue
  ].map((channel)=>0.15 + 0.85 * channel);
  return new THREE.Color().setRGB(r, g, b, THREE.SRGBColorSpace);
}
function createPart({ name, floor, meshes }) {
  const group = new THREE.Group();
  if (floor) {
    const behindGrid = {
      polygonOffset: true,
      polygonOffsetFactor: 2,
      polygonOffsetUnits: 2
    };
    const material = new THREE.MeshBasicMaterial({
      color: colorOf(floor),
      ...behindGrid
    });
    group.add(new THREE.Mesh(new THREE.PlaneGeometry(40, 40, 20, 20), material));
  }
  const materials = meshes.map(({ vertices, triangles, color: rgba })=>{
    const geometry = geometryOf(vertices).setIndex(triangles), color = colorOf(rgba);
    const material = new THREE.MeshLambertMaterial({
      color,
      opacity: rgba[3],
      transparent: rgba[3] < 1
    });
    geometry.computeVertexNormals();
    group.add(new THREE.Mesh(geometry, material));
    return {
      material,
      color
    };
  });
  return {
    name,
    corners: floor ? [] : cornersOf(new THREE.Box3().setFromObject(group)),
    group,
    materials
  };
}
function cornersOf({ min, max }) {
  if (min.x > max.x) return [
    new THREE.Vector3()
  ];
  return [
    min.x,
    max.x
  ].flatMap((x)=>[
      min.y,
      max.y
    ].flatMap((y)=>[
        min.z,
        max.z
      ].map((z)=>new THREE.Vector3(x, y, z))));
}
function worldCorners({ corners, group }) {
  return corners.map((corner)=>corner.clone().applyQuaternion(group.quaternion).add(group.position));
}
export class Parts {
  group = new THREE.Group();
  #parts = [];
  #linkCount = 0;
get base() {
    return this.#parts[0].group.position;
  }
armCorners(tool) {
    return [
      ...this.#parts.slice(0, this.#linkCount).flatMap(worldCorners),
      new THREE.Vector3().fromArray(tool)
    ];
  }
workspaceCorners(tool) {
    const arm = this.armCorners(tool), { center, radius } = new THREE.Sphere().setFromPoints(arm);
    const others = this.#parts.slice(this.#linkCount).flatMap(worldCorners);
    return [
      ...arm,
      ...others.filter((point)=>point.distanceTo(center) < (1 + 2 * NEARBY) * radius)
    ];
  }
  setScene({ parts, linkCount }) {
    this.#linkCount = linkCount;
    disposeChildren(this.group);
    this.#parts = parts.map(createPart);
    for (const { group } of this.#parts)this.group.add(group);
  }
  setState({ poses, collisions }) {
    const colliding = new Set(collisions.flat());
    this.#parts.forEach(({ name, group, materials }, i)=>{
      group.position.fromArray(poses, 7 * i);
      group.quaternion.fromArray(poses, 7 * i + 3).normalize();
      for (const { material, color } of materials)material.color.copy(colliding.has(name) ? COLLISION_COLOR : color);
    });
  }
}
`,
"slider.js": `import { create, fixed } from "./dom.js";
const INPUT_HOLD = 400;
const FIELD_KEYS = {
  ArrowDown: -1,
  ArrowUp: 1,
  PageDown: -100,
  PageUp: 100
};
const SLIDER_KEYS = {
  ...FIELD_KEYS,
  ArrowLeft: -1,
  ArrowRight: 1
};
export class Slider {
  row = create("div", {
    className: "slider"
  });
  format = {
    scale: 1,
    digits: 3
  };
  #input;
  #field;
  #output = create("output", {
    ariaLive: "off"
  });
  #onInput;
#value = 0;
  #lastInputTime = -Infinity;
#isTyping = false;
  constructor(parent, name, label, [min, max, step], onInput){
    const input = create("input", {
      type: "range",
      min: \`\${min}\`,
      max: \`\${max}\`,
      step: \`\${step}\`,
      ariaLabel: label
    });
    const field = create("input", {
      type: "number",
      step: "any",
      ariaLabel: label
    }), caption = create("span");
    [this.#input, this.#field, this.#onInput] = [
      input,
      field,
      onInput
    ];
    caption.append(create("bdi", {
      textContent: name
    }));
    this.row.append(caption, input, field, this.#output);
    parent.append(this.row);
    input.oninput = ()=>this.#set(+input.value);
    input.onkeydown = (event)=>this.#nudge(event, SLIDER_KEYS);
    field.oninput = ()=>this.#isTyping = true;
    field.onfocus = ()=>field.select();
    field.onblur = ()=>this.#enter();
    field.onkeydown = (event)=>{
      if (event.key === "Escape") this.#isTyping = false;
      if (event.key === "Enter" || event.key in FIELD_KEYS) this.#enter();
      this.#nudge(event, FIELD_KEYS);
    };
  }
get value() {
    return Math.min(Math.max(this.#value, +this.#input.min), +this.#input.max);
  }
disable() {
    this.#input.disabled = this.#field.disabled = true;
  }
release() {
    this.#lastInputTime = -Infinity;
  }
  show(value, reading) {
    if (performance.now() - this.#lastInputTime > INPUT_HOLD) this.#input.value = \`\${this.#value = value}\`;
    if (this.#output.value !== reading) this.#output.value = reading;
    this.#fillField();
  }
  #fillField() {
    const text = fixed(this.#value * this.format.scale, this.format.digits);
    if (!this.#isTyping && this.#field.value !== text) this.#field.value = text;
  }
  #set(value) {
    this.#value = value;
    this.#input.value = \`\${this.#value = this.value}\`;
    this.#lastInputTime = performance.now();
    this.#fillField();
    this.#onInput(this.#value);
  }
#enter() {
    const typed = this.#isTyping ? this.#field.valueAsNumber : NaN;
    this.#isTyping = false;
    if (Number.isFinite(typed)) this.#set(typed / this.format.scale);
  }
#nudge(event, keys) {
    const steps = keys[event.key], { scale, digits } = this.format;
    if (steps === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const count = Math.round(this.#value * scale * 10 ** digits) + steps * (event.shiftKey ? 10 : 1);
    this.#set(count / 10 ** digits / scale);
  }
}
`,
"stage.js": `import * as THREE from "./three.module.js";
import { webglKind } from "./webgl.js";
import { byId } from "./dom.js";
import { disposeChildren, geometryOf } from "./geometry.js";
import { drawGravity } from "./gravity_arrow.js";
import { Parts } from "./parts.js";
import { ToolHandle } from "./tool_handle.js";
import { Trail } from "./trail.js";
import { Viewpoint } from "./viewpoint.js";
function isAccelerated() {
  const kind = webglKind();
  if (kind === "none") throw new Error("WebGL is not available.");
  return kind === "gpu";
}
export class Stage {
  static{
    THREE.Object3D.DEFAULT_UP.set(0, 0, 1);
  }
  #element;
  #renderer = new THREE.WebGLRenderer({
    antialias: isAccelerated()
  });
  #scene = new THREE.Scene();
  #viewpoint = new Viewpoint(this.#renderer.domElement);
  #handle;
  #parts = new Parts();
  #overlayGroup = new THREE.Group();
  #grid = new THREE.Group();
  #trail = new Trail();
  #labels = [];
  #gravity = [
    0,
    0,
    0
  ];
#appliedState = "";
  #needsRender = true;
  #isCameraFitted = false;
  constructor(element, send){
    const { camera, orbit } = this.#viewpoint, canvas = this.#renderer.domElement;
    const { controls: handle, goal: tool } = this.#handle = new ToolHandle(camera, canvas, send);
    const invalidate = ()=>void (this.#needsRender = true);
    this.#element = element;
    element.prepend(Object.assign(canvas, {
      tabIndex: 0,
      role: "application",
      ariaLabel: "3D view"
    }));
    canvas.setAttribute("aria-describedby", "keys");
    canvas.addEventListener("pointerdown", ()=>canvas.focus({
        preventScroll: true
      }));
    canvas.addEventListener("webglcontextrestored", invalidate);
    element.onkeydown = (event)=>this.#press(event);
    byId("frame").onclick = ()=>this.#frame();
    const headlight = new THREE.DirectionalLight("#fff", 1.6), sky = new THREE.HemisphereLight("#fff", "#667", 1.5);
    headlight.position.set(-0.5, 1, 1);
    camera.add(headlight, headlight.target);
    this.#scene.background = new THREE.Color("#f3f5f8");
    this.#scene.add(camera, this.#parts.group, this.#overlayGroup, tool, this.#trail.line, handle.getHelper(), sky);
    handle.addEventListener("dragging-changed", ({ value })=>orbit.enabled = !value);
    handle.addEventListener("change", invalidate);
    orbit.addEventListener("change", invalidate);
    new ResizeObserver(()=>{
      if (element.clientWidth * element.clientHeight === 0) return;
      this.#renderer.setPixelRatio(devicePixelRatio);
      this.#renderer.setSize(element.clientWidth, element.clientHeight);
      this.#viewpoint.setAspect(element.clientWidth / element.clientHeight);
      invalidate();
    }).observe(element);
  }
  setScene(scene) {
    this.#parts.setScene(scene);
    this.#appliedState = "";
  }
  setOverlays(overlays) {
    disposeChildren(this.#overlayGroup);
    this.#labels = [];
    for (const { kind, points, text, color, size } of overlays){
      if (kind === "label") {
        const span = Object.assign(document.createElement("span"), {
          textContent: text
        });
        Object.assign(span.style, {
          color,
          fontSize: \`\${size}px\`
        });
        this.#labels.push({
          span,
          point: new THREE.Vector3().fromArray(points[0])
        });
      } else if (kind === "line") {
        this.#overlayGroup.add(new THREE.Line(geometryOf(points.flat()), new THREE.LineBasicMaterial({
          color
        })));
      } else {
        const material = new THREE.PointsMaterial({
          color,
          size,
          sizeAttenuation: false
        });
        this.#overlayGroup.add(new THREE.Points(geometryOf(points.flat()), material));
      }
    }
    document.getElementById("labels").replaceChildren(...this.#labels.map(({ span })=>span));
    this.#needsRender = true;
  }
  setHandleMode(mode) {
    this.#handle.mode = mode;
    this.#appliedState = "";
  }
  extendTrail(state) {
    if (this.#trail.extend(state)) this.#needsRender = true;
  }
  setState(state) {
    const { poses, collisions, manual, tool, gravity, floor } = state;
    const handle = this.#handle, json = JSON.stringify([
      poses,
      collisions,
      manual,
      gravity,
      floor,
      handle.isHeld
    ]);
    if (json === this.#appliedState) return;
    this.#appliedState = json;
    this.#parts.setState(state);
    this.#gravity = gravity;
    handle.setState(tool, manual);
    if (!this.#isCameraFitted) this.#fitCamera();
    this.#grid.position.z = floor.height;
    if (!handle.controls.dragging) this.#viewpoint.keepInView(this.#parts.armCorners(tool));
    this.#needsRender = true;
  }
  render() {
    if (!this.#needsRender || !this.#isCameraFitted) return;
    this.#needsRender = false;
    this.#renderer.render(this.#scene, this.#viewpoint.camera);
    drawGravity(this.#gravity, this.#viewpoint.camera);
    this.#element.dataset.tool = this.#toPixels(this.#handle.goal.position).slice(0, 2).map(Math.round).join();
    this.#element.dataset.trail = \`\${this.#trail.line.geometry.drawRange.count}\`;
    for (const { span, point } of this.#labels){
      const [left, top, depth] = this.#toPixels(point);
      Object.assign(span.style, {
        left: \`\${left}px\`,
        top: \`\${top}px\`,
        display: depth < 1 ? "" : "none"
      });
    }
  }
#toPixels(point) {
    const { x, y, z } = point.clone().project(this.#viewpoint.camera);
    return [
      (1 + x) / 2 * this.#element.clientWidth,
      (1 - y) / 2 * this.#element.clientHeight,
      z
    ];
  }
  #press(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key.toLowerCase() === "f") this.#frame();
    else if (!this.#viewpoint.press(event) && !this.#handle.press(event)) return;
    event.preventDefault();
    this.#needsRender = true;
  }
  #frame() {
    if (this.#isCameraFitted) this.#viewpoint.frame(this.#workspace());
  }
  #workspace() {
    return this.#parts.workspaceCorners(this.#handle.goal.position.toArray());
  }
#fitCamera() {
    const corners = this.#workspace();
    const size = Math.max(new THREE.Box3().setFromPoints(corners).getSize(new THREE.Vector3()).length(), 0.05);
    this.#viewpoint.frame(corners);
    const spacing = 10 ** Math.round(Math.log10(size / 8)), divisions = 2 * Math.ceil(1.5 * size / spacing);
    const grid = new THREE.GridHelper(divisions * spacing, divisions, "#9aa3ad", "#c9cfd6").rotateX(Math.PI / 2);
    const base = this.#parts.base;
    grid.position.set(base.x, base.y, size / 5000);
    this.#scene.add(this.#grid.add(grid));
    this.#isCameraFitted = true;
  }
}
`,
"tool_handle.js": `import * as THREE from "./three.module.js";
import { TransformControls } from "./TransformControls.js";
const MOVE_STEP = 0.005, TURN_STEP = Math.PI / 90;
const KEY_HOLD = 600;
export class ToolHandle {
  controls;
goal = new THREE.Object3D();
  mode = "translate";
  #keyTimer;
  #moved;
  #released;
  constructor(camera, canvas, send){
    this.#moved = ()=>send({
        type: "drag",
        value: [
          ...this.goal.position.toArray(),
          ...this.goal.quaternion.toArray()
        ]
      });
    this.#released = ()=>{
      this.#keyTimer = undefined;
      send({
        type: "dragEnd"
      });
    };
    this.controls = new TransformControls(camera, canvas);
    this.controls.setSize(0.6);
    this.controls.addEventListener("objectChange", this.#moved);
    this.controls.addEventListener("mouseUp", this.#released);
  }
  get isHeld() {
    return this.controls.dragging || this.#keyTimer !== undefined;
  }
  setState(tool, manual) {
    if (!this.isHeld) {
      this.goal.position.fromArray(tool);
      this.goal.quaternion.fromArray(tool, 3).normalize();
    }
    if (manual && this.mode !== "") this.controls.attach(this.goal).setMode(this.mode);
    else this.controls.detach();
  }
press({ key, shiftKey }) {
    const k = [
      "x",
      "y",
      "z"
    ].indexOf(key.toLowerCase());
    if (k < 0 || !this.controls.object || this.controls.dragging) return false;
    const axis = new THREE.Vector3().setComponent(k, shiftKey ? -1 : 1);
    if (this.mode === "rotate") this.goal.rotateOnWorldAxis(axis, TURN_STEP);
    else this.goal.position.addScaledVector(axis, MOVE_STEP);
    clearTimeout(this.#keyTimer);
    this.#keyTimer = setTimeout(this.#released, KEY_HOLD);
    this.#moved();
    return true;
  }
}
`,
"tool_readout.js": `import { byId, fixed } from "./dom.js";
export class ToolReadout {
  #cells = byId("pose").querySelectorAll("[data-value]");
  #quaternion;
show(pose) {
    const given = pose.slice(3), largest = Math.max(...given.map(Math.abs));
    const last = this.#quaternion ?? given.map((x)=>Math.abs(x) === largest ? 1 : 0);
    const sign = given.reduce((sum, x, k)=>sum + x * last[k], 0) < 0 ? -1 : 1;
    this.#quaternion = given.map((x)=>sign * x);
    [
      ...pose.slice(0, 3),
      ...this.#quaternion
    ].forEach((value, k)=>{
      const text = fixed(value, 3);
      if (this.#cells[k].textContent !== text) this.#cells[k].textContent = text;
    });
  }
}
`,
"trail.js": `import * as THREE from "./three.module.js";
import { geometryOf } from "./geometry.js";
const MAX_TRAIL_POINTS = 4000;
const MIN_TRAIL_STEP = 5e-4;
export class Trail {
  line = new THREE.Line(geometryOf(new Float32Array(3 * MAX_TRAIL_POINTS)), new THREE.LineBasicMaterial({
    color: "#d55e00"
  }));
  #coordinates = [];
  #time = 0;
  #resets = 0;
  constructor(){
    this.line.frustumCulled = false;
  }
extend({ time, resets, tool: [x, y, z] }) {
    if (time < this.#time || resets !== this.#resets) this.#coordinates = [];
    [this.#time, this.#resets] = [
      time,
      resets
    ];
    const earlier = this.#coordinates, [u, v, w] = earlier.slice(-3), { geometry } = this.line;
    if (earlier.length > 0 && Math.hypot(x - u, y - v, z - w) < MIN_TRAIL_STEP) return false;
    this.#coordinates = [
      ...earlier.slice(3 - 3 * MAX_TRAIL_POINTS),
      x,
      y,
      z
    ];
    geometry.attributes.position.array.set(this.#coordinates);
    geometry.attributes.position.needsUpdate = true;
    geometry.setDrawRange(0, this.#coordinates.length / 3);
    return true;
  }
}
`,
"viewpoint.js": `import * as THREE from "./three.module.js";
import { OrbitControls } from "./OrbitControls.js";
const FIELD_OF_VIEW = 35 * Math.PI / 180;
const DISTANCE = 1.03 / Math.sin(FIELD_OF_VIEW / 2);
const ROOM = 1.12, MIN_RADIUS = 0.025;
const HOME_DIRECTION = new THREE.Vector3(0.62, -0.68, 0.4).normalize();
const ORBIT_STEP = Math.PI / 36, PAN_STEP = 20, ZOOM_STEP = 0.9;
const ARROWS = {
  ArrowLeft: [
    -1,
    0
  ],
  ArrowRight: [
    1,
    0
  ],
  ArrowDown: [
    0,
    -1
  ],
  ArrowUp: [
    0,
    1
  ]
};
export class Viewpoint {
  camera = new THREE.PerspectiveCamera();
  orbit;
#framed = new THREE.Sphere();
  constructor(canvas){
    this.orbit = new OrbitControls(this.camera, canvas);
  }
  setAspect(aspect) {
    const fov = 2 * Math.atan(Math.tan(FIELD_OF_VIEW / 2) / Math.min(1, aspect)) * 180 / Math.PI;
    Object.assign(this.camera, {
      aspect,
      fov
    }).updateProjectionMatrix();
  }
frame(points) {
    this.#framed.setFromPoints(points);
    this.#framed.radius = Math.max(ROOM * this.#framed.radius, MIN_RADIUS);
    this.#lookFrom(HOME_DIRECTION);
  }
keepInView(points) {
    const { center, radius } = this.#framed, { orbit } = this;
    const departure = orbit.target.distanceTo(center) + Math.abs(orbit.getDistance() - DISTANCE * radius);
    if (departure > 1e-6 * radius) return;
    for (const point of points)this.#framed.expandByPoint(point);
    if (this.#framed.radius > radius) this.#lookFrom(this.camera.position.clone().sub(orbit.target).normalize());
  }
press({ key, shiftKey }) {
    const { orbit } = this, arrow = ARROWS[key];
    if (arrow && shiftKey) orbit.pan(-PAN_STEP * arrow[0], PAN_STEP * arrow[1]);
    else if (arrow?.[0]) orbit.rotateLeft(-ORBIT_STEP * arrow[0]);
    else if (arrow) orbit.rotateUp(ORBIT_STEP * arrow[1]);
    else if (key === "+" || key === "=") orbit.dollyIn(ZOOM_STEP);
    else if (key === "-") orbit.dollyOut(ZOOM_STEP);
    else return false;
    return true;
  }
  #lookFrom(direction) {
    const { center, radius } = this.#framed;
    this.orbit.target.copy(center);
    this.camera.position.copy(center).addScaledVector(direction, DISTANCE * radius);
    Object.assign(this.camera, {
      near: radius / 50,
      far: 200 * radius
    }).updateProjectionMatrix();
    this.orbit.update();
  }
}
`,
"waypoints.js": `import { TRAJECTORY_FILES } from "./waypoint_protocol.js";
import { byId, create, fixed, setText } from "./dom.js";
const ROW_BUTTONS = [
  [
    "go",
    "Go",
    "Go to #"
  ],
  [
    "up",
    "↑",
    "Move # up"
  ],
  [
    "down",
    "↓",
    "Move # down"
  ],
  [
    "remove",
    "×",
    "Remove #"
  ]
];
function setAvailable(button, isAvailable) {
  button.ariaDisabled = \`\${!isAvailable}\`;
}
function onPress(button, action) {
  button.onclick = ()=>button.ariaDisabled === "true" || action();
}
export class WaypointControls {
  #send;
  #message;
#listed = "";
  #paused = false;
  #isDownloading = false;
  constructor(send){
    this.#send = send;
    byId("waypoint-format").append(...TRAJECTORY_FILES.map(({ name, format })=>new Option(format, name)));
    onPress(byId("waypoint-save"), ()=>send({
        type: "waypoint",
        action: "save"
      }));
    onPress(byId("waypoint-stop"), ()=>send({
        type: "waypoint",
        action: "stop"
      }));
    onPress(byId("waypoint-download"), ()=>this.#download(byId("waypoint-format").value));
    onPress(byId("waypoint-play"), ()=>{
      send(this.#isPlaying ? {
        type: "pause",
        value: !this.#paused
      } : {
        type: "waypoint",
        action: "play"
      });
    });
  }
  get #isPlaying() {
    return this.#message?.activity === "playing";
  }
  setState({ paused }) {
    this.#paused = paused;
    setText("waypoint-play", !this.#isPlaying ? "Play" : paused ? "Play on" : "Pause playback");
  }
  setWaypoints(message) {
    const { waypoints, activity, current, text, failed } = this.#message = message, isIdle = activity === "idle";
    this.#list(waypoints);
    [
      ...byId("waypoint-list").children
    ].forEach((row, i)=>{
      const available = [
        true,
        isIdle && i > 0,
        isIdle && i < waypoints.length - 1,
        isIdle
      ];
      row.ariaCurrent = waypoints[i].id === current ? "step" : null;
      row.querySelectorAll("button").forEach((button, k)=>setAvailable(button, available[k]));
    });
    setAvailable(byId("waypoint-play"), activity === "playing" || isIdle && waypoints.length > 0);
    setAvailable(byId("waypoint-stop"), !isIdle);
    setAvailable(byId("waypoint-download"), waypoints.length > 0);
    const progress = activity === "planning" ? "Planning…" : \`Moving to waypoint \${current}…\`;
    this.#say(isIdle || failed ? text : progress, failed);
  }
  #say(text, failed = false) {
    setText("waypoint-status", text);
    byId("waypoint-status").classList.toggle("failed", failed);
  }
#list(waypoints) {
    const json = JSON.stringify(waypoints), list = byId("waypoint-list"), focused = document.activeElement;
    if (json === this.#listed) return;
    this.#listed = json;
    const place = [
      ...list.children
    ].findIndex((row)=>row.contains(focused));
    list.replaceChildren(...waypoints.map((waypoint)=>this.#row(waypoint)));
    if (place < 0) return;
    const neighbour = list.children[Math.min(place, waypoints.length - 1)]?.querySelector("button");
    (document.getElementById(focused.id) ?? neighbour ?? byId("waypoint-save")).focus();
  }
  #row({ id, positions, tool }) {
    const row = create("li"), listed = (values)=>values.map((x)=>fixed(x, 3)).join(" ");
    const title = \`The tool's position. Joint positions: \${listed(positions)}\`;
    row.append(create("b", {
      textContent: \`\${id}\`
    }), create("span", {
      textContent: \`\${listed(tool)} m\`,
      title
    }));
    for (const [action, textContent, pattern] of ROW_BUTTONS){
      const label = pattern.replace("#", \`waypoint \${id}\`);
      const button = create("button", {
        id: \`waypoint-\${id}-\${action}\`,
        textContent,
        ariaLabel: label,
        title: label
      });
      onPress(button, ()=>this.#send({
          type: "waypoint",
          action,
          id
        }));
      row.append(button);
    }
    return row;
  }
async #download(name) {
    if (this.#isDownloading) return;
    this.#isDownloading = true;
    this.#say("Planning…");
    try {
      const response = await fetch(name);
      if (!response.ok) return this.#say(await response.text(), true);
      const href = URL.createObjectURL(await response.blob());
      create("a", {
        href,
        download: name
      }).click();
      setTimeout(()=>URL.revokeObjectURL(href), 60_000);
      this.#say(\`Downloaded \${name}.\`);
    } catch  {
      this.#say("The download failed: the server does not answer.", true);
    } finally{
      this.#isDownloading = false;
    }
  }
}
`,
"world_controls.js": `import { MAX_GRAVITY, TIME_STEPS } from "./protocol.js";
import { byId, fixed, setText } from "./dom.js";
import { Slider } from "./slider.js";
export class WorldControls {
  #gravity;
  #timeStep;
  #floor = byId("floor");
  constructor(send){
    this.#gravity = [
      "x",
      "y",
      "z"
    ].map((axis, index)=>{
      const sendAxis = (value)=>send({
          type: "gravityAxis",
          index,
          value
        });
      return new Slider(byId("gravity"), axis, \`Gravity along \${axis}\`, [
        -MAX_GRAVITY,
        MAX_GRAVITY,
        0.01
      ], sendAxis);
    });
    this.#floor.onclick = (event)=>{
      event.preventDefault(); // the simulation may refuse, so the box follows its state
      send({
        type: "floor",
        value: this.#floor.checked
      });
    };
    const sendTimeStep = (value)=>send({
        type: "timeStep",
        value
      });
    this.#timeStep = new Slider(byId("stepping"), "dt", "Time step", [
      ...TIME_STEPS,
      0.001
    ], sendTimeStep);
    for (const slider of this.#gravity)slider.format = {
      scale: 1,
      digits: 2
    };
    byId("defaults").onclick = ()=>{
      for (const slider of [
        ...this.#gravity,
        this.#timeStep
      ])slider.release();
      send({
        type: "defaults"
      });
    };
  }
  setState({ gravity, timeStep, floor }) {
    this.#floor.checked = floor.kind !== "none";
    this.#floor.disabled = floor.kind === "fixed";
    setText("grid", {
      none: "only a guide",
      switched: "solid",
      fixed: "the world's own floor"
    }[floor.kind]);
    this.#gravity.forEach((slider, k)=>slider.show(gravity[k], "m/s²"));
    this.#timeStep.format = {
      scale: 1,
      digits: Math.max(3, \`\${+timeStep.toFixed(6)}\`.length - 2)
    };
    this.#timeStep.show(timeStep, "s");
    setText("strength", \`\${fixed(Math.hypot(...gravity), 2)} m/s²\`);
  }
}
`,
"webgl.js": `export function webglKind() {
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
`,
"protocol.js": `export const MAX_GRAVITY = 20, TIME_STEPS = [
  0.001,
  0.1
];
`,
"waypoint_protocol.js": `export const MAX_WAYPOINTS = 200;
export const LIST_ACTIONS = [
  "save",
  "play",
  "stop"
], ROW_ACTIONS = [
  "go",
  "up",
  "down",
  "remove"
];
export const TRAJECTORY_FILES = [
  {
    name: "waypoints.csv",
    format: "CSV"
  },
  {
    name: "waypoints.yaml",
    format: "ROS YAML"
  },
  {
    name: "waypoints.json",
    format: "ROS JSON"
  },
  {
    name: "waypoints.mcap",
    format: "MCAP bag"
  }
];
`,
};
