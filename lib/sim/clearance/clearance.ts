/** The least distance that an arm and its load kept from other things during a run. @module */

import type { ShapedArm } from "../../collision/arm_shapes.ts";
import type { Part } from "../../collision/shapes/collider.ts";
import { flag, invalidArgument, knownOptions } from "../../core/checks.ts";
import { ElbowError, unknownName } from "../../core/errors.ts";
import { kernelsOf } from "../../mechanics/kernels.ts";
import { chainOf } from "../../mechanics/tree.ts";
import type { Arm } from "../../world/arm.ts";
import { Body } from "../../world/bodies/body.ts";
import { labelFor, partsOf } from "../../world/names.ts";
import type { Separation } from "../../world/probe.ts";
import { Run } from "../run/run.ts";
import { covers, type Hold, type SceneHistory } from "../run/scene_history.ts";
import { sceneRecords } from "../run/scene_record.ts";
import { type Subject, subjectOf } from "../run/subject.ts";
import { intendedContacts } from "./intended.ts";
import { type Gap, type PairList, Replay } from "./replay.ts";

/** Options of `minimumClearance`. */
export interface ClearanceOptions {
  /** What does not count: bodies, links, mechanisms and other arms, each by itself or as a pair of two. */
  ignore?: readonly (Body | string | readonly [Body | string, Body | string])[];
  /** Whether the arm's own links count as neighbours to keep away from. By default only if the world was empty. */
  self?: boolean;
}

/** Where and when an arm, or a body that it held, came nearest to something. `a` is the link or the held body. */
export interface Clearance extends Separation {
  /** The row of the run. */
  step: number;
  /** The clock in that row, in seconds. */
  time: number;
}

/** A held body is always near its hand and this many links before it, which make up the wrist. */
const WRIST_LINKS = 2;
/** A later row must be this much nearer, in metres, to replace an earlier one. */
const SAME_DISTANCE = 1e-9;

type PairTest = (a: Part, b: Part) => boolean;

function historyOf(arm: Arm, run: Run): SceneHistory {
  if (!(run instanceof Run)) throw invalidArgument("run", run, "a Run, as recording.stop() or a move gives");
  const history = sceneRecords.get(run)?.history;
  if (history?.parts === arm.parts) return history;
  throw new ElbowError(
    "invalid-argument",
    "This simulation did not make the run, so it cannot know where the bodies were. Ask the simulation that made it.",
  );
}

/** The test of whether a pair counts. Names are looked up among `parts`. */
function readIgnored(
  parts: readonly Part[],
  label: (part: Part) => string,
  ignore: ClearanceOptions["ignore"] = [],
): PairTest {
  if (!Array.isArray(ignore)) throw invalidArgument("ignore", ignore, "a list of bodies, names, or pairs of them");
  const named = (thing: Body | string): Set<Part> => {
    const name = thing instanceof Body ? thing.name : thing;
    if (typeof name !== "string") {
      throw invalidArgument("An entry of ignore", thing, "a body, a name, or a pair of them");
    }
    const exact = parts.filter((part) =>
      thing instanceof Body ? part.arm === null && part.name === name : label(part) === name
    );
    const found = exact.length > 0
      ? exact
      : parts.filter((part) => [part.arm, `${part.arm}/${part.name}`].includes(name));
    if (found.length === 0) throw unknownName("link or body", name, [...new Set(parts.map(label))]);
    return new Set(found);
  };
  const rules = ignore.map((entry): Set<Part>[] =>
    Array.isArray(entry) && entry.length === 2 ? entry.map(named) : [named(entry)]
  );
  return (a: Part, b: Part): boolean =>
    !rules.some(([one, other]) => (one.has(a) && (other?.has(b) ?? true)) || (one.has(b) && (other?.has(a) ?? true)));
}

/** Whether a link is one that a held body must keep away from: not of the hand or, unless `self`, of the wrist. */
function isBeyondHand(arm: ShapedArm, { hand }: Hold, link: Part, self: boolean): boolean {
  const { tree } = kernelsOf(arm.robot.model), chain = chainOf(tree, hand);
  const root = chain[Math.min(self ? 0 : WRIST_LINKS, chain.length - 1)];
  return root !== undefined && !chainOf(tree, tree.mounts[link.link].body).includes(root);
}

/** The least distance in any row of a run, or `null` if there was nothing to measure to. */
export function minimumClearance(arm: Arm, run: Run, options: ClearanceOptions): Clearance | null {
  knownOptions("minimumClearance", options, ["ignore", "self"]);
  const history = historyOf(arm, run), { trails } = history;
  const parts = [...partsOf(arm.scene, arm), ...trails.flatMap(({ subject }) => subject.parts)];
  const counts = readIgnored(parts, labelFor(arm.name), options.ignore);
  return findClearance(arm, run, history, counts, flag("self", options.self ?? trails.length === 0));
}

/** The same with the default options, for a run whose simulation may be closed. It is `null` if the world was empty. */
export function recordedClearance(run: Run): Clearance | null {
  const history = sceneRecords.get(run)?.history;
  return history?.shaped === undefined ? null : findClearance(history.shaped, run, history, () => true, false);
}

function findClearance(
  arm: ShapedArm,
  run: Run,
  history: SceneHistory,
  counts: PairTest,
  self: boolean,
): Clearance | null {
  const replay = new Replay(arm, run.positions, history), { subjects } = replay;
  const intended = intendedContacts(replay, history.holds, run.time.length, history.gravity);

  // The pairs are made once, because each remembers how far its shapes can move before they need another look.
  const ownPairs = self ? replay.pairs(null, null, counts) : [];
  const armPairs = new Map(subjects.map((subject) => [subject, replay.pairs(null, subject, counts)]));
  const loads = history.holds.map((hold) => {
    const body = subjectOf(hold.body), toOthers = new Map<Subject, PairList>();
    return {
      hold,
      body,
      toArm: replay.pairs(body, null, (a, b) => counts(a, b) && isBeyondHand(arm, hold, b, self)),
      to: (other: Subject) => toOthers.getOrInsertComputed(other, () => replay.pairs(body, other, counts)),
    };
  });

  let best: Gap | undefined, step = 0;
  for (let row = 0; row < run.time.length; row++) {
    const measure = (pairs: PairList): void => {
      const gap = replay.nearest(pairs, (best?.distance ?? Infinity) - SAME_DISTANCE);
      if (gap !== undefined) [best, step] = [gap, row];
    };
    replay.seek(row);
    const present = subjects.filter((subject) => replay.place(subject));
    const held = loads.filter(({ hold }) => covers(hold, row)), meant = intended.filter((span) => covers(span, row));
    const isMeant = (a: Subject, b: Subject | null): boolean =>
      meant.some(({ body, other }) => body === a && other === b);
    measure(ownPairs);
    for (const other of present) if (!isMeant(other, null)) measure(armPairs.get(other)!);
    for (const { body, toArm, to } of held) {
      measure(toArm);
      for (const other of present) {
        if (!isMeant(body, other) && !held.some((load) => load.body === other)) measure(to(other));
      }
    }
  }
  if (best === undefined) return null;
  const label = labelFor(arm.parts[0].arm);
  return { ...best, a: label(best.a), b: label(best.b), step, time: run.time[step] };
}
