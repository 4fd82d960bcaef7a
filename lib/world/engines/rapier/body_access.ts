/** Reading and writing Rapier's bodies without allocating, which its own setters do twice for each vector. @module */

import { ANGULAR_VELOCITY, ORIENTATION, VELOCITY } from "../../bodies/rigid_body.ts";
import type { Rapier, RapierBody, RapierWorld } from "./library.ts";

type RawVector = ReturnType<Rapier["VectorOps"]["intoRaw"]>;

const value = { x: 0.5, y: 0.5, z: 0.5, w: 0.5 };

function store({ x, y, z }: { x: number; y: number; z: number }, out: Float64Array, offset: number): void {
  out[offset] = x;
  out[offset + 1] = y;
  out[offset + 2] = z;
}

/** States are laid out like a body's, and are of the body's frame in Rapier. Writing wakes nothing. */
export class BodyAccess {
  readonly #bodies: RapierWorld["bodies"]["raw"];
  readonly #vector: RawVector;

  constructor(rapier: Rapier, world: RapierWorld) {
    this.#bodies = world.bodies.raw;
    this.#vector = rapier.VectorOps.intoRaw(value);
  }

  readPose(body: RapierBody, out: Float64Array, offset: number): void {
    store(body.translation(value), out, offset);
    store(body.rotation(value), out, offset + ORIENTATION);
    out[offset + ORIENTATION + 3] = value.w;
  }

  readVelocities(body: RapierBody, out: Float64Array, offset: number): void {
    store(body.linvel(value), out, offset + VELOCITY);
    store(body.angvel(value), out, offset + ANGULAR_VELOCITY);
  }

  writeState({ handle }: RapierBody, state: Float64Array): void {
    const bodies = this.#bodies;
    bodies.rbSetTranslation(handle, state[0], state[1], state[2], false);
    bodies.rbSetRotation(handle, state[3], state[4], state[5], state[6], false);
    bodies.rbSetLinvel(handle, this.#raw(state, VELOCITY), false);
    bodies.rbSetAngvel(handle, this.#raw(state, ANGULAR_VELOCITY), false);
  }

  /** Replaces the outside force and torque on a body. */
  writeWrench({ handle }: RapierBody, values: Float64Array, offset: number): void {
    const bodies = this.#bodies;
    bodies.rbResetForces(handle, false);
    bodies.rbResetTorques(handle, false);
    bodies.rbAddForce(handle, this.#raw(values, offset), false);
    bodies.rbAddTorque(handle, this.#raw(values, offset + 3), false);
  }

  close(): void {
    this.#vector.free();
  }

  #raw(values: Float64Array, offset: number): RawVector {
    const vector = this.#vector;
    vector.x = values[offset];
    vector.y = values[offset + 1];
    vector.z = values[offset + 2];
    return vector;
  }
}
