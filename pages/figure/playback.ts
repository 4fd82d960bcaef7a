/** The play button and time slider under a 3D figure. @module */

import type { Playback } from "../../lib/view/plot/playback.ts";
import type { Trace } from "../../lib/view/plot/spec.ts";

/** A trace's vertices, in metres. */
export type Vertices = Record<"x" | "y" | "z", number[]>;

const BAR_STYLE = "display:flex;gap:12px;align-items:center;height:36px;padding:0 12px;" +
  "font:13px Helvetica,Arial,sans-serif;background:#fff;color:#22282f";

function styled<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, css: string): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  element.style.cssText = css;
  return element;
}

/** The vertices, rotated by a pose's quaternion and then translated by its position. */
function transform({ x, y, z }: Vertices, [px, py, pz, a, b, c, w]: readonly number[]): Vertices {
  const out: Vertices = { x: [], y: [], z: [] };
  for (let i = 0; i < x.length; i++) {
    const u = 2 * (b * z[i] - c * y[i]), v = 2 * (c * x[i] - a * z[i]), t = 2 * (a * y[i] - b * x[i]);
    out.x.push(px + x[i] + w * u + b * t - c * v);
    out.y.push(py + y[i] + w * v + c * u - a * t);
    out.z.push(pz + z[i] + w * t + a * v - b * u);
  }
  return out;
}

/** Adds the controls after a figure's element. `redraw` gets the new vertices of the traces at `indices`. */
export function addPlayback(
  element: HTMLElement,
  data: readonly Trace[],
  { time, moves }: Playback,
  redraw: (vertices: Vertices[], indices: number[]) => Promise<void>,
): void {
  const moving = data.flatMap(({ x, y, z, meta }, index) => {
    const poses = typeof meta === "number" ? moves[meta] : undefined;
    return poses === undefined ? [] : [{ index, poses, vertices: { x, y, z } as Vertices }];
  });
  const lastFrame = time.length - 1;
  const button = styled("button", "width:5em;padding:3px;cursor:pointer");
  const slider = styled("input", "flex:1;accent-color:#0072b2");
  const clock = styled("span", "width:5em;font-variant-numeric:tabular-nums"), bar = styled("div", BAR_STYLE);
  button.textContent = "Play";
  Object.assign(slider, { type: "range", max: `${lastFrame}`, value: `${lastFrame}`, ariaLabel: "Time" });
  bar.dataset.elbowPlayback = "";
  bar.append(button, slider, clock);
  element.after(bar);

  let shownFrame = lastFrame, isScheduled = false;
  /** While playing, the wall-clock time of the first frame, in milliseconds. */
  let startTime: number | undefined;

  // Drawing may be slower than the motion, so the clock chooses each frame.
  async function update(): Promise<void> {
    if (startTime !== undefined) {
      const now = (performance.now() - startTime) / 1000 + time[0];
      slider.valueAsNumber = time.findLastIndex((instant) => instant <= now);
      if (slider.valueAsNumber === lastFrame) pause();
    }
    const frame = slider.valueAsNumber;
    clock.textContent = `${time[frame].toFixed(2)} s`;
    if (frame !== shownFrame) {
      shownFrame = frame;
      const placed = moving.map(({ vertices, poses }) => transform(vertices, poses.slice(7 * frame, 7 * frame + 7)));
      await redraw(placed, moving.map(({ index }) => index));
    }
    isScheduled = false;
    if (startTime !== undefined || slider.valueAsNumber !== shownFrame) schedule();
  }

  function schedule(): void {
    if (!isScheduled) requestAnimationFrame(update);
    isScheduled = true;
  }

  function pause(): void {
    startTime = undefined;
    button.textContent = "Play";
  }

  slider.oninput = (): void => {
    pause();
    schedule();
  };
  button.onclick = (): void => {
    if (startTime !== undefined) return pause();
    startTime = performance.now() - 1000 * (time[slider.valueAsNumber % lastFrame] - time[0]);
    button.textContent = "Pause";
    schedule();
  };
  schedule();
}
