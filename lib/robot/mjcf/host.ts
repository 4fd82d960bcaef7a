/** The files of an MJCF model, found under the same guards as a URDF's. @module */

import { ElbowError } from "../../core/errors.ts";
import type { MjcfHost } from "../../formats/mjcf/host.ts";
import type { XmlElement } from "../../formats/xml/xml.ts";
import { folderOf, isRemote, kindAt, within } from "../files/locations.ts";
import { collisionMeshReader } from "../files/meshes.ts";
import { normalizeName } from "../files/resolver.ts";
import type { Sources } from "../files/sources.ts";

/** Whether a name is a URL or starts from the top of a disk, so that no folder goes before it. */
const isAbsolute = (name: string): boolean => /^([a-z][\w+.-]*:)?\//i.test(name);

/** The host for the model whose top file is `root`. */
export function mjcfHost(root: XmlElement, sources: Sources): MjcfHost {
  const top = sources.locationOf(root), { resolver } = sources;
  const partsAt = collisionMeshReader(resolver);
  return {
    include(filename, element) {
      const author = sources.locationOf(element);
      try {
        return sources.xml(sources.locate(filename, { file: top, author }));
      } catch (error) {
        // On disk, `locate` has tried the author's folder too.
        const isMissing = error instanceof ElbowError && error.code === "file-not-found";
        if (!isMissing || !isRemote(top) || author === top) throw error;
        return sources.xml(sources.locate(filename, { file: author, author }));
      }
    },
    meshName(written, meshFolder) {
      const author = sources.locationOf(written.author), file = normalizeName(written.name);
      const folder = normalizeName(meshFolder?.name ?? ""),
        chooser = meshFolder && sources.locationOf(meshFolder.author);
      const name = folder === "" || isAbsolute(file) ? file : `${folder.replace(/\/$/, "")}/${file}`;
      if (isRemote(author) || isRemote(top)) return sources.meshName(name, { file: top, author });
      // A file from the web may not send a local file's meshes out of the model's folder.
      if (chooser !== undefined && isRemote(chooser) && (isAbsolute(folder) || folder.split("/").includes(".."))) {
        return sources.meshName(name, { file: top, author: chooser });
      }
      if (isAbsolute(name) || author === top || kindAt(within(folderOf(top), name)) === "file") return name;
      return [file, name].map((path) => within(folderOf(author), path)).find((path) => kindAt(path) === "file") ?? name;
    },
    async readMesh(name) {
      const location = await resolver.locate(name, { fetch: true });
      return { location, parts: await partsAt(location) };
    },
  };
}
