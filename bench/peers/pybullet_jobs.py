"""PyBullet in DIRECT mode. A mimic joint has a column, and a motor, of its own."""

import numpy as np
import pybullet as p


def load(urdf, start, time_step):
    p.connect(p.DIRECT)
    p.setGravity(0, 0, -9.81)
    p.setTimeStep(time_step)
    arm = p.loadURDF(urdf, useFixedBase=True, flags=p.URDF_USE_INERTIA_FROM_FILE | p.URDF_MERGE_FIXED_LINKS)
    joints = [j for j in range(p.getNumJoints(arm)) if p.getJointInfo(arm, j)[2] != p.JOINT_FIXED]
    for j in joints:
        p.changeDynamics(arm, j, linearDamping=0, angularDamping=0, lateralFriction=1)
    p.changeDynamics(arm, -1, linearDamping=0, angularDamping=0)

    def reset():
        for j, q in zip(joints, start):
            p.resetJointState(arm, j, q, 0)

    return arm, joints, reset


def computed_torque(urdf, time_step, positions, velocities, accelerations, kp, kd):
    arm, joints, reset = load(urdf, positions[0], time_step)
    p.setJointMotorControlArray(arm, joints, p.VELOCITY_CONTROL, forces=[0] * len(joints))
    desired = list(zip(*map(np.array, (positions, velocities, accelerations))))[:-1]

    def run():
        q, qd, record = positions[0], velocities[0], []
        for to_q, to_qd, to_qdd in desired:
            qdd = to_qdd + kp * (to_q - q) + kd * (to_qd - qd)
            torques = p.calculateInverseDynamics(arm, q, qd, qdd.tolist())
            p.setJointMotorControlArray(arm, joints, p.TORQUE_CONTROL, forces=torques)
            p.stepSimulation()
            q, qd, *_ = zip(*p.getJointStates(arm, joints))
            record.append((q, qd, torques, p.getLinkState(arm, joints[-1])[4]))
        return q

    return reset, run


def pick_and_place(urdf, time_step, start, targets, forces, cube):
    arm, joints, reset_arm = load(urdf, start, time_step)
    floor = p.createMultiBody(0, p.createCollisionShape(p.GEOM_PLANE))
    shape = p.createCollisionShape(p.GEOM_BOX, halfExtents=[side / 2 for side in cube["size"]])
    box = p.createMultiBody(cube["mass"], shape)
    for body in floor, box:
        p.changeDynamics(body, -1, lateralFriction=1)

    def reset():
        reset_arm()
        p.resetBasePositionAndOrientation(box, cube["position"], [0, 0, 0, 1])

    def run():
        gains = [1] * len(joints)
        for target in targets:
            p.setJointMotorControlArray(arm, joints, p.POSITION_CONTROL, target, forces=forces, positionGains=gains)
            p.stepSimulation()
        return p.getBasePositionAndOrientation(box)[0]

    return reset, run
