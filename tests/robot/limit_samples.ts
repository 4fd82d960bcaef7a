/** Descriptions that each pass one stated limit. */

import { joint, links, urdf } from "../support/robots/urdf.ts";

/** The files of a description by name, the top one being `arm.xacro`, and what its refusal must say. */
export type LimitSample = readonly [files: () => Record<string, string>, message: RegExp];

const times = (count: number, make: (i: number) => string): string =>
  Array.from({ length: count }, (_, i) => make(i)).join("");
const alone = (...elements: string[]): Record<string, string> => ({ "arm.xacro": urdf(...elements) });
const computing = (expression: string): Record<string, string> => alone(`<link name="\${${expression}}"/>`);
const include = (file: string): string => `<xacro:include filename="${file}"/>`;
const withYaml = (text: string): Record<string, string> => ({
  ...computing("xacro.load_yaml('a.yaml')"),
  "a.yaml": text,
});
const chain = (count: number, type: string): Record<string, string> =>
  alone(links("l0"), times(count, (i) => links(`l${i + 1}`) + joint(`j${i}`, `l${i}`, `l${i + 1}`, "", type)));

/** Macros that each call the one before ten times. */
function multiplying(body: string): Record<string, string> {
  const level = (i: number): string => `<xacro:macro name="m${i + 1}">${`<xacro:m${i}/>`.repeat(10)}</xacro:macro>`;
  return alone(`<xacro:macro name="m0">${body}</xacro:macro>`, times(12, level), "<xacro:m12/>");
}

function entities(count: number, uses: number): Record<string, string> {
  const definitions = times(count, (i) => `<!ENTITY e${i + 1} "${`&e${i};`.repeat(uses)}">`);
  return { "arm.xacro": `<!DOCTYPE robot [<!ENTITY e0 "ha">${definitions}]>${urdf(links(`&e${count};`))}` };
}

const BALL = '<collision><geometry><sphere radius="1"/></geometry></collision>';
const STEPS = /2,000,000 steps/;

/** The samples, by what is wrong with them. */
export const LIMIT_SAMPLES: Readonly<Record<string, LimitSample>> = {
  "a file that is too large": [() => alone(" ".repeat(4_000_000)), /4,000,000 bytes/],
  "files that are too large together": [() => {
    const half = urdf(" ".repeat(2_000_000));
    return { ...alone(include("a.xacro"), include("b.xacro")), "a.xacro": half, "b.xacro": half };
  }, /4,000,000 bytes/],
  "too many elements": [() => alone("<a/>".repeat(900_000)), /50,000 elements/],
  "too many elements in all": [() => {
    const half = urdf("<a/>".repeat(25_000));
    return { ...alone(include("a.xacro"), include("b.xacro")), "a.xacro": half, "b.xacro": half };
  }, /50,000 elements/],
  "deep nesting": [() => alone("<a>".repeat(100_000)), /256 levels/],
  "a huge tag": [() => alone(links("a".repeat(1_000_000))), /1,000,000 characters in one tag/],
  "entities that multiply": [() => entities(12, 10), /1,000,000 characters/],
  "entities nested deeply": [() => entities(30, 1), /20 levels/],
  "too many joints": [() => chain(2001, "fixed"), /2,001 joints.*2,000/],
  "too many moving joints": [() => chain(201, "continuous"), /201 moving joints.*200/],
  "too many shapes": [() => alone(`<link name="a">${BALL.repeat(10_001)}</link>`), /10,001 shapes.*10,000/],
  "a macro that calls itself": [
    () => alone('<xacro:macro name="m"><xacro:m/></xacro:macro><xacro:m/>'),
    /1,000 macros/,
  ],
  "macros that multiply elements": [() => multiplying("<a/><a/><a/>"), /50,000 elements/],
  "macros that multiply nothing": [() => multiplying(""), STEPS],
  "macros that multiply text": [() => multiplying("x".repeat(100_000)), STEPS],
  "macros that multiply look-ups": [() => multiplying('<xacro:include filename="no/a" optional="true"/>'), STEPS],
  "a file that includes itself": [() => alone(include("arm.xacro")), /50 includes/],
  "too many files": [() => ({
    ...alone(times(1001, (i) => include(`${i}.xacro`))),
    ...Object.fromEntries(Array.from({ length: 1001 }, (_, i) => [`${i}.xacro`, "<robot/>"])),
  }), /1,000 files/],
  "properties that double": [() => {
    const doubling = times(60, (i) => `<xacro:property name="p${i + 1}" value="\${p${i}}\${p${i}}"/>`);
    return alone('<xacro:property name="p0" value="x"/>', doubling, links("${p60}"));
  }, STEPS],
  "a long chain of properties": [() => {
    const chained = times(300, (i) => `<xacro:property name="p${i}" value="\${p${i + 1}}"/>`);
    return alone(chained, links("${p0}"));
  }, /200 properties/],
  "a huge list": [() => computing("[0] * 10 ** 9"), STEPS],
  "a huge text": [() => computing("'x'.ljust(10 ** 9)"), STEPS],
  "a long loop": [() => computing("[0 for a in range(9999) for b in range(9999) if 0]"), STEPS],
  "a huge integer": [() => computing("9 ** 9 ** 9"), /2048 bits/],
  "a deep expression": [() => computing(`${"(".repeat(5000)}1${")".repeat(5000)}`), /100 levels/],
  "a long expression": [() => computing(`1${"+1".repeat(50_000)}`), /100,000 characters/],
  "a function that calls itself": [() => computing("(lambda f: f(f))(lambda f: f(f))"), /nesting/],
  "a large YAML file": [() => withYaml("- 1\n".repeat(25_001)), /100,000 characters in a YAML file/],
  "deep YAML": [() => withYaml(`${"[".repeat(20_000)}${"]".repeat(20_000)}`), /100 levels of YAML/],
  "YAML aliases that multiply": [() => {
    return withYaml(`k0: &k0 [1]\n${times(30, (i) => `k${i + 1}: &k${i + 1} [*k${i}, *k${i}, *k${i}]\n`)}`);
  }, STEPS],
  "too many disabled pairs": [() => ({
    ...chain(1000, "fixed"),
    "arm.srdf": urdf(times(1000, (i) => `<disable_default_collisions link="l${i}"/>`)),
  }), /200,000 disabled pairs/],
};
