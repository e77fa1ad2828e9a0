import { once } from "node:events";
import * as Effect from "effect/Effect";
import type { RobotChoice } from "../../actors/hardware/hardware.js";
import { isRosbridgeUrl } from "../../actors/hardware/ros/address.js";
import { realClock } from "../../actors/runtime/clock.js";
import { runSystem } from "../../actors/system.js";
import { loadConfig } from "../../config/load.js";
import { formatPoint } from "../../core/geometry/vec3.js";
import type { ServerEvent } from "../../protocol/events.js";
import { DEFAULT_EVENTS, DEFAULT_RPC } from "../../protocol/sockets.js";
import { ACTORS_WITH_MAPPER, type ActorName } from "../../protocol/topics.js";
import { openService, stopFile } from "../service/service.js";
import { MAP_FLAGS, UsageError, type Arguments } from "./arguments.js";
import { ExitStatus, type Command } from "./command.js";
import { firstGoalFrom } from "./first-goal.js";
import { inspectorFrom } from "./inspect.js";
import { describeVerdict } from "./output.js";
import { RECORD_FLAGS, recorderFrom } from "./record.js";

function actorsFrom(args: Arguments): readonly ActorName[] {
  const names = args.text("actors")?.split(",") ?? ACTORS_WITH_MAPPER;
  return [...new Set(names.map((name) => name.trim()))].map((name) => {
    const actor = ACTORS_WITH_MAPPER.find((each) => each === name);
    if (actor) return actor;
    const message = `There is no actor ${JSON.stringify(name)}. The actors are: ${ACTORS_WITH_MAPPER.join(", ")}.`;
    throw new UsageError({ message });
  });
}

function robotFrom(args: Arguments): RobotChoice {
  const [from, robot] = [args.place("from"), args.text("robot")];
  if (args.has("sim") && robot !== undefined) {
    throw new UsageError({ message: "--robot is for a real robot, so it cannot go with --sim." });
  }
  if (args.has("sim")) {
    return { start: { position: from?.position ?? [0, 0, 0], heading: from?.yaw ?? 0 } };
  }
  if (from) throw new UsageError({ message: "--from needs --sim: a real robot says where it is." });
  return { robot };
}

/** Throws what `serve` would for flags that are wrong in themselves. Starts nothing. */
export function checkServeFlags(args: Arguments): void {
  for (const read of [actorsFrom, robotFrom, inspectorFrom, firstGoalFrom, recorderFrom])
    read(args);
}

function describeGoal({
  id,
  op,
  phase,
  target_pose,
  outcome,
  message,
}: ServerEvent<"goal">): string {
  const goal = `${op} ${JSON.stringify(id)}`;
  if (phase === "ended")
    return `${goal} ended. ${describeVerdict({ outcome: outcome!, message: message! })}`;
  return `${goal} ${phase}${target_pose ? `, to ${formatPoint(target_pose.position)}` : ""}.`;
}

export const serve: Command = {
  summary: "Run the server, in real time",
  example: "meshpilot serve --sim --map garage.ply --from 0,0,0",
  flags: [
    "sim",
    "from",
    "to",
    "inspector",
    "rpc",
    "events",
    "robot",
    "actors",
    "bus",
    "key",
    "allow",
    "insecure",
    "graph",
    ...RECORD_FLAGS,
    ...MAP_FLAGS,
  ],
  run: (args, output, interrupted) =>
    Effect.gen(function* () {
      const signal = interrupted();
      const actors = actorsFrom(args);
      const choice = robotFrom(args);
      const { log } = output;
      const service = yield* openService(args.configSources(), actors, log);
      const [startInspector, sendFirstGoal] = [inspectorFrom(args), firstGoalFrom(args)];
      const config = yield* loadConfig(args.configSources());
      for (const warning of config.warnings) log("warning", warning);
      if (args.has("actors") && actors.includes("mapper") && !config.mapper) {
        return yield* new UsageError({
          message: "--actors names the mapper, but mapper.mode is off.",
        });
      }
      if (config.mapper?.mode === "map" && config.map.file && !choice.start) {
        log(
          "warning",
          `mapper.mode is map, so the map begins empty; ${config.map.file} is not read.`,
        );
      }

      const system = yield* runSystem({
        config,
        clock: realClock,
        ...choice,
        rpc: args.text("rpc") ?? DEFAULT_RPC,
        events: args.text("events") ?? DEFAULT_EVENTS,
        actors,
        bus: args.text("bus"),
        key: args.text("key"),
        allow: args.text("allow"),
        insecure: args.has("insecure"),
        log,
        stopFile: stopFile(),
        openTap: recorderFrom(args),
        onLoadProgress: output.loading,
        observe: (event) => event.topic === "goal" && log("info", describeGoal(event)),
      });
      const { rpc, events, robot, ready, failure } = system;
      if (robot && !isRosbridgeUrl(robot))
        log("info", `The robot's driver connects to ${robot}.`, { robot });
      const ownClient = { rpc, events, key: args.text("key") };
      yield* startInspector(ownClient, log);
      const announce = (): void =>
        actors.includes("navigator")
          ? log("info", `Ready for goals on ${rpc}; events are on ${events}.`, {
              ready: true,
              rpc,
              events,
              robot,
            })
          : log("info", `Ready: ${actors.join(", ")}.`, { ready: true });
      const serving = ready.pipe(
        Effect.andThen(Effect.sync(announce)),
        Effect.andThen(Effect.sync(() => service.ready(system))),
        Effect.andThen(sendFirstGoal(ownClient)),
        Effect.andThen(failure),
      );
      const stopped = Effect.promise(async () => signal.aborted || once(signal, "abort"));
      yield* Effect.raceFirst(serving, stopped).pipe(
        Effect.catchIf(
          (error) => error._tag === "StartOffMap",
          ({ message }) =>
            new UsageError({ message: `${message} Set the robot down with --from x,y,z.` }),
        ),
      );
      log("info", "Stopping.");
      service.stopping();
      return ExitStatus.success;
    }),
};
