import assert from "node:assert/strict";
import { loadRobot } from "../../../../lib/robot/load.ts";
import { loadVisuals } from "../../../../lib/robot/visuals.ts";
import { assertClose, elbowError } from "../../../support/assert.ts";
import { corpus, scratchFolder, testWith } from "../../../support/needs.ts";
import { CORNERS, FACES, joint, mesh, urdf, volume } from "../../../support/robots/urdf.ts";
import { areasFromAbove, cornersOf, dae, daeMaterials, decode, SHOW, tetrahedron, VERTEX } from "../samples.ts";

const corpusTest = await testWith("corpus");
const read = (pieces, options?) => decode("a.dae", dae(pieces), options);
const sum = (values) => values.reduce((a, b) => a + b, 0);

async function loadWith(content, attributes = "") {
  using folder = scratchFolder();
  folder.write("part.DAE", content);
  const arm = `<link name="arm">${mesh("collision", "part.DAE", attributes)}</link>`;
  return await loadRobot(folder.write("a.urdf", urdf(`<link name="base"/>`, arm, joint("j", "base", "arm"))));
}

Deno.test("a DAE's unit and the URDF's scale multiply, whatever the up axis is", async () => {
  for (const up of ["X_UP", "Y_UP", "Z_UP"]) {
    const asset = `<unit name="millimeter" meter="0.001"/><up_axis>${up}</up_axis>`;
    const robot = await loadWith(dae({ asset, points: "0 0 0 1000 0 0 0 1000 0 0 0 1000" }), 'scale="2 2 2"');
    const [part] = robot.model.links[1].collisions[0].geometry.parts;
    assertClose(cornersOf(part)[1], [0, 2, 0], 1e-15);
    assertClose(cornersOf(part), tetrahedron((point) => point.map((value) => 2 * value)), 1e-15);
  }
});

Deno.test("a DAE that cannot be read is a warning, and the robot still moves", async () => {
  const robot = await loadWith(dae().slice(0, 500));
  assert.match(robot.warnings.join(), /part\.DAE.*"arm"/);
  assert.equal(robot.jacobian([0]).length, 6);
});

Deno.test("node transforms act from the innermost and last written outwards, and the unit scales them", async () => {
  const nodes = `<node><matrix>1 0 0 10  0 0 -1 20  0 1 0 30  0 0 0 1</matrix><node>
    <translate>1 2 3</translate><rotate>0 0 2 90</rotate><rotate>0 0 0 0</rotate><scale>2 3 4</scale>${SHOW}
    </node></node><node><lookat>NaN</lookat><instance_camera url="#eye"/></node>`;
  const [part] = await read({ nodes, asset: `<unit meter="0.5"/>` });
  const expected = tetrahedron(([x, y, z]) => [(11 - 3 * y) / 2, (17 - 4 * z) / 2, (32 + 2 * x) / 2]);
  assertClose(cornersOf(part), expected, 1e-14);
});

Deno.test("each instance of a library node is a part, and a mirrored one is not inside out", async () => {
  const libraries = `<library_nodes><node id="a bolt"><translate>1 0 0</translate>${SHOW}</node></library_nodes>`;
  const nodes = `<node><instance_node url="#a bolt"/></node>
    <node><scale>-2 1 1</scale><instance_node url="#a%20bolt"/></node>`;
  const parts = await read({ libraries, nodes });
  assertClose(parts.map(volume), [1 / 6, 2 / 6], 1e-15);
  assert.deepEqual(parts.map((part) => part.vertices[0]), [1, -2]);
});

