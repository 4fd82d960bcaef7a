/** What a camera captures, and its point cloud. @module */

import { flag, integer, knownOptions } from "../../core/checks.ts";
import type { Pose } from "../../core/pose.ts";
import { presentAs, type Presenter } from "../../core/presentation.ts";
import { Series } from "../../core/series.ts";
import { brief } from "../../core/format.ts";
import { cardPresenter } from "../../runtime/card_presenter.ts";
import type { Body } from "../bodies/body.ts";
import { frameOfPose, ORIGIN } from "../../collision/frame.ts";
import type { Intrinsics } from "../../collision/rays/render.ts";
import type { SceneParts } from "./scene_parts.ts";

/** Options of `pointCloud`. */
export interface PointCloudOptions {
  /** Leaves out the links of the camera's own arm or, for a camera of the world, of every arm. */
  ignoreArm?: boolean;
  /** Leaves out these bodies, and the bodies, links or whole arms of these names. They still hide what is behind. */
  ignore?: readonly (Body | string)[];
}

/** The points that a camera saw, in the order of their pixels. */
export interface PointCloud {
  /** Rows of `x, y, z` in the world frame, in metres. */
  readonly points: Series;
  /** For each point, the index in `names` of what it lies on. */
  readonly ids: Int32Array;
  /** The name of each id. */
  readonly names: readonly string[];
}

/** One capture. It is a copy, which later steps leave alone. Pixel `row * width + column` is counted from the top left. */
export interface DepthImage {
  /** In pixels. */
  readonly width: number;
  /** In pixels. */
  readonly height: number;
  /** For each pixel, the distance along the optical axis, in metres; `Infinity` where nothing is seen. */
  readonly depth: Float32Array;
  /** For each pixel, the index in `names` of what is seen; -1 for nothing. */
  readonly segmentation: Int32Array;
  /** The name of each id: every link and body. Ids may change when bodies or arms come and go. */
  readonly names: readonly string[];
  /** The camera's lens. */
  readonly intrinsics: Intrinsics;
  /** The optical frame in the world: x right, y down, z forward. */
  readonly pose: Pose;
  /** The simulation's clock, in seconds. */
  readonly time: number;
  /** The depth of one pixel, and the name of what it shows; `null` for nothing. */
  at(column: number, row: number): { depth: number; name: string } | null;
  /** A point in the world frame for each pixel that shows something. */
  pointCloud(options?: PointCloudOptions): PointCloud;
}

/** The fields of an image that are not derived from others. */
export type Capture = Pick<DepthImage, "depth" | "segmentation" | "intrinsics" | "pose" | "time">;

const IMAGE_PRESENTER: Presenter<DepthImage> = cardPresenter(
  "image",
  ({ width, height, time }) => `Depth image: ${width} × ${height}, at ${brief(time)} s`,
);

/** The points of the pixels whose id is `kept`. */
function unproject({ depth, segmentation, intrinsics, pose }: Capture, kept: boolean[]): [Series, Int32Array] {
  const { width, fx, fy, cx, cy } = intrinsics, frame = frameOfPose(pose);
  const data = new Float64Array(3 * depth.length), ids = new Int32Array(depth.length);
  let count = 0;
  for (let i = 0; i < depth.length; i++) {
    const id = segmentation[i], z = depth[i];
    if (id < 0 || !kept[id]) continue;
    const column = i % width, x = z * (column - cx) / fx, y = z * ((i - column) / width - cy) / fy;
    for (let k = 0; k < 3; k++) {
      data[3 * count + k] = frame[3 * k] * x + frame[3 * k + 1] * y + frame[3 * k + 2] * z + frame[ORIGIN + k];
    }
    ids[count++] = id;
  }
  return [new Series(data.slice(0, 3 * count), 3), ids.slice(0, count)];
}

/** The image of a capture of `sceneParts`, by a camera of the arm named `owner` or of the world. */
export function depthImage(capture: Capture, sceneParts: SceneParts, owner: string | null): DepthImage {
  const { depth, segmentation, intrinsics: { width, height } } = capture, { names, parts } = sceneParts;
  return presentAs(IMAGE_PRESENTER, {
    ...capture,
    width,
    height,
    names,
    at(column, row) {
      const i = integer("column", column, 0, width - 1) + width * integer("row", row, 0, height - 1);
      return segmentation[i] < 0 ? null : { depth: depth[i], name: names[segmentation[i]] };
    },
    pointCloud(options = {}) {
      knownOptions("pointCloud", options, ["ignoreArm", "ignore"]);
      const ignored = sceneParts.select(options.ignore), ignoreArm = flag("ignoreArm", options.ignoreArm ?? false);
      const isOwn = (arm: string | null): boolean =>
        arm !== null && (owner === null ? sceneParts.armNames.includes(arm) : arm === owner);
      const kept = parts.map((part) => !ignored.has(part) && !(ignoreArm && isOwn(part.arm)));
      const [points, ids] = unproject(capture, kept);
      return { points, ids, names };
    },
  });
}
