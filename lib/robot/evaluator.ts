/** Checked calls of a robot's generated code. `Robot` documents them, and none allocates. @module */

import type { Compiled } from "../codegen/javascript.ts";
import { invalidArgument, knownOptions, readVector } from "../core/checks.ts";
import { centerOfMassKernel, energyKernel } from "../mechanics/energy.ts";
import { type Kernels, kernelsOf, NO_WRENCH } from "../mechanics/kernels.ts";
import { requireInvertibleMass, requireMass } from "../mechanics/solvability.ts";
import type { RobotModel } from "../model/model.ts";

/** What acts on the arm from outside, in world axes. */
export interface ExternalLoad {
  /** In m/s². Default `[0, 0, -9.81]`. */
  gravity?: ArrayLike<number>;
  /** `[fx, fy, fz, tx, ty, tz]` in N and N·m: what the surroundings apply to the tool, at its origin. */
  toolWrench?: ArrayLike<number>;
}

/** The dynamics near one state: a small change of the state `x = [q, qd]` follows `d(δx)/dt = a·δx + b·δtau`. */
export interface Linearization<Matrix = number[][]> {
  /** `2·dof` rows of `2·dof` numbers. */
  readonly a: Matrix;
  /** `2·dof` rows of `dof` numbers. */
  readonly b: Matrix;
}

/** Gravity where none is given, in m/s². */
export const DEFAULT_GRAVITY: readonly number[] = Object.freeze([0, 0, -9.81]);
/** The keys of {@link ExternalLoad}. */
export const EXTERNAL_LOAD_KEYS: readonly string[] = ["gravity", "toolWrench"];

const STANDARD_GRAVITY = Float64Array.from(DEFAULT_GRAVITY);
/** A wrench on the tool has no potential energy. */
const ENERGY_KEYS = ["gravity"];

type Vector = ArrayLike<number>;
type Dynamics = "gravityTorques" | "inverseDynamics" | "forwardDynamics" | "linearize";

function checkOutput(out: Float64Array, size: number, name = "out"): Float64Array {
  if (out instanceof Float64Array && out.length === size) return out;
  throw invalidArgument(name, out, `a Float64Array of length ${size}`);
}

/** Each method checks its arguments, fills `out` and returns it. Links are given by index. */
export class Evaluator {
  readonly #model: RobotModel;
  readonly #tool: number;
  readonly #dof: number;
  readonly #kernels: Kernels;
  readonly #q: Float64Array;
  readonly #qd: Float64Array;
  readonly #given: Float64Array;
  readonly #gravity = new Float64Array(3);
  readonly #wrench = new Float64Array(6);
  // Compiled code by link index; for dynamics, without and with a wrench.
  readonly #poses: Compiled[] = [];
  readonly #jacobians: Compiled[] = [];
  readonly #jacobianDerivatives: Compiled[] = [];
  readonly #holding: Compiled[] = [];
  readonly #inverse: Compiled[] = [];
  readonly #forward: Compiled[] = [];
  readonly #linear: Compiled[] = [];
  #massMatrix: Compiled | undefined;
  #coriolisMatrix: Compiled | undefined;
  #centerOfMass: Compiled | undefined;
  #energy: Compiled | undefined;

  constructor(model: RobotModel, tool: number) {
    this.#model = model;
    this.#tool = tool;
    this.#kernels = kernelsOf(model);
    this.#dof = this.#kernels.tree.dof;
    this.#q = new Float64Array(this.#dof);
    this.#qd = new Float64Array(this.#dof);
    this.#given = new Float64Array(this.#dof);
  }

