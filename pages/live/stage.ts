/** The live page's 3D view. It renders only when something has changed. @module */

import * as THREE from "three";
import type { Overlay } from "../../lib/core/overlay.ts";
import type { PageMessage, SceneMessage, StateMessage } from "../../lib/view/live/protocol.ts";
import { webglKind } from "../webgl.ts";
import { byId } from "./dom.ts";
import { disposeChildren, geometryOf } from "./geometry.ts";
import { drawGravity } from "./gravity_arrow.ts";
import { Parts } from "./parts.ts";
import { type HandleMode, ToolHandle } from "./tool_handle.ts";
import { Trail } from "./trail.ts";
import { Viewpoint } from "./viewpoint.ts";

/** Whether WebGL runs on a GPU. Antialiasing would cost a software renderer most of its frames. Throws without WebGL. */
function isAccelerated(): boolean {
  const kind = webglKind();
  if (kind === "none") throw new Error("WebGL is not available.");
  return kind === "gpu";
}

/** Draws the scene into an element, whose `data-tool` holds the tool's position in pixels, and `data-trail` its trail's points. */
export class Stage {
  static {
    THREE.Object3D.DEFAULT_UP.set(0, 0, 1);
  }

  readonly #element: HTMLElement;
  readonly #renderer = new THREE.WebGLRenderer({ antialias: isAccelerated() });
  readonly #scene = new THREE.Scene();
  readonly #viewpoint = new Viewpoint(this.#renderer.domElement);
  readonly #handle: ToolHandle;
  readonly #parts = new Parts();
  readonly #overlayGroup = new THREE.Group();
  readonly #grid = new THREE.Group();
  readonly #trail = new Trail();
  #labels: { span: HTMLElement; point: THREE.Vector3 }[] = [];
  #gravity: readonly number[] = [0, 0, 0];
  /** The state last applied as JSON, to tell when it changes. */
  #appliedState = "";
  #needsRender = true;
  #isCameraFitted = false;

