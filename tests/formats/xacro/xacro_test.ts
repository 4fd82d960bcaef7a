import assert from "node:assert/strict";
import { join } from "node:path";
import { ElbowError } from "../../../lib/core/errors.ts";
import { parseXml } from "../../support/robots/xml.ts";
import { elbowError } from "../../support/assert.ts";
import { urdf } from "../../support/robots/urdf.ts";
import { expand, FIXTURES, outline, valueOf } from "./support.ts";

const fixture = (path: string): string => Deno.readTextFileSync(join(FIXTURES, path));
const linesOf = async (...elements: string[]): Promise<string[]> =>
  (await expand(urdf(...elements))).root.children.flatMap((child) => outline(child));

for (const name of ["properties", "macros", "scopes", "conditions", "includes", "yaml"]) {
  Deno.test(`the sample of ${name} expands as it does in ROS xacro`, async () => {
    const { root, warnings } = await expand(fixture(`samples/${name}.xacro`));
    assert.deepEqual(outline(root), outline(await parseXml(fixture(`expected/${name}.xml`), name)));
    assert.deepEqual(warnings, []);
  });
}

Deno.test("expressions give the text that they give in ROS xacro, and fail where they fail there", async () => {
  const expected: Record<string, string | null> = JSON.parse(fixture("expected/expressions.json"));
  const actual: Record<string, string | null> = {};
  for (const expression of fixture("expressions.txt").trimEnd().split("\n")) {
    actual[expression] = await valueOf(expression).catch((error) => {
      if (error instanceof ElbowError) return null;
      throw error;
    });
  }
  assert.deepEqual(actual, expected);
});

Deno.test("braces may be used inside an expression", async () => {
  assert.equal(await valueOf("{'a': 1, 'b': {2}}['a']"), "1");
  assert.equal(await valueOf("'{} {x:>6.2f} {0!r}'.format('a', x=pi)"), "a   3.14 'a'");
  assert.equal(await valueOf("f'link_{1 + 1:02d}'"), "link_02");
});

Deno.test("no name leads from an expression to JavaScript", async () => {
  const names = ["constructor", "__proto__", "prototype", "toString", "length", "call", "items"];
  for (const owner of ["''", "[]", "()", "sin", "math", "xacro", "(1)", "None"]) {
    for (const name of names) await assert.rejects(valueOf(`${owner}.${name}`), elbowError("invalid-robot"));
  }
  for (const name of ["globalThis", "Deno", "constructor", "this", "dict()['__proto__']"]) {
    await assert.rejects(valueOf(name), elbowError("invalid-robot"));
  }
});

Deno.test("the ROS 1 spelling without xacro: is read, and a plug-in's own tags are left alone", async () => {
  const lines = await linesOf(
    '<include filename="$(find gizmo)/urdf/parts/a.xacro"/><property name="M_PI" value="3"/>',
    '<macro name="wheel" params="side *origin"><link name="${side}"><insert_block name="origin"/></link></macro>',
    '<if value="1"><wheel side="left"><origin rpy="${M_PI/2}"/></wheel></if>',
    '<gazebo><property name="gain" value="${M_PI}"/><include><uri>sun</uri></include></gazebo>',
  );
  assert.deepEqual(lines, [
    'part name="a"',
    'link name="left"',
    '  origin rpy="1.5"',
    "gazebo",
    '  property name="gain" value="3"',
    "  include",
    "    uri sun",
  ]);
});

Deno.test("a name used above its definition is read as old xacro read it, with a warning", async () => {
  const { root, warnings } = await expand(urdf(
    "<xacro:part/>",
    '<xacro:macro name="part"><link name="${label}"/></xacro:macro><xacro:property name="label" value="a"/>',
  ));
  assert.deepEqual(outline(root.children[0]), ['link name="a"']);
  assert.match(warnings.join(), /^arm\.xacro:2: a name is used above its definition/);
});

Deno.test("a package that only a simulator plug-in names may be absent", async () => {
  const lines = await linesOf('<xacro:if value="1"><parameters>$(find absent)/gains.yaml</parameters></xacro:if>');
  assert.deepEqual(lines, ["parameters package://absent/gains.yaml"]);
});

Deno.test("what the file warns of is a warning, and what it calls fatal an error", async () => {
  const saying = (call: string): string => urdf(`<xacro:if value="1">\${xacro.${call}('no', 'hand')}</xacro:if>`);
  assert.deepEqual((await expand(saying("warning"))).warnings, ["arm.xacro:2: the file warns: no hand"]);
  await assert.rejects(expand(saying("fatal")), elbowError("invalid-robot", /^arm\.xacro:2: .*"no hand"/));
});

Deno.test("a fault is refused with its line, its cause and the fix", async () => {
  const definitions = '<xacro:macro name="arm" params="side"><a b="${1 / side}"/></xacro:macro>' +
    '<xacro:property name="length" value="1"/><xacro:property name="loop" value="${loop}"/>';
  const faults: [element: string, message: RegExp][] = [
    ['<a b="${lenght}"/>', /:3: .*"lenght" is not defined. Did you mean "length"/],
    ['<a b="${size}"/>', /:3: .*write \$\(arg size\)/],
    ['<a b="$(arg hand)"/>', /:3: .*"hand" has no value.*xacroArgs/],
    ['<a b="$(fnd gizmo)"/>', /:3: .*Did you mean "find"/],
    ['<a b="${length"/>', /:3: .*never closed/],
    ['<a b="${loop}"/>', /:2: .*"loop" is defined in terms of itself/],
    ["<xacro:arms/>", /:3: there is no macro "arms". Did you mean "arm"/],
    ["<xacro:arm/>", /:3: .*needs the parameter "side"/],
    ['<xacro:arm sid="1"/>', /:3: .*no parameter "sid". Did you mean "side"/],
    ['<xacro:arm side="1"><a/></xacro:arm>', /:3: .*takes 0 blocks, and the call holds 1/],
    ['<xacro:arm side="0"/>', /:2: .*divides by zero. Reached through <xacro:arm> at arm\.xacro:3/],
    ['<xacro:if value="maybe"/>', /:3: .*"maybe"; expected true, false or a number/],
    ['<xacro:insert_block name="origin"/>', /:3: there is no block "origin"/],
    ["<a b=\"${load_yaml('../gizmo/config/arm.yaml').joint}\"/>", /:3: .*no key 'joint'. Did you mean "joints"/],
  ];
  for (const [element, message] of faults) {
    await assert.rejects(expand(urdf(definitions, element)), elbowError("invalid-robot", message));
  }
});

Deno.test("a document whose only expression is in element text is expanded, and other text stays", async () => {
  const textOf = async (text) =>
    (await expand(`<robot><a><b>${text}</b></a></robot>`)).root.children[0].children[0].text;
  assert.equal(await textOf("${2 * 3}"), "6");
  assert.equal(await textOf("<c/>$(arg side)"), "left");
  for (const text of ["${HOME}/x", "$(date +%s)", "${ never closed", "$5"]) assert.equal(await textOf(text), text);
});
