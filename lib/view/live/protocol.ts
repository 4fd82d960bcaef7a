/** What the live page and its server say to each other, as JSON. Units are SI, and frames the world's. @module */

import { finite, flag, integer, invalidArgument, oneOf, vector } from "../../core/checks.ts";
import type { Overlay } from "../../core/overlay.ts";
import { type Pose, readPose } from "../../core/pose.ts";
import type { Color } from "../../model/model.ts";

/** The range of each component of gravity, in m/s², and of the time step, in seconds. */
export const MOST_GRAVITY = 20, TIME_STEPS = [0.001, 0.1] as const;

/** A link or a body. A floor has no meshes. */
export interface PartMessage {
  readonly name: string;
  readonly floor?: Color;
  readonly meshes: readonly { vertices: number[]; triangles: number[]; color: Color }[];
}

/** What seldom changes. */
export interface SceneMessage {
  readonly type: "scene";
  readonly title: string;
  readonly tool: string;
  readonly joints: readonly { name: string; unit: string; lower: number; upper: number }[];
  readonly parts: readonly PartMessage[];
}

/** Sent sixty times a second. */
export interface StateMessage {
  readonly type: "state";
  readonly time: number;
  /** Whether the controls act. Pausing always does. */
  readonly manual: boolean;
  readonly paused: boolean;
  readonly notice: string;
  readonly gravity: readonly number[];
  readonly timeStep: number;
  readonly positions: readonly number[];
  readonly targets: readonly number[];
  /** Position and quaternion. */
  readonly tool: readonly number[];
  /** The same for each part, end to end. */
  readonly poses: readonly number[];
  /** Pairs of names. */
  readonly collisions: readonly (readonly string[])[];
}

/** What the page is told. */
export type Report = SceneMessage | StateMessage | { readonly type: "overlays"; readonly overlays: readonly Overlay[] };

/** What the page asks for. */
export type Command =
  | { readonly type: "joint"; readonly index: number; readonly value: number }
  | { readonly type: "gravity"; readonly value: Float64Array }
  | { readonly type: "timeStep"; readonly value: number }
  | { readonly type: "pause"; readonly value: boolean }
  | { readonly type: "drag"; readonly value: Pose }
  | { readonly type: "reset" | "done" };

const TYPES = ["joint", "gravity", "timeStep", "pause", "drag", "reset", "done"] as const;
const LONGEST = 1000, FARTHEST = 1e6;

function within(name: string, value: unknown, least: number, most: number): number {
  const checked = finite(name, value);
  if (checked >= least && checked <= most) return checked;
  throw invalidArgument(name, value, `from ${least} to ${most}`);
}

/** The command in a message to an arm of `dof` joints. It throws for anything that the page would not send. */
export function readCommand(data: unknown, dof: number): Command {
  if (typeof data !== "string" || data.length > LONGEST) throw invalidArgument("A message", data, "a short text");
  const message = JSON.parse(data), type = oneOf("type", message?.type, TYPES), { value } = message;
  switch (type) {
    case "joint":
      return {
        type,
        index: integer("index", message.index, 0, dof - 1),
        value: within("value", value, -FARTHEST, FARTHEST),
      };
    case "gravity":
      return { type, value: vector("value", value, 3).map((g) => within("value", g, -MOST_GRAVITY, MOST_GRAVITY)) };
    case "timeStep":
      return { type, value: within("value", value, ...TIME_STEPS) };
    case "pause":
      return { type, value: flag("value", value) };
    case "drag": {
      const numbers = vector("value", value, 7).map((x) => within("value", x, -FARTHEST, FARTHEST));
      return { type, value: readPose({ position: numbers.subarray(0, 3), quaternion: numbers.subarray(3) }) };
    }
    default:
      return { type };
  }
}
