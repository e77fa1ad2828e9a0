import * as Effect from "effect/Effect";
import * as Result from "effect/Result";
import type { System } from "../../actors/system.js";
import { differingKeys, settableChanges } from "../../config/differences.js";
import { loadConfig, type ConfigSources } from "../../config/load.js";
import { succeeded, type KnownError } from "../../protocol/outcomes.js";
import type { Output } from "../cli/output.js";

/**
 * Reads the allow-list and the parameters again. A fault in one does not hold up the other. Logs
 * what came of it, and resolves to the same sentences.
 */
export async function reload(
  system: System,
  sources: ConfigSources,
  log: Output["log"],
): Promise<string> {
  // The keys first: new parameters may mean loading the map again, and a revocation must not wait.
  const keys = await Effect.runPromise(Effect.result(system.reloadKeys));
  const refusal = Result.isFailure(keys) && describeKeysFailure(keys.failure);
  if (refusal) log("warning", refusal, { keys_reloaded: false });
  const parameters = await reloadParameters(system, sources, log);
  return refusal ? `${refusal} ${parameters}` : parameters;
}

const describeKeysFailure = ({ _tag, message }: KnownError): string =>
  _tag === "KeyFileError" ? `The old allow-list stays in force. ${message}` : message;

/** Sets all that can change at run time, or nothing. */
async function reloadParameters(
  system: System,
  sources: ConfigSources,
  log: Output["log"],
): Promise<string> {
  const refuse = (cause: string): string => {
    const message = `Not reloaded; the old parameters stay in force. ${cause.replaceAll("\n", " ")}`;
    log("warning", message, { reloaded: false });
    return message;
  };
  const loaded = await Effect.runPromise(Effect.result(loadConfig(sources)));
  const { warnings = [] } = Result.merge(loaded);
  for (const warning of warnings) log("warning", warning);
  if (Result.isFailure(loaded)) return refuse(loaded.failure.message);

  const changes = settableChanges(system.parameters.config, loaded.success);
  if (changes.length > 0) {
    if (!system.setParams) return refuse("Reload the navigator's process; it tells the others.");
    const { outcome, message } = await system.setParams(Object.fromEntries(changes));
    if (!succeeded(outcome)) return refuse(message);
  }
  const changed = changes.map(([key]) => key);
  const left = differingKeys(system.parameters.config, loaded.success);
  const message = [
    "Reloaded the parameters.",
    changed.length > 0 ? `Changed: ${changed.join(", ")}.` : "None in force has changed.",
    ...(left.length > 0 ? [`These take effect only after a restart: ${left.join(", ")}.`] : []),
  ].join(" ");
  log(left.length > 0 ? "warning" : "info", message, {
    reloaded: true,
    changed,
    needs_restart: left,
  });
  return message;
}
