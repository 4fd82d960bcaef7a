import { integer, invalidArgument, knownOptions, positive, vector } from "../core/checks.ts";
import { ElbowError, unknownName } from "../core/errors.ts";
import { type Vector3, vector3 } from "../core/vector.ts";
import { type Body, handleOf } from "./bodies/body.ts";
import type { BodyShape } from "./bodies/description.ts";
import {
  type BodyOptions,
  type BoxOptions,
  createBody,
  type CylinderOptions,
  type MeshOptions,
  readMesh,
  type SphereOptions,
  type SurfaceOptions,
} from "./bodies/options.ts";
import type { SceneOptions } from "./bodies/scene_file.ts";
import type { Contact } from "./contact_log.ts";
import { addMechanism, type Mechanism, type MechanismOptions, mechanismsOf } from "./mechanism.ts";
import { contactsOf, setCollision } from "./pair_queries.ts";
import { type Physics, type PhysicsOptions, readPhysics } from "./physics.ts";
import type { Robot } from "../robot/robot.ts";
import { createLogger } from "../runtime/logger.ts";
import { prepareRapier } from "./engines/rapier/library.ts";
import { Scene } from "./scene.ts";
import { type Camera, type CameraOptions, SceneCamera } from "./sensors/camera.ts";
import { castRay, type RayHit, type RayOptions } from "./sensors/ray.ts";
import { restoreSnapshot, type Snapshot, takeSnapshot } from "./snapshot/snapshot.ts";
import { checkSnapshot } from "./snapshot/check.ts";
import { presentAs } from "../core/presentation.ts";
import { tablePresenter } from "../core/table_presenter.ts";
import { tabulateWorld } from "./presenters.ts";

/** Options of `World.create`. They hold for every arm in the world. */
export interface WorldOptions {
  /** Seconds a step. Default 0.01. */
  timeStep?: number;
  /** In world axes, in m/s². Default `[0, 0, -9.81]`. */
  gravity?: ArrayLike<number>;
  /** How the physics is computed. */
  physics?: PhysicsOptions;
}

/** The keys of {@link WorldOptions}. */
export const WORLD_OPTIONS: readonly string[] = ["timeStep", "gravity", "physics"];

const scenes = new WeakMap<World, Scene>();

/** The state behind a world, or an error if it is closed. */
export function sceneOf(world: World): Scene {
  const scene = scenes.get(world);
  if (scene === undefined) throw invalidArgument("world", world, "sim.world, or what await World.create() returns");
  return scene.open();
}

/**
 * Bodies and arms that can touch each other, with one clock and one gravity. A simulation makes its own, which is
 * empty and has no floor, or joins one that it is given. Bodies can be added and removed at any time.
 *
 * ```ts
 * import { Simulation } from "@elbow/sim";
 *
 * using sim = await Simulation.create({ robot: "panda" });
 * sim.world.addFloor();
 * const cube = sim.world.addBox({ size: [0.04, 0.04, 0.04], position: [0.5, 0, 0.1], mass: 0.2 });
 * sim.step(50);
 * console.assert(Math.abs(sim.world.getContacts(cube)[0].force[2] - 0.2 * 9.81) < 1e-3);
 * ```
 */
export class World implements Disposable {
  static {
    presentAs(tablePresenter((world: World) => tabulateWorld(scenes.get(world)!)), this.prototype);
  }

  private constructor(made?: true) {
    if (!made) throw new ElbowError("invalid-argument", "Use await World.create(), not new.");
  }

  /** An empty world. */
  static async create(options: WorldOptions = {}): Promise<World> {
    knownOptions("World.create", options, WORLD_OPTIONS);
    const world = new World(true);
    await prepareRapier();
    scenes.set(world, new Scene());
    if (options.timeStep !== undefined) world.timeStep = options.timeStep;
    if (options.gravity !== undefined) world.gravity = options.gravity;
    if (options.physics !== undefined) world.physics = options.physics;
    return world;
  }

  /** Simulated seconds since the start or the last reset. */
  get time(): number {
    return sceneOf(this).time;
  }

  /** Seconds a step. It can be changed between steps, but not during a run. */
  get timeStep(): number {
    return sceneOf(this).timeStep;
  }

  set timeStep(timeStep: number) {
    sceneOf(this).idle().setTimeStep(positive("timeStep", timeStep));
  }

  /** In world axes, in m/s². It can be changed between steps. */
  get gravity(): Vector3 {
    return vector3(sceneOf(this).gravity);
  }

  set gravity(gravity: ArrayLike<number>) {
    sceneOf(this).setGravity(vector("gravity", gravity, 3));
  }

  /** The physics settings. Assigning some of them, between steps, keeps the others. */
  get physics(): Physics {
    return sceneOf(this).physics;
  }

  set physics(changes: PhysicsOptions) {
    sceneOf(this).setPhysics(readPhysics(changes, this.physics));
  }

