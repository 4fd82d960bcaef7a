/**
 * Time parameterization under jerk limits, by sequential convex programming. Each stretch between two stops starts from
 * the fastest speeds without them. Its profile is then improved, and its grid refined, until the time settles.
 *
 * @module
 */

import { ElbowError } from "../../../core/errors.ts";
import type { Piece } from "../geometry.ts";
import { BOUND_SIZE, type Bounds, type PathLimits } from "../limits.ts";
import { missesRate, placeOf, type TimedSegment, timePath } from "../parameterization.ts";
import { fastestSpeeds, stageBounds, UNLIMITED } from "../reachability.ts";
import { SpeedProfile } from "./profile.ts";
import { improve } from "./program.ts";
import { keepsLimits, type Sample, slackAt, type Span, spansOfCell } from "./spans.ts";
import { pointOf, type Stretch, stretchesOf } from "./stretch.ts";

/** The time has settled when a round changes it by less than this fraction. */
const SETTLED = 0.003;
/** The fraction of the time to within which the first round, and each later one, is solved. */
const ROUGH = 0.02, FINE = 2e-4;
/** A cell is halved if its slack, times its share of the whole time, is above this. */
const MAX_CELL_LOSS = 0.003;
/** After so many rounds the grid is refined only to keep the limits. */
const SPEED_ROUNDS = 8;
const MAX_ROUNDS = 30;
/** The most cells, times joints, with which a stretch may start. Each takes about 5 kB. */
const MAX_SIZE = 120_000;

/** The spans of a profile's cells. Those of a cell that `earlier` had as well are taken from there. */
function spansOf(stretch: Stretch, profile: SpeedProfile, earlier?: [SpeedProfile, readonly Span[]]): Span[] {
  const known = Map.groupBy(earlier?.[1] ?? [], ({ cell }) => earlier![0].nodes[cell]), spans: Span[] = [];
  for (let cell = 0; cell < profile.cells; cell++) {
    const old = known.get(profile.nodes[cell]);
    const own = old && earlier![0].nodes[old[0].cell + 1] === profile.nodes[cell + 1]
      ? old.map((span) => ({ ...span, cell }))
      : spansOfCell(stretch, profile, cell, spans.at(-1)?.index ?? 0);
    for (const span of own) spans.push(span);
  }
  return spans;
}

/** The squared speed at each node with no jerk limits, but under a rough cap that they imply; if there is one. */
function roughSpeeds(stretch: Stretch, profile: SpeedProfile, spans: readonly Span[]): number[] | undefined {
  const capped = (cell: number, { phase, bounds, jerks }: Sample): Bounds => {
    const s = profile.positionAt(cell, phase), fromStop = Math.min(s, stretch.length - s);
    let pace = 0; // 1/ṡ³
    for (let k = 0; k < jerks.length; k += 3) {
      pace = Math.max(pace, Math.abs(jerks[k]), Math.abs(jerks[k + 2]) / Math.max(fromStop, profile.width(cell)) ** 2);
    }
    const all = new Float64Array(bounds.length + BOUND_SIZE);
    all.set(bounds);
    all.set([0, Math.cbrt(pace) ** 2, 0, -1, 0], bounds.length);
    return all;
  };
  const bounds = (i: number): Float64Array => {
    const { cell, samples: [first, middle, , last] } = spans[i];
    const length = Math.max(last.s - first.s, 1e-6 * profile.width(cell));
    return stageBounds([first, middle, last].map((sample) => capped(cell, sample)), length, false);
  };
  const squares = fastestSpeeds({ count: spans.length, bounds, stops: (i) => i === spans.length - 1 })?.squares;
  if (squares === undefined || squares.includes(UNLIMITED)) return undefined;
  return [...spans.flatMap(({ cell }, i) => cell === spans[i - 1]?.cell ? [] : [squares[i]]), 0];
}

/** The squared speed at each node with no jerk limits. It throws if there is no such timing. */
function unlimitedSpeeds({ pieces, limits }: Stretch, nodes: readonly number[]): number[] {
  const last = pieces.at(-1)!, stop = [...pointOf(last, last.length).positions];
  const segments = timePath([...pieces.slice(0, -1), { ...last, stop }], limits);
  let i = 0, start = 0;
  return nodes.map((s) => {
    for (; i < segments.length - 1 && start + segments[i].to - segments[i].from < s; i++) {
      start += segments[i].to - segments[i].from;
    }
    const { from, to, startSpeed, endSpeed } = segments[i];
    return startSpeed ** 2 + Math.min((s - start) / (to - from), 1) * (endSpeed ** 2 - startSpeed ** 2);
  });
}

/** A smooth profile through squared speeds. Each slope is the harmonic mean of two chords', so it stays above 0. */
function profileThrough(nodes: readonly number[], squares: readonly number[]): SpeedProfile {
  const profile = new SpeedProfile(nodes);
  const square = (i: number): number => Math.max(squares[i], 1e-3 * Math.max(squares[i - 1] ?? 0, squares[i + 1] ?? 0));
  for (let i = 1; i < profile.cells; i++) {
    const before = (square(i) - square(i - 1)) / profile.width(i - 1);
    const after = (square(i + 1) - square(i)) / profile.width(i);
    profile.values.set([square(i), before * after > 0 ? 2 * before * after / (before + after) : 0], 2 * i);
  }
  return profile;
}

