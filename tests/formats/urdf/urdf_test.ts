import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { decodeText } from "../../../lib/formats/text.ts";
import { readUrdf } from "../../../lib/formats/urdf/urdf.ts";
import { parseXml } from "../../support/robots/xml.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { inertial, joint, links, urdf } from "../../support/robots/urdf.ts";

const read = async (text) => readUrdf(await parseXml(text, "arm.urdf"));
const hinge = (inside, type) => read(urdf(links("a", "b"), joint("elbow", "a", "b", inside, type)));
const body = (inside) => read(urdf(`<link name="a">${inside}</link>`));

Deno.test("a number that is not one is refused with its line, owner and attribute", async () => {
  for (const xyz of ["0,5 0 0", "${pi} 0 0", "1 2", "1 2 3 4", "", "nan 0 0", "1e999 0 0", "0x10 0 0", "1m 0 0"]) {
    const refusal = elbowError("invalid-robot", /^arm\.urdf:4: joint "elbow": <origin> has xyz=.*expected 3 numbers/);
    await assert.rejects(hinge(`<origin xyz="${xyz}"/>`), refusal);
  }
  await assert.rejects(hinge('<origin xyz="0,5 0 0"/>'), /decimals with a point/);
  await assert.rejects(hinge('<limit upper="${pi}"/>', "revolute"), /upper="\$\{pi\}".*xacro/);
  await assert.rejects(hinge('<dynamics damping="-1"/>'), /damping="-1".*not negative/);
  await assert.rejects(body(inertial(-1, [1, 1, 1])), /link "a": <mass> has value="-1"/);
  await assert.rejects(body('<inertial><mass value="1"/><inertia ixx="1" iyy="1"/></inertial>'), /has no izz/);
});

Deno.test("numbers may be spelt in any ordinary way", async () => {
  const { joints } = await hinge('<origin xyz = " +1.\n\t.5   -5.96E-06 " quat_xyzw="0 0 2 0"/>');
  assert.deepEqual(joints[0].origin, { position: [1, 0.5, -5.96e-6], quaternion: [0, 0, 1, 0] });
});

Deno.test("an axis is made a unit vector, defaults to x, and may be zero only on a fixed joint", async () => {
  assert.deepEqual((await hinge('<axis xyz="0 0 -2"/>')).joints[0].axis, [0, 0, -1]);
  assert.deepEqual((await hinge("")).joints[0].axis, [1, 0, 0]);
  assert.deepEqual((await hinge('<axis xyz="0 0 0"/>', "fixed")).warnings, []);
  await assert.rejects(hinge('<axis xyz="0 0 0"/>'), elbowError("invalid-robot", /"elbow".*not zero/));
});

Deno.test("an inertia given in a turned frame is kept in the link's axes", async () => {
  const { links } = await body(inertial(3, [1, 2, 2.5], `<origin xyz="1 2 3" rpy="0 0 ${Math.PI / 2}"/>`));
  assertClose(links[0].inertial.inertia, [[2, 0, 0], [0, 1, 0], [0, 0, 2.5]], 1e-15);
  assert.deepEqual(links[0].inertial.center, [1, 2, 3]);
});

Deno.test("limits of zero are warned of and treated as not given", async () => {
  const { joints: [elbow], warnings } = await hinge('<limit lower="0" upper="0" effort="0" velocity="0"/>', "revolute");
  assert.deepEqual([elbow.lower, elbow.upper, elbow.effort, elbow.velocity], [-Infinity, Infinity, Infinity, Infinity]);
  assert.match(warnings.join("\n"), /"elbow": no range.*\n.*effort.*"elbow".*\n.*velocity.*"elbow"/);
});

Deno.test("a continuous joint keeps its effort, speed and losses but has no bounds", async () => {
  const { joints: [elbow], warnings } = await hinge(
    '<limit lower="-1" upper="1" effort="3" velocity="4"/><dynamics damping="0.5" friction="0.25" K="7000"/>',
  );
  const { lower, upper, effort, velocity, damping, friction } = elbow;
  assert.deepEqual([lower, upper, effort, velocity, damping, friction], [-Infinity, Infinity, 3, 4, 0.5, 0.25]);
  assert.deepEqual(warnings, []);
});

Deno.test("floating, planar and misspelt joint types are refused by name", async () => {
  for (const type of ["floating", "planar"]) {
    await assert.rejects(hinge("", type), elbowError("invalid-robot", new RegExp(`"elbow".*"${type}"`)));
  }
  await assert.rejects(hinge("", "revolut"), /Did you mean "revolute"/);
});

Deno.test("a misspelt element or attribute does not vanish unnoticed", async () => {
  assert.match((await hinge('<orgin xyz="1 0 0"/>')).warnings[0], /<orgin>.*Did you mean "origin"/);
  assert.match((await hinge('<origin XYZ="1 0 0"/>')).warnings[0], /XYZ.*Did you mean "xyz"/);
});

Deno.test("a flood of warnings is cut short", async () => {
  const { warnings } = await body("<visul/>\n".repeat(150));
  assert.deepEqual(warnings.slice(100), ["arm.urdf has 50 more warnings."]);
});

