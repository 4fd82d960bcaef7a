/** What one body does in each pass of a long arm's search, traced. @module */

import { add, div, ifLess, min, mul, type Scalar, sub } from "../../codegen/graph.ts";
import type { RowAccess } from "../../codegen/table.ts";
import { addVectors, cross, plus, rowsOf, subtractVectors, type Vec, vec3, ZERO } from "../algebra.ts";
import { alongJoint, baseMotion, childMotion, inertiaInParent, motionOf, netWrench } from "../dynamics.ts";
import { addInertias } from "../inertia.ts";
import { placeBody, type Placement, toChild, turnAboutZ } from "../kinematics.ts";
import { INERTIA_SIZE, packInertia, unpackInertia } from "../payload.ts";
import { stepDamping } from "../springs.ts";
import type { Body, Tree } from "../tree.ts";
import {
  advanceJoint,
  type FullStep,
  fullStep,
  jointEquation,
  type JointSearch,
  objection,
  startJoint,
} from "./active_set.ts";
import { eliminateBody, inParent, substituteBody, wrenchOf } from "./articulated.ts";
import { PROBLEM_FIELDS, SEARCH_FIELDS, unpackJoints, unpackLimits, unpackSearch } from "./kernels.ts";
import type { Blocks, BodyRow } from "./long_table.ts";
import type { JointEquation, JointSolution } from "./matrix.ts";
import { type JointProblem, jointProblems } from "./problem.ts";

/** The passes, as methods that read and write the body's row. */
export class BodyPasses {
  readonly #body: Body;
  readonly #tree: Tree;
  readonly #timeStep: Scalar;

  constructor(readonly blocks: Blocks, readonly row: BodyRow, readonly access: RowAccess) {
    this.#tree = row.numbers.tree;
    this.#body = this.#tree.bodies[0];
    [this.#timeStep] = access.read(blocks.duration);
  }

  /** In any order: the cosine and the sine. In a pass of their own, those of several bodies are computed at once. */
  turn(): void {
    const { turn } = placeBody(this.#body, this.access.read(this.blocks.state)[0]);
    this.access.write(this.blocks.turn, [turn[0][0], turn[1][0]]);
  }

  /** Outward: Newton-Euler's motions, and the twists whose wrenches are momenta. Any wrench turns into each body's axes. */
  move(hasWrench: boolean): void {
    const { blocks, access: { read, write }, row: { structure: { limb, parentLimb }, numbers } } = this,
      body = this.#body;
    const [, qd] = read(blocks.state), placement = this.#placement();
    const base = [ZERO, ZERO, baseMotion(vec3(read(blocks.gravity))).acceleration, ZERO, read(blocks.wrench)].flat();
    const inherited = rowsOf(parentLimb ? read(parentLimb) : base, 3, 6).map((values) => vec3(values));
    const [spin, angularAcceleration, acceleration, velocity, ...load] = inherited;
    const motion = childMotion(body, placement, motionOf(spin, angularAcceleration, acceleration), qd, 0);
    const twist = childMotion(body, placement, motionOf(ZERO, spin, velocity), 0, qd);
    const [force, torque] = load.map((vector) => toChild(placement, vector)), { wrenchPoint } = numbers;
    const applied = wrenchPoint ? [...force, ...plus(torque, cross(wrenchPoint, force))] : [...ZERO, ...ZERO];
    const [bias, momentum] = [motion, twist].map((each) => netWrench(body.inertia, each))
      .map(({ force, torque }) => [...force, ...torque]);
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

  /** Outward: each body's momentum, if the servos hold their velocities. */
  hold(): void {
    const { blocks, access: { read, write }, row: { structure: { limb, parentLimb } } } = this;
    const inherited = parentLimb ? read(parentLimb) : [...ZERO, ...ZERO];
    const parent = motionOf(ZERO, vec3(inherited), vec3(inherited, 3));
    const twist = childMotion(this.#body, this.#placement(), parent, 0, this.#search().velocity);
    const { force, torque } = netWrench(this.#body.inertia, twist);
    write(limb, [...twist.angularAcceleration, ...twist.acceleration]);
    write(blocks.work, [...force, ...torque]);
  }

  /** Inward: the force that this takes of each servo, and whether it has that much. */
  resist(): void {
    const { blocks, access: { read } } = this, tree = this.#tree, { velocity } = this.#search();
    const momentum = addVectors(read(blocks.work).slice(0, 6), this.#fromChildren());
    const ownMomentum = add(alongJoint(this.#body, wrenchOf(momentum)), mul(tree.rotor[0], velocity));
    const needed = add(mul(ownMomentum, div(1, this.#timeStep)), mul(stepDamping(tree, 0, this.#timeStep), velocity));
    this.#toParent(inParent(this.#placement(), momentum));
    const held = { ...this.#search(), from: velocity, to: velocity };
    this.#propose(held, { change: 0, residual: sub(this.#problem().drive, needed) });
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
    const residual = mul(solution.residual, div(1, this.#timeStep));
    const { limit } = this.#propose(this.#search(), { ...solution, residual });
    write(blocks.work, [solution.change]);
    write(blocks.fraction, [min(read(blocks.fraction)[0], limit)]);
  }

  /** In any order: taking that much. */
  advance(): void {
    const { blocks, access: { read } } = this, old = this.#search();
    const step = fullStep(old, { change: read(blocks.work)[0], residual: read(blocks.solution)[1] });
    this.#writeSearch(advanceJoint(this.#problem(), old, step, read(blocks.fraction)[0], "f64").next);
  }

  /** Stores the joint's full step, and counts its objection to that being the last. */
  #propose(old: JointSearch, solution: JointSolution): FullStep {
    const { blocks, access: { read, write } } = this, step = fullStep(old, solution);
    write(blocks.solution, [step.reached, step.residual]);
    write(blocks.unfinished, [add(read(blocks.unfinished)[0], objection(this.#problem(), old, step, "f64"))]);
    return step;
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
