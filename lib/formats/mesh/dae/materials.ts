/** The colour of a COLLADA `<material>`. A colour that cannot be read is left out; it never fails the mesh. @module */

import { clamp } from "../../../core/vector.ts";
import type { Color } from "../../../model/model.ts";
import { type DaeDocument, descend } from "./document.ts";
import { parseDecimal, words } from "../../text.ts";
import type { XmlElement } from "../../xml/xml.ts";

const SHADERS = new Set(["phong", "lambert", "blinn", "constant"]);

/** The diffuse colour and opacity of a material; `null` if it is a texture or there is none. */
export function materialColor(document: DaeDocument, material: XmlElement): Color | null {
  const effect = document.find("effect", descend(material, "instance_effect")[0]?.attributes.get("url"));
  const [profile] = descend(effect, "profile_COMMON");
  const shader = descend(profile, "technique")[0]?.children.find(({ name }) => SHADERS.has(name));
  const parameters = [...descend(profile, "newparam"), ...descend(effect, "newparam")];

  /** A property's numbers, which it holds itself or takes from a parameter of the effect. */
  const property = (name: string): number[] => {
    const reference = descend(shader, name, "param")[0]?.attributes.get("ref");
    const holder = reference === undefined
      ? descend(shader, name)[0]
      : parameters.find((parameter) => parameter.attributes.get("sid") === reference);
    const text = holder?.children.find((child) => /^(color|float[34]?)$/.test(child.name))?.text ?? "";
    const values = words(text.slice(0, 200)).map((word) => parseDecimal(word.replace(",", ".")));
    return values.every((value) => value !== null) ? values.map((value) => clamp(value, 0, 1)) : [];
  };

  const [red, green, blue, alpha = 1] = property(shader?.name === "constant" ? "emission" : "diffuse");
  if (blue === undefined) return null;
  const mode = descend(shader, "transparent")[0]?.attributes.get("opaque") ?? "A_ONE";
  const opacity = Math.min(alpha, filterOpacity(mode, property("transparent"), property("transparency")[0] ?? 1));

  // Exporters disagree on which end of the scale is opaque, and nobody exports a part that cannot be seen.
  return [red, green, blue, opacity < 0.01 ? 1 : opacity];
}

/** The opacity that `<transparent>` and `<transparency>` give together. */
function filterOpacity(mode: string, [red, green, blue, alpha = 1]: number[], factor: number): number {
  if (blue === undefined) return 1;
  const amount = factor * (mode.startsWith("RGB") ? (red + green + blue) / 3 : alpha);
  return mode.endsWith("ZERO") ? 1 - amount : amount;
}
