/**
 * Elbow, a robot-arm simulator. Units are SI, angles are in radians, and z is up.
 *
 * ```ts
 * import { computedTorque, jointTrajectory, Simulation } from "@elbow/sim";
 *
 * using sim = await Simulation.create({ robot: "xarm6" });
 * const move = jointTrajectory({ start: sim.robot.home, end: [0.5, -0.3, -0.8, 0, 0.5, 0], duration: 2 });
 * const run = await sim.runController(computedTorque(sim.robot), move);
 * console.assert(run.maxError < 0.005);
 * ```
 *
 * @module
 */

export type { Gain } from "./lib/core/checks.ts";
export { ElbowError, type ErrorCode } from "./lib/core/errors.ts";
export type { LibraryOnlyPart, Message, MessagePart, OptionPart, OptionValue } from "./lib/core/message.ts";
export { createLogger, type Logger, type LoggerOptions, type LogLevel } from "./lib/runtime/logger.ts";
export type { Drawing, FrameOptions, Overlay, OverlayOptions } from "./lib/core/overlay.ts";
export type { Pose, PoseInput } from "./lib/core/pose.ts";
export { progressBar } from "./lib/runtime/progress.ts";
export { Random, seedFor } from "./lib/core/random.ts";
export { type Matrix3, type Quaternion, quaternionFromRpy } from "./lib/core/rotation.ts";
export { Series } from "./lib/core/series.ts";
export type { Progress, TaskOptions } from "./lib/runtime/task.ts";
export type { Vector3 } from "./lib/core/vector.ts";

export type {
  Color,
  Geometry,
  Inertial,
  Joint,
  Link,
  Loop,
  MeshGeometry,
  MeshPart,
  Mimic,
  NamedPose,
  RobotDescription,
  RobotModel,
  Shape,
} from "./lib/model/model.ts";
export type { Integrator } from "./lib/mechanics/step/joint_stepper.ts";
export type { MotionPart } from "./lib/mechanics/mobility.ts";

export type { AdjustOptions } from "./lib/robot/adjust.ts";
export type { AttachOptions, Payload } from "./lib/robot/attach.ts";
export { type DhOptions, type DhRow, robotFromDh } from "./lib/robot/denavit_hartenberg.ts";
export type { JointUnit } from "./lib/model/joint_units.ts";
export type { LimitOptions } from "./lib/robot/limits.ts";
export { type LoadOptions, loadRobot, type ParseOptions, parseRobot } from "./lib/robot/load.ts";
export type { LoopOptions } from "./lib/robot/loops.ts";
export { type Energy, type ExternalLoad, type Linearization, Robot } from "./lib/robot/robot.ts";

export { computedTorque, type ComputedTorqueGains } from "./lib/control/laws/computed_torque.ts";
export type { ControlFunction, ControlInput, Controller, FullGains, LawController } from "./lib/control/controller.ts";
export { KalmanFilter, type KalmanFilterOptions, type KalmanSettings } from "./lib/control/estimation/kalman_filter.ts";
export { type StepMetrics, stepMetrics, type StepMetricsOptions, type StepRecord } from "./lib/control/step_metrics.ts";
export { withKalmanFilter } from "./lib/control/estimation/with_kalman_filter.ts";
export { identify } from "./lib/control/identification/identify.ts";
export type { IdentifiedQuantity, IdentifyOptions, TorqueLog } from "./lib/control/identification/input.ts";
export type {
  Identification,
  IdentificationUncertainty,
  IdentifiedPayload,
  TorqueResidual,
} from "./lib/control/identification/result.ts";
export {
  adaptive,
  type AdaptiveController,
  type AdaptiveGains,
  type PayloadEstimate,
} from "./lib/control/laws/adaptive.ts";
export type { LawName } from "./lib/control/laws/catalogue.ts";
export {
  type CustomLaw,
  type CustomLawDefinition,
  type CustomLawInput,
  defineLaw,
  type GainDefinition,
  type LawModel,
} from "./lib/control/laws/custom_law.ts";
export {
  type Entrywise,
  expr,
  Expression,
  type ExpressionBuilder,
  type Term,
  type Terms,
} from "./lib/control/laws/expression.ts";
export { feedForward, type FeedForwardGains } from "./lib/control/laws/feed_forward.ts";
export { forceControl, type ForceControlGains } from "./lib/control/laws/force_control.ts";
export { impedance, type ImpedanceGains } from "./lib/control/laws/impedance.ts";
export { lqr, type LqrGains, type LqrWeights } from "./lib/control/lqr/lqr.ts";
export { gravityCompensatedPd, pd, type PdGains, pid, type PidGains } from "./lib/control/laws/pid.ts";
export { slidingMode, type SlidingModeGains } from "./lib/control/laws/sliding_mode.ts";
export {
  type TunedPd,
  type TunedPid,
  type TuningRule,
  type UltimatePoint,
  zieglerNichols,
} from "./lib/control/ziegler_nichols.ts";

