import assert from "node:assert/strict";
import { kernelsOf } from "../../lib/mechanics/kernels.ts";
import { regressorKernel } from "../../lib/mechanics/regressor.ts";
import { loadRobot, parseRobot } from "../../lib/robot/load.ts";
import { assertClose } from "../support/assert.ts";
import { corpus, testWith } from "../support/needs.ts";
import { randomUrdf } from "../support/robots/random_robot.ts";

const corpusTest = await testWith("corpus");
const { cases } = JSON.parse(Deno.readTextFileSync(new URL("../fixtures/regressor.json", import.meta.url)));

for (const { file, seed, jointNames, q, qd, qdd, columns } of cases) {
  (file ? corpusTest : Deno.test)(`the regressor of ${file ?? `tree ${seed}`} is Pinocchio's to 1e-9`, async () => {
    const robot = await (file ? loadRobot(corpus(file)) : parseRobot(randomUrdf(seed, { mimics: true })));
    assert.deepEqual(robot.jointNames, jointNames);
    const inputs = [q, qd, qdd, [0, 0, -9.81], [0, 0, 0]].map((values) => Float64Array.from(values));
    for (const [link, expected] of Object.entries(columns)) {
      const out = new Float64Array(10 * robot.dof);
      regressorKernel(kernelsOf(robot.model), robot.linkIndex(link)).run(...inputs, out);
      assertClose([...out], expected, 1e-9, link);
    }
  });
}
