import { existsSync } from "node:fs";
import * as Effect from "effect/Effect";
import * as Result from "effect/Result";
import { parameterJsonSchema } from "../../config/json-schema.js";
import { loadConfig, type Config } from "../../config/load.js";
import { toJson, toYaml } from "../../config/print.js";
import { ConfigError } from "../../config/source.js";
import { readAllowList } from "../../protocol/allow-list.js";
import { messageOf, RequestOutcome } from "../../protocol/outcomes.js";
import { MAP_FLAGS } from "./arguments.js";
import { ExitStatus, type Command } from "./command.js";

/** Only a warning, since parameters are often checked away from the robot that has the map. */
const missingMap = ({ map: { file } }: Config): string[] =>
  file === undefined || existsSync(file) ? [] : [`The map ${file} does not exist.`];

const checkAllowList = (file: string | undefined): Effect.Effect<unknown, ConfigError> =>
  Effect.try({
    try: () => file === undefined || readAllowList(file),
    catch: (error) => new ConfigError({ message: messageOf(error) }),
  });

export const check: Command = {
  summary: "Check the parameters, and print those in force",
  example: "meshpilot check --config nav.yaml --config map.yaml > meshpilot.yaml",
  flags: [...MAP_FLAGS, "graph", "allow", "schema", "quiet"],
  run: (args, output) =>
    Effect.gen(function* () {
      if (args.has("schema")) {
        const schema = parameterJsonSchema();
        output.print(schema, JSON.stringify(schema, undefined, 2));
        return ExitStatus.success;
      }
      const loaded = yield* Effect.result(
        Effect.tap(loadConfig(args.configSources()), () => checkAllowList(args.text("allow"))),
      );
      if (Result.isFailure(loaded)) {
        const { message, warnings = [] } = loaded.failure;
        const errors = message.split("\n");
        for (const warning of warnings) output.warn(warning);
        if (output.json) output.print({ ok: false, errors, warnings }, "");
        else output.error({ outcome: RequestOutcome.BAD_REQUEST, message });
        return ExitStatus.badInput;
      }
      const warnings = [...loaded.success.warnings, ...missingMap(loaded.success)];
      for (const warning of warnings) output.warn(warning);
      if (args.has("quiet")) return ExitStatus.success;
      const { parameters } = loaded.success;
      output.print(
        { ok: true, errors: [], warnings, parameters: toJson(parameters) },
        toYaml(parameters).trimEnd(),
      );
      return ExitStatus.success;
    }),
};