export type { AttachBodyOptions } from "./lib/world/attach.ts";
export type { AppliedForce, ForceOptions } from "./lib/world/bodies/applied_force.ts";
export { Body } from "./lib/world/bodies/body.ts";
export type { BodyDescription, BodyShape, BodySolid, MeshData } from "./lib/world/bodies/description.ts";
export type {
  BodyOptions,
  BoxOptions,
  CylinderOptions,
  MeshOptions,
  SphereOptions,
  SurfaceOptions,
} from "./lib/world/bodies/options.ts";
export type { Contact } from "./lib/world/contact_log.ts";
export type { Collision } from "./lib/collision/collision_object.ts";
export type { JointProperties } from "./lib/robot/joint_properties.ts";
export type { SceneOptions } from "./lib/world/bodies/scene_file.ts";
export { Mechanism, type MechanismOptions } from "./lib/world/mechanism.ts";
export type { IgnoredPair } from "./lib/world/pair_queries.ts";
export type { ActuatorOptions } from "./lib/mechanics/step/actuators.ts";
export type { ActuatorSnapshot } from "./lib/world/actuators/actuator_state.ts";
export type { Physics, PhysicsOptions } from "./lib/world/physics.ts";
export type { Separation } from "./lib/world/probe.ts";
export type { IgnoreReason } from "./lib/collision/rules/rules.ts";
export type { Camera, CameraOptions } from "./lib/world/sensors/camera.ts";
export { type ClusterOptions, clusterPoints, type ObstacleBox } from "./lib/world/sensors/cluster.ts";
export type { DepthImage, PointCloud, PointCloudOptions } from "./lib/world/sensors/depth_image.ts";
export type { EncoderOptions, EncoderReading, Encoders } from "./lib/world/sensors/encoders.ts";
export type { ForceTorqueOptions, ForceTorqueReading, ForceTorqueSensor } from "./lib/world/sensors/force_torque.ts";
export type { Intrinsics } from "./lib/collision/rays/render.ts";
export type { PinholeOptions } from "./lib/world/sensors/pinhole.ts";
export type { RayHit, RayOptions } from "./lib/world/sensors/ray.ts";
export type { ArmSnapshot, BodySnapshot, PartPair, Snapshot } from "./lib/world/snapshot/snapshot.ts";
export type { AttachmentSnapshot } from "./lib/world/snapshot/attachment_state.ts";
export type { BodyExtras } from "./lib/world/snapshot/body_extras.ts";
export type { RapierSnapshot } from "./lib/world/snapshot/rapier_state.ts";
export { loadSnapshot, saveSnapshot } from "./lib/world/snapshot/file.ts";
export { World, type WorldOptions } from "./lib/world/world.ts";

