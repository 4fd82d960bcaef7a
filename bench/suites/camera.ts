/** A depth and segmentation image of a Panda among some bodies, beside MuJoCo's ray caster. @module */

import type { Comparison } from "../harness/comparison.ts";
import { MujocoCamera } from "../peers/mujoco_camera.ts";
import { PythonPeers } from "../peers/python.ts";
import { cameraScene } from "../scenes/camera_scene.ts";
import type { SuiteOptions } from "../harness/suite.ts";

/** Both engines give a depth and an id for each pixel. MuJoCo's rays are computed beforehand. */
export async function* cameraSuite({ withPeers }: SuiteOptions): AsyncIterable<Comparison> {
  using sim = await cameraScene();
  const camera = sim.addCamera({ position: [1.2, 0.5, 0.9], lookAt: [0.3, 0, 0.3] });
  using peer = withPeers ? new MujocoCamera(sim, camera) : null;
  await using python = new PythonPeers();
  yield {
    title: "A 320×240 depth and segmentation image of a Panda, a floor and four bodies",
    unit: "capture",
    count: 1,
    tolerance: 1e-6,
    elbow: {
      name: "camera.capture",
      run: () => void camera.capture(),
      answer: () => camera.capture().depth.map((depth) => depth < Infinity ? depth : 0),
    },
    peers: peer ? [peer.native(python)] : [],
  };
}
