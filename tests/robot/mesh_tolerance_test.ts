import assert from "node:assert/strict";
import { loadRobot, Simulation } from "../../mod.ts";
import { elbow } from "../cli/fixtures.ts";
import { assertClose } from "../support/assert.ts";
import { scratchFolder } from "../support/needs.ts";
import { inertial, joint } from "../support/robots/rigs.ts";
import { comb, JAW, toObj } from "../support/scenes/solids.ts";
import { mesh, urdf } from "../support/robots/urdf.ts";

function writeRobot(folder, shape) {
  folder.write("jaw.obj", toObj(shape));
  const jaw = `<link name="jaw">${inertial(1, [1, 1, 1])}${mesh("collision", "jaw.obj")}</link>`;
  return folder.write("jaw.urdf", urdf('<link name="base"/>', jaw, joint("turn", "base", "jaw")));
}

Deno.test("a cube 2 mm clear inside a C-shaped jaw overlaps its hull, and not its pieces", async () => {
  using folder = scratchFolder();
  const path = writeRobot(folder, JAW);
  const distanceWith = async (options) => {
    const robot = (await loadRobot(path, options)).withBase({ position: [1, 0, 0] });
    using sim = await Simulation.create({ robot });
    sim.world.addBox({ size: [0.036, 0.036, 0.036], position: [1, 0, 0.03] });
    assert.deepEqual(robot.warnings, []);
    return sim.minimumDistance().distance;
  };
  assert.ok(await distanceWith({}) < -0.01);
  assertClose(await distanceWith({ meshTolerance: 0.001 }), 0.002, 1e-7);
});

Deno.test("check reports a link that misses --mesh-tolerance, with the size of the miss", async () => {
  using folder = scratchFolder();
  const path = writeRobot(folder, comb(0.004)), { err } = await elbow("check", path, "--mesh-tolerance", "0.0002");
  const size = /"jaw.obj" of link "jaw" misses its tolerance of 0.2 mm: .* by up to ([\d.]+) mm/.exec(err)[1];
  assertClose(Number(size), 1, 0.02); // the middle of a filled gap, 2 mm wide
  assert.match((await elbow("check", path, "--mesh-tolerance", "fine")).err, /--mesh-tolerance.*number of metres/);
});