  pose(out: Float64Array, q: Vector, link: number): Float64Array {
    (this.#poses[link] ??= this.#kernels.pose(link).run)(readVector("q", q, this.#q), checkOutput(out, 7));
    return out;
  }

  linkPoses(out: Float64Array, q: Vector): Float64Array {
    this.#kernels.linkPoses().run(readVector("q", q, this.#q), out);
    return out;
  }

  jacobian(out: Float64Array, q: Vector, link: number): Float64Array {
    const run = this.#jacobians[link] ??= this.#kernels.jacobian(link).run;
    run(readVector("q", q, this.#q), checkOutput(out, 6 * this.#dof));
    return out;
  }

  jacobianDerivative(out: Float64Array, q: Vector, qd: Vector, link: number): Float64Array {
    const run = this.#jacobianDerivatives[link] ??= this.#kernels.jacobianDerivative(link).run;
    run(readVector("q", q, this.#q), readVector("qd", qd, this.#qd), checkOutput(out, 6 * this.#dof));
    return out;
  }

  massMatrix(out: Float64Array, q: Vector): Float64Array {
    const run = this.#massMatrix ??= kernelsOf(this.#withMass()).massMatrix().run;
    run(readVector("q", q, this.#q), checkOutput(out, this.#dof * this.#dof));
    return out;
  }

  coriolisMatrix(out: Float64Array, q: Vector, qd: Vector): Float64Array {
    const run = this.#coriolisMatrix ??= kernelsOf(this.#withMass()).coriolisMatrix().run;
    run(readVector("q", q, this.#q), readVector("qd", qd, this.#qd), checkOutput(out, this.#dof * this.#dof));
    return out;
  }

  centerOfMass(out: Float64Array, q: Vector): Float64Array {
    const run = this.#centerOfMass ??= centerOfMassKernel(this.#withMass()).run;
    run(readVector("q", q, this.#q), checkOutput(out, 3));
    return out;
  }

  energy(out: Float64Array, q: Vector, qd: Vector, load?: ExternalLoad): Float64Array {
    const run = this.#energy ??= energyKernel(this.#withMass()).run;
    run(readVector("q", q, this.#q), readVector("qd", qd, this.#qd), this.#readLoad("energy", load, ENERGY_KEYS), out);
    return out;
  }

  gravityTorques(out: Float64Array, q: Vector, load?: ExternalLoad): Float64Array {
    this.#dynamics("gravityTorques", this.#holding, load)(
      readVector("q", q, this.#q),
      this.#readLoad("gravityTorques", load),
      this.#wrench,
      checkOutput(out, this.#dof),
    );
    return out;
  }

  inverseDynamics(out: Float64Array, q: Vector, qd: Vector, qdd: Vector, load?: ExternalLoad): Float64Array {
    this.#dynamics("inverseDynamics", this.#inverse, load)(
      readVector("q", q, this.#q),
      readVector("qd", qd, this.#qd),
      readVector("qdd", qdd, this.#given),
      this.#readLoad("inverseDynamics", load),
      this.#wrench,
      checkOutput(out, this.#dof),
    );
    return out;
  }

  forwardDynamics(out: Float64Array, q: Vector, qd: Vector, tau: Vector, load?: ExternalLoad): Float64Array {
    this.#dynamics("forwardDynamics", this.#forward, load)(
      readVector("q", q, this.#q),
      readVector("qd", qd, this.#qd),
      readVector("tau", tau, this.#given),
      this.#readLoad("forwardDynamics", load),
      this.#wrench,
      checkOutput(out, this.#dof),
    );
    return out;
  }

  linearize(
    out: Linearization<Float64Array>,
    q: Vector,
    qd: Vector,
    tau: Vector,
    load?: ExternalLoad,
  ): Linearization<Float64Array> {
    this.#dynamics("linearize", this.#linear, load)(
      readVector("q", q, this.#q),
      readVector("qd", qd, this.#qd),
      readVector("tau", tau, this.#given),
      this.#readLoad("linearize", load),
      this.#wrench,
      checkOutput(out?.a, 4 * this.#dof * this.#dof, "out.a"),
      checkOutput(out?.b, 2 * this.#dof * this.#dof, "out.b"),
    );
    return out;
  }

  #withMass(): RobotModel {
    requireMass(this.#model);
    return this.#model;
  }

  /** The code of `kind` that suits `load`, kept in `compiled`. */
  #dynamics(kind: Dynamics, compiled: Compiled[], load: ExternalLoad | undefined): Compiled {
    const variant = load?.toolWrench === undefined ? 0 : 1;
    return compiled[variant] ??= this.#compile(kind, variant ? this.#tool : NO_WRENCH);
  }

  #compile(kind: Dynamics, link: number): Compiled {
    (kind === "forwardDynamics" || kind === "linearize" ? requireInvertibleMass : requireMass)(this.#model);
    return this.#kernels[kind](link).run;
  }

  /** Stores the wrench, if there is one, and returns gravity. */
  #readLoad(caller: string, load: ExternalLoad | undefined, keys = EXTERNAL_LOAD_KEYS): Float64Array {
    if (load === undefined) return STANDARD_GRAVITY;
    knownOptions(caller, load, keys);
    if (load.toolWrench !== undefined) readVector("toolWrench", load.toolWrench, this.#wrench);
    return load.gravity === undefined ? STANDARD_GRAVITY : readVector("gravity", load.gravity, this.#gravity);
  }
}
