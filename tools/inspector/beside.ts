// Runs the inspector beside a server. In a process of its own, nothing that a page asks for or fails to
// read can take time or memory from the control loop.
import { fork, type ChildProcess } from "node:child_process";
import { createRequire } from "node:module";
import * as Effect from "effect/Effect";
import type { Log, Running } from "../../actors/runtime/actor.js";
import { EndpointError } from "../../protocol/sockets.js";
import type { Door } from "./guard.js";
import type { Order, Report } from "./process.js";

const RESTART_MS = 2000;

/** Succeeds with the door as bound. Once it has listened, it is started again whenever it ends. */
export const inspectBeside = (order: Order, log: Log): Running<Door, EndpointError> =>
  Effect.gen(function* () {
    let child: ChildProcess | undefined;
    let restart: NodeJS.Timeout | undefined;
    let bound: Door | undefined;
    yield* Effect.addFinalizer(() =>
      Effect.sync(() => {
        clearTimeout(restart);
        child?.removeAllListeners("exit").kill("SIGKILL");
      }),
    );
    const start = (tell: (report: Report) => void): void => {
      const entry = createRequire(import.meta.url).resolve("#inspector-process");
      child = fork(entry, { execArgv: [], stdio: ["ignore", "ignore", "inherit", "ipc"] })
        .on("error", ({ message }) => tell({ failure: `The inspector cannot start: ${message}.` }))
        .on("message", (report: Report) => {
          if ("door" in report) bound = report.door;
          else child!.kill("SIGKILL");
          tell(report);
        })
        .on("exit", () => {
          if (!bound) return tell({ failure: "The inspector ended as it started." });
          log("warning", "The inspector has ended, and is started again.");
          restart = setTimeout(start, RESTART_MS, () => {});
        });
      child.send({ ...order, door: bound ?? order.door });
    };
    const report = yield* Effect.promise(() => new Promise<Report>(start));
    return "door" in report ? report.door : yield* new EndpointError({ message: report.failure });
  });
