import { xmlReader } from "../../../lib/formats/xml/xml.ts";

/** A document's root. `source` names the file in errors. */
export const parseXml = async (document, source) => (await xmlReader())(document, source);