Deno.test("a skin is read in its bind shape, and a file with no scene gives its geometries", async () => {
  const libraries = `<library_controllers><controller id="skin"><skin source="#shape">
    <bind_shape_matrix>1 0 0 5 0 1 0 0 0 0 1 0 0 0 0 1</bind_shape_matrix></skin></controller></library_controllers>`;
  const [skinned] = await read({ libraries, nodes: `<node><instance_controller url="#skin"/></node>` });
  assert.deepEqual(cornersOf(skinned), tetrahedron(([x, y, z]) => [x + 5, y, z]));
  const [bare] = await decode("a.dae", dae().replace(/<library_visual_scenes>[^]*<\/scene>/, ""));
  assert.deepEqual(cornersOf(bare), tetrahedron());
});

Deno.test("every kind of face list gives the same solid, with the vertex at any offset", async () => {
  const inputs = `<input semantic="NORMAL" source="#n" offset="0"/><input semantic="TEXCOORD" source="#t" offset="2"/>
    <input semantic="VERTEX" source="#vertices" offset="1"/><input semantic="COLOR" source="#c" offset="1"/>`;
  const p = (corners) => `<p>${corners.map((corner) => `9 ${corner} 8`).join("\n")}</p>\n`;
  const kinds = {
    triangles: p(FACES.flat()),
    polylist: `<vcount>3 3 3 3</vcount>${p(FACES.flat())}`,
    polygons: FACES.map(p).join(""),
    tristrips: p([0, 2, 1, 3, 0, 2]),
    trifans: p([0, 2, 1, 3, 2]) + p([1, 2, 3]),
  };
  for (const [tag, lists] of Object.entries(kinds)) {
    const faces = `<lines>${VERTEX}<p>0 1</p></lines><triangles count="0"/><${tag}>${inputs}${lists}</${tag}>`;
    const [part] = await read({ faces, nodes: `<node><translate>1 2 3</translate>${SHOW}</node>` });
    assert.equal(part.triangles.length, 12, tag);
    assertClose(volume(part), 1 / 6, 1e-14, tag);
  }
});

Deno.test("concave polygons and polygons with holes are covered exactly", async () => {
  const points = "3 0 0  3 1 0  1 1 0  1 3 0  0 3 0  0 0 0  .25 .25 0  .25 .75 0  .75 .75 0  .75 .25 0";
  const cases = [
    [`<polylist>${VERTEX}<vcount>6</vcount><p>0 1 2 3 4 5</p></polylist>`, 5],
    [`<polygons>${VERTEX}<ph><p>0 1 2 3 4 5</p><h>6 7 8 9</h></ph></polygons>`, 4.75],
  ];
  for (const [faces, area] of cases) {
    const areas = areasFromAbove((await read({ points, faces }))[0]);
    assertClose([sum(areas), sum(areas.map(Math.abs))], [area, area], 1e-14);
  }
});

Deno.test("an accessor's offset, stride and unnamed parameters pick out the positions", async () => {
  const points = `7 7 ${CORNERS.map(([x, y, z]) => `${x} 7 ${y} ${z} 7`).join(" ")}`;
  const accessor = `<accessor source="#numbers" offset="2" stride="5">
    <param name="X"/><param type="float"/><param name="Y"/><param name="Z"/></accessor>`;
  assert.deepEqual(cornersOf((await read({ points, accessor }))[0]), tetrahedron());
});

Deno.test("decimal commas, comments and CDATA in a list are read", async () => {
  for (const one of ["1,0", "<!-- <p>5</p>\n --> 1", "<![CDATA[1]]>", "\r\n+1.e0\t"]) {
    const [part] = await read({ points: `0 0 0 ${one} 0 0 0 1 0 0 0 1`, asset: `<unit meter="1,0"/>` });
    assert.deepEqual(cornersOf(part), tetrahedron());
  }
});

