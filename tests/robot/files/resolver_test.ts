import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { loadRobot, parseRobot } from "../../../lib/robot/load.ts";
import { loadVisuals } from "../../../lib/robot/visuals.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { ROOT, scratchFolder } from "../../support/needs.ts";
import { binaryStl, inertial, joint, links, mesh, objTetrahedron, urdf, volume } from "../../support/robots/urdf.ts";

const withShapes = (...shapes) =>
  urdf(links("base"), `<link name="arm">${inertial(1, [2, 2, 2])}${shapes.join("")}</link>`, joint("j", "base", "arm"));
const collisionOf = (robot) => robot.model.links[1].collisions[0].geometry;
const MANIFEST = "<package><!-- <name>old</name> --><name> gizmo </name></package>";
const PACKAGED = withShapes(mesh("collision", "package://gizmo/m/a.stl"));

const LAYOUTS = [
  // what it shows, the URDF, the package, whether that has a package.xml
  ["a parent folder", "gizmo/urdf/deep/r.urdf", "gizmo", false],
  ["a folder beside the file", "r.urdf", "gizmo", false],
  ["a child of a parent folder", "other/urdf/r.urdf", "gizmo", false],
  ["a parent's package.xml", "checkout/urdf/r.urdf", "checkout", true],
  ["a sibling's package.xml", "other/urdf/r.urdf", "checkout", true],
  ["another repository of a workspace", "src/one/robot/urdf/r.urdf", "src/two/parts/checkout", true],
  ["a group of packages in the same repository", "repo/arm/urdf/r.urdf", "repo/grippers/small/gizmo", false],
  ["a colcon install folder", "install/arm/share/arm/urdf/r.urdf", "install/gizmo/share/gizmo", false],
];

for (const [title, file, root, declared] of LAYOUTS) {
  Deno.test(`package:// is found through ${title}`, async () => {
    using folder = scratchFolder();
    const expected = folder.write(`${root}/m/a.stl`, binaryStl());
    folder.write("repo/.git/HEAD", "");
    if (declared) folder.write(`${root}/package.xml`, MANIFEST);
    const robot = await loadRobot(folder.write(file, PACKAGED));
    assert.deepEqual([collisionOf(robot).location, robot.warnings], [expected, []]);
  });
}

Deno.test("the packages option beats the search, and a renamed package is used with a warning", async () => {
  using folder = scratchFolder();
  const [near, far] = ["gizmo-main/m/a.stl", "far/m/a.stl"].map((name) => folder.write(name, binaryStl()));
  const path = folder.write("gizmo-main/urdf/r.urdf", PACKAGED);
  assert.equal(collisionOf(await loadRobot(path, { packages: { gizmo: join(folder.path, "far") } })).location, far);
  const guessed = await loadRobot(path);
  assert.equal(collisionOf(guessed).location, near);
  assert.match(guessed.warnings.join(), /No package is named "gizmo".*gizmo-main/);
});

Deno.test("relative, absolute, file:// and Windows-style mesh names are found, and scaled", async () => {
  using folder = scratchFolder();
  const path = folder.write("my meshes/a.stl", binaryStl());
  const file = folder.write("urdf/r.urdf", "");
  for (const name of ["../my meshes/a.stl", "..\\my meshes\\A.STL", path, pathToFileURL(path).href]) {
    for (const base of [join(folder.path, "urdf"), pathToFileURL(file)]) {
      const robot = await parseRobot(withShapes(mesh("collision", name, 'scale="2 -3 1"')), { base });
      assertClose(collisionOf(robot).parts.map(volume), [1], 1e-15, name);
    }
  }
});

Deno.test("missing meshes are one warning that lists the places tried, and dynamics still work", async () => {
  using folder = scratchFolder();
  const shapes = [..."abcde"].map((name) => mesh("collision", `package://nowhere/${name}.stl`));
  const robot = await loadRobot(folder.write("urdf/r.urdf", withShapes(...shapes)));
  assert.equal(robot.warnings.length, 1);
  const fixes = ['{ packages: { "nowhere"', "--package nowhere=DIR"];
  for (const part of ['link "arm"', join(folder.path, "urdf/nowhere"), join(folder.path, "nowhere"), ...fixes]) {
    assert.ok(robot.warnings[0].includes(part), `${part} is not in: ${robot.warnings[0]}`);
  }
  assert.deepEqual([collisionOf(robot).location, collisionOf(robot).parts], [null, null]);
  assertClose(robot.massMatrix([0]), [[2]], 1e-15);
});

Deno.test("the warning for missing visuals is short, and does not repeat that for the collisions", async () => {
  using folder = scratchFolder();
  const lost = (tag: string): string[] => [..."abc"].map((name) => mesh(tag, `package://nowhere/m/${name}.stl`));
  const { warnings } = await loadRobot(folder.write("r.urdf", withShapes(...lost("collision"), ...lost("visual"))));
  assert.deepEqual(warnings.slice(1), ['Cannot use the visual meshes "a.stl" and 2 more either.']);
  assert.deepEqual((await loadRobot(folder.write("r.urdf", withShapes(mesh("visual", "a.stl"))))).warnings, [
    `Cannot use the visual mesh "a.stl", so collision shapes are drawn: not found in ${folder.path}.`,
  ]);
});

