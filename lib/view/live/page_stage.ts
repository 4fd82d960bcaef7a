/** The source of the live page's 3D view. It draws only when something has changed. */
export const STAGE_SCRIPT = `
import * as THREE from "./three.module.js";
import { OrbitControls } from "./OrbitControls.js";
import { TransformControls } from "./TransformControls.js";

const TRAIL = 4000, ALARM = new THREE.Color("#e53935");
THREE.Object3D.DEFAULT_UP.set(0, 0, 1);

const colorOf = ([red, green, blue]) =>
  new THREE.Color().setRGB(...[red, green, blue].map((channel) => 0.15 + 0.85 * channel), THREE.SRGBColorSpace);
const geometryOf = (points) =>
  new THREE.BufferGeometry().setAttribute("position", new THREE.Float32BufferAttribute(points, 3));

function solid(geometry, color) {
  const material = new THREE.MeshLambertMaterial({ color: colorOf(color), opacity: color[3], transparent: color[3] < 1 });
  material.userData.own = material.color.clone();
  return new THREE.Mesh(geometry, material);
}

function empty(group) {
  group.traverse((object) => (object.geometry?.dispose(), object.material?.dispose()));
  group.clear();
}

// Smoothing edges costs a software renderer most of its frames.
function isAccelerated() {
  const gl = document.createElement("canvas").getContext("webgl2");
  const name = gl.getParameter(gl.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER);
  gl.getExtension("WEBGL_lose_context")?.loseContext();
  return !/swiftshader|llvmpipe|software/i.test(name);
}

export function createStage(element, onDrag) {
  const renderer = new THREE.WebGLRenderer({ antialias: isAccelerated() }), scene = new THREE.Scene();
  const camera = new THREE.PerspectiveCamera(35), orbit = new OrbitControls(camera, renderer.domElement);
  const parts = new THREE.Group(), overlays = new THREE.Group(), grid = new THREE.Group(), tool = new THREE.Object3D();
  const trail = new THREE.Line(geometryOf(3 * TRAIL), new THREE.LineBasicMaterial({ color: "#d55e00" }));
  const lamp = new THREE.DirectionalLight("#fff", 1.6), handle = new TransformControls(camera, renderer.domElement);
  let changed = true, fitted = false, shown = "", labels = [], points = [], clock = 0, mode = "translate";
  const redraw = () => changed = true;

  element.append(renderer.domElement);
  scene.background = new THREE.Color("#f3f5f8");
  trail.frustumCulled = false;
  lamp.position.set(-0.5, 1, 1);
  camera.add(lamp, lamp.target);
  scene.add(camera, parts, overlays, grid, tool, trail, handle.getHelper(), new THREE.HemisphereLight("#fff", "#667", 1.5));
  handle.setSize(0.6);
  handle.addEventListener("dragging-changed", ({ value }) => orbit.enabled = !value);
  handle.addEventListener("objectChange", () => onDrag([...tool.position.toArray(), ...tool.quaternion.toArray()]));
  for (const controls of [orbit, handle]) controls.addEventListener("change", redraw);
  new ResizeObserver(() => {
    renderer.setPixelRatio(devicePixelRatio);
    renderer.setSize(element.clientWidth, element.clientHeight);
    camera.aspect = element.clientWidth / element.clientHeight;
    camera.updateProjectionMatrix();
    redraw();
  }).observe(element);

  // Frames the arm with room to move, over a grid whose squares are a power of ten across.
  function fit() {
    const box = new THREE.Box3().expandByPoint(tool.position), base = parts.children[0].position;
    for (const part of parts.children) if (!part.userData.floor) box.expandByObject(part);
    const size = Math.max(box.getSize(new THREE.Vector3()).length(), 0.05), square = 10 ** Math.round(Math.log10(size / 8));
    box.getCenter(orbit.target);
    camera.position.set(0.62, -0.68, 0.4).multiplyScalar(2.1 * size / Math.min(1, camera.aspect)).add(orbit.target);
    Object.assign(camera, { near: size / 100, far: 100 * size }).updateProjectionMatrix();
    orbit.update();
    const squares = 2 * Math.ceil(1.5 * size / square);
    const lines = new THREE.GridHelper(squares * square, squares, "#9aa3ad", "#c9cfd6").rotateX(Math.PI / 2);
    grid.add(lines).position.set(base.x, base.y, base.z + size / 5000);
    fitted = true;
  }

  return {
    setScene(report) {
      empty(parts);
      for (const { name, floor, meshes } of report.parts) {
        const part = Object.assign(new THREE.Group(), { name, userData: { floor } });
        if (floor) {
          const behind = { polygonOffset: true, polygonOffsetFactor: 2, polygonOffsetUnits: 2 };
          const material = new THREE.MeshBasicMaterial({ color: colorOf(floor), ...behind });
          part.add(new THREE.Mesh(new THREE.PlaneGeometry(40, 40, 20, 20), material));
        }
        for (const { vertices, triangles, color } of meshes) {
          const geometry = geometryOf(vertices).setIndex(triangles);
          geometry.computeVertexNormals();
          part.add(solid(geometry, color));
        }
        parts.add(part);
      }
      shown = "";
    },

    setOverlays(list) {
      empty(overlays);
      labels = list.filter(({ kind }) => kind === "label").map(({ text, points: [point], color, size }) => {
        const span = Object.assign(document.createElement("span"), { textContent: text });
        Object.assign(span.style, { color, fontSize: size + "px" });
        return { span, point: new THREE.Vector3(...point) };
      });
      document.getElementById("labels").replaceChildren(...labels.map(({ span }) => span));
      for (const { kind, points, color, size } of list.filter(({ kind }) => kind !== "label")) {
        const geometry = geometryOf(points.flat());
        overlays.add(kind === "line"
          ? new THREE.Line(geometry, new THREE.LineBasicMaterial({ color }))
          : new THREE.Points(geometry, new THREE.PointsMaterial({ color, size, sizeAttenuation: false })));
      }
      redraw();
    },

    setHandle: (chosen) => (mode = chosen, shown = ""),

    extendTrail({ time, tool: [x, y, z] }) {
      if (time < clock) points = [];
      clock = time;
      const [u, v, w] = points.slice(-3);
      if (points.length > 0 && Math.hypot(x - u, y - v, z - w) < 5e-4) return;
      points = [...points.slice(3 - 3 * TRAIL), x, y, z];
      trail.geometry.attributes.position.set(points).needsUpdate = true;
      trail.geometry.setDrawRange(0, points.length / 3);
      redraw();
    },

    setState({ poses, collisions, manual, tool: pose }) {
      if (shown === (shown = JSON.stringify([poses, collisions, manual, handle.dragging]))) return;
      const hit = new Set(collisions.flat());
      parts.children.forEach((part, i) => {
        part.position.fromArray(poses, 7 * i);
        part.quaternion.fromArray(poses, 7 * i + 3).normalize();
        if (part.userData.floor) return;
        const alarmed = hit.has(part.name);
        for (const { material } of part.children) material.color.copy(alarmed ? ALARM : material.userData.own);
      });
      if (!handle.dragging) {
        tool.position.fromArray(pose);
        tool.quaternion.fromArray(pose, 3).normalize();
      }
      if (manual && mode) handle.attach(tool).setMode(mode);
      else handle.detach();
      if (!fitted) fit();
      redraw();
    },

    render() {
      if (!changed || !fitted) return;
      changed = false;
      renderer.render(scene, camera);
      const onPage = (point) => {
        const { x, y, z } = point.clone().project(camera);
        return [(1 + x) / 2 * element.clientWidth, (1 - y) / 2 * element.clientHeight, z];
      };
      element.dataset.tool = onPage(tool.position).slice(0, 2).map(Math.round);
      for (const { span, point } of labels) {
        const [left, top, depth] = onPage(point);
        Object.assign(span.style, { left: left + "px", top: top + "px", display: depth < 1 ? "" : "none" });
      }
    },
  };
}
`;
