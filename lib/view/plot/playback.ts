/** Play and scrub for a scene: the data, and the browser's side. @module */

import { composePoses, invertPose, type Pose } from "../../core/pose.ts";

/**
 * What a layout's `meta.playback` holds. A trace whose `meta` is a number moves as that entry of `moves` says: at each
 * instant, seven numbers of a pose that takes it from where it is drawn. Whole vertices for each frame would be far larger.
 */
export interface Playback {
  /** In seconds. */
  readonly time: readonly number[];
  readonly moves: readonly (readonly number[])[];
}

/** The entry of `moves` for something that is drawn at the last of its poses, or `null` if it stays there. */
export function movesOf(poses: readonly Pose[]): number[] | null {
  const back = invertPose(poses.at(-1)!);
  const moves = poses.map((pose) => composePoses(pose, back))
    .flatMap(({ position, quaternion }) => [...position, ...quaternion].map((value) => Math.round(1e4 * value) / 1e4));
  return moves.some((value, i) => i % 7 < 6 && value !== 0) ? moves : null;
}

/** The source of a function `(element, data, playback, redraw)`, which adds the controls after a figure's element. */
export const PLAYBACK_SCRIPT = `function (element, data, { time, moves }, redraw) {
  const indices = data.flatMap(({ meta }, i) => Array.isArray(moves[meta]) ? [i] : []);
  const drawn = indices.map((i) => ({ x: data[i].x, y: data[i].y, z: data[i].z, move: moves[data[i].meta] }));
  const make = (tag, properties, css) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.style.cssText = css;
    return made;
  };
  const last = time.length - 1;
  const button = make("button", { textContent: "Play" }, "width:5em;padding:3px;cursor:pointer");
  const slider = make("input", { type: "range", max: last, value: last, ariaLabel: "Time" }, "flex:1;accent-color:#0072b2");
  const clock = make("span", {}, "width:5em;font-variant-numeric:tabular-nums");
  const bar = make("div", {}, "display:flex;gap:12px;align-items:center;height:36px;padding:0 12px;" +
    "font:13px Helvetica,Arial,sans-serif;background:#fff;color:#22282f");
  bar.dataset.elbowPlayback = "";
  bar.append(button, slider, clock);
  element.after(bar);

  function place({ x, y, z, move }, frame) {
    const [px, py, pz, a, b, c, w] = move.slice(7 * frame, 7 * frame + 7), out = { x: [], y: [], z: [] };
    for (let i = 0; i < x.length; i++) {
      const u = 2 * (b * z[i] - c * y[i]), v = 2 * (c * x[i] - a * z[i]), t = 2 * (a * y[i] - b * x[i]);
      out.x.push(px + x[i] + w * u + b * t - c * v);
      out.y.push(py + y[i] + w * v + c * u - a * t);
      out.z.push(pz + z[i] + w * t + a * v - b * u);
    }
    return out;
  }

  // Drawing may be slower than the motion, so each frame is chosen by the clock.
  let shown = last, start = null, waiting = false;
  async function update() {
    if (start !== null) {
      const now = (performance.now() - start) / 1000 + time[0];
      slider.value = time.findLastIndex((instant) => instant <= now);
      if (+slider.value === last) stop();
    }
    clock.textContent = time[slider.value].toFixed(2) + " s";
    if (+slider.value !== shown) {
      shown = +slider.value;
      const placed = drawn.map((trace) => place(trace, shown));
      await redraw(Object.fromEntries(["x", "y", "z"].map((k) => [k, placed.map((trace) => trace[k])])), indices);
    }
    waiting = false;
    if (start !== null || +slider.value !== shown) schedule();
  }
  function schedule() {
    if (!waiting) requestAnimationFrame(update);
    waiting = true;
  }
  function stop() {
    start = null;
    button.textContent = "Play";
  }
  slider.oninput = () => (stop(), schedule());
  button.onclick = () => {
    if (start !== null) return stop();
    start = performance.now() - 1000 * (time[slider.value % last] - time[0]);
    button.textContent = "Pause";
    schedule();
  };
  schedule();
}`;
