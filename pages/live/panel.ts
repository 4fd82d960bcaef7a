/** The live page's controls and readings. Names from a robot or a user are shown only through `textContent`. @module */

import {
  MAX_GRAVITY,
  type PageMessage,
  type SceneMessage,
  type StateMessage,
  TIME_STEPS,
} from "../../lib/view/live/protocol.ts";
import type { HandleMode } from "./stage.ts";

/** A slider ignores the server's value for this many milliseconds after an input, which may still be on its way there. */
const INPUT_HOLD = 400;
const ARROW_KEYS: Partial<Record<string, number>> = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };
const MAX_LISTED_COLLISIONS = 8;

const byId = (id: string): HTMLElement => document.getElementById(id)!;
/** Like `toFixed`, but never "-0.00". */
const fixed = (value: number, digits: number): string => (+value.toFixed(digits)).toFixed(digits);

function create<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
): HTMLElementTagNameMap[Tag] {
  return Object.assign(document.createElement(tag), properties);
}

function setText(id: string, text: string): void {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function setEnabled(ids: readonly string[], enabled: boolean): void {
  for (const id of ids) byId(id).toggleAttribute("disabled", !enabled);
}

/** A captioned range input, with a reading beside it. */
class Slider {
  readonly #input: HTMLInputElement;
  readonly #output = create("output");
  #lastInputTime = -Infinity;

  constructor(
    parent: HTMLElement,
    name: string,
    label: string,
    [min, max, step]: readonly [min: number, max: number, step: number | "any"],
    onInput: (value: number) => void,
  ) {
    const input = create("input", { type: "range", min: `${min}`, max: `${max}`, step: `${step}`, ariaLabel: label });
    const row = create("label", { className: "slider", title: label }), caption = create("span");
    this.#input = input;
    caption.append(create("bdi", { textContent: name }));
    row.append(caption, input, this.#output);
    parent.append(row);

    const changed = (): void => {
      this.#lastInputTime = performance.now();
      onInput(this.value);
    };
    input.oninput = changed;
    // Browsers differ in how far the arrow keys move a slider that has no step.
    input.onkeydown = (event): void => {
      const direction = ARROW_KEYS[event.key];
      if (step !== "any" || direction === undefined) return;
      event.preventDefault();
      input.value = `${this.value + direction * (max - min) / 200}`;
      changed();
    };
  }

  get value(): number {
    return +this.#input.value;
  }

  /** Follows the server again at once. */
  release(): void {
    this.#lastInputTime = -Infinity;
  }

  show(value: number, reading: string): void {
    if (performance.now() - this.#lastInputTime > INPUT_HOLD) this.#input.value = `${value}`;
    if (this.#output.value !== reading) this.#output.value = reading;
  }
}

/** The side panel, the status line and the alerts. */
export class Panel {
  readonly #send: (message: PageMessage) => void;
  readonly #gravity: Slider[];
  readonly #timeStep: Slider;
  #joints: { slider: Slider; unit: string }[] = [];
  #paused = false;
  /** The listed collisions as JSON, to tell when they change. */
  #collisions = "";

  constructor(send: (message: PageMessage) => void, setHandleMode: (mode: HandleMode) => void) {
    this.#send = send;
    const sendGravity = (): void => send({ type: "gravity", value: this.#gravity.map(({ value }) => value) });
    this.#gravity = ["x", "y", "z"].map((axis) =>
      new Slider(byId("gravity"), axis, `Gravity along ${axis}`, [-MAX_GRAVITY, MAX_GRAVITY, 0.01], sendGravity)
    );
    const sendTimeStep = (value: number): void => send({ type: "timeStep", value });
    this.#timeStep = new Slider(byId("stepping"), "dt", "Time step", [...TIME_STEPS, 0.001], sendTimeStep);

    byId("pause").onclick = () => send({ type: "pause", value: !this.#paused });
    byId("reset").onclick = () => {
      for (const { slider } of this.#joints) slider.release();
      send({ type: "reset" });
    };
    byId("done").onclick = () => send({ type: "done" });
    const handle = byId("handle") as HTMLSelectElement;
    handle.onchange = () => setHandleMode(handle.value as HandleMode);
  }

  setScene({ title, tool, joints }: SceneMessage): void {
    document.title = title;
    setText("title", title);
    setText("tool", tool);
    const list = byId("joints"), longestName = Math.max(...joints.map(({ name }) => name.length));
    list.replaceChildren();
    list.style.setProperty("--names", `${Math.min(8.5, 0.55 * longestName + 0.3)}em`);
    this.#joints = joints.map(({ name, unit, lower, upper }, index) => {
      const sendTarget = (value: number): void => this.#send({ type: "joint", index, value });
      return { unit, slider: new Slider(list, name, name, [lower, upper, "any"], sendTarget) };
    });
  }

  setState(state: StateMessage, frameRate: number): void {
    const { paused, manual, gravity, timeStep, targets, positions } = state;
    this.#paused = paused;
    this.#joints.forEach(({ slider, unit }, j) => slider.show(targets[j], `${fixed(positions[j], 3)} ${unit}`));
    this.#gravity.forEach((slider, k) => slider.show(gravity[k], `${fixed(gravity[k], 2)} m/s²`));
    this.#timeStep.show(timeStep, `${+timeStep.toPrecision(3)} s`);

    const pose = state.tool.map((value) => fixed(value, 3));
    setText("pose", `Position  ${pose.slice(0, 3).join("  ")} m\nQuaternion  ${pose.slice(3).join("  ")}`);
    setText("strength", `${fixed(Math.hypot(...gravity), 2)} m/s²`);
    setText("pause", paused ? "Resume" : "Pause");
    setText("notice", state.notice);
    const mode = paused ? "Paused" : manual ? "Manual control" : "Watching the script";
    setText("status", `${mode} · ${state.time.toFixed(2)} s · ${frameRate} frames/s`);
    setEnabled(["controls", "reset", "done"], manual);
    setEnabled(["pause"], true);
    this.#listCollisions(state.collisions);
  }

  close(): void {
    setEnabled(["controls", "pause", "reset", "done"], false);
    setText("notice", "The view has closed.");
    setText("status", "");
  }

  #listCollisions(pairs: StateMessage["collisions"]): void {
    const json = JSON.stringify(pairs);
    if (json === this.#collisions) return;
    this.#collisions = json;
    const lines = pairs.slice(0, MAX_LISTED_COLLISIONS).map(([a, b]) => `${a} touches ${b}`);
    byId("collisions").replaceChildren(...lines.map((textContent) => create("li", { textContent })));
  }
}
