import { once } from "node:events";
import { hostname } from "node:os";
import * as Effect from "effect/Effect";
import { Dealer } from "zeromq";
import type { Running } from "../../actors/runtime/actor.js";
import type { ClientOptions } from "../../protocol/client.js";
import type { KnownError } from "../../protocol/outcomes.js";
import { connectTo, type EndpointError } from "../../protocol/sockets.js";
import { inspectBeside } from "../inspector/beside.js";
import { DEFAULT_ADDRESS, doorAt, TOKEN_VARIABLE, type Door } from "../inspector/guard.js";
import type { Source } from "../inspector/source.js";
import { UsageError, type Arguments } from "./arguments.js";
import { ExitStatus, type Command } from "./command.js";
import { KEY_FLAGS, keysFrom } from "./keys.js";
import type { Output } from "./output.js";

const SERVER_FLAGS = ["rpc", "events", ...KEY_FLAGS] as const;

const doorFrom = (args: Arguments, holdsKey: boolean): Door =>
  doorAt(args.text("inspector") ?? DEFAULT_ADDRESS, process.env[TOKEN_VARIABLE], holdsKey);

/** A token that the user has chosen is kept out of the log. */
function announcementOf({ host, port, token }: Door): { message: string; inspector: string } {
  const name = host === "0.0.0.0" || host === "[::]" ? hostname() : host;
  const isChosen = token === process.env[TOKEN_VARIABLE];
  const query = token === undefined ? "" : `?token=${isChosen ? `$${TOKEN_VARIABLE}` : token}`;
  const inspector = `http://${name}:${port}/${query}`;
  return { message: `The inspector is at ${inspector}`, inspector };
}

/** What `serve --inspector` does once the server's sockets are bound. */
export function inspectorFrom(
  args: Arguments,
): (server: ClientOptions, log: Output["log"]) => Running<void, EndpointError> {
  if (!args.has("inspector")) return () => Effect.void;
  const wanted = doorFrom(args, args.has("key"));
  return (client, log) =>
    Effect.map(inspectBeside({ door: wanted, client }, log), (door) => {
      const { message, inspector } = announcementOf(door);
      log("info", message, { inspector });
    });
}

async function recordingFrom(file: string, args: Arguments, output: Output): Promise<Source> {
  const flag = SERVER_FLAGS.find((each) => args.has(each));
  if (flag) {
    throw new UsageError({
      message: `--${flag} is for a running server, so it cannot go with a recording.`,
    });
  }
  const { openRecording } = await import("../inspector/recorded-source.js");
  return openRecording(file, { map: args.text("map"), warn: (message) => output.warn(message) });
}

async function serverFrom(args: Arguments, output: Output): Promise<Source> {
  if (args.has("map")) {
    throw new UsageError({
      message: "--map is for a recording. A running server sends its own map.",
    });
  }
  const [rpc, events] = [args.text("rpc"), args.text("events")];
  // The server may come later, but an endpoint that is none should be refused now.
  for (const endpoint of [rpc, events].filter((each) => each !== undefined)) {
    const socket = new Dealer({ linger: 0 });
    connectTo(socket, endpoint);
    socket.close();
  }
  const { LiveServer } = await import("../inspector/live-source.js");
  return new LiveServer({ rpc, events, ...keysFrom(args) }, (message) => output.warn(message));
}

const opened = <T extends { close(): void | Promise<void> }>(open: () => Promise<T>) =>
  Effect.acquireRelease(
    Effect.tryPromise({ try: open, catch: (error) => error as KnownError }),
    (each) => Effect.promise(async () => each.close()),
  );

export const inspect: Command = {
  summary: "Serve a page that shows the robot, map and states of a server or a recording",
  example: "meshpilot inspect --rpc tcp://127.0.0.1:5555 --inspector 127.0.0.1:5580",
  flags: ["inspector", ...SERVER_FLAGS, "map"],
  operands: ["[RECORDING]"],
  run: (args, output, interrupted) =>
    Effect.gen(function* () {
      const signal = interrupted();
      const [file] = args.operands;
      const wanted = doorFrom(args, file === undefined && keysFrom(args).key !== undefined);
      const source = yield* opened(() =>
        file === undefined ? serverFrom(args, output) : recordingFrom(file, args, output),
      );
      const { serveInspector } = yield* Effect.promise(() => import("../inspector/server.js"));
      const { door } = yield* opened(() => serveInspector(source, wanted));
      const announcement = announcementOf(door);
      output.print(announcement, announcement.message);
      yield* Effect.promise(async () => signal.aborted || once(signal, "abort"));
      return ExitStatus.success;
    }),
};