export { type ClipOptions, type Clipped, clipTrajectory } from "./lib/trajectory/clip.ts";
export type { CollisionTest } from "./lib/kinematics/collision_filter.ts";
export {
  inverseKinematics,
  type InverseKinematicsFailure,
  type InverseKinematicsOptions,
  type InverseKinematicsResult,
} from "./lib/kinematics/inverse_kinematics.ts";
export { allInverseKinematics, type InverseKinematicsSolutions } from "./lib/kinematics/all_inverse_kinematics.ts";
export {
  composePoses,
  interpolatePoses,
  invertPose,
  matrixFromPose,
  poseFromMatrix,
  quaternionFromAxisAngle,
  rpyFromQuaternion,
  transformPoint,
} from "./lib/kinematics/pose_algebra.ts";
export type { PoseTarget } from "./lib/kinematics/pose_solver.ts";
export {
  type CartesianTrajectory,
  cartesianTrajectory,
  type CartesianTrajectoryOptions,
} from "./lib/trajectory/cartesian/cartesian_trajectory.ts";
export { CartesianError, type CartesianFailure, type CartesianStop } from "./lib/trajectory/cartesian/failure.ts";
export {
  conditionNumber,
  isSingular,
  type Manipulability,
  manipulability,
  type ManipulabilityOptions,
  type SingularityOptions,
} from "./lib/kinematics/manipulability.ts";
export {
  type LineTiming,
  type PoseTrajectory,
  poseTrajectory,
  type PoseTrajectoryOptions,
} from "./lib/trajectory/cartesian/pose_line.ts";
export {
  jointVelocities,
  type JointVelocityOptions,
  linkTwist,
  type TwistOptions,
} from "./lib/kinematics/velocity_kinematics.ts";
export { sampleWorkspace, type Workspace, type WorkspaceOptions } from "./lib/kinematics/workspace.ts";
export {
  jointTrajectory,
  type JointTrajectoryOptions,
  type WaypointOptions,
  waypointTrajectory,
  type WaypointTrajectoryOptions,
} from "./lib/trajectory/joint_trajectory.ts";
export { saveTrajectory } from "./lib/trajectory/write/save_trajectory.ts";
export { readTrajectory, type ReadTrajectoryOptions } from "./lib/trajectory/read/read_trajectory.ts";
export type { Scaling } from "./lib/trajectory/scaling.ts";
export { splineTrajectory, type SplineTrajectoryOptions } from "./lib/trajectory/spline_trajectory.ts";
export { type TimeOptimalOptions, timeOptimalTrajectory } from "./lib/trajectory/timing/time_optimal.ts";
export { type TorqueMotionOptions, trajectoryFromTorques } from "./lib/trajectory/torque_motion.ts";
export { trajectoryTorques, type TrajectoryTorquesOptions } from "./lib/trajectory/torques.ts";
export type { PartialTrajectory, Rows, Trajectory, TrajectoryInput } from "./lib/trajectory/trajectory.ts";
export type { LimitKind, Violation } from "./lib/trajectory/violations.ts";

export { type Completion, Figure } from "./lib/view/plot/figure.ts";
export type { FigureSpec, Layout, Trace } from "./lib/view/plot/spec.ts";
export { type LinesFigureOptions, plotLines, type TimeLine } from "./lib/view/plot/lines.ts";
export { plotSweep, type SweepAxis, type SweepFigureOptions } from "./lib/view/plot/sweep.ts";
export { plotImage } from "./lib/display/image_figure.ts";
export type { RunQuantity } from "./lib/display/joints.ts";
export {
  type EllipsoidFigureOptions,
  plotManipulability,
  plotRobot,
  plotWorkspace,
  type WorkspaceFigureOptions,
} from "./lib/display/robot_figures.ts";
export {
  type ComparisonFigureOptions,
  plotComparison,
  plotRun,
  plotTrajectory,
  type RunFigureOptions,
  type TrajectoryFigureOptions,
} from "./lib/display/run_figures.ts";
export { type IdentificationFigureOptions, plotIdentification } from "./lib/display/identification.ts";
export { plotStepResponse } from "./lib/display/step_figure.ts";

