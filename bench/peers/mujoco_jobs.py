"""Native MuJoCo, from Python."""

import os

import mujoco
import numpy as np
from mujoco import rollout as rollouts


def load(mjcf, start):
    model = mujoco.MjModel.from_xml_string(mjcf)
    data = mujoco.MjData(model)

    def reset():
        mujoco.mj_resetData(model, data)
        data.qpos[: len(start)] = start

    return model, data, reset


def state_of(model, data):
    kind = mujoco.mjtState.mjSTATE_FULLPHYSICS
    state = np.empty(mujoco.mj_stateSize(model, kind))
    mujoco.mj_getState(model, data, state, kind)
    return state


def constant_torques(mjcf, start, torques, steps):
    """One call to `mj_step` takes every step, in a loop in C."""
    model, data, reset = load(mjcf, start)

    def prepare():
        reset()
        data.qfrc_applied[: len(torques)] = torques

    def run():
        mujoco.mj_step(model, data, steps)
        return data.qpos

    return prepare, run


def servo_run(model, data, reset, targets):
    """One call to `rollout` takes a step for each of the targets, in a loop in C. It gives the last positions."""
    reset()
    state, controls, pool = state_of(model, data)[None], np.array([targets]), rollouts.Rollout(nthread=0)
    states = np.zeros((1, len(targets), state.size))

    def run():
        pool.rollout(model, [data], state, controls, state=states)
        return states[0, -1, 1 : 1 + model.nq]

    return run


def follow_targets(mjcf, start, targets):
    model, data, reset = load(mjcf, start)
    return reset, servo_run(model, data, reset, targets)


def rollout(mjcf, start, targets, count):
    """Position actuators close the loop, since `rollout` cannot run a control law."""
    model, data, reset = load(mjcf, start)
    reset()
    state = state_of(model, data)
    threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workspaces, pool = [mujoco.MjData(model) for _ in range(threads)], rollouts.Rollout(nthread=threads)
    starts, controls = np.tile(state, (count, 1)), np.tile(targets, (count, 1, 1))
    states = np.zeros((count, len(targets), len(state)))

    def run():
        pool.rollout(model, workspaces, starts, controls, state=states)
        return states[:, -1, 1 : 1 + model.nu]

    return lambda: None, run


def computed_torque(mjcf, positions, velocities, accelerations, kp, kd):
    model, data, reset = load(mjcf, positions[0])
    desired = list(zip(*map(np.array, (positions, velocities, accelerations))))[:-1]
    q, qd, applied, bias, tool = data.qpos, data.qvel, data.qfrc_applied, data.qfrc_bias, data.xpos[-1]

    def run():
        record, path = np.empty((len(desired), 3, model.nv)), np.empty((len(desired), 3))
        for i, (to_q, to_qd, to_qdd) in enumerate(desired):
            mujoco.mj_step1(model, data)
            mujoco.mj_mulM(model, data, applied, to_qdd + kp * (to_q - q) + kd * (to_qd - qd))
            np.add(applied, bias, out=applied)
            mujoco.mj_step2(model, data)
            record[i, 0], record[i, 1], record[i, 2], path[i] = q, qd, applied, tool
        return record[-1, 0]

    return reset, run


def pick_and_place(mjcf, start, targets, grip):
    """One call to `rollout` takes every step, so no Python runs between steps."""
    model, data, reset = load(mjcf, start)
    model.actuator_forcerange[-1] = -grip, grip
    run = servo_run(model, data, reset, targets)
    return reset, lambda: run()[-7:-4]


def cast_rays(mjcf, eye, directions):
    """`directions` names a file of f64 unit vectors. MuJoCo reads the array in place, with no conversion."""
    model, data, _ = load(mjcf, [])
    mujoco.mj_forward(model, data)
    eye, directions = np.array(eye, dtype=float), np.fromfile(directions)
    count = len(directions) // 3
    geoms, distances = np.empty(count, dtype=np.int32), np.empty(count)

    def run():
        mujoco.mj_multiRay(model, data, eye, directions, None, True, -1, geoms, distances, None, count, 1e3)
        return distances

    return lambda: None, run