Deno.test("the search for packages stops after 100 that it cannot find", async () => {
  using folder = scratchFolder();
  const shapes = Array.from({ length: 150 }, (_, i) => mesh("collision", `package://nowhere${i}/a.stl`));
  const { warnings } = await loadRobot(folder.write("r.urdf", withShapes(...shapes)));
  assert.equal(warnings.length, 101);
  assert.match(warnings[100], /and 48 more.*over 100 packages/);
});

Deno.test("visual meshes are read once, when asked for, with their colours", async () => {
  using folder = scratchFolder();
  folder.write("a.obj", "not yet written");
  const { model } = await parseRobot(withShapes(mesh("visual", "a.obj", 'scale="2 2 2"')), { base: folder.path });
  folder.write("a.obj", `mtllib a.mtl\nusemtl red\n${objTetrahedron()}`);
  folder.write("a.mtl", "newmtl red\nKd 1 0 0\n");
  const { shapes, warnings } = await loadVisuals(model);
  const [part] = shapes[1][0].geometry.parts;
  assert.deepEqual([shapes[0], part.color, warnings], [[], [1, 0, 0, 1], []]);
  assertClose(volume(part), 8 / 6, 1e-15);
  assert.equal((await loadVisuals(model)).shapes, shapes);
});

Deno.test("a link whose visuals are absent, missing or unreadable is drawn by its collision shapes", async () => {
  using folder = scratchFolder();
  folder.write("bad.stl", "junk");
  const ball = '<collision><geometry><sphere radius="1"/></geometry></collision>';
  for (const [visual, count] of [["", 0], [mesh("visual", "lost.stl"), 0], [mesh("visual", "bad.stl"), 1]]) {
    const { model } = await parseRobot(withShapes(ball, visual), { base: folder.path });
    const { shapes, warnings } = await loadVisuals(model);
    assert.deepEqual([shapes[1], warnings.length], [model.links[1].collisions, count]);
  }
});

Deno.test("a robot loads from the web, fetching visuals only when drawn and no local file", async () => {
  using folder = scratchFolder();
  const local = pathToFileURL(folder.write("a.stl", binaryStl())).href;
  const shapes = [mesh("collision", "package://gizmo/m/a.stl"), mesh("collision", local)];
  const files = new Map([
    ["/repo/robot/urdf/r.urdf", withShapes(...shapes, mesh("visual", "package://gizmo/m/v.obj"))],
    ["/repo/gizmo/m/a.stl", binaryStl()],
    ["/repo/gizmo/m/v.obj", objTetrahedron()],
  ]);
  const served = [];
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const { pathname } = new URL(request.url);
    if (files.has(pathname)) served.push(pathname);
    return new Response(files.get(pathname), { status: files.has(pathname) ? 200 : 404 });
  });
  const site = `http://127.0.0.1:${server.addr.port}`;

  const robot = await loadRobot(`${site}/repo/robot/urdf/r.urdf`);
  assert.deepEqual(robot.model.links[1].collisions.map((shape) => shape.geometry.parts?.length), [1, undefined]);
  assert.match(robot.warnings.join(), /may not name files on this machine/);
  assert.deepEqual(served, [...files.keys()].slice(0, 2));
  await loadVisuals(robot.model);
  assert.deepEqual(served, [...files.keys()]);
  const lost = withShapes(...["a.stl", "b.stl", "//[.stl"].map((name) => mesh("collision", name)));
  const { warnings } = await parseRobot(lost, { base: site });
  assert.deepEqual(warnings.map((warning) => /and 1 more.*404/.test(warning)), [true]);
  await assert.rejects(loadRobot(new URL("/absent.urdf", site)), elbowError("file-not-found", /404/));
  assert.match(await loadWith([], `${site}/r.urdf`), /^permission-denied .*--allow-net=127\.0\.0\.1:\d+/);
});

/** What loading gives in a process that has only these flags: the warnings, or the error. */
async function loadWith(flags, source, env = {}) {
  using folder = scratchFolder();
  const script = folder.write(
    "main.ts",
    `import { loadRobot } from "${pathToFileURL(join(ROOT, "lib/robot/load.ts"))}";
    const report = (robot) => JSON.stringify(robot.warnings);
    console.log(await loadRobot(Deno.args[0]).then(report, (error) => error.code + " " + error.message));`,
  );
  const args = ["run", "--no-prompt", "--config", join(ROOT, "deno.json"), ...flags, script, source];
  const { stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, env }).output();
  return new TextDecoder().decode(stdout).trim() || new TextDecoder().decode(stderr);
}

Deno.test("a bundled robot needs no permission, and a file names the flags that it lacks", async () => {
  using folder = scratchFolder();
  const path = folder.write("home/r.urdf", PACKAGED);
  folder.write("opt/ros/gizmo/m/a.stl", binaryStl());
  const env = { ROS_PACKAGE_PATH: join(folder.path, "opt") };
  const read = `--allow-read=${folder.path}`;
  assert.equal(await loadWith([], "xarm6"), "[]");
  assert.match(await loadWith([], path), /^permission-denied .*--allow-read/);
  assert.match(await loadWith([read], path, env), /--allow-env=ROS_PACKAGE_PATH.*--allow-read/);
  assert.equal(await loadWith([read, "--allow-env=ROS_PACKAGE_PATH"], path, env), "[]");
});
