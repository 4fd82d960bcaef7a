/** Compares a robot with what MuJoCo makes of the same MJCF. */

import { dirname, join, relative, sep } from "node:path";
import { readdirSync } from "node:fs";
import { Random } from "../../../lib/core/random.ts";
import { maxDifference } from "../../support/assert.ts";
import { mujoco } from "../../support/oracles/mujoco.ts";

const range = (size) => Array.from({ length: size }, (_, i) => i);
const FREE = 0, HINGE = 3;

let folderCount = 0;

/**
 * MuJoCo's model of a file, with every file in and below its folder at hand. They are copied to Emscripten's file system,
 * since an `MjVFS` takes them a byte at a time.
 */
export function compileFile(path) {
  const folder = dirname(path), copy = `/model${folderCount++}`;
  const copyOf = (original) => [copy, ...relative(folder, original).split(sep)].join("/");
  for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true }).filter((e) => e.isFile())) {
    const file = join(entry.parentPath, entry.name);
    mujoco.FS.mkdirTree(copyOf(entry.parentPath));
    mujoco.FS.writeFile(copyOf(file), Deno.readFileSync(file));
  }
  return mujoco.MjModel.from_xml_path(copyOf(path));
}

function filled(size, fill) {
  const buffer = new mujoco.DoubleBuffer(size);
  fill(buffer);
  const values = Array.from(buffer.GetView());
  buffer.delete();
  return values;
}

function matrixOf([x, y, z, w]) {
  return [
    [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
    [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
    [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
  ].flat();
}

/** The largest differences at a random state, for a robot with no couplings. It skips `scenery`, and frees `model`. */
export function differences(robot, model, seed = 1, scenery = []) {
  const random = new Random(seed), data = new mujoco.MjData(model);
  function nameOf(kind, id) {
    const type = mujoco.mjtObj[`mjOBJ_${kind}`].value, name = mujoco.mj_id2name(model, type, id);
    return mujoco.mj_name2id(model, type, name) === id ? name : ""; // with no name, the bindings give stray text
  }
  const ids = range(model.njnt).filter((id) => model.jnt_type[id] !== FREE),
    dofs = ids.map((id) => model.jnt_dofadr[id]);
  const [q, qd, qdd] = range(3).map(() => ids.map(() => random.uniform(-1, 1)));
  ids.forEach((id, i) => [data.qpos[model.jnt_qposadr[id]], data.qvel[dofs[i]]] = [q[i], qd[i]]);
  model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONSTRAINT.value;
  mujoco.mj_forward(model, data);

  let poses = 0;
  const frames = [["BODY", model.nbody, data.xpos, data.xmat], ["SITE", model.nsite, data.site_xpos, data.site_xmat]];
  for (const [kind, count, positions, matrices] of frames) {
    for (const id of range(count).filter((id) => nameOf(kind, id) && !scenery.includes(nameOf(kind, id)))) {
      const { position, quaternion } = robot.forwardKinematics(q, nameOf(kind, id));
      const expected = [...positions.slice(3 * id, 3 * id + 3), ...matrices.slice(9 * id, 9 * id + 9)];
      poses = Math.max(poses, maxDifference([...position, ...matrixOf(quaternion)], expected));
    }
  }

  const full = filled(model.nv ** 2, (out) => mujoco.mj_fullM(model, data, out));
  const mass = dofs.map((i) => dofs.map((j) => full[i * model.nv + j]));
  const torques = dofs.map((dof, i) => mass[i].reduce((sum, m, j) => sum + m * qdd[j], data.qfrc_bias[dof]));

  const joints = robot.model.joints.filter(({ type }) => type !== "fixed");
  const settings = Math.max(...ids.map((id, i) => {
    const joint = joints[i], dof = dofs[i], finite = (value) => Number.isFinite(value) ? value : 0;
    const limits = (values, isLimited) => isLimited ? [values[2 * id], values[2 * id + 1]] : [0, 0];
    if (joint.name !== (nameOf("JOINT", id) || joint.name)) return Infinity;
    if ((joint.type === "prismatic") === (model.jnt_type[id] === HINGE)) return Infinity;
    const passive = -joint.damping * qd[i] - (joint.stiffness ?? 0) * (q[i] - (joint.restPosition ?? 0));
    return maxDifference(
      [joint.lower, joint.upper, -(joint.reverseEffort ?? joint.effort), joint.effort, joint.friction, passive].map(
        finite,
      ),
      [
        ...limits(model.jnt_range, model.jnt_limited[id]),
        ...limits(model.jnt_actfrcrange, model.jnt_actfrclimited[id]),
        model.dof_frictionloss[dof],
        data.qfrc_passive[dof],
      ],
    );
  }));
  data.delete();
  model.delete();
  return {
    poses,
    settings,
    mass: maxDifference(robot.massMatrix(q).flat(), mass.flat()),
    torques: maxDifference(robot.inverseDynamics(q, qd, qdd), torques),
  };
}
