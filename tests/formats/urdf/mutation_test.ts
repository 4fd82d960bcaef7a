import assert from "node:assert/strict";
import { join } from "node:path";
import { readSrdf } from "../../../lib/formats/urdf/srdf.ts";
import { decodeText } from "../../../lib/formats/text.ts";
import { parseXml } from "../../support/robots/xml.ts";
import { parseRobot } from "../../../lib/robot/load.ts";
import { ROOT, scratchFolder } from "../../support/needs.ts";
import { assertSurvivesMutation } from "../mutation.ts";
import { expand, valueOf, withExpression } from "../xacro/support.ts";

const PYTHON_WORDS = "None True '' () dict() [[]] -0.0 inf nan pi sin str python.range(3) 10**99 * ** , if for".split(
  " ",
);
const XACRO_WORDS = [...PYTHON_WORDS, "${", "$(", "$(arg)", "$(dirname)", "xacro:", "^", ":=", "..", "%", "&#0;"];

const sample = (path: string): Uint8Array => Deno.readFileSync(join(ROOT, "tests/fixtures", path));
const textOf = (bytes: Uint8Array): string => decodeText(bytes, "sample");

/** Fails on any number, however deep, that is not finite. Limits may be infinite. */
function assertFinite(value: unknown, key = "the result"): void {
  if (typeof value === "number") {
    const isLimit = ["lower", "upper", "effort", "velocity"].includes(key);
    assert.ok(isLimit ? !Number.isNaN(value) : Number.isFinite(value), `${key} is ${value}`);
  } else if (typeof value === "object" && value !== null) {
    for (const [name, inner] of Object.entries(value)) assertFinite(inner, Array.isArray(value) ? key : name);
  }
}

Deno.test("mutations of a URDF end in a robot of finite numbers or an ElbowError", async () => {
  await assertSurvivesMutation(sample("arm/arm.urdf"), async (bytes) => {
    const robot = await parseRobot(textOf(bytes));
    assertFinite([robot.model, robot.home, robot.linkPoses(robot.home)]);
  }, ["inf", "-inf", "1e-320", "${nan}", "fixed"]);
});

Deno.test("mutations of an SRDF end in pairs and finite poses or an ElbowError", async () => {
  const { model } = await parseRobot(textOf(sample("arm/arm.urdf")));
  await assertSurvivesMutation(sample("arm/arm.srdf"), async (bytes) => {
    const { disabledPairs, namedPoses } = readSrdf(await parseXml(textOf(bytes), "arm.srdf"), model);
    assertFinite(namedPoses);
    assert.ok(disabledPairs.flat().every((name) => model.links.some((link) => link.name === name)));
  });
});

for (const name of ["properties", "macros", "scopes", "conditions", "includes"]) {
  Deno.test(`mutations of the xacro sample of ${name} end in a document or an ElbowError`, async () => {
    await assertSurvivesMutation(sample(`xacro/samples/${name}.xacro`), (bytes) => expand(textOf(bytes)), XACRO_WORDS);
  });
}

Deno.test("mutations of a YAML file end in a value or an ElbowError", async () => {
  using folder = scratchFolder();
  await assertSurvivesMutation(sample("xacro/gizmo/config/arm.yaml"), (bytes) => {
    const path = folder.write("arm.yaml", bytes).replaceAll("\\", "/");
    return expand(withExpression(`xacro.load_yaml('${path}')`));
  }, ["!degrees", "!!int", "*defaults", "&a", "<<", "?", "0x_", "0b_", "0_", "._"]);
});

Deno.test("mutations of expressions end in a value or an ElbowError", async () => {
  const valid = textOf(sample("xacro/expressions.txt")).split("\n1 / 0\n")[0].split("\n");
  valid.push("'{} {x:>6.2f} {0!r}'.format('a', x=pi), f'{1 + 1:02d}', {'a': 1, 'b': {2}}");
  for (let start = 0; start < valid.length; start += 8) {
    const together = valid.slice(start, start + 8).map((expression) => `(${expression})`).join();
    await assertSurvivesMutation(new TextEncoder().encode(together), (bytes) => valueOf(textOf(bytes)), PYTHON_WORDS);
  }
});
