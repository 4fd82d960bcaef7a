/**
 * The search of a step for a long arm, in time linear in its joints and with no mass matrix. Each pass over the bodies
 * is a loop of small kernels. The tree must have no mimic joints, so that each body has the coordinate of its index.
 *
 * @module
 */

import { add, div, ifLess, min, mul, type Scalar } from "../../codegen/graph.ts";
import { type RowAccess, Table, TableLayout } from "../../codegen/table.ts";
import { addVectors, cross, plus, rowsOf, subtractVectors, type Vec, vec3, ZERO } from "../algebra.ts";
import { alongJoint, baseMotion, childMotion, inertiaInParent, motionOf, netWrench } from "../dynamics.ts";
import { addInertias } from "../inertia.ts";
import { NO_WRENCH } from "../kernels.ts";
import { placeBody, type Placement, toChild, turnAboutZ } from "../kinematics.ts";
import { INERTIA_SIZE, packInertia, unpackInertia } from "../payload.ts";
import { stepDamping } from "../springs.ts";
import type { Body, Tree } from "../tree.ts";
import {
  advanceJoint,
  fullStep,
  iterationLimit,
  jointEquation,
  type JointSearch,
  objection,
  startJoint,
} from "./active_set.ts";
import { eliminateBody, inParent, substituteBody, wrenchOf } from "./articulated.ts";
import { PROBLEM_FIELDS, SEARCH_FIELDS, unpackJoints, unpackLimits, unpackSearch } from "./kernels.ts";
import { type Blocks, blocksOf, type BodyRow, bodyRows } from "./long_table.ts";
import type { JointEquation } from "./matrix.ts";
import { type JointProblem, jointProblems, type Modes } from "./problem.ts";

/** What it reads of a `JointStepper`, and the last three, which it fills: all but the problem's matrix and the search's intervals. */
type StepBuffers = Readonly<Record<StepInput | "bias" | "problem" | "search", Float64Array>>;
type StepInput = "state" | "accelerations" | "command" | "commandRate" | "limits" | "gravity" | "wrench" | "duration";

/** One body's part of each pass, traced. */
class BodyPasses {
  readonly #body: Body;
  readonly #tree: Tree;
  readonly #timeStep: Scalar;

  constructor(readonly blocks: Blocks, readonly row: BodyRow, readonly access: RowAccess) {
    this.#tree = row.numbers.tree;
    this.#body = this.#tree.bodies[0];
    [this.#timeStep] = access.read(blocks.duration);
  }

  /** Outward: Newton-Euler's motions, and the twists whose wrenches are momenta. Any wrench turns into each body's axes. */
  move(hasWrench: boolean): void {
    const { blocks, access: { read, write }, row: { structure: { limb, parentLimb }, numbers } } = this,
      body = this.#body;
    const [q, qd] = read(blocks.state), placement = placeBody(body, q);
    const base = [ZERO, ZERO, baseMotion(vec3(read(blocks.gravity))).acceleration, ZERO, read(blocks.wrench)].flat();
    const [spin, angularAcceleration, acceleration, velocity, ...load] = rowsOf(
      parentLimb ? read(parentLimb) : base,
      3,
      6,
    )
      .map((values) => vec3(values));
    const motion = childMotion(body, placement, motionOf(spin, angularAcceleration, acceleration), qd, 0);
    const twist = childMotion(body, placement, motionOf(ZERO, spin, velocity), 0, qd);
    const [force, torque] = load.map((vector) => toChild(placement, vector)), { wrenchPoint } = numbers;
    const applied = wrenchPoint ? [...force, ...plus(torque, cross(wrenchPoint, force))] : [...ZERO, ...ZERO];
    const [bias, momentum] = [motion, twist].map((each) => netWrench(body.inertia, each))
      .map(({ force, torque }) => [...force, ...torque]);
    write(blocks.turn, [placement.turn[0][0], placement.turn[1][0]]);
    write(blocks.work, [...subtractVectors(bias, applied), ...momentum]);
    const handed = [motion.angularVelocity, motion.angularAcceleration, motion.acceleration, twist.acceleration];
    write(limb, [...handed, ...hasWrench ? [force, torque] : []].flat());
  }

  /** Inward: each joint's problem, and the start of its search. Only the position servo needs composite inertias. */
  pose(hasInertias: boolean): void {
    const { blocks, access: { read, write }, row: { structure: { mode } } } = this,
      body = this.#body,
      tree = this.#tree;
    const [q, qd] = read(blocks.state), placement = this.#placement(), timeStep = this.#timeStep;
    const beyond = this.#fromChildren(), wrenches = rowsOf(addVectors(read(blocks.work).slice(0, 12), beyond), 6);
    const composite = addInertias(body.inertia, unpackInertia(beyond.slice(12, 12 + INERTIA_SIZE)));
    const [bias, momentum] = wrenches.map((wrench) => alongJoint(body, wrenchOf(wrench)));
    const [joint] = jointProblems(tree, {
      q: [q],
      qd: [qd],
      inertias: [add(tree.rotor[0], body.isPrismatic ? composite.mass : composite.tensor[2][2])],
      momentumRate: [mul(add(momentum, mul(tree.rotor[0], qd)), div(1, timeStep))],
      bias: [bias],
      mode,
      command: read(blocks.command),
      commandRate: read(blocks.commandRate),
      limits: unpackLimits(read(blocks.limits), 1),
      timeStep,
      precision: "f64",
    });
    this.#toParent([
      ...wrenches.flatMap((wrench) => inParent(placement, wrench)),
      ...hasInertias ? packInertia(inertiaInParent(placement, composite)) : [],
    ]);
    write(blocks.bias, [bias]);
    write(blocks.problem, PROBLEM_FIELDS.map((field) => joint[field]));

