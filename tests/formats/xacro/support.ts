/** Ways to expand xacro in tests, and to compare the results. */

import { join } from "node:path";
import { expandXacro, type Expansion } from "../../../lib/formats/xacro/xacro.ts";
import type { XmlElement } from "../../../lib/formats/xml/xml.ts";
import { Sources } from "../../../lib/robot/files/sources.ts";
import { ROOT } from "../../support/needs.ts";

/** The samples, and what ROS xacro makes of them. `tests/fixtures/make_xacro.py` writes the latter. */
export const FIXTURES: string = join(ROOT, "tests/fixtures/xacro");
/** The arguments that the samples are expanded with. */
export const ARGUMENTS: ReadonlyMap<string, string> = new Map([["size", "5"], ["side", "left"]]);

/** Expands a document as if it were a file among the samples. */
export async function expand(document: string): Promise<Expansion> {
  const location = join(FIXTURES, "samples/arm.xacro");
  const sources = await Sources.around(location, new Map([["gizmo", join(FIXTURES, "gizmo")]]));
  return await expandXacro(sources.add(location, document), ARGUMENTS, sources);
}

/** An attribute that holds `${expression}`, in a document that is plainly xacro. */
export function withExpression(expression: string): string {
  const escaped = expression.replace(/[&<"]/g, (letter) => `&#${letter.charCodeAt(0)};`);
  return `<robot><xacro:property name="unused" value="0"/><link name="\${${escaped}}"/></robot>`;
}

/** The text that `${expression}` comes to. */
export async function valueOf(expression: string): Promise<string> {
  return (await expand(withExpression(expression))).root.children[0].attributes.get("name")!;
}

/** A line for each element, indented by depth, with its sorted attributes and its text. */
export function outline({ name, attributes, children, text }: XmlElement, indent = ""): string[] {
  const pairs = [...attributes].map(([key, value]) => `${key}="${value}"`).sort();
  const own = `${indent}${[name, ...pairs].join(" ")} ${text.replace(/\s+/g, " ")}`.trimEnd();
  return [own, ...children.flatMap((child) => outline(child, `${indent}  `))];
}
