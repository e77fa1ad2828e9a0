import * as Effect from "effect/Effect";
import type * as Scope from "effect/Scope";
import { loadConfig, type Config } from "../../config/load.js";
import type { ConfigError } from "../../config/source.js";
import { MapError } from "../../core/map-error.js";
import { loadMap } from "../../core/loading/load.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { GetPathOutcome, ExePathOutcome, RequestOutcome } from "../../protocol/outcomes.js";
import { messageOf, RouteOutcome, succeeded, type KnownError } from "../../protocol/outcomes.js";
import type { Arguments, FlagName } from "./arguments.js";
import type { Output } from "./output.js";

export const ExitStatus = { success: 0, jobFailed: 1, badInput: 2 } as const;
export type ExitStatus = (typeof ExitStatus)[keyof typeof ExitStatus];

const BAD_INPUT: ReadonlySet<number> = new Set([
  RequestOutcome.BAD_REQUEST,
  RequestOutcome.UNKNOWN_OP,
  GetPathOutcome.MAP_ERROR,
  GetPathOutcome.INVALID_PLUGIN,
  ExePathOutcome.INVALID_PLUGIN,
  RouteOutcome.UNKNOWN,
  RouteOutcome.NO_VALID_GRAPH,
  RouteOutcome.INVALID_EDGE_SCORER_USE,
]);

export function exitStatusOf(outcome: number): ExitStatus {
  if (succeeded(outcome)) return ExitStatus.success;
  return BAD_INPUT.has(outcome) ? ExitStatus.badInput : ExitStatus.jobFailed;
}

export interface Command {
  readonly summary: string;
  readonly example: string;
  readonly flags: readonly FlagName[];
  /** The names of the bare words that it takes. It can do without one in brackets. */
  readonly operands?: readonly string[];
  /** The flag that a bare word stands for. */
  readonly positional?: FlagName;
  /** It takes words after `--`, which are for another program. */
  readonly takesRest?: boolean;
  /** `interrupted` aborts on SIGINT and SIGTERM, once it has been asked for. */
  run(
    args: Arguments,
    output: Output,
    interrupted: () => AbortSignal,
  ): Effect.Effect<ExitStatus, KnownError, Scope.Scope>;
}

/** Whoever gives one drive or plan a graph means it to be used. */
export const plannerFrom = (args: Arguments, config: Config): string =>
  args.text("planner") ||
  (args.has("graph") && config.routePlanners[0]?.name) ||
  config.server.planners[0]!;

export const configFrom = (args: Arguments, output: Output): Effect.Effect<Config, ConfigError> =>
  Effect.tap(loadConfig(args.configSources()), ({ warnings }) =>
    Effect.sync(() => warnings.forEach((warning) => output.warn(warning))),
  );

export const mapFrom = (config: Config, output: Output): Effect.Effect<NavigationMap, MapError> =>
  Effect.map(loadMap(config.map, output.loading), ({ map, warnings }) => {
    for (const warning of warnings) output.warn(warning);
    return map;
  });

/** Readers and writers throw only the cause; `failure` says what could not be done, and to which file. */
export const onFile = <T>(failure: string, work: () => Promise<T>): Effect.Effect<T, MapError> =>
  Effect.tryPromise({
    try: work,
    catch: (error) => new MapError({ message: `${failure}: ${messageOf(error)}.` }),
  });