Deno.test("materials colour a visual, and leave a collision shape in one piece", async () => {
  const red = "<diffuse><color>1 0 0 1</color></diffuse>";
  const filter = (mode, color, amount) =>
    `<transparent opaque="${mode}"><color>${color}</color></transparent><transparency><float>${amount}</float></transparency>`;
  const shaders = {
    glass: red + filter("A_ONE", "0 0 0 0.5", 0.5),
    smoke: red + filter("RGB_ZERO", "1 1 1 1", 0.25),
    inverted: red + filter("A_ONE", "1 1 1 1", 0),
    shared: `<diffuse><param ref="tint"/></diffuse>`,
    picture: `<diffuse><texture texture="wood" texcoord="uv"/></diffuse>`,
  };
  const each = (write) => Object.keys(shaders).map(write).join("");
  const pieces = {
    libraries: daeMaterials(shaders),
    faces: each((_, i) => `<triangles material="slot${i}">${VERTEX}<p>1 2 3</p></triangles>`),
    nodes: `<node><instance_geometry url="#shape"><bind_material><technique_common>
      ${each((name, i) => `<instance_material symbol="slot${i}" target="#${name}"/>`)}
      </technique_common></bind_material></instance_geometry></node>`,
  };
  const colors = (await read(pieces, { colors: true })).map((part) => part.color);
  assert.deepEqual(colors, [[1, 0, 0, 0.25], [1, 0, 0, 0.75], [1, 0, 0, 1], [0, 1, 1, 1], null]);
  assert.equal((await read(pieces)).length, 1);
});

Deno.test("a damaged DAE is refused with the line and the cause", async () => {
  const cases = [
    [{ points: "0 0 0 1 0 0 0 NaN 0 0 0 1" }, /a\.dae:5: <float_array> has "NaN" as entry 8/],
    [{ points: "0 0 0 1 0 0" }, /has 2 vertices.*uses vertex 2/],
    [
      { points: "0 0 0\n1 0 0\n0 1 0\n0 0 1", nodes: "<node><scale>1 1</scale><node/></node>" },
      /a\.dae:14:.*2 numbers/,
    ],
    [{ asset: `<unit meter="0"/>` }, /meter="0"/],
    [{ faces: `<triangles>${VERTEX}<p>0 1 2 3</p></triangles>` }, /4 corners/],
    [{ faces: `<polylist>${VERTEX}<vcount>4</vcount><p>0 1 2</p></polylist>` }, /vcount/],
    [{ nodes: `<node><instance_geometry url="other.dae#shape"/></node>` }, /other\.dae#shape.*in this file/],
    [{ nodes: `<node id="a"><instance_node url="#a"/></node>` }, /inside itself/],
    [{ nodes: `<node><skew>45 0 1 0 1 0 0</skew>${SHOW}</node>` }, /<skew> is not supported/],
    [{ nodes: `<node><scale>1e300 1 1</scale>${SHOW}</node>` }, /coordinate of 1e\+300/],
    [{ nodes: "" }, /no triangles/],
  ];
  for (const [pieces, pattern] of cases) await assert.rejects(read(pieces), elbowError("invalid-file", pattern));
  await assert.rejects(decode("a.dae", "<html/>"), elbowError("invalid-file", /expected <COLLADA>/));
});

corpusTest("the UR5's DAE visuals are coloured and lie where its STL collision meshes do", async () => {
  const { model } = await loadRobot(corpus("example-robot-data/robots/ur_description/urdf/ur5_robot.urdf"));
  const { shapes, warnings } = await loadVisuals(model);
  assert.deepEqual(warnings, []);
  const bounds = ([{ geometry }]) =>
    [Math.min, Math.max].flatMap((pick) =>
      [0, 1, 2].map((axis) =>
        pick(...geometry.parts.map(({ vertices }) => pick(...vertices.filter((_, i) => i % 3 === axis))))
      )
    );
  const drawn = [...model.links.keys()].filter((i) => shapes[i][0]?.geometry.filename?.endsWith(".dae"));
  assert.equal(drawn.length, 7);
  for (const i of drawn) {
    assertClose(bounds(shapes[i]), bounds(model.links[i].collisions), 0.005, model.links[i].name);
    assert.ok(shapes[i][0].geometry.parts.every((part) => part.color !== null));
  }
});
