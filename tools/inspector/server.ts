// Serves the page, the arrays that it draws, and its WebSocket.
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer, STATUS_CODES } from "node:http";
import type { IncomingMessage, ServerResponse } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { dirname, extname, join } from "node:path";
import { WebSocketServer, type WebSocket } from "ws";
import { messageOf } from "../../protocol/outcomes.js";
import { MAX_REQUEST_BYTES } from "../../protocol/requests.js";
import { EndpointError } from "../../protocol/sockets.js";
import { cookieFor, refusalOf, withoutBrackets, type Door } from "./guard.js";
import { History } from "./history.js";
import type { Source } from "./source.js";
import { Viewer } from "./viewer.js";
import { BATCH_PERIOD } from "./wire.js";

const MAX_PAGES = 16;
/** A tablet that has left the network says no goodbye, and must not keep its place. */
const KEEP_ALIVE_MS = 30_000;

const TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
  ".txt": "text/plain; charset=utf-8",
};

const SAFETY_HEADERS = {
  "Content-Security-Policy": [
    "default-src 'none'",
    ...["script", "style", "img", "connect"].map((kind) => `${kind}-src 'self'`),
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join("; "),
  "Cross-Origin-Resource-Policy": "same-origin",
  "Referrer-Policy": "no-referrer",
  "X-Content-Type-Options": "nosniff",
};

export interface Inspector {
  /** With the port as bound. */
  readonly door: Door;
  /** Leaves the source open. */
  close(): Promise<void>;
}

/** By their paths. No request's path ever reaches the file system. */
function pageFiles(): Map<string, Buffer> {
  const folder = dirname(createRequire(import.meta.url).resolve("#inspector-page"));
  return new Map(readdirSync(folder).map((name) => [`/${name}`, readFileSync(join(folder, name))]));
}

const pathOf = ({ url = "/" }: IncomingMessage): string => url.split("?")[0]!;

/** Rejects with an EndpointError if it cannot listen. */
export async function serveInspector(source: Source, wanted: Door): Promise<Inspector> {
  const files = pageFiles();
  const server = createServer({ keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS });
  await once(server.listen(wanted.port, withoutBrackets(wanted.host)), "listening").catch(
    (error) => {
      const message = `The inspector cannot listen on ${wanted.host}:${wanted.port}: ${messageOf(error)}.`;
      throw new EndpointError({ message });
    },
  );
  const door = { ...wanted, port: (server.address() as AddressInfo).port };

  const respond = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    const send = (status: number, body: string | Uint8Array, headers = {}): void => {
      const usual = { "Content-Type": TYPES[".txt"], "Cache-Control": "no-store" };
      const length = { "Content-Length": Buffer.byteLength(body) };
      response.writeHead(status, { ...SAFETY_HEADERS, ...usual, ...length, ...headers }).end(body);
    };
    const refusal = refusalOf(door, request, false);
    if (refusal) return send(refusal.status, refusal.message);
    if (request.method !== "GET" && request.method !== "HEAD") return send(405, "Only GET.");
    const path = pathOf(request) === "/" ? "/index.html" : pathOf(request);
    const file = files.get(path);
    if (file) {
      const cookie = door.token && { "Set-Cookie": cookieFor(door) };
      return send(200, file, { "Content-Type": TYPES[extname(path)], ...cookie });
    }
    const id = /^\/arrays\/([\w-]+)$/.exec(path)?.[1];
    const array = id && (await source.array(id));
    if (!array) return send(404, "There is nothing here.");
    send(200, array, {
      "Content-Type": "application/octet-stream",
      "Cache-Control": "private, max-age=86400, immutable",
    });
  };
  server.on("request", (request, response) => {
    respond(request, response).catch(() => response.destroy());
  });

  const history = new History();
  const viewers = new Set<Viewer>();
  const live = source.kind === "live" ? source : undefined;
  live?.start((event) => {
    history.add(event);
    for (const viewer of viewers) viewer.add(event);
  });
  const flushing =
    live && setInterval(() => viewers.forEach((each) => each.flush(live)), 1000 * BATCH_PERIOD);
  const admit = (socket: WebSocket): void => {
    const viewer = new Viewer(socket, source, history.all);
    viewers.add(viewer);
    live?.setWatched(true);
    socket.on("error", () => {}); // It closes too.
    socket.on("close", () => {
      viewers.delete(viewer);
      live?.setWatched(viewers.size > 0);
    });
  };
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_REQUEST_BYTES });
  server.on("upgrade", (request, socket, head) => {
    socket.on("error", () => {});
    const status =
      refusalOf(door, request, true)?.status ??
      (pathOf(request) !== "/socket" ? 404 : viewers.size >= MAX_PAGES && 503);
    if (!status) return sockets.handleUpgrade(request, socket, head, admit);
    const answer = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n\r\n`;
    socket.end(answer, () => socket.destroy());
  });

  return {
    door,
    async close() {
      clearInterval(flushing);
      for (const socket of sockets.clients) socket.terminate();
      server.close().closeAllConnections();
      await once(server, "close");
    },
  };
}