export { joinRuns } from "./lib/sim/run/join.ts";
export type { LiveView, ManualControlOptions, ViewOptions } from "./lib/sim/view/live_view.ts";
export type { PlanWaypointsOptions } from "./lib/sim/view/teaching/rehearsal.ts";
export type { FigureOptions } from "./lib/sim/view/scene_figure.ts";
export type { Clearance, ClearanceOptions } from "./lib/sim/clearance/clearance.ts";
export type { DistanceOptions } from "./lib/sim/collisions.ts";
export type { JointValues } from "./lib/robot/joint_values.ts";
export type { PlanMoveOptions } from "./lib/planning/plan_move.ts";
export type { MoveGoal } from "./lib/planning/problem/move_goal.ts";
export type { MoveSegment } from "./lib/planning/through/segments.ts";
export type { MoveOptions } from "./lib/sim/move/move.ts";
export type { SimulationOptions } from "./lib/sim/options.ts";
export type { PathFailure, PathOptions, PathResult } from "./lib/planning/problem/query.ts";
export type { PlanPathOptions } from "./lib/planning/plan_path.ts";
export type { GripOptions, ReleaseOptions } from "./lib/sim/hand/grip.ts";
export type { FingerCommand } from "./lib/world/hand/hand.ts";
export { planPath } from "./lib/sim/move/plan_path.ts";
export { optimizeTrajectory, type OptimizeTrajectoryOptions } from "./lib/sim/move/optimize_trajectory.ts";
export type { OptimalMoveOptions, OptimizedTrajectory } from "./lib/planning/optimize/optimize.ts";
export type { BasePlacement, PlacementFailure, TargetReach } from "./lib/sim/placement/placement.ts";
export { type BasePlacementOptions, rankBasePlacements } from "./lib/sim/placement/rank.ts";
export { relayExperiment, type RelayOptions, type RelayResult } from "./lib/sim/relay_experiment.ts";
export type { Recording, RecordOptions } from "./lib/sim/run/recording.ts";
export {
  type Drop,
  type LimitHit,
  type PeakContact,
  Run,
  type RunCollision,
  type RunData,
  RunError,
  type TorqueLimitChange,
} from "./lib/sim/run/run.ts";
export type { ControllerRunOptions, RunOptions } from "./lib/sim/run/runner.ts";
export { Simulation } from "./lib/sim/simulation.ts";
export type { ValidateOptions } from "./lib/sim/validation.ts";

export { Batch, type BatchKinematicsOptions, type BatchOptions } from "./lib/batch/batch.ts";
export type { BatchBackend, BatchJob, BatchMemory } from "./lib/batch/backends/engine.ts";
export type { BatchLaw, FlatRows, RolloutSettings } from "./lib/batch/rows/arguments.ts";
export type { BatchInverseKinematicsOptions, BatchSolutions } from "./lib/batch/ik/options.ts";
export type { GeneralRolloutOptions, RolloutOptions, ToolPayload } from "./lib/batch/rollout/options.ts";
export type { JointCoefficients, RolloutLosses } from "./lib/batch/rollout/plant.ts";
export type { TorqueSequence } from "./lib/batch/rollout/torques.ts";
export type { Precision } from "./lib/codegen/kernel.ts";
export type { RolloutHistory, RolloutResult } from "./lib/batch/rollout/result.ts";
export type {
  BatchDynamicsOptions,
  ControlTorques,
  ControlTorquesOptions,
  JointTrajectoriesOptions,
} from "./lib/batch/rows/jobs.ts";

export type { JobBody, JobControl, JobMechanism, JobPhase, SimulationJob } from "./lib/sweep/pool/job.ts";
export type {
  BodyState,
  JobFailure,
  JobFigures,
  JobResult,
  JobSuccess,
  PhaseResult,
  RunMetrics,
} from "./lib/sweep/pool/job_result.ts";
export { type JobOptions, runJob, type RunJobOptions } from "./lib/sweep/pool/job_run.ts";
export {
  PoolError,
  type PoolRunOptions,
  SimulationPool,
  type SimulationPoolOptions,
} from "./lib/sweep/pool/simulation_pool.ts";
export { mergeSweep, readSweep, runSweep, SweepError } from "./lib/sweep/shards/api.ts";
export type { ShardOptions } from "./lib/sweep/shards/assignment.ts";
export type { MergeSummary, MergeSweepOptions, SweepEntry } from "./lib/sweep/shards/merge.ts";
export type { JobStatus } from "./lib/sweep/shards/record.ts";
export type { RunSweepOptions, ShardSummary } from "./lib/sweep/shards/run.ts";
export type { SweepOptions } from "./lib/sweep/shards/sweep.ts";
export type { SweepProblem, SweepTally } from "./lib/sweep/shards/tally.ts";
export type { GainRanges } from "./lib/sweep/tuning/gain_space.ts";
export {
  type GravityTuningOptions,
  type TestedGains,
  tuneGains,
  type TuningOptions,
  type TuningResult,
} from "./lib/sweep/tuning/tuning.ts";
export type { MotionMetrics, TuningCost } from "./lib/sweep/tuning/cost.ts";