  /** The bodies, in the order in which they were added. */
  get bodies(): Body[] {
    const scene = sceneOf(this);
    return scene.bodies.map((body) => handleOf(scene, body));
  }

  /** The body of some name. */
  body(name: string): Body {
    const scene = sceneOf(this), found = scene.bodyList.named(name);
    if (found === undefined) throw unknownName("body", name, scene.bodies.map(({ part }) => part.name));
    return handleOf(scene, found);
  }

  /** Adds an endless, fixed floor. It is solid below z = 0 of its own frame. */
  addFloor(options: SurfaceOptions = {}): Body {
    return this.#add("floor", options);
  }

  /** Adds a box about `position`. Without a mass it is fixed. */
  addBox(options: BoxOptions): Body {
    return this.#add("box", options);
  }

  /** Adds a sphere about `position`. Without a mass it is fixed. */
  addSphere(options: SphereOptions): Body {
    return this.#add("sphere", options);
  }

  /** Adds a cylinder about `position`, along its own z axis. Without a mass it is fixed. */
  addCylinder(options: CylinderOptions): Body {
    return this.#add("cylinder", options);
  }

  /** Adds a capsule about `position`, along its own z axis. Without a mass it is fixed. */
  addCapsule(options: CylinderOptions): Body {
    return this.#add("capsule", options);
  }

  /** Adds a mesh, with its own origin at `position`. Without a mass it is fixed. */
  async addMesh(options: MeshOptions): Promise<Body> {
    const scene = sceneOf(this), body = this.#add("mesh", options, await readMesh(options));
    for (const warning of body.warnings) (scene.logger ?? createLogger()).warn(warning);
    return body;
  }

  /**
   * Adds the fixed geoms and free bodies of an MJCF file, without its robot, and returns them. On an error nothing is
   * added.
   */
  async addScene(file: string | URL, options: SceneOptions = {}): Promise<Body[]> {
    const scene = sceneOf(this), { addSceneFile } = await import("./bodies/scene_file.ts");
    const { bodies, warnings } = await addSceneFile(scene, file, options);
    for (const warning of warnings) (scene.logger ?? createLogger()).warn(warning);
    return bodies.map((body) => handleOf(scene, body));
  }

  /** Adds a door, drawer or lever: a robot, or its file, with no motors. Its links are named `name/link`. */
  async addMechanism(robot: string | URL | Robot, options: MechanismOptions = {}): Promise<Mechanism> {
    return await addMechanism(sceneOf(this), robot, options);
  }

  /** The mechanisms, in the order in which they were added. */
  get mechanisms(): Mechanism[] {
    return mechanismsOf(sceneOf(this));
  }

  /** Advances every arm and body by `count` steps, at full speed. */
  step(count = 1): void {
    const scene = sceneOf(this).idle();
    for (let left = integer("count", count, 0); left > 0; left--) scene.step();
  }

  /** What pushed on what in the last step. Given a body or a name, only its contacts, with it as `a`. */
  getContacts(of?: Body | string): Contact[] {
    return contactsOf(sceneOf(this), null, of);
  }

  /** The first body or link that a ray meets, as they are now, or `null`. No state changes. */
  castRay(options: RayOptions): RayHit | null {
    return castRay(sceneOf(this), options);
  }

  /** A depth and segmentation camera, fixed or on a link. With several arms, a link is named `arm/link`. */
  addCamera(options: CameraOptions = {}): Camera {
    return new SceneCamera(sceneOf(this), null, options);
  }

  /** Lets two bodies or links pass through each other. With several arms, a link is named `arm/link`. */
  disableCollision(a: Body | string, b: Body | string): void {
    setCollision(sceneOf(this), null, a, b, false);
  }

  /** Makes a pair count that was left out, for whatever reason. */
  enableCollision(a: Body | string, b: Body | string): void {
    setCollision(sceneOf(this), null, a, b, true);
  }

  /** The whole state: arms, commands, bodies, settings and time. */
  snapshot(): Snapshot {
    return takeSnapshot(sceneOf(this));
  }

  /** Goes back to a snapshot, from which the same commands replay bit for bit. Bodies come and go as needed. */
  restore(snapshot: Snapshot): void {
    restoreSnapshot(sceneOf(this).idle(), checkSnapshot(snapshot));
  }

  /** Puts every arm and body back where it started, at time zero. */
  reset(): void {
    sceneOf(this).idle().reset();
  }

  /** Frees the world's memory, which ends its simulations too. Closing again does nothing. */
  close(): void {
    scenes.get(this)!.close();
  }

  /** Closes the world at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  #add(kind: BodyShape["kind"], options: BodyOptions, mesh?: object): Body {
    const scene = sceneOf(this), body = createBody(scene, kind, options, mesh);
    scene.addBody(body);
    return handleOf(scene, body);
  }
}
