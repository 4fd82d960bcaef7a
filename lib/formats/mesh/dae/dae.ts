/** COLLADA (DAE) meshes: the scene and its nodes. @module */

import { show } from "../../../core/errors.ts";
import { quaternionFromAxisAngle } from "../../../core/rotation.ts";
import { norm, unit } from "../../../core/vector.ts";
import type { MeshPart } from "../../../model/model.ts";
import { type Affine, compose, IDENTITY, rotation, scaling, translation } from "../affine.ts";
import { DaeDocument, daeError, descend } from "./document.ts";
import { readGeometry } from "./geometry.ts";
import { materialColor } from "./materials.ts";
import { checkMeshLimit } from "../limits.ts";
import { flattenScene, memoize, type Patch, type SceneNode } from "../scene.ts";
import { parseDecimal } from "../../text.ts";
import type { XmlElement } from "../../xml/xml.ts";

/** What a node can hold that leads to triangles. */
const CONTENT = new Set(["node", "instance_node", "instance_geometry", "instance_controller"]);

/**
 * The objects of a COLLADA file's scene, in metres. `<up_axis>` is ignored, as it is in ROS. With `colors`, an object
 * is split so that each part has one colour. `source` names the file in errors.
 */
export async function parseDae(text: string, source: string, colors: boolean): Promise<MeshPart[]> {
  const document = await DaeDocument.parse(text, source);
  const patchesOf = memoize((geometry: XmlElement) => readGeometry(document, geometry));
  const colorOf = memoize((material?: XmlElement) => colors && material ? materialColor(document, material) : null);

  const showGeometry = (geometry: XmlElement, instance?: XmlElement): Patch[] => {
    const bindings = descend(instance, "bind_material", "technique_common", "instance_material");
    const targets = new Map(bindings.map(({ attributes }) => [attributes.get("symbol"), attributes.get("target")]));
    return patchesOf(geometry).map(({ material, ...patch }) => ({
      ...patch,
      color: colorOf(document.find("material", targets.get(material) ?? material)),
    }));
  };

  const readNode = (node: XmlElement): SceneNode<XmlElement> => {
    if (node.name === "geometry") return { transform: IDENTITY, objects: [showGeometry(node)], children: [] };
    if (node.name === "instance_controller") {
      const { geometry, transform } = restShape(document, node);
      return { transform, objects: [showGeometry(geometry, node)], children: [] };
    }
    const objects: Patch[][] = [], children: XmlElement[] = [];
    let patches = 0;
    for (const child of node.children.filter(({ name }) => CONTENT.has(name))) {
      if (child.name === "instance_geometry") {
        objects.push(showGeometry(document.follow(child, "url", "geometry"), child));
        checkMeshLimit(source, "objects", patches += objects.at(-1)!.length);
      } else children.push(child.name === "instance_node" ? document.follow(child, "url", "node") : child);
    }
    const isEmpty = objects.length + children.length === 0; // a camera or a light, whose place does not matter
    return { transform: isEmpty ? IDENTITY : nodeTransform(document, node), objects, children };
  };

  const metres = unitLength(document.root);
  return flattenScene(sceneRoots(document), scaling([metres, metres, metres]), readNode, source);
}

/** The scene that the file names, else its first, else its bare geometries. */
function sceneRoots(document: DaeDocument): XmlElement[] {
  const { root } = document;
  const named = document.find(
    "visual_scene",
    descend(root, "scene", "instance_visual_scene")[0]?.attributes.get("url"),
  );
  const scene = named ?? descend(root, "library_visual_scenes", "visual_scene").at(0);
  return scene === undefined ? descend(root, "library_geometries", "geometry") : [scene];
}

/** The file's unit, in metres. */
function unitLength(root: XmlElement): number {
  const [element] = descend(root, "asset", "unit");
  const text = element?.attributes.get("meter") ?? "1";
  const metres = parseDecimal(text.trim().replace(",", "."));
  if (metres !== null && metres > 0) return metres;
  throw daeError(element, `has meter=${show(text)}; expected a number above 0`);
}

/** The geometry that a skin or a morph starts from, and where it lies before anything moves it. */
function restShape(document: DaeDocument, instance: XmlElement): { geometry: XmlElement; transform: Affine } {
  const controller = document.follow(instance, "url", "controller");
  const [deformer = controller] = [...descend(controller, "skin"), ...descend(controller, "morph")];
  const [morph = deformer] = descend(document.find("controller", deformer.attributes.get("source")), "morph");
  const [matrix] = descend(deformer, "bind_shape_matrix");
  return {
    geometry: document.follow(morph, "source", "geometry"),
    transform: matrix === undefined ? IDENTITY : [...document.numbers(matrix, 16).subarray(0, 12)],
  };
}

/** A node's transforms together. The last one written is the first to act on a point. */
function nodeTransform(document: DaeDocument, node: XmlElement): Affine {
  return node.children.reduce((outer, element) => {
    const inner = readTransform(document, element);
    return inner === null ? outer : compose(outer, inner);
  }, IDENTITY);
}

function readTransform(document: DaeDocument, element: XmlElement): Affine | null {
  switch (element.name) {
    case "matrix":
      return [...document.numbers(element, 16).subarray(0, 12)];
    case "translate":
      return translation(document.numbers(element, 3));
    case "scale":
      return scaling(document.numbers(element, 3));
    case "rotate": {
      const [x, y, z, degrees] = document.numbers(element, 4);
      return norm([x, y, z]) === 0 ? null : rotation(quaternionFromAxisAngle(unit([x, y, z]), degrees * Math.PI / 180));
    }
    case "lookat":
    case "skew":
      throw daeError(element, "is not supported; expected <matrix>, <translate>, <rotate> or <scale>");
    default:
      return null;
  }
}
