/** The checkout as a program sees it that imports Elbow by URL. */

import { join } from "node:path";
import { ROOT } from "./needs.ts";

/** Serves it on loopback. `url` is that of its root, and `flags` let Deno import from there afresh. */
export function serveCheckout() {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const source = await Deno.readFile(join(ROOT, new URL(request.url).pathname));
    return new Response(source, { headers: { "content-type": "application/typescript" } });
  });
  const host = `127.0.0.1:${server.addr.port}`, url = `http://${host}`;
  return { url, flags: [`--allow-import=${host}`, `--reload=${url}`], [Symbol.asyncDispose]: () => server.shutdown() };
}
