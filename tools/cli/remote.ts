// The commands that talk to a running server.
import { setTimeout as sleep } from "node:timers/promises";
import * as Effect from "effect/Effect";
import { fromYaw, headingOf } from "../../core/geometry/pose.js";
import { formatNumber, formatPoint } from "../../core/geometry/vec3.js";
import { connect, type Client } from "../../protocol/client.js";
import { MoveBaseOutcome, type KnownError, type Verdict } from "../../protocol/outcomes.js";
import type { Feedback, ResultOf } from "../../protocol/requests.js";
import { toWaypoint, UsageError, type Arguments } from "./arguments.js";
import { exitStatusOf, type Command } from "./command.js";
import { KEY_FLAGS, keysFrom } from "./keys.js";
import { describeRows } from "./output.js";
import { describeProgress, PIPED_PROGRESS_PERIOD } from "./progress.js";

/** How long `goto` waits for a server that is still loading its map, in seconds. */
const LONGEST_WAIT = 60;

export const withClient = <T>(
  args: Arguments,
  use: (client: Client) => Promise<T>,
): Effect.Effect<T, KnownError> =>
  Effect.tryPromise({
    try: async () => {
      const client = connect({
        rpc: args.text("rpc"),
        events: args.text("events"),
        ...keysFrom(args),
      });
      try {
        return await use(client);
      } finally {
        client.close();
      }
    },
    // Anything else that is thrown has no tag, and is reported as an internal error.
    catch: (error) => error as KnownError,
  });

export const goto: Command = {
  summary: "Send a running server's robot to a goal; Ctrl-C cancels it",
  example: "meshpilot goto --to 15,-6,2,1.57",
  flags: ["to", "planner", "controller", "rpc", ...KEY_FLAGS],
  positional: "to",
  run: (args, output, interrupted) =>
    Effect.gen(function* () {
      const goal = {
        target_pose: toWaypoint(args.requiredPlace("to")),
        planner: args.text("planner"),
        controller: args.text("controller"),
      };
      const began = performance.now();
      const elapsed = (): number => (performance.now() - began) / 1000;
      let nextProgress = 0;
      const onFeedback = (feedback: Feedback): void => {
        if (elapsed() < nextProgress) return;
        output.progress(describeProgress(elapsed(), feedback));
        nextProgress = elapsed() + (process.stdout.isTTY ? 0.1 : PIPED_PROGRESS_PERIOD);
      };
      const result = yield* withClient(args, async (client) => {
        const { ready, message } = await client.status();
        if (!ready) output.progress(message);
        while (!(await client.status()).ready && elapsed() < LONGEST_WAIT) await sleep(200);
        const signal = interrupted();
        return signal.aborted
          ? { outcome: MoveBaseOutcome.CANCELED, message: "Cancelled." }
          : client.moveBase(goal, { signal, onFeedback });
      });
      output.result(result, result);
      return exitStatusOf(result.outcome);
    }),
};

/** Sends one request and prints its result. */
const asking =
  (ask: (client: Client, args: Arguments) => Promise<Verdict>): Command["run"] =>
  (args, output) =>
    Effect.map(
      withClient(args, (client) => ask(client, args)),
      (result) => {
        output.result(result, result);
        return exitStatusOf(result.outcome);
      },
    );

export const cancel: Command = {
  summary: "Cancel a running server's goals, which stops the robot",
  example: "meshpilot cancel",
  flags: ["id", "rpc", ...KEY_FLAGS],
  positional: "id",
  run: asking((client, args) => client.cancel(args.text("id"))),
};

export const pause: Command = {
  summary: "Halt a running server's robot, and keep its goal",
  example: "meshpilot pause",
  flags: ["rpc", ...KEY_FLAGS],
  run: asking((client) => client.pause()),
};

export const resume: Command = {
  summary: "Go on with the goal that was paused",
  example: "meshpilot resume",
  flags: ["rpc", ...KEY_FLAGS],
  run: asking((client) => client.resume()),
};

export const estop: Command = {
  summary: "Engage the emergency stop: end all motion, and refuse more",
  example: "meshpilot estop",
  flags: ["rpc", ...KEY_FLAGS],
  run: asking((client) => client.emergencyStop()),
};

export const release: Command = {
  summary: "Release the emergency stop",
  example: "meshpilot release",
  flags: ["rpc", ...KEY_FLAGS],
  run: asking((client) => client.releaseEmergencyStop()),
};

export const setPose: Command = {
  summary: "Tell a running server's mapper roughly where the robot is",
  example: "meshpilot set-pose --to 2,0,0,1.57",
  flags: ["to", "rpc", ...KEY_FLAGS],
  positional: "to",
  run: (args, ...rest) => {
    const { position, yaw } = args.requiredPlace("to");
    if (yaw === undefined) throw new UsageError({ message: "The pose needs its yaw: x,y,z,yaw." });
    const pose = { position, orientation: fromYaw(yaw) };
    return asking((client) => client.setPose({ pose }))(args, ...rest);
  },
};

export const saveMap: Command = {
  summary: "Have a running server write its map to disk",
  example: "meshpilot save-map",
  flags: ["rpc", ...KEY_FLAGS],
  run: asking((client) => client.saveMap()),
};

function describeStatus(status: ResultOf<"status">): string {
  const { pose, goal, moving } = status;
  const states = (table: Readonly<Record<string, string>>): string =>
    Object.entries(table)
      .map(([name, state]) => `${name} ${state}`)
      .join(", ");
  const counts = (table: Readonly<Record<string, number>>): string[] =>
    Object.entries(table).flatMap(([name, count]) => (count > 0 ? [`${name} ${count}`] : []));
  const place =
    pose && `${formatPoint(pose.position)}, yaw ${formatNumber(headingOf(pose.orientation))}`;
  const target = goal?.target_pose ? ` to ${formatPoint(goal.target_pose.position)}` : "";
  const rows = describeRows([
    ["robot", [`${place ?? "pose unknown"}, ${moving ? "moving" : "standing"}`]],
    [
      "goal",
      [goal ? `${goal.op}${target}, id ${goal.id}${status.paused ? ", paused" : ""}` : "none"],
    ],
    ["actors", [states(status.actors)]],
    ["restarts", counts(status.restarts)],
    ["dropped", counts(status.dropped)],
    ["planners", [status.planners.join(", ")]],
    ["controllers", [status.controllers.join(", ")]],
    ["recoveries", [status.recovery_behaviors.join(", ") || "none"]],
    ["warnings", status.warnings],
  ]);
  return `${status.message}\n${rows}`;
}

export const status: Command = {
  summary: "Show what a running server is doing",
  example: "meshpilot status --json",
  flags: ["rpc", ...KEY_FLAGS],
  run: (args, output) =>
    Effect.map(
      withClient(args, (client) => client.status()),
      (result) => {
        output.result(result, result, describeStatus(result));
        return exitStatusOf(result.outcome);
      },
    ),
};
