"""ManipulaPy's Simulation, as its user guide runs it headless."""

import logging
import time

import numpy as np
import pybullet as p
from ManipulaPy.sim import Simulation


def run_trajectory(urdf, time_step, limits, rows, draws):
    """After a run it builds a body for each piece of the tool's path. Without `draws`, that is patched out."""
    time.sleep = lambda seconds: None
    logging.disable(logging.INFO)
    rows, sim = list(np.array(rows)), None

    def reset():
        nonlocal sim
        if p.isConnected():
            p.disconnect()  # the bodies of an earlier run would slow this one
        sim = Simulation(urdf, limits, time_step=time_step, physics_client=p.connect(p.DIRECT))
        sim.initialize_robot()
        if not draws:
            sim.plot_trajectory = lambda *args, **options: []
        for joint, q in zip(sim.non_fixed_joints, rows[0]):
            p.resetJointState(sim.robot_id, joint, q, 0)

    def run():
        sim.run_trajectory(rows)
        return sim.get_joint_positions()

    return reset, run