    // Among many joints, one is often about to stick. Starting it at rest saves an iteration.
    const predicted = add(qd, mul(timeStep, read(blocks.accelerations)[0]));
    this.#writeSearch(startJoint(joint, joint.friction === 0 ? qd : ifLess(mul(predicted, qd), 0, 0, qd)));
  }

  /** Inward: the first half of an iteration's solve. */
  eliminate(): void {
    const extra = add(this.#tree.rotor[0], mul(this.#timeStep, stepDamping(this.#tree, 0, this.#timeStep)));
    const [eliminated, handed] = eliminateBody(
      this.#body,
      this.#placement(),
      this.#fromChildren(),
      this.#equation(),
      extra,
    );
    this.access.write(this.blocks.work, eliminated);
    this.#toParent(handed);
  }

  /** Outward: the second half, how much of the full step the joints allow, and whether it ends the search. */
  substitute(): void {
    const { blocks, access: { read, write }, row: { structure: { limb, parentLimb } } } = this;
    const inherited = parentLimb ? read(parentLimb) : [...ZERO, ...ZERO];
    const [solution, motion] = substituteBody(
      this.#body,
      this.#placement(),
      inherited,
      this.#equation(),
      read(blocks.work),
    );
    write(limb, motion);
    const old = this.#search(),
      step = fullStep(old, { ...solution, residual: mul(solution.residual, div(1, this.#timeStep)) });
    write(blocks.work, [step.change]);
    write(blocks.solution, [step.reached, step.residual]);
    write(blocks.fraction, [min(read(blocks.fraction)[0], step.limit)]);
    write(blocks.unfinished, [add(read(blocks.unfinished)[0], objection(this.#problem(), old, step, "f64"))]);
  }

  /** In any order: taking that much. */
  advance(): void {
    const { blocks, access: { read } } = this, old = this.#search();
    const step = fullStep(old, { change: read(blocks.work)[0], residual: read(blocks.solution)[1] });
    this.#writeSearch(advanceJoint(this.#problem(), old, step, read(blocks.fraction)[0], "f64").next);
  }

  #placement(): Placement {
    const { read } = this.access, placement = placeBody(this.#body, read(this.blocks.state)[0]);
    const [cosine, sine] = read(this.blocks.turn);
    return this.#body.isPrismatic ? placement : { ...placement, turn: turnAboutZ(cosine, sine) };
  }

  #problem(): JointProblem {
    return unpackJoints(this.#tree, this.row.structure.mode, this.access.read(this.blocks.problem))[0];
  }

  #search(): JointSearch {
    return unpackSearch(this.#tree, this.access.read(this.blocks.search))[0];
  }

  #writeSearch(search: JointSearch): void {
    this.access.write(this.blocks.search, SEARCH_FIELDS.map((field) => search[field]));
  }

  /** The joint's equation times the time step, so that its matrix is the mass matrix. */
  #equation(): JointEquation {
    const equation = jointEquation(this.#problem(), this.#search());
    return { ...equation, drive: mul(equation.drive, this.#timeStep), force: mul(equation.force, this.#timeStep) };
  }

  #fromChildren(): Vec {
    const { limb, isTip } = this.row.structure;
    return this.access.read(limb).map((value) => isTip ? 0 : value);
  }

  #toParent(values: Vec): void {
    const { parentLimb, isLastChild } = this.row.structure, { read, write } = this.access;
    if (parentLimb !== null) write(parentLimb, isLastChild ? values : addVectors(values, read(parentLimb)));
  }
}

/** The search for some modes, with a wrench on `link`. It keeps nothing from one step to the next. */
export class LongSearch {
  readonly #views: Readonly<Record<keyof Blocks, Float64Array>>;
  readonly #passes: Readonly<Record<keyof Omit<BodyPasses, "blocks" | "row" | "access">, () => void>>;

  constructor(tree: Tree, modes: Modes, link: number) {
    const layout = new TableLayout(),
      blocks = blocksOf(layout),
      table = new Table(layout, bodyRows(tree, modes, link, layout));
    const loop = (order: "forward" | "backward", pass: (body: BodyPasses) => void): () => void =>
      table.loop(order, (row, access) => pass(new BodyPasses(blocks, row, access)));
    this.#views = Object.fromEntries(
      Object.entries(blocks).map(([name, block]) => [name, table.view(block)]),
    ) as Record<keyof Blocks, Float64Array>;
    this.#passes = {
      move: loop("forward", (body) => body.move(link !== NO_WRENCH)),
      pose: loop("backward", (body) => body.pose([modes].flat().includes("position"))),
      eliminate: loop("backward", (body) => body.eliminate()),
      substitute: loop("forward", (body) => body.substitute()),
      advance: loop("forward", (body) => body.advance()),
    };
  }

  /** Poses the step's problem and solves it. */
  solve(step: StepBuffers): void {
    const views = this.#views, { fraction, unfinished } = views, passes = this.#passes;
    views.state.set(step.state);
    views.accelerations.set(step.accelerations);
    views.command.set(step.command);
    views.commandRate.set(step.commandRate);
    views.limits.set(step.limits);
    views.gravity.set(step.gravity);
    views.wrench.set(step.wrench);
    views.duration.set(step.duration);
    passes.move();
    passes.pose();
    for (let left = iterationLimit(step.bias.length); left > 0; left--) {
      fraction[0] = 1;
      unfinished[0] = 0;
      passes.eliminate();
      passes.substitute();
      if (!(unfinished[0] > 0)) break;
      passes.advance();
    }
    step.bias.set(views.bias);
    step.problem.set(views.problem);
    step.search.set(views.solution);
  }
}
