/** Warnings for what a model says that the robot does not do. Couplings and contacts have their own. @module */

import { didYouMean, show } from "../../core/errors.ts";
import type { MjcfDocument, MjcfPart } from "./document.ts";
import { mergeElements, type MjcfElement } from "./element.ts";
import { SCHEMA } from "./schema.ts";

const EARTH_GRAVITY = [0, 0, -9.81] as const;
/** Past this many warnings they are only counted, so no effort goes into their advice. */
const MAX_HINTS = 100;

/** Elements that are left out, with what they stand for. */
const ELEMENTS = new Map([
  ["composite", "cables and other composite objects"],
  ["flexcomp", "flexible bodies"],
  ["flex", "flexible bodies"],
  ["plugin", "MuJoCo's plugins"],
]);

/** Attributes that are left out unless they are zero, with what follows from that. */
const ATTRIBUTES = {
  body: { gravcomp: "gravity acts in full. Use a controller that compensates for it" },
  joint: {
    springdamper: "the joint keeps its own stiffness and damping. Write those instead",
    springyield: "the spring never yields",
    margin: "the limits act at the ends of the range",
  },
  geom: { adhesion: "its surface does not stick", surfacevel: "its surface does not move" },
};

/** The flags that turn off a part of the physics that stays on here. */
const FLAGS = "constraint equality frictionloss limit contact spring damper passive actuation filterparent".split(" ");

const isSet = (element: MjcfElement, attribute: string): boolean => element.list(attribute).some((x) => x !== 0);

function checkSchema(element: MjcfElement): void {
  const known = SCHEMA.get(element.tag);
  const hint = (name: string, valid: readonly string[]): string =>
    element.warnings.size < MAX_HINTS ? didYouMean(name, valid) : "";
  if (known === undefined) return;
  for (const name of element.xml.attributes.keys()) {
    if (known.attributes.includes(name) || /^(xmlns|xsi:)/.test(name)) continue;
    element.warn(`has the unknown attribute ${show(name)}, which is ignored.${hint(name, known.attributes)}`);
  }
  for (const child of element.children) {
    if (ELEMENTS.has(child.tag)) child.warn(`is left out: ${ELEMENTS.get(child.tag)} are not simulated.`);
    else if (known.children.includes(child.tag)) checkSchema(child);
    else child.warn(`is not known inside <${element.tag}>, and is ignored.${hint(child.tag, known.children)}`);
  }
}

function checkOptions(root: MjcfElement): void {
  const option = mergeElements(root.all("option"), root), flags = mergeElements(option.all("flag"), root);
  const isOff = (flag: string): boolean => flags.choice(flag, ["enable", "disable"], "enable") === "disable";
  const gravity = isOff("gravity") ? [0, 0, 0] : option.vector("gravity", EARTH_GRAVITY);
  if (gravity.some((value, i) => value !== EARTH_GRAVITY[i])) {
    option.warn(
      `sets gravity to [${gravity.join(", ")}], but a robot has no gravity of its own, and the default is ` +
        `[${EARTH_GRAVITY.join(", ")}]. Give it as the option gravity of a world, a simulation or a dynamics call.`,
    );
  }
  const fluid = ["density", "viscosity"].filter((name) => isSet(option, name));
  if (fluid.length > 0) option.warn(`sets a fluid's ${fluid.join(" and ")}, but fluid forces are not simulated.`);
  const off = FLAGS.filter(isOff);
  if (off.length > 0) flags.warn(`disables ${off.join(", ")}, which is ignored: that physics stays on.`);
}

/** One warning for each attribute, however many parts have it, since a default class may give it to all. */
function checkAttributes(parts: readonly MjcfPart[], attributes: Record<string, string>): void {
  for (const [attribute, outcome] of Object.entries(attributes)) {
    const [first, ...others] = parts.filter(({ element }) => isSet(element, attribute));
    const subject = others.length === 0 ? "has" : `and ${others.length} more have`;
    first?.element.warn(`${subject} ${attribute}, which is left out: ${outcome}.`);
  }
}

/** Warns of unknown elements and attributes, and of known ones that are left out and would change the physics. */
export function warnOfOmissions({ root, bodies }: MjcfDocument): void {
  checkOptions(root);
  checkAttributes(bodies, ATTRIBUTES.body);
  checkAttributes(bodies.flatMap((body) => body.joints), ATTRIBUTES.joint);
  checkAttributes(bodies.flatMap((body) => body.geoms), ATTRIBUTES.geom);
  for (const flex of root.all("deformable").flatMap((section) => section.all("flex"))) {
    flex.warn(`is left out: ${ELEMENTS.get("flex")} are not simulated.`);
  }
  checkSchema(root);
}
