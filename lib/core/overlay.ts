/** Lines, points, labels and frames that a user adds to a figure or to the live view. @module */

import { invalidArgument, isList, knownOptions, positive, vector } from "./checks.ts";
import { type PoseInput, readPose, transformPoint } from "./pose.ts";

/** How an overlay looks. */
export interface OverlayOptions {
  /** Its entry in a figure's legend, as plain text. Without one it has none. */
  name?: string;
  /** A CSS colour, such as `"crimson"` or `"#0072b2"`. */
  color?: string;
  /** In pixels: a line's width, a point's diameter, or a label's height. */
  size?: number;
}

/** Options of `addFrame`. */
export interface FrameOptions {
  /** A label at its origin, as plain text. */
  name?: string;
  /** The length of each axis, in metres. Default 0.1. */
  length?: number;
}

/** A checked overlay. */
export interface Overlay {
  /** What is drawn. */
  readonly kind: "line" | "points" | "label";
  /** One after another, each with as many numbers as the drawing has dimensions. */
  readonly points: readonly (readonly number[])[];
  /** A label's text, or else the legend's. */
  readonly text: string | undefined;
  /** A CSS colour. */
  readonly color: string;
  /** In pixels. */
  readonly size: number;
}

const SIZES = { line: 3, points: 6, label: 14 }, COLORS = { line: "#6a3d9a", points: "#6a3d9a", label: "#22282f" };
const AXIS_COLORS = ["#d62728", "#2ca02c", "#1f5fd6"];

function text(name: string, value: unknown): string {
  if (typeof value === "string") return value;
  throw invalidArgument(name, value, "some text");
}

/** A figure or a live view. In 3D, points are `[x, y, z]` in the world frame, in metres; in 2D they are `[x, y]`. */
export abstract class Drawing {
  /** How many numbers a point has. */
  protected abstract get dimensions(): number;
  /** Shows checked overlays. */
  protected abstract draw(overlays: readonly Overlay[]): void;
  /** Removes every line, point, label and frame that was added. */
  abstract clearOverlays(): this;

  /** Adds a line through points. */
  addLine(points: Iterable<ArrayLike<number>>, options: OverlayOptions = {}): this {
    this.draw([this.#read("line", points, options)]);
    return this;
  }

  /** Adds a dot at each point. */
  addPoints(points: Iterable<ArrayLike<number>>, options: OverlayOptions = {}): this {
    this.draw([this.#read("points", points, options)]);
    return this;
  }

  /** Adds plain text above a point. */
  addLabel(label: string, position: ArrayLike<number>, options: Omit<OverlayOptions, "name"> = {}): this {
    this.draw([{ ...this.#read("label", [position], options), text: text("The label", label) }]);
    return this;
  }

  /** Adds a coordinate frame in 3D, with x red, y green and z blue. By default it is the world's. */
  addFrame(pose: PoseInput = {}, options: FrameOptions = {}): this {
    knownOptions("addFrame", options, ["name", "length"]);
    if (typeof pose !== "object" || pose === null || isList(pose)) {
      throw invalidArgument("pose", pose, "{ position, quaternion }");
    }
    if (this.dimensions !== 3) {
      throw invalidArgument("The number of this figure's axes", this.dimensions, "3, for a frame");
    }
    const frame = readPose(pose), length = positive("length", options.length ?? 0.1), { name } = options;
    const axes = AXIS_COLORS.map((color, k) =>
      this.#read("line", [frame.position, transformPoint(frame, [0, 0, 0].with(k, length))], { color, size: 5 })
    );
    const labels = name === undefined
      ? []
      : [{ ...this.#read("label", [frame.position], {}), text: text("name", name) }];
    this.draw([...axes, ...labels]);
    return this;
  }

  #read(kind: Overlay["kind"], points: Iterable<ArrayLike<number>>, options: OverlayOptions): Overlay {
    knownOptions(`An overlay`, options, kind === "label" ? ["color", "size"] : ["name", "color", "size"]);
    const { name, color = COLORS[kind], size = SIZES[kind] } = options, { dimensions } = this;
    if (typeof points !== "object" || !(Symbol.iterator in Object(points))) {
      throw invalidArgument("points", points, "a list of points");
    }
    return {
      kind,
      points: Array.from(
        points,
        (point, i) => [...vector(kind === "label" ? "position" : `points[${i}]`, point, dimensions)],
      ),
      text: name === undefined ? name : text("name", name),
      color: text("color", color),
      size: positive("size", size),
    };
  }
}
