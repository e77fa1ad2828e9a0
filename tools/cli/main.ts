#!/usr/bin/env node
import * as Cause from "effect/Cause";
import * as Effect from "effect/Effect";
import { closest } from "fastest-levenshtein";
import { crashOf } from "../../actors/runtime/actor.js";
import manifest from "../../package.json" with { type: "json" };
import { isKnownError, verdictOf } from "../../protocol/outcomes.js";
import { Arguments, FLAGS, UsageError } from "./arguments.js";
import { check } from "./check.js";
import { ExitStatus, exitStatusOf, type Command } from "./command.js";
import { convert } from "./convert.js";
import { drive } from "./drive.js";
import { info } from "./info.js";
import { init } from "./init.js";
import { keygen } from "./keys.js";
import { inspect } from "./inspect.js";
import { map } from "./map.js";
import { Output } from "./output.js";
import { plan } from "./plan.js";
import { cancel, estop, goto, pause, release, resume, saveMap, setPose, status } from "./remote.js";
import { replay } from "./replay.js";
import { route } from "./route.js";
import { serve } from "./serve.js";
import { systemd } from "./systemd.js";
import { watch } from "./watch.js";

const COMMANDS = new Map(
  Object.entries({
    drive,
    plan,
    route,
    serve,
    inspect,
    goto,
    cancel,
    pause,
    resume,
    estop,
    release,
    "set-pose": setPose,
    "save-map": saveMap,
    status,
    watch,
    replay,
    info,
    convert,
    map,
    check,
    init,
    systemd,
    keygen,
  }),
);

const PLACES = "A PLACE is x,y,z or x,y,z,yaw, in metres and radians, with z up.";

const table = (rows: readonly (readonly [string, string])[]): string =>
  rows.map(([name, text]) => `  ${name.padEnd(23)}${text}`).join("\n");

const overview = (): string => `meshpilot: navigation for ground robots on 3D triangle meshes

Usage: meshpilot COMMAND [flags]

${table([...COMMANDS].map(([name, { summary }]) => [name, summary]))}

Try \`meshpilot drive\`, or \`meshpilot COMMAND --help\`.`;

const help = (
  name: string,
  { summary, example, flags, operands = [] }: Command,
): string => `${summary}.

Usage: meshpilot ${[name, ...operands].join(" ")} [flags]

${table([...flags, "json" as const].map((flag) => [`--${flag} ${FLAGS[flag][0]}`, FLAGS[flag][1]]))}

${flags.includes("to") || flags.includes("from") ? `${PLACES}\n` : ""}Example: ${example}`;

/** A second signal ends the process at once, as if none were handled. */
function interrupted(): AbortSignal {
  const controller = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => controller.abort());
  return controller.signal;
}

const [name = "help", ...words] = process.argv.slice(2);
const output = new Output(words.find((word) => word === "--json" || word === "--") === "--json");

const show = (text: string): ExitStatus => {
  console.log(text);
  return ExitStatus.success;
};

const program = Effect.gen(function* () {
  if (["help", "--help", "-h"].includes(name)) return show(overview());
  if (name === "--version") return show(manifest.version);
  const command = COMMANDS.get(name);
  if (!command) {
    const message = `There is no command ${JSON.stringify(name)}. Did you mean ${closest(name, [...COMMANDS.keys()])}?`;
    return yield* new UsageError({ message });
  }
  const args = new Arguments(words, [...command.flags, "json", "help"], command);
  if (args.has("help")) return show(help(name, command));
  return yield* Effect.scoped(command.run(args, output, interrupted));
});

// A reader that has gone, as `head` does, is no reason to stop a robot or to print a trace.
process.stdout.on("error", () => {});
process.stderr.on("error", () => {});

process.exitCode = await Effect.runPromise(
  Effect.catchCause(program, (cause) => {
    const error = Cause.squash(cause);
    const verdict = verdictOf(isKnownError(error) ? error : crashOf(error));
    output.error(verdict);
    return Effect.succeed(exitStatusOf(verdict.outcome));
  }),
);