Deno.test("what an exporter left half written is a warning", async () => {
  const point = await body('<inertial><mass value="2"/></inertial>');
  assert.deepEqual(point.links[0].inertial, { mass: 2, center: [0, 0, 0], inertia: Array(3).fill([0, 0, 0]) });
  assert.match(point.warnings.join(), /link "a": <inertial> has no <inertia>/);
  const massless = await body('<inertial><inertia ixx="1" iyy="1" izz="1"/></inertial>');
  assert.equal(massless.links[0].inertial, null);
  assert.match(massless.warnings.join(), /link "a": <inertial> has no <mass>/);
  const bare = await body('<collision><geometry><mesh filename=""/></geometry></collision>');
  assert.deepEqual(bare.links[0].collisions, []);
  assert.match(bare.warnings.join(), /link "a": a <mesh> has no filename/);
});

Deno.test("shapes take their size, and their colour from an inline or named material", async () => {
  const visual = (solid, material = "") => `<visual><geometry>${solid}</geometry>${material}</visual>`;
  const { links: [{ visuals }], warnings } = await read(urdf(
    '<link name="a">',
    visual('<box size="1 2 3"/>', '<material name="red"/>'),
    visual('<sphere radius="4"/>', '<material name="blue"><color rgba="0 0 1 0.5"/></material>'),
    visual('<cylinder radius="5" length="6"/>', '<material name="blue"/>'),
    visual('<capsule radius="7" length="8"/>', '<material name="undefined"/>'),
    visual('<sphere radius="0"/>'),
    '</link><material name="red"><color rgba="1 0 0 1"/></material>',
  ));
  assert.deepEqual(visuals.map(({ geometry, color }) => [geometry, color]), [
    [{ kind: "box", size: [1, 2, 3] }, [1, 0, 0, 1]],
    [{ kind: "sphere", radius: 4 }, [0, 0, 1, 0.5]],
    [{ kind: "cylinder", radius: 5, length: 6 }, [0, 0, 1, 0.5]],
    [{ kind: "capsule", radius: 7, length: 8 }, null],
  ]);
  assert.match(warnings.join(), /^arm\.urdf:7: .*size of zero/);
});

Deno.test("what is not a URDF is refused, saying what it is", async () => {
  await assert.rejects(read(" \n"), elbowError("invalid-file", /empty/));
  await assert.rejects(read("<robot>\r\n<link>\r\n</robot>"), elbowError("invalid-file", /^arm\.urdf:3:.*'link'/));
  await assert.rejects(read("<robot>\n<link>"), elbowError("invalid-file", /:2:.*cut short/));
  await assert.rejects(read("<a>".repeat(5000) + "</a>".repeat(5000)), elbowError("limit-exceeded"));
  await assert.rejects(read("<sdf/>"), elbowError("invalid-robot", /SDF/));
  await assert.rejects(read(urdf('<group name="arm"/>')), elbowError("invalid-robot", /this is an SRDF/));
});

Deno.test("a name survives any marked or declared encoding, entities and a late declaration", async () => {
  const text = (encoding) => `\n<?xml version="1.0" encoding="${encoding}"?>\n${urdf(links("é&amp;&#x42;"))}`;
  const files = [
    Buffer.from(`\uFEFF${text("utf-8")}`),
    Buffer.from(text("utf-16")),
    Buffer.from(`\uFEFF${text("utf-8")}`, "utf16le"),
    Buffer.from(text("utf-16"), "utf16le").swap16(),
    Buffer.from(text("ISO-8859-1"), "latin1"),
  ];
  for (const bytes of files) assert.equal((await read(decodeText(bytes, "arm.urdf"))).links[0].name, "é&B");
  const cyrillic = decodeText(Buffer.from(text("windows-1251"), "latin1"), "arm.urdf");
  assert.equal((await read(cyrillic)).links[0].name, "й&B");
});

Deno.test("the lower half of an inertia tensor is a warning only where it differs from the upper", async () => {
  const whole = (iyx) =>
    body(`<inertial><mass value="1"/><inertia ixx="1" iyy="1" izz="1" ixy="0.1" iyx="${iyx}" izx="0"/></inertial>`);
  assert.deepEqual((await whole(0.1)).warnings, []);
  assert.match((await whole(0.2)).warnings.join(), /iyx that differs from its ixy/);
});

Deno.test("PyBullet's range for no limit is warned of and read as that", async () => {
  for (const lower of [0, 1]) {
    const { joints: [elbow], warnings } = await hinge(`<limit lower="${lower}" upper="-1"/>`, "revolute");
    assert.deepEqual([elbow.lower, elbow.upper], [-Infinity, Infinity]);
    assert.match(warnings[0], /"elbow".*PyBullet/);
  }
});

Deno.test("a material's name keeps its first colour, as in urdfdom, and one with no name has its own", async () => {
  const material = (name, red) => `<material name="${name}"><color rgba="${red} 0 0 1"/></material>`;
  const visuals = [["top", 0.1], ["inner", 0.2], ["inner", 0.3], ["", 0.4], ["", 0.5]].map((entry) =>
    `<visual><geometry><sphere radius="1"/></geometry>${material(...entry)}</visual>`
  );
  const { links } = await read(urdf('<link name="a">', ...visuals, "</link>", material("top", 1)));
  assert.deepEqual(links[0].visuals.map(({ color }) => color[0]), [1, 0.2, 0.2, 0.4, 0.5]);
});
