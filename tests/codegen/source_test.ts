import assert from "node:assert/strict";
import { emitJavaScript } from "../../lib/codegen/javascript.ts";
import { emitWgsl } from "../../lib/codegen/wgsl.ts";
import { kernelsOf } from "../../lib/mechanics/kernels.ts";
import { parseRobot } from "../../lib/robot/load.ts";
import { randomUrdf } from "../support/robots/random_robot.ts";

Deno.test("no name from a robot's file enters generated source", async () => {
  const sources = async (urdf) => {
    const { model } = await parseRobot(urdf);
    const kernels = model.links.map((_, link) => kernelsOf(model).pose(link).kernel);
    return kernels.flatMap((kernel) => [emitJavaScript(kernel), emitWgsl("pose", kernel)]).join("\n");
  };
  const urdf = randomUrdf(1, { mimics: true });
  const renamed = await sources(urdf.replace(/"(link|joint|random)(\d+)"/g, '"odd */ `$1`; $2"'));
  assert.doesNotMatch(renamed, /odd|link|joint|random/);
  assert.equal(renamed, await sources(urdf));
});
