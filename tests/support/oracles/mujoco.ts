/** MuJoCo as an oracle. It reads the URDF text itself, and nothing here uses Elbow's parser or mathematics. */

import loadMujoco from "@mujoco/mujoco";

export const mujoco = await loadMujoco();

const range = (size) => Array.from({ length: size }, (_, i) => i);
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const attribute = (text, tag, name) => text.match(new RegExp(`<${tag}\\b[^>]*?\\s${name}\\s*=\\s*"([^"]*)"`))?.[1];
const elements = (tag) => new RegExp(`<${tag}(?=[\\s/>])[^>]*?(?:/>|>[\\s\\S]*?</${tag}\\s*>)`, "g");

/** The URDF without comments, shapes and extensions, so that no other file is needed. */
export function bareUrdf(urdf) {
  return ["visual", "collision", "material", "gazebo", "transmission", "ros2_control"]
    .reduce((text, tag) => text.replace(elements(tag), ""), urdf.replace(/<!--[\s\S]*?-->/g, ""));
}

/** The URDF with every joint's `damping` or `friction` set to zero. */
export const without = (urdf, ...names) =>
  names.reduce((text, name) => text.replace(new RegExp(`\\b${name}="[^"]*"`, "g"), `${name}="0"`), urdf);

function tensorOf(inertial) {
  const entry = (name) => Number(attribute(inertial, "inertia", name));
  return [["ixx", "ixy", "ixz"], ["ixy", "iyy", "iyz"], ["ixz", "iyz", "izz"]].map((row) => row.map(entry));
}

/** Principal moments, least first, by Jacobi's method. */
function principalMoments(tensor) {
  const a = tensor.map((row) => [...row]);
  for (let sweep = 0; sweep < 12; sweep++) {
    for (const [p, q] of [[0, 1], [0, 2], [1, 2]]) {
      if (a[p][q] === 0) continue;
      const angle = Math.atan(2 * a[p][q] / (a[p][p] - a[q][q])) / 2, c = Math.cos(angle), s = Math.sin(angle);
      for (const row of a) [row[p], row[q]] = [c * row[p] + s * row[q], c * row[q] - s * row[p]];
      for (const k of range(3)) [a[p][k], a[q][k]] = [c * a[p][k] + s * a[q][k], c * a[q][k] - s * a[p][k]];
    }
  }
  return range(3).map((i) => a[i][i]).sort((x, y) => x - y);
}

/** Adds a sphere's inertia to each tensor that is singular or breaks the triangle inequality: MuJoCo refuses those. */
export function repairInertias(urdf) {
  return urdf.replace(elements("inertial"), (inertial) => {
    const [least, middle, most] = principalMoments(tensorOf(inertial));
    const shortfall = Math.max(most - middle - least, -least);
    if (shortfall < -1e-12 || Number(attribute(inertial, "mass", "value")) === 0) return inertial;
    const raise = (_, name, value) => `${name}="${Number(value) + 1.01 * Math.max(shortfall, 0) + 1e-8}"`;
    return inertial.replace(/\b(ixx|iyy|izz)\s*=\s*"([^"]*)"/g, raise);
  });
}

/** Solves `matrix · x = right` for a positive definite matrix, by Gauss-Jordan elimination. */
function solve(matrix, right) {
  const rows = matrix.map((row, i) => [...row, right[i]]);
  for (const k of range(rows.length)) {
    rows[k] = rows[k].map((value) => value / rows[k][k]);
    for (const i of range(rows.length)) if (i !== k) rows[i] = rows[i].map((v, j) => v - rows[i][k] * rows[k][j]);
  }
  return rows.map((row) => row.at(-1));
}

/**
 * A robot in MuJoCo, with Elbow's conventions and no contacts, limits or friction. Vectors are in the order of
 * `jointNames`. MuJoCo moves mimic joints freely, so they are tied here: its positions are `G·q + offsets`.
 */
export class Oracle {
  constructor(urdf, jointNames) {
    const bare = bareUrdf(urdf);
    const settings = `<mujoco><compiler fusestatic="false"/></mujoco>`;
    this.model = mujoco.MjModel.from_xml_string(
      bare.replace(elements("mimic"), "").replace(/<robot\b[^>]*>/, (tag) => tag + settings),
    );
    this.model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONSTRAINT.value;
    this.data = new mujoco.MjData(this.model);
    this.size = this.model.nv;

    const joints = new Map(bare.match(elements("joint")).map((text) => [attribute(text, "joint", "name"), text]));
    const ties = range(this.size).map((id) => {
      const name = mujoco.mj_id2name(this.model, mujoco.mjtObj.mjOBJ_JOINT.value, id);
      const mimic = (key) => attribute(joints.get(name), "mimic", key);
      const leader = mimic("joint") ?? name;
      if (!jointNames.includes(leader)) throw new Error(`MuJoCo moves ${leader}, which is not among ${jointNames}`);
      return { leader, multiplier: Number(mimic("multiplier") ?? 1), offset: Number(mimic("offset") ?? 0) };
    });
    this.coupling = ties.map(({ leader, multiplier }) => jointNames.map((name) => name === leader ? multiplier : 0));
    this.transposed = jointNames.map((_, j) => this.coupling.map((row) => row[j]));
    this.offsets = ties.map(({ offset }) => offset);
  }

