import assert from "node:assert/strict";
import { join } from "node:path";
import { loadRobot, parseRobot } from "../../lib/robot/load.ts";
import { elbowError } from "../support/assert.ts";
import { scratchFolder } from "../support/needs.ts";
import { binaryStl, joint, links, mesh, urdf } from "../support/robots/urdf.ts";

const include = (file: string): string => `<xacro:include filename="${file}"/>`;

/** A vendor's two packages, by path. */
const FILES: Record<string, string | Uint8Array> = {
  "arm/urdf/arm.urdf.xacro": urdf('<xacro:arg name="model" default="small"/>', include("macro.xacro"), "<xacro:arm/>"),
  "arm/urdf/macro.xacro": urdf(
    '<xacro:macro name="arm">',
    '<xacro:property name="sizes" value="${xacro.load_yaml(\'$(find arm)/config/$(arg model)/sizes.yaml\')}"/>',
    `<link name="base">${mesh("collision", "file://$(find common)/base.stl")}</link>`,
    include("$(find common)/tool.xacro"),
    joint("turn", "base", "tool0", '<origin xyz="0 0 ${sizes.height}"/>'),
    "</xacro:macro>",
  ),
  "arm/config/small/sizes.yaml": "height: !millimeters 250",
  "arm/config/large/sizes.yaml": "height: 2",
  "common/tool.xacro": urdf(links("tool0")),
  "common/base.stl": binaryStl(),
};

function vendorFolder(): ReturnType<typeof scratchFolder> & { top: string } {
  const folder = scratchFolder();
  const [top] = Object.entries(FILES).map(([name, content]) => folder.write(name, content));
  return { ...folder, top };
}

Deno.test("a xacro description finds its packages, parameters and meshes, and takes arguments", async () => {
  using folder = vendorFolder();
  const small = await loadRobot(folder.top);
  assert.deepEqual([small.forwardKinematics([0]).position, small.tool, small.warnings], [[0, 0, 0.25], "tool0", []]);
  const large = await loadRobot(folder.top, { xacroArgs: { model: "large" } });
  assert.deepEqual(large.forwardKinematics([0]).position, [0, 0, 2]);
  assert.deepEqual((await parseRobot(Deno.readTextFileSync(folder.top), { base: folder.top })).model, small.model);
});

Deno.test("a xacro description loads from the web, and reads neither local files nor variables", async () => {
  using folder = scratchFolder();
  const files: typeof FILES = {
    ...FILES,
    "file.xacro": urdf(include(`file://${folder.write("a.xacro", urdf(links("a")))}`)),
    "variable.xacro": urdf('<xacro:arg name="a" default="$(env PATH)"/>', links("a")),
  };
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const content = files[new URL(request.url).pathname.slice(1)];
    return new Response(content as BodyInit, { status: content === undefined ? 404 : 200 });
  });
  const site = `http://127.0.0.1:${server.addr.port}`;
  const robot = await loadRobot(`${site}/arm/urdf/arm.urdf.xacro`);
  assert.deepEqual([robot.forwardKinematics([0]).position, robot.warnings], [[0, 0, 0.25], []]);
  await assert.rejects(loadRobot(`${site}/file.xacro`), elbowError("permission-denied", /files on this machine/));
  await assert.rejects(loadRobot(`${site}/variable.xacro`), elbowError("permission-denied", /"PATH"/));
});

Deno.test("a wrong argument is named, with the choices", async () => {
  using folder = vendorFolder();
  const refusal = elbowError("file-not-found", /no folder "huge", only "large", "small"/, /argument model is "huge"/);
  await assert.rejects(loadRobot(folder.top, { xacroArgs: { model: "huge" } }), refusal);
  const { warnings } = await loadRobot(folder.top, { xacroArgs: { modle: "large" } });
  assert.match(warnings.join(), /no xacro argument "modle".*It takes "model"/);
  await assert.rejects(loadRobot(folder.top, { xacroArgs: { model: NaN } }), elbowError("invalid-argument", /model/));
});

Deno.test("an include from a missing package, and a file of macros alone, are refused with the fix", async () => {
  using folder = vendorFolder();
  const macros = join(folder.path, "arm/urdf/macro.xacro");
  await assert.rejects(loadRobot(macros), elbowError("invalid-robot", /defines macros \("arm"\) but makes no links/));
  Deno.removeSync(join(folder.path, "common"), { recursive: true });
  await assert.rejects(loadRobot(folder.top), elbowError("file-not-found", /^macro\.xacro:5: .*--package common=DIR/));
});

Deno.test("${pi} left in a plain URDF is read rightly, and an unknown name or a decimal comma is refused", async () => {
  const placed = (xyz: string): string => urdf(links("a", "b"), joint("j", "a", "b", `<origin xyz="${xyz}"/>`));
  assert.deepEqual((await parseRobot(placed("${pi} 0 0"))).forwardKinematics([0]).position, [Math.PI, 0, 0]);
  for (const xyz of ["${reach} 0 0", "${nan} 0 0", "0,5 0 0"]) {
    await assert.rejects(parseRobot(placed(xyz)), elbowError("invalid-robot", /joint "j": <origin> has xyz=/));
  }
});
