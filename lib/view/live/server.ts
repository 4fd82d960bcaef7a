/** The live view's server. It listens on loopback alone, and answers only requests that have its token. @module */

import { timingSafeEqual } from "node:crypto";
import { ElbowError, messageOf } from "../../core/errors.ts";
import { type Asset, loadAssets } from "./assets.ts";
import type { ServerMessage } from "./protocol.ts";

/** What a server tells its owner. Nothing here may throw, except `onMessage` to refuse a message. */
export interface Listener {
  /** What a page that has just connected must be told first. */
  greeting(): ServerMessage[];
  onMessage(data: unknown): void;
  /** The last page has gone. */
  onEmpty(): void;
}

/** A forwarded port may have any number, but another name would be a site that points its own at this machine. */
const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?$/;
const HEADERS = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
};
/** A page that is this many bytes behind is sent no more states until it catches up. */
const BACKLOG = 2 ** 18;
const MOST_PAGES = 16;
/** The code that closes a socket for a bad message. Those below 3000 cannot be sent from here. */
const REFUSED = 4400;

function refusal(status: number, reason: string): Response {
  return new Response(`${reason}\n`, { status, headers: HEADERS });
}

function listenError(port: number, cause: unknown): ElbowError {
  if (cause instanceof Deno.errors.NotCapable) {
    return new ElbowError("permission-denied", "Cannot open the live view: run Deno with --allow-net=127.0.0.1.", {
      cause,
    });
  }
  const reason = cause instanceof Deno.errors.AddrInUse ? "it is in use" : messageOf(cause);
  return new ElbowError("io", `Cannot open the live view on port ${port}: ${reason}. Give another port, or none.`, {
    cause,
  });
}

/** Serves the page, and keeps a WebSocket to each copy of it. */
export class ViewServer {
  /** The page's address, with the token in its path. */
  readonly url: string;
  readonly #token = crypto.getRandomValues(new Uint8Array(16)).toHex();
  readonly #assets: ReadonlyMap<string, Asset>;
  readonly #listener: Listener;
  readonly #server: Deno.HttpServer<Deno.NetAddr>;
  readonly #stop = new AbortController();
  readonly #sockets = new Set<WebSocket>();

  private constructor(port: number, assets: ReadonlyMap<string, Asset>, listener: Listener) {
    this.#assets = assets;
    this.#listener = listener;
    try {
      const options = { hostname: "127.0.0.1", port, signal: this.#stop.signal, onListen(): void {} };
      this.#server = Deno.serve(
        { ...options, onError: () => refusal(400, "Bad request.") },
        (request) => this.#answer(request),
      );
    } catch (error) {
      throw listenError(port, error);
    }
    this.url = `http://127.0.0.1:${this.#server.addr.port}/${this.#token}/`;
  }

  /** Starts listening. Port 0 stands for any free one. */
  static async start(port: number, listener: Listener): Promise<ViewServer> {
    return new ViewServer(port, await loadAssets(), listener);
  }

  /** How many pages are connected. */
  get pages(): number {
    return this.#sockets.size;
  }

  /** Tells every page. */
  send(report: ServerMessage): void {
    if (this.pages === 0) return;
    const text = JSON.stringify(report);
    for (const socket of this.#sockets) {
      if (socket.readyState === WebSocket.OPEN && (report.type !== "state" || socket.bufferedAmount < BACKLOG)) {
        socket.send(text);
      }
    }
  }

  /** Says goodbye to the pages, and frees the port. */
  close(): void {
    for (const socket of this.#sockets) socket.close(1000);
    this.#sockets.clear();
    this.#stop.abort();
  }

  #answer(request: Request): Response {
    const host = request.headers.get("host") ?? "", origin = request.headers.get("origin");
    if (!LOOPBACK_HOST.test(host)) return refusal(403, "The live view answers only to localhost. Forward its port.");
    if (origin !== null && origin !== `http://${host}`) return refusal(403, "The live view refuses other origins.");
    const [, token, ...rest] = new URL(request.url).pathname.split("/");
    const [given, own] = [token, this.#token].map((text) => new TextEncoder().encode(text));
    if (given.length !== own.length || !timingSafeEqual(given, own)) {
      return refusal(403, "The token is missing or wrong. Open the whole address that was printed.");
    }
    if (request.method !== "GET") return refusal(405, "Only GET is answered.");
    if (rest.length === 0) return new Response(null, { status: 308, headers: { ...HEADERS, location: `/${token}/` } });
    if (rest.join("/") === "socket") return this.#accept(request);
    const asset = this.#assets.get(rest.join("/"));
    if (asset === undefined) return refusal(404, "There is no such file.");
    return new Response(asset[1], { headers: { ...HEADERS, "content-type": `${asset[0]}; charset=utf-8` } });
  }

  #accept(request: Request): Response {
    if (this.pages >= MOST_PAGES) return refusal(503, `${MOST_PAGES} pages are open already.`);
    const { socket, response } = Deno.upgradeWebSocket(request);
    socket.onopen = (): void => {
      if (this.#stop.signal.aborted) return socket.close(1000);
      for (const report of this.#listener.greeting()) socket.send(JSON.stringify(report));
      this.#sockets.add(socket);
    };
    socket.onmessage = ({ data }): void => {
      try {
        if (socket.readyState === WebSocket.OPEN) this.#listener.onMessage(data);
      } catch {
        socket.close(REFUSED, "The message was not understood.");
      }
    };
    socket.onclose = (): void => {
      if (this.#sockets.delete(socket) && this.pages === 0) this.#listener.onEmpty();
    };
    return response;
  }
}