  /** `G · vector`. */
  #spread = (vector) => this.coupling.map((row) => dot(row, vector));
  /** `Gᵀ · vector`. */
  #gather = (vector) => this.transposed.map((row) => dot(row, vector));

  #body(link) {
    const body = mujoco.mj_name2id(this.model, mujoco.mjtObj.mjOBJ_BODY.value, link);
    if (body < 0) throw new Error(`MuJoCo has no body ${link}`);
    return body;
  }

  #setState(q, qd = q.map(() => 0), gravity = [0, 0, -9.81]) {
    mujoco.mj_resetData(this.model, this.data);
    this.model.opt.gravity.set(gravity);
    this.data.qpos.set(this.#spread(q).map((value, i) => value + this.offsets[i]));
    this.data.qvel.set(this.#spread(qd));
    mujoco.mj_forward(this.model, this.data);
  }

  /** The `count` rows of MuJoCo's width that `fill` writes. */
  #rows(count, fill) {
    const buffer = new mujoco.DoubleBuffer(count * this.size);
    fill(buffer);
    const values = Array.from(buffer.GetView());
    buffer.delete();
    return range(count).map((i) => values.slice(i * this.size, (i + 1) * this.size));
  }

  #jacobian(link) {
    const body = this.#body(link);
    let angular;
    const linear = this.#rows(3, (first) => {
      angular = this.#rows(3, (second) => mujoco.mj_jacBody(this.model, this.data, first, second, body));
    });
    return [...linear, ...angular];
  }

  /** `Jᵀ · wrench`, for each of MuJoCo's joints. */
  #wrenchTorques(link, wrench) {
    const jacobian = this.#jacobian(link);
    return range(this.size).map((j) => dot(jacobian.map((row) => row[j]), wrench));
  }

  forwardKinematics(q, link) {
    this.#setState(q);
    const body = this.#body(link);
    const [w, x, y, z] = this.data.xquat.slice(4 * body, 4 * body + 4);
    return { position: [...this.data.xpos.slice(3 * body, 3 * body + 3)], quaternion: [x, y, z, w] };
  }

  jacobian(q, link) {
    this.#setState(q);
    return this.#jacobian(link).map(this.#gather);
  }

  massMatrix(q) {
    this.#setState(q);
    const half = this.#rows(this.size, (out) => mujoco.mj_fullM(this.model, this.data, out)).map(this.#gather);
    return q.map((_, j) => this.#gather(half.map((row) => row[j])));
  }

  inverseDynamics(q, qd, qdd, { gravity, tool, toolWrench }) {
    this.#setState(q, qd, gravity);
    this.data.qacc.set(this.#spread(qdd));
    const [torques] = this.#rows(1, (out) => mujoco.mj_rne(this.model, this.data, 1, out));
    const applied = this.#wrenchTorques(tool, toolWrench);
    return this.#gather(torques.map((torque, i) => torque - applied[i]));
  }

  forwardDynamics(q, qd, tau, loads) {
    if (this.size > q.length) {
      const bias = this.inverseDynamics(q, qd, q.map(() => 0), loads);
      return solve(this.massMatrix(q), tau.map((torque, i) => torque - bias[i]));
    }
    // With no mimic joint MuJoCo's own solver applies. Rigid-body dynamics leave out its damping.
    this.#setState(q, qd, loads.gravity);
    const applied = this.#wrenchTorques(loads.tool, loads.toolWrench);
    this.data.qfrc_applied.set(this.#spread(tau).map((torque, i) => torque + applied[i] - this.data.qfrc_passive[i]));
    mujoco.mj_forward(this.model, this.data);
    return this.#gather(this.data.qacc);
  }

  /** The joint positions after falling from rest at `q`. `integrator` is "EULER" or "RK4". Needs no mimic joints. */
  swing(q, { duration, timeStep, integrator }) {
    this.model.opt.timestep = timeStep;
    this.model.opt.integrator = mujoco.mjtIntegrator[`mjINT_${integrator}`].value;
    this.#setState(q);
    for (let i = 0; i < Math.round(duration / timeStep); i++) mujoco.mj_step(this.model, this.data);
    return this.#gather(this.data.qpos);
  }

  [Symbol.dispose]() {
    this.data.delete();
    this.model.delete();
  }
}
