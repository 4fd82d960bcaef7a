/**
 * The live page. It is text so that it ships wherever this module does. Nothing from a robot or a user is ever put into
 * it: names arrive in messages, and are shown through `textContent`.
 *
 * @module
 */

/** The document. */
export const PAGE_HTML = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Elbow</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="style.css">
<main id="stage">
  <div id="labels"></div>
  <div id="alerts"><p id="notice" role="status"></p><ul id="collisions" aria-label="Collisions"></ul></div>
  <p id="status">Connecting…</p>
</main>
<aside>
  <h1 id="title">Elbow</h1>
  <div class="buttons">
    <button id="pause" disabled>Pause</button>
    <button id="reset" disabled>Reset to home</button>
    <button id="done" disabled>Done</button>
  </div>
  <fieldset id="controls" disabled>
    <h2>Joints</h2>
    <div id="joints"></div>
    <h2>Tool <span id="tool"></span></h2>
    <p id="pose"></p>
    <label class="choice">Handle
      <select id="handle"><option value="translate">Move<option value="rotate">Turn<option value="">Hidden</select>
    </label>
    <h2>Gravity <span id="strength"></span></h2>
    <div id="gravity"></div>
    <h2>Time step</h2>
    <div id="stepping"></div>
  </fieldset>
</aside>
<script type="module" src="main.js"></script>
</html>`;

/** Its style. */
export const PAGE_STYLE = `
* { box-sizing: border-box; }
body { display: flex; height: 100vh; margin: 0; font: 13px/1.35 Helvetica, Arial, sans-serif; color: #22282f;
  background: #fff; font-variant-numeric: tabular-nums; overflow-wrap: anywhere; }
main { position: relative; flex: 1; min-width: 0; min-height: 0; overflow: hidden; background: #f3f5f8; }
canvas { position: absolute; inset: 0; }
aside { width: 320px; padding: 12px 14px; overflow-y: auto; border-left: 1px solid #d9dde2; }
h1 { font-size: 16px; margin: 0 0 8px; }
h2 { font-size: 13px; margin: 11px 0 3px; }
h2 span, #status { font-weight: normal; color: #5b6570; }
fieldset { border: 0; margin: 0; padding: 0; min-width: 0; }
.buttons { display: flex; gap: 6px; }
button { flex: auto; padding: 6px; font: inherit; border: 1px solid #b6bdc6; border-radius: 4px; background: #fff;
  cursor: pointer; }
button:disabled { cursor: default; opacity: 0.5; }
#done { background: #0072b2; border-color: #0072b2; color: #fff; }
.slider { display: grid; grid-template-columns: var(--names, 2em) 1fr 5.6em; gap: 6px; align-items: center; }
.slider input { width: 100%; min-width: 0; margin: 3px 0; accent-color: #0072b2; }
.slider span { overflow: hidden; white-space: nowrap; text-overflow: ellipsis; direction: rtl; text-align: left; }
.slider output { text-align: right; white-space: nowrap; }
#pose { margin: 0 0 4px; white-space: pre; }
#labels, #alerts, #status { position: absolute; z-index: 1; pointer-events: none; }
#labels { inset: 0; }
#labels span { position: absolute; white-space: pre; transform: translate(-50%, -130%); text-shadow: 0 0 3px #fff; }
#alerts { top: 10px; left: 10px; right: 10px; }
#alerts ul { list-style: none; margin: 0; padding: 0; }
#alerts li, #notice:not(:empty) { width: fit-content; margin: 0 0 4px; padding: 4px 9px; border-radius: 4px; }
#alerts li { background: #c62828; color: #fff; }
#notice { margin: 0; background: #fff3cd; }
#status { left: 10px; bottom: 6px; margin: 0; }
@media (max-width: 560px) {
  body { flex-direction: column; }
  aside { width: auto; height: 45vh; border-left: 0; }
}`;

/** Joins the socket, the stage and the panel. The body's `data-state` is "open" or "closed". */
export const MAIN_SCRIPT = `
import { createPanel } from "./panel.js";
import { createStage } from "./stage.js";

const socket = new WebSocket(new URL("socket", location.href).href.replace(/^http/, "ws"));
const send = (command) => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(command));
let stage = null, trouble = "";
try {
  stage = createStage(document.getElementById("stage"), (value) => send({ type: "drag", value }));
} catch {
  trouble = "This browser has no WebGL, so the arm cannot be drawn. The sliders still work.";
}
const panel = createPanel(send, (mode) => stage?.setHandle(mode));

// States may come faster than they can be drawn, so only the latest is.
let latest = null, frames = [];
socket.onmessage = ({ data }) => {
  const report = JSON.parse(data);
  if (report.type === "state") {
    stage?.extendTrail(latest = report);
  } else if (report.type === "overlays") stage?.setOverlays(report.overlays);
  else {
    latest = null;
    panel.setScene(report);
    stage?.setScene(report);
  }
};
socket.onclose = () => {
  if (latest) show({ ...latest, manual: false });
  latest = null;
  panel.close();
  document.body.dataset.state = "closed";
};

function show(state) {
  panel.setState({ ...state, notice: state.notice || trouble }, frames.length);
  stage?.setState(state);
  document.body.dataset.state = "open";
}

requestAnimationFrame(function frame(now) {
  requestAnimationFrame(frame);
  frames = [...frames.filter((then) => then > now - 1000), now];
  if (latest) show(latest);
  stage?.render();
});
`;
