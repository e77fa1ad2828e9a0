// The inspector's own process under `serve`. It is told where to listen, and answers how that went.
import type { ClientOptions } from "../../protocol/client.js";
import { messageOf } from "../../protocol/outcomes.js";
import type { Door } from "./guard.js";
import { LiveServer } from "./live-source.js";
import { serveInspector } from "./server.js";

export interface Order {
  readonly door: Door;
  readonly client: ClientOptions;
}

export type Report = { readonly door: Door } | { readonly failure: string };

// Ctrl-C reaches the whole group, but this process ends with its parent, however that ends.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
process.on("disconnect", () => process.exit());

process.once("message", ({ door, client }: Order) => {
  const report = (message: Report): void => void process.send!(message);
  serveInspector(new LiveServer(client), door).then(
    (inspector) => report({ door: inspector.door }),
    (error) => report({ failure: messageOf(error) }),
  );
});
