import * as Effect from "effect/Effect";
import type * as Scope from "effect/Scope";
import { loadConfig, type Config } from "../../config/load.js";
import type { ConfigError } from "../../config/source.js";
import { GetPathOutcome, ExePathOutcome, RequestOutcome } from "../../protocol/outcomes.js";
import { RouteOutcome, succeeded, type KnownError } from "../../protocol/outcomes.js";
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
  /** The flag that a bare word stands for. */
  readonly positional?: FlagName;
  /** `interrupted` aborts on SIGINT and SIGTERM, once it has been asked for. */
  run(
    args: Arguments,
    output: Output,
    interrupted: () => AbortSignal,
  ): Effect.Effect<ExitStatus, KnownError, Scope.Scope>;
}

export const configFrom = (args: Arguments, output: Output): Effect.Effect<Config, ConfigError> =>
  Effect.tap(loadConfig(args.configSources()), ({ warnings }) =>
    Effect.sync(() => warnings.forEach((warning) => output.warn(warning))),
  );