/** The cells in which no limit is near, for long enough that halving them is worth while. */
function slackCells(profile: SpeedProfile, spans: readonly Span[], speed: number): number[] {
  const allowed = MAX_CELL_LOSS * profile.totalDuration(), losses = new Float64Array(profile.cells), cells = [];
  for (const { cell, piece, samples } of spans) {
    const slacks = samples.map((sample) => slackAt(profile, cell, sample));
    losses[cell] += profile.duration(cell, samples[0].phase, samples[3].phase) * slacks.reduce((a, b) => a + b) / 4;
    const duration = profile.duration(cell, 0, 1) / speed;
    const missed = samples.some(({ s, phase }, k) =>
      missesRate(piece, s, speed * Math.sqrt(profile.at(cell, phase)), slacks[k], duration)
    );
    if (missed || losses[cell] > allowed) cells.push(cell);
  }
  return cells;
}

/** The fastest profile that is found from a first guess, with its spans; or nothing if none keeps the limits. */
function optimize(stretch: Stretch, profile: SpeedProfile, spans: Span[]): [SpeedProfile, Span[]] | undefined {
  let best: [SpeedProfile, Span[]] | undefined;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const next = improve(stretch, profile, spans, round === 0 ? ROUGH : FINE);
    if (next === undefined) break;
    const settled = round > 0 && Math.abs(next.totalDuration() / profile.totalDuration() - 1) < SETTLED;
    const coarse = new Set(round > 0 && round < SPEED_ROUNDS ? slackCells(next, spans, stretch.limits.speed) : []);
    if (round > 0) {
      const broken = spans.filter((span) => !keepsLimits(stretch, next, span));
      if (broken.length === 0) best = [next, spans];
      if (broken.length === 0 && settled && coarse.size === 0) break;
      for (const { cell } of broken) coarse.add(cell);
    }
    profile = coarse.size > 0 ? next.split(coarse) : next;
    if (coarse.size > 0) spans = spansOf(stretch, profile, [next, spans]);
  }
  return best;
}

/** A span's segment. It holds on to none of the samples, which are far larger. */
function segmentOf(profile: SpeedProfile, span: Span, offset: number, starts: boolean, stops: boolean): TimedSegment {
  const { cell, piece, samples: [{ s: from, phase: first }, , , { s: to, phase: last }] } = span;
  const duration = profile.duration(cell, first, last);
  const progress = (fraction: number): [number, number, number] => {
    if (starts && fraction === 0) return [0, 0, 0];
    if (stops && fraction === 1) return [piece.length, 0, 0];
    const phase = profile.phaseAfter(cell, first, fraction * duration);
    return [
      profile.positionAt(cell, phase) - offset,
      Math.sqrt(profile.at(cell, phase)),
      profile.at(cell, phase, 1) / 2,
    ];
  };
  const [startSpeed, endSpeed] = [first, last].map((phase) => Math.sqrt(profile.at(cell, phase)));
  return { piece, from, to, stops, startSpeed, endSpeed, duration, progress };
}

/** The error for a stretch that has a timing without jerk limits, but for which none was found with them. */
function tooSlowError({ limits, pieces }: Stretch, spans: readonly Span[]): ElbowError {
  const weak = spans.flatMap(({ piece, samples }) => samples.map(({ s }) => ({ piece, s })))
    .find(({ piece, s }) => limits.overload(piece, s) !== undefined);
  const cause = weak
    ? `${placeOf(weak.piece, weak.s)}, joint "${
      limits.robot.jointNames[limits.overload(weak.piece, weak.s)!.joint]
    }" ` +
      "is too weak to hold its load, and must swing through"
    : `the part that fails starts ${placeOf(pieces[0], 0)}`;
  return new ElbowError(
    "limit-exceeded",
    `No timing of the path keeps within the jerk limits: ${cause}. Raise jerkLimits or torqueLimits, or change the path.`,
  );
}

function checkSize({ pieces, limits }: Stretch, cells: number): void {
  const allowed = Math.floor(MAX_SIZE / limits.robot.dof);
  if (cells <= allowed) return;
  throw new ElbowError(
    "limit-exceeded",
    `The path has too many turns without a stop to time under jerk limits: the part that starts ${
      placeOf(pieces[0], 0)
    } ` +
      `needs ${cells} grid cells, and the limit is ${allowed}. Use fewer waypoints, time the path in parts, or leave out jerkLimits.`,
  );
}

function timeStretch(stretch: Stretch): TimedSegment[] {
  const nodes = stretch.grid();
  checkSize(stretch, Math.max(nodes.length, stretch.pieces.length));
  const grid = new SpeedProfile(nodes), spans = spansOf(stretch, grid);
  const rough = roughSpeeds(stretch, grid, spans);
  const found = (rough && optimize(stretch, profileThrough(nodes, rough), spans)) ??
    optimize(stretch, profileThrough(nodes, unlimitedSpeeds(stretch, nodes)), spans);
  if (found === undefined) throw tooSlowError(stretch, spans);
  const [profile, final] = found;
  return final.map((span, i) => segmentOf(profile, span, stretch.offsets[span.index], i === 0, i === final.length - 1));
}

/** The fastest way along `pieces` under jerk limits, from rest to rest, with no acceleration at any stop. */
export function timePathWithJerk(pieces: readonly Piece[], limits: PathLimits): TimedSegment[] {
  return stretchesOf(pieces, limits).flatMap(timeStretch);
}