  constructor(element: HTMLElement, send: (message: PageMessage) => void) {
    const { camera, orbit } = this.#viewpoint, canvas = this.#renderer.domElement;
    const { controls: handle, goal: tool } = this.#handle = new ToolHandle(camera, canvas, send);
    const invalidate = (): void => void (this.#needsRender = true);
    this.#element = element;
    element.prepend(Object.assign(canvas, { tabIndex: 0, role: "application", ariaLabel: "3D view" }));
    canvas.setAttribute("aria-describedby", "keys");
    canvas.addEventListener("pointerdown", () => canvas.focus({ preventScroll: true }));
    canvas.addEventListener("webglcontextrestored", invalidate);
    element.onkeydown = (event) => this.#press(event);
    byId("frame").onclick = () => this.#frame();

    const headlight = new THREE.DirectionalLight("#fff", 1.6), sky = new THREE.HemisphereLight("#fff", "#667", 1.5);
    headlight.position.set(-0.5, 1, 1);
    camera.add(headlight, headlight.target);
    this.#scene.background = new THREE.Color("#f3f5f8");
    this.#scene.add(camera, this.#parts.group, this.#overlayGroup, tool, this.#trail.line, handle.getHelper(), sky);

    handle.addEventListener("dragging-changed", ({ value }) => orbit.enabled = !value);
    handle.addEventListener("change", invalidate);
    orbit.addEventListener("change", invalidate);
    new ResizeObserver(() => {
      if (element.clientWidth * element.clientHeight === 0) return;
      this.#renderer.setPixelRatio(devicePixelRatio);
      this.#renderer.setSize(element.clientWidth, element.clientHeight);
      this.#viewpoint.setAspect(element.clientWidth / element.clientHeight);
      invalidate();
    }).observe(element);
  }

  setScene(scene: SceneMessage): void {
    this.#parts.setScene(scene);
    this.#appliedState = "";
  }

  setOverlays(overlays: readonly Overlay[]): void {
    disposeChildren(this.#overlayGroup);
    this.#labels = [];
    for (const { kind, points, text, color, size } of overlays) {
      if (kind === "label") {
        const span = Object.assign(document.createElement("span"), { textContent: text });
        Object.assign(span.style, { color, fontSize: `${size}px` });
        this.#labels.push({ span, point: new THREE.Vector3().fromArray(points[0]) });
      } else if (kind === "line") {
        this.#overlayGroup.add(new THREE.Line(geometryOf(points.flat()), new THREE.LineBasicMaterial({ color })));
      } else {
        const material = new THREE.PointsMaterial({ color, size, sizeAttenuation: false });
        this.#overlayGroup.add(new THREE.Points(geometryOf(points.flat()), material));
      }
    }
    document.getElementById("labels")!.replaceChildren(...this.#labels.map(({ span }) => span));
    this.#needsRender = true;
  }

  setHandleMode(mode: HandleMode): void {
    this.#handle.mode = mode;
    this.#appliedState = "";
  }

  extendTrail(state: StateMessage): void {
    if (this.#trail.extend(state)) this.#needsRender = true;
  }

  setState(state: StateMessage): void {
    const { poses, collisions, manual, tool, gravity, floor } = state;
    const handle = this.#handle, json = JSON.stringify([poses, collisions, manual, gravity, floor, handle.isHeld]);
    if (json === this.#appliedState) return;
    this.#appliedState = json;

    this.#parts.setState(state);
    this.#gravity = gravity;
    handle.setState(tool, manual);
    if (!this.#isCameraFitted) this.#fitCamera();
    this.#grid.position.z = floor.height;
    // A camera that moved during a drag would move the handle under the pointer.
    if (!handle.controls.dragging) this.#viewpoint.keepInView(this.#parts.armCorners(tool));
    this.#needsRender = true;
  }

  render(): void {
    if (!this.#needsRender || !this.#isCameraFitted) return;
    this.#needsRender = false;
    this.#renderer.render(this.#scene, this.#viewpoint.camera);
    drawGravity(this.#gravity, this.#viewpoint.camera);
    this.#element.dataset.tool = this.#toPixels(this.#handle.goal.position).slice(0, 2).map(Math.round).join();
    this.#element.dataset.trail = `${this.#trail.line.geometry.drawRange.count}`;
    for (const { span, point } of this.#labels) {
      const [left, top, depth] = this.#toPixels(point);
      Object.assign(span.style, { left: `${left}px`, top: `${top}px`, display: depth < 1 ? "" : "none" });
    }
  }

  /** A world point's place in the element, and its depth, which is under 1 in front of the camera. */
  #toPixels(point: THREE.Vector3): [left: number, top: number, depth: number] {
    const { x, y, z } = point.clone().project(this.#viewpoint.camera);
    return [(1 + x) / 2 * this.#element.clientWidth, (1 - y) / 2 * this.#element.clientHeight, z];
  }

  #press(event: KeyboardEvent): void {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key.toLowerCase() === "f") this.#frame();
    else if (!this.#viewpoint.press(event) && !this.#handle.press(event)) return;
    event.preventDefault();
    this.#needsRender = true;
  }

  #frame(): void {
    if (this.#isCameraFitted) this.#viewpoint.frame(this.#workspace());
  }

  #workspace(): THREE.Vector3[] {
    return this.#parts.workspaceCorners(this.#handle.goal.position.toArray());
  }

  /** Frames the arm, over a grid whose spacing is a power of ten. */
  #fitCamera(): void {
    const corners = this.#workspace();
    const size = Math.max(new THREE.Box3().setFromPoints(corners).getSize(new THREE.Vector3()).length(), 0.05);
    this.#viewpoint.frame(corners);

    const spacing = 10 ** Math.round(Math.log10(size / 8)), divisions = 2 * Math.ceil(1.5 * size / spacing);
    const grid = new THREE.GridHelper(divisions * spacing, divisions, "#9aa3ad", "#c9cfd6").rotateX(Math.PI / 2);
    const base = this.#parts.base;
    grid.position.set(base.x, base.y, size / 5000);
    this.#scene.add(this.#grid.add(grid));
    this.#isCameraFitted = true;
  }
}
