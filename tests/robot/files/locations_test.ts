import assert from "node:assert/strict";
import { join, posix, win32 } from "node:path";
import { loadRobot, parseRobot } from "../../../lib/robot/load.ts";
import { hasRoot, leavesFolder } from "../../../lib/robot/files/locations.ts";
import { loadVisuals } from "../../../lib/robot/visuals.ts";
import { assertClose } from "../../support/assert.ts";
import { scratchFolder } from "../../support/needs.ts";
import { CORNERS, FACES, mesh, urdf, volume } from "../../support/robots/urdf.ts";

Deno.test("under Windows' rules, drives, shares, devices and backslashes do not lead out of a package", () => {
  const outside = String.raw`D:/other/x.stl D:\x.stl D:x.stl C:/ws/pkg2/x.stl C:../x.stl ..\x.stl m\..\..\x.stl \x.stl
    \\host\share\x.stl //host/share/x.stl \\?\C:\x.stl \\?\UNC\host\share\x.stl \\.\pipe\x \\.\COM1 NUL m/con.stl
    m/COM1.stl m/x.stl:stream .../x.stl`.split(/\s+/);
  for (const root of ["C:\\ws\\pkg", "\\\\server\\ws\\pkg"]) {
    for (const path of [...outside, ".. /x.stl"]) assert.ok(leavesFolder(root, path, win32), `${root} ${path}`);
    for (const path of ["", "m/x.stl", "m\\x.stl", "m/../x.stl", "..x.stl", "console.stl", "../PKG/x.stl"]) {
      assert.ok(!leavesFolder(root, path, win32), `${root} ${path}`);
    }
  }
  assert.deepEqual(["D:/x", "D:x", "m/x"].map((path) => hasRoot(path, win32)), [true, true, false]);
  const leaves = (path) => leavesFolder("/ws/pkg", path, posix);
  assert.deepEqual(["D:/x.stl", "con.stl", "../pkg2/x.stl", "/x.stl"].map(leaves), [false, false, true, true]);
});

const BUFFER = new Uint8Array(Float32Array.from(FACES.flat().flatMap((i) => CORNERS[i])).buffer);
const gltf = (uri) =>
  JSON.stringify({
    asset: { version: "2.0" },
    scenes: [{ nodes: [0] }],
    nodes: [{ mesh: 0 }],
    meshes: [{ primitives: [{ attributes: { POSITION: 0 } }] }],
    accessors: [{ bufferView: 0, componentType: 5126, count: 12, type: "VEC3" }],
    bufferViews: [{ buffer: 0, byteLength: BUFFER.length }],
    buffers: [{ uri, byteLength: BUFFER.length }],
  });
const robotWith = (name) => urdf(`<link name="a">${mesh("collision", name)}${mesh("visual", name)}</link>`);

/** Asserts that the collision mesh and the visual one are both the tetrahedron, or both fail with `failure`. */
async function assertMeshes({ model, warnings }, failure?) {
  const visuals = await loadVisuals(model);
  for (const list of [warnings, visuals.warnings]) assert.match(list.join(), failure ?? /^$/);
  if (failure) return assert.deepEqual([model.links[0].collisions[0].geometry.parts, visuals.shapes], [null, [[]]]);
  for (const [{ geometry }] of [model.links[0].collisions, visuals.shapes[0]]) {
    assertClose(volume(geometry.parts[0]), 1 / 6, 1e-6);
  }
}

Deno.test("a glTF's buffer is read from beside it, for collision and for drawing", async () => {
  using folder = scratchFolder();
  folder.write("m/my data.bin", BUFFER);
  folder.write("m/sub/b.bin", BUFFER);
  folder.write("m/stub.bin", "version https://git-lfs.github.com/spec/v1\n");
  const path = folder.write("r.urdf", robotWith("m/a.gltf"));
  const failures = { "absent.bin": /beside the mesh/, "sub": /beside the mesh/, "stub.bin": /git lfs pull/ };
  for (const uri of ["my%20data.bin", "My Data.BIN", "sub\\b.bin", "../m/sub/b.bin", ...Object.keys(failures)]) {
    folder.write("m/a.gltf", gltf(uri));
    await assertMeshes(await loadRobot(path), failures[uri]);
  }
});

Deno.test("a description from the web gets buffers from the mesh's host or package, and no other local file", async () => {
  using folder = scratchFolder();
  const outside = folder.write("outside.bin", BUFFER), files = new Map([["/m/a.bin", BUFFER]]);
  folder.write("pkg/a.bin", BUFFER);
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const body = files.get(new URL(url).pathname);
    return new Response(body, { status: body ? 200 : 404 });
  });
  const options = { base: `http://127.0.0.1:${server.addr.port}/`, packages: { pkg: join(folder.path, "pkg") } };
  for (const uri of ["a.bin", outside, `file://${outside}`]) {
    files.set("/m/a.gltf", gltf(uri));
    await assertMeshes(await parseRobot(robotWith("m/a.gltf"), options), uri === "a.bin" ? undefined : /beside/);
  }
  for (const uri of ["../a.bin", "../../outside.bin", "..\\..\\outside.bin", outside]) {
    folder.write("pkg/m/a.gltf", gltf(uri));
    const robot = await parseRobot(robotWith("package://pkg/m/a.gltf"), options);
    await assertMeshes(robot, uri === "../a.bin" ? undefined : /may not name files on this machine/);
  }
});
