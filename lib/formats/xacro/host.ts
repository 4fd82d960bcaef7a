/** What an expansion needs from outside. The expander itself touches no file, network or environment. @module */

import type { XmlElement } from "../xml/xml.ts";

/** Where a request comes from. Both are locations: absolute paths or URLs. */
export interface Site {
  /** The file being expanded, from which relative names start. */
  readonly file: string;
  /** The file in which the request is written. It differs inside a macro from another file. */
  readonly author: string;
}

/** Every method fails with an `ElbowError`, and may throw `Pending`. */
export interface XacroHost {
  /** The location of the file that a path, URL or `package://` name stands for. */
  locate(filename: string, site: Site): string;
  /** The locations that a name with `*`, `?` or `[…]` stands for, sorted. */
  glob(pattern: string, site: Site): string[];
  /** A name made absolute, whether or not it exists. */
  absolute(filename: string, site: Site): string;
  /** The name under which a mesh that `site` asks for is given to the rest of the loader. */
  meshName(filename: string, site: Site): string;
  /** The root of an XML file. Its elements' `source` is unique to the file. */
  xml(location: string): XmlElement;
  /** A file's text, and its name for messages. */
  text(location: string): { text: string; source: string };
  /** The location of the file that an element came from. */
  locationOf(element: XmlElement): string;
  /** An environment variable, if it is set. */
  variable(name: string, site: Site): string | undefined;
}
