/** An SRDF's disabled collision pairs and named poses, matched to a robot's links and joints. @module */

import { didYouMean, ElbowError, listNames, show } from "../../core/errors.ts";
import { coordinateJoints, type NamedPose, type RobotDescription } from "../../model/model.ts";
import { limitError, thousands, words } from "../text.ts";
import { UrdfReader } from "./reader.ts";
import type { XmlElement } from "../xml/xml.ts";

const MAX_PAIRS = 200_000;
const TAGS = ["disable_collisions", "disable_default_collisions", "enable_collisions", "group_state"];

/** What an SRDF adds to a description. */
export interface Semantics {
  /** Pairs of links that are never checked against each other, each once. */
  disabledPairs: [string, string][];
  /** Positions of coordinate joints, in rad or m. */
  namedPoses: NamedPose[];
  /** What did not match the robot. */
  warnings: string[];
}

/** A robot's link or joint names, and the names in the SRDF that match none of them. */
class Names {
  readonly #unknown = new Set<string>();
  readonly #known: ReadonlySet<string>;

  constructor(readonly kind: string, known: readonly { name: string }[], readonly prefix: string) {
    this.#known = new Set(known.map(({ name }) => name));
  }

  /** The robot's name for `written`. Some tools put the robot's own name and a slash in front. */
  match(written: string): string | null {
    if (this.#known.has(written)) return written;
    const bare = written.slice(this.prefix.length);
    if (written.startsWith(this.prefix) && this.#known.has(bare)) return bare;
    this.#unknown.add(written);
    return null;
  }

  warnings(source: string): string[] {
    const names = [...this.#unknown];
    if (names.length === 0) return [];
    const hint = names.length === 1 ? didYouMean(names[0], [...this.#known]) : "";
    const [noun, pronoun] = names.length === 1 ? [this.kind, "it"] : [`${this.kind}s`, "them"];
    return [
      `${source}: the robot has no ${noun} ${listNames(names, 4)}; what is said of ${pronoun} is ignored.${hint}`,
    ];
  }
}

/** As in MoveIt: a link's default, then the pairs enabled in spite of it, then the pairs disabled outright. */
function readPairs(srdf: UrdfReader, robot: RobotDescription, links: Names): [string, string][] {
  const pairs = new Map<string, [string, string]>();
  const keyOf = (pair: [string, string]): string => pair.toSorted().join("\0");
  const listed = (tag: string): [string, string][] =>
    srdf.all(tag).flatMap((element) => {
      const [a, b] = [links.match(element.text("link1")), links.match(element.text("link2"))];
      return a === null || b === null || a === b ? [] : [[a, b]];
    });

  const defaults = new Set(srdf.all("disable_default_collisions").map((element) => links.match(element.text("link"))));
  if (defaults.size * robot.links.length > MAX_PAIRS) {
    throw limitError(
      srdf.element.source,
      `it passes the limit of ${thousands(MAX_PAIRS)} disabled pairs. List fewer.`,
    );
  }
  for (const link of defaults) {
    for (const { name } of robot.links) {
      if (link !== null && name !== link) pairs.set(keyOf([link, name]), [link, name]);
    }
  }
  for (const pair of listed("enable_collisions")) pairs.delete(keyOf(pair));
  for (const pair of listed("disable_collisions")) pairs.set(keyOf(pair), pair);
  return [...pairs.values()];
}

/** States of one name are one pose while they agree. One that contradicts it is named `group/name`. */
function readPoses(srdf: UrdfReader, robot: RobotDescription, joints: Names): NamedPose[] {
  const virtual = new Set(srdf.all("virtual_joint").map((joint) => joint.raw("name")));
  const coordinates = new Set(coordinateJoints(robot).map((joint) => joint.name));
  const poses = new Map<string, Map<string, number>>();
  for (const element of srdf.all("group_state")) {
    const [state, name] = element.named();
    const positions = state.spelling(["joint"]).all("joint").flatMap((entry): [string, number][] => {
      // Several numbers are the pose of a floating base, which many files give without declaring its virtual joint.
      const written = entry.text("name");
      const isBase = virtual.has(written) || (!coordinates.has(written) && words(entry.raw("value") ?? "").length > 1);
      const joint = isBase ? null : joints.match(written);
      return joint !== null && coordinates.has(joint) ? [[joint, entry.number("value")]] : [];
    });
    if (positions.length === 0) continue;
    const agrees = (key: string): boolean =>
      positions.every(([joint, position]) => (poses.get(key)?.get(joint) ?? position) === position);
    const key = [name, `${state.raw("group") ?? ""}/${name}`].find(agrees);
    if (key === undefined) state.warn(`it contradicts an earlier state of the same group and name, and is ignored.`);
    else poses.set(key, new Map([...poses.get(key) ?? [], ...positions]));
  }
  return [...poses].map(([name, positions]) => ({ name, positions: [...positions] }));
}

/** Reads the SRDF under `root`. Links and joints that `robot` lacks are left out, with a warning. */
export function readSrdf(root: XmlElement, robot: RobotDescription): Semantics {
  const { source, line, name } = root;
  if (name !== "robot" || root.children.some((child) => child.name === "link")) {
    const found = name === "robot" ? "this is a URDF" : `the top element is ${show(name)}`;
    throw new ElbowError("invalid-robot", `${source}:${line}: ${found}; expected the <robot> of an SRDF.`);
  }
  const srdf = new UrdfReader(root, "the SRDF", []).spelling(TAGS);
  const prefix = `${srdf.raw("name") ?? robot.name}/`;
  const [links, joints] = [new Names("link", robot.links, prefix), new Names("joint", robot.joints, prefix)];
  const [disabledPairs, namedPoses] = [readPairs(srdf, robot, links), readPoses(srdf, robot, joints)];
  const warnings = [...new Set(srdf.warnings), ...links.warnings(source), ...joints.warnings(source)];
  return { disabledPairs, namedPoses, warnings };
}
