import { MOST_GRAVITY, TIME_STEPS } from "./protocol.ts";

/** The source of the live page's controls and readings. */
export const PANEL_SCRIPT = `
const byId = (id) => document.getElementById(id);
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
const fixed = (value, digits) => (+value.toFixed(digits)).toFixed(digits);

function write(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

// A slider follows the server, except while its own change may still be on the way there.
function slider(parent, name, label, [min, max, step], onInput) {
  const input = make("input", { type: "range", min, max, step, ariaLabel: label }), output = make("output");
  const row = make("label", { className: "slider", title: label }), caption = make("span");
  caption.append(make("bdi", { textContent: name }));
  row.append(caption, input, output);
  parent.append(row);
  let touched = -Infinity;
  input.oninput = () => {
    touched = performance.now();
    onInput(+input.value);
  };
  // With no step of its own, a slider's arrow keys would do what each browser likes.
  input.onkeydown = (event) => {
    const way = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
    if (step !== "any" || !way) return;
    event.preventDefault();
    input.value = +input.value + way * (max - min) / 200;
    input.oninput();
  };
  return {
    input,
    release: () => touched = -Infinity,
    show(value, text) {
      if (performance.now() - touched > 400) input.value = value;
      if (output.value !== text) output.value = text;
    },
  };
}

export function createPanel(send, setHandle) {
  let joints = [], paused = false, collisions = "";
  const gravity = ["x", "y", "z"].map((axis) =>
    slider(byId("gravity"), axis, "Gravity along " + axis, [-${MOST_GRAVITY}, ${MOST_GRAVITY}, 0.01], () =>
      send({ type: "gravity", value: gravity.map(({ input }) => +input.value) }))
  );
  const timeStep = slider(byId("stepping"), "dt", "Time step", [${TIME_STEPS}, 0.001], (value) =>
    send({ type: "timeStep", value }));
  byId("pause").onclick = () => send({ type: "pause", value: !paused });
  byId("reset").onclick = () => {
    for (const joint of joints) joint.release();
    send({ type: "reset" });
  };
  byId("done").onclick = () => send({ type: "done" });
  byId("handle").onchange = () => setHandle(byId("handle").value);

  return {
    setScene(scene) {
      write("title", document.title = scene.title);
      write("tool", scene.tool);
      byId("joints").replaceChildren();
      const longest = Math.max(...scene.joints.map(({ name }) => name.length));
      byId("joints").style.setProperty("--names", Math.min(8.5, 0.55 * longest + 0.3) + "em");
      joints = scene.joints.map(({ name, unit, lower, upper }, index) => ({
        unit,
        ...slider(byId("joints"), name, name, [lower, upper, "any"], (value) => send({ type: "joint", index, value })),
      }));
    },

    setState(state, frameRate) {
      paused = state.paused;
      joints.forEach((joint, j) => joint.show(state.targets[j], fixed(state.positions[j], 3) + " " + joint.unit));
      gravity.forEach((axis, k) => axis.show(state.gravity[k], fixed(state.gravity[k], 2) + " m/s²"));
      timeStep.show(state.timeStep, +state.timeStep.toPrecision(3) + " s");
      const numbers = state.tool.map((value) => fixed(value, 3));
      write("pose", "Position  " + numbers.slice(0, 3).join("  ") + " m\\nQuaternion  " + numbers.slice(3).join("  "));
      write("strength", fixed(Math.hypot(...state.gravity), 2) + " m/s²");
      write("pause", paused ? "Resume" : "Pause");
      write("notice", state.notice);
      const mode = paused ? "Paused" : state.manual ? "Manual control" : "Watching the script";
      write("status", mode + " · " + state.time.toFixed(2) + " s · " + frameRate + " frames/s");
      for (const id of ["controls", "reset", "done"]) byId(id).disabled = !state.manual;
      byId("pause").disabled = false;
      if (collisions === (collisions = JSON.stringify(state.collisions))) return;
      const items = state.collisions.slice(0, 8).map(([a, b]) => make("li", { textContent: a + " touches " + b }));
      byId("collisions").replaceChildren(...items);
    },

    close() {
      for (const id of ["controls", "pause", "reset", "done"]) byId(id).disabled = true;
      write("notice", "The view has closed.");
      write("status", "");
    },
  };
}
`;
