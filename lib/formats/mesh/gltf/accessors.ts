/** glTF accessors, read in place: strided, quantised or sparse. @module */

import type { GltfFile } from "./file.ts";
import type { GltfObject } from "./json.ts";

/** One component of one element, both counted from 0. It throws for an element that does not exist. */
export type Accessor = (element: number, component: number) => number;

interface ComponentType {
  readonly bytes: number;
  /** What stands for 1 when the accessor is normalised. */
  readonly one: number;
  readonly read: (view: DataView, at: number) => number;
}

const COMPONENT_TYPES = new Map<number, ComponentType>([
  [5120, { bytes: 1, one: 127, read: (view, at) => view.getInt8(at) }],
  [5121, { bytes: 1, one: 255, read: (view, at) => view.getUint8(at) }],
  [5122, { bytes: 2, one: 32767, read: (view, at) => view.getInt16(at, true) }],
  [5123, { bytes: 2, one: 65535, read: (view, at) => view.getUint16(at, true) }],
  [5125, { bytes: 4, one: 2 ** 32 - 1, read: (view, at) => view.getUint32(at, true) }],
  [5126, { bytes: 4, one: 1, read: (view, at) => view.getFloat32(at, true) }],
]);

const WIDTHS = { SCALAR: 1, VEC3: 3, VEC4: 4 } as const;

/** Opens the accessor with this index, which must be of one of `types`. */
export function openAccessor(file: GltfFile, index: number, ...types: (keyof typeof WIDTHS)[]): Accessor {
  const accessor = file.root.item("accessors", index);
  const type = types.find((name) => accessor.is("type", name));
  if (type === undefined) throw accessor.error(`is not of the type ${types.join(" or ")}, which its use needs`);
  const count = accessor.whole("count"), width = WIDTHS[type], components = componentType(accessor);

  // Only a sparse accessor has a use for starting from zeros.
  const isSparse = accessor.has("sparse");
  const dense = isSparse && !accessor.has("bufferView") ? () => 0 : openView(file, accessor, components, count, width);
  const stored = isSparse ? withSparse(file, accessor.child("sparse"), dense, components, width) : dense;
  const normalized = accessor.is("normalized", true) && components.one > 1;
  return (element, component) => {
    if (!Number.isInteger(element) || element < 0 || element >= count) {
      throw accessor.error(`has ${count} elements, numbered from 0, but ${element} is used`);
    }
    const value = stored(element, component);
    return normalized ? Math.max(value / components.one, -1) : value;
  };
}

function componentType(owner: GltfObject): ComponentType {
  const code = owner.whole("componentType");
  const type = COMPONENT_TYPES.get(code);
  if (type !== undefined) return type;
  throw owner.error(`has the componentType ${code}; expected one of ${[...COMPONENT_TYPES.keys()].join(", ")}`);
}

/** `count` elements of `width` components, in the buffer view that `owner` names. */
function openView(file: GltfFile, owner: GltfObject, type: ComponentType, count: number, width: number): Accessor {
  const view = file.root.item("bufferViews", owner.whole("bufferView"));
  const buffer = file.buffer(view.whole("buffer"));
  const start = view.whole("byteOffset", 0), length = view.whole("byteLength");
  if (start + length > buffer.length) {
    throw view.error(`ends at byte ${start + length}, but its buffer has ${buffer.length}`);
  }
  const size = width * type.bytes, stride = view.whole("byteStride", 0) || size, offset = owner.whole("byteOffset", 0);
  if (stride < size) throw view.error(`has a byteStride of ${stride}; expected at least ${size}`);
  const end = offset + stride * (count - 1) + size;
  if (end > length) throw owner.error(`ends at byte ${end}, but its buffer view has ${length}`);
  const data = new DataView(buffer.buffer, buffer.byteOffset + start, length);
  return (element, component) => type.read(data, offset + stride * element + type.bytes * component);
}

/** `dense` with some elements replaced. The format keeps their indices in rising order, so they can be searched. */
function withSparse(file: GltfFile, sparse: GltfObject, dense: Accessor, type: ComponentType, width: number): Accessor {
  const count = sparse.whole("count");
  const indices = openView(file, sparse.child("indices"), componentType(sparse.child("indices")), count, 1);
  const values = openView(file, sparse.child("values"), type, count, width);
  return (element, component) => {
    for (let low = 0, high = count; low < high;) {
      const middle = (low + high) >>> 1, index = indices(middle, 0);
      if (index === element) return values(middle, component);
      if (index < element) low = middle + 1;
      else high = middle;
    }
    return dense(element, component);
  };
}
