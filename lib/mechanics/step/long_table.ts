/**
 * The table on which a long arm's search runs, with a row for each body.
 *
 * A limb is a run of bodies with no branch. What one body hands to the next travels in cells that its limb shares.
 *
 * @module
 */

import type { Block, TableLayout } from "../../codegen/table.ts";
import type { Vec3 } from "../algebra.ts";
import { NO_WRENCH } from "../kernels.ts";
import { restInertiasOf } from "../springs.ts";
import type { Tree } from "../tree.ts";
import { ARTICULATED_SIZE, ELIMINATED_SIZE } from "./articulated.ts";
import { LIMIT_FIELDS, PROBLEM_FIELDS, SEARCH_FIELDS } from "./kernels.ts";
import { type Mode, modeAt, type Modes } from "./problem.ts";

/** One body and its joint. */
export interface BodyRow {
  readonly structure: {
    readonly mode: Mode;
    /** The cells of its limb, and of its parent's unless it is on the base. */
    readonly limb: Block;
    readonly parentLimb: Block | null;
    readonly isTip: boolean;
    /** Whether it is its parent's last child, which comes first on the way in. */
    readonly isLastChild: boolean;
  };
  readonly numbers: {
    /** The body and its joint alone. */
    readonly tree: Tree;
    /** Where the wrench acts on it, if it does. */
    readonly wrenchPoint: Vec3 | null;
  };
}

/** A row for each body, with a wrench on `link`. It adds each limb's cells to `layout`. */
export function bodyRows(tree: Tree, modes: Modes, link: number, layout: TableLayout): BodyRow[] {
  const { bodies } = tree, children = Map.groupBy(bodies.keys(), (i) => bodies[i].parent), limbs: Block[] = [];
  const mount = link === NO_WRENCH ? null : tree.mounts[link];
  return bodies.map((body, i) => {
    const siblings = children.get(body.parent)!, parentLimb = limbs[body.parent] ?? null;
    const limb = limbs[i] = parentLimb !== null && siblings.length === 1 ? parentLimb : layout.cells(ARTICULATED_SIZE);
    const alone: Tree = {
      dof: 1,
      bodies: [{ ...body, parent: -1, coordinate: 0 }],
      mounts: [],
      damping: [tree.damping[i]],
      friction: [tree.friction[i]],
      rotor: [tree.rotor[i]],
      stiffness: [tree.stiffness[i]],
      restPosition: [tree.restPosition[i]],
      restInertias: [tree.stiffness[i] === 0 ? 0 : restInertiasOf(tree)[i]],
    };
    return {
      structure: {
        mode: modeAt(modes, i),
        limb,
        parentLimb,
        isTip: !children.has(i),
        isLastChild: i === siblings.at(-1),
      },
      numbers: { tree: alone, wrenchPoint: mount?.body === i ? mount.translation : null },
    };
  });
}

/** Lays out the blocks. Those with the name of a stepper's buffer have its layout too. */
export function blocksOf(layout: TableLayout) {
  return {
    state: layout.columns(3),
    accelerations: layout.columns(1),
    command: layout.columns(1),
    commandRate: layout.columns(1),
    limits: layout.columns(LIMIT_FIELDS.length),
    gravity: layout.cells(3),
    wrench: layout.cells(6),
    duration: layout.cells(1),
    bias: layout.columns(1),
    problem: layout.columns(PROBLEM_FIELDS.length),
    search: layout.columns(SEARCH_FIELDS.length),
    /** The cosine and the sine of the joint's angle. */
    turn: layout.columns(2),
    /** What a pass leaves for the next: a body's bias wrench and momentum, its elimination, or its change of velocity. */
    work: layout.columns(Math.max(12, ELIMINATED_SIZE)),
    /** The velocity and the residual after the full step, as a search buffer begins. */
    solution: layout.columns(2),
    fraction: layout.cells(1),
    unfinished: layout.cells(1),
  };
}

/** The blocks by name. */
export type Blocks = ReturnType<typeof blocksOf>;
