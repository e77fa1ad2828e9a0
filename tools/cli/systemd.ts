import { existsSync, realpathSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import * as Effect from "effect/Effect";
import type { Config } from "../../config/load.js";
import { isLocal } from "../../protocol/sockets.js";
import {
  fillUnit,
  isServicesOwn,
  RUNTIME_FOLDER,
  STATE_FOLDER,
  type UnitParts,
} from "../service/units.js";
import { FLAGS, UsageError, type Arguments, type FlagName } from "./arguments.js";
import { check } from "./check.js";
import { configFrom, ExitStatus, type Command } from "./command.js";
import type { Output } from "./output.js";
import { checkServeFlags, serve } from "./serve.js";

const IPC = "ipc://";
const WORKING_FILE = "mesh_map.mesh_working_file";
const PATH_KEYS = [
  "mesh_map.mesh_file",
  WORKING_FILE,
  "route_server.graph_filepath",
  "mapper.map_file",
  "plugin_modules",
];
/** The flags whose files `serve` writes. It reads those of all others. */
const WRITTEN: readonly string[] = ["record"];

type Flag = readonly [name: FlagName, value: string];

const namesFile = (name: FlagName): boolean => ["FILE", "FOLDER"].includes(FLAGS[name][0]);
const namesSocketFile = (value: string): boolean => /^ipc:\/\/[^@]/.test(value);

/** The service runs in another folder than this command. */
function withAbsolutePaths([name, value]: Flag, config: Config): Flag {
  if (namesFile(name)) return [name, resolve(value)];
  if (namesSocketFile(value)) return [name, IPC + resolve(value.slice(IPC.length))];
  const key = value.split("=")[0]!.trim();
  const isPath = name === "set" && PATH_KEYS.includes(key);
  return [name, isPath ? `${key}=${JSON.stringify(config.parameters.get(key))}` : value];
}

/** With the dependencies, which npm may have put beside the package. */
const installationOf = (cli: string): string =>
  /^.*?\/node_modules(?=\/)/.exec(cli)?.[0] ?? dirname(dirname(cli));

/** Its own, and that of what it links to. Folders, since an editor replaces the file that it saves. */
const foldersOf = (file: string): string[] =>
  [file, ...(existsSync(file) ? [realpathSync(file)] : [])].map(dirname);

/** Its own access is all that this command could try, and that says nothing of the service's. */
function warnOfAccess(files: readonly string[], output: Output): void {
  const EVERYONE_READS = 0o004;
  for (const path of new Set(files.flatMap((file) => [dirname(file), file]))) {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) output.warn(`${path} does not exist.`);
    else if (!(stats.mode & EVERYONE_READS))
      output.warn(`Not everyone may read ${path}; see that the user meshpilot can.`);
  }
}

/** A unit that can never start would only be restarted for ever. */
function refuseWhatCannotRun(args: Arguments): void {
  const refuse = (message: string): never => {
    throw new UsageError({ message });
  };
  checkServeFlags(args);
  if (args.rest.length > 0) refuse("What follows -- is for a driver, so it needs --driver FILE.");
  if (args.has("allow") && !args.has("key")) refuse("--allow needs the server's own --key too.");
  if (args.has("actors") && !args.has("bus")) {
    refuse(
      `Each service has a /tmp of its own, so --actors needs --bus, such as ${IPC}${RUNTIME_FOLDER}/bus.`,
    );
  }
  const open = [args.text("rpc"), args.text("events")].find((each) => each && !isLocal(each));
  if (open && !args.has("key") && !args.has("insecure")) {
    refuse(
      `${open} is no endpoint of this machine alone, so it needs --key and --allow, or --insecure.`,
    );
  }
}

function serverParts(args: Arguments, config: Config, output: Output): UnitParts {
  refuseWhatCannotRun(args);
  const flags = serve.flags.flatMap((name) =>
    args.all(name).map((value) => withAbsolutePaths([name, value], config)),
  );
  const { file: map, workingFile } = config.map;
  if (map && !workingFile) flags.push(["set", `${WORKING_FILE}=${STATE_FOLDER}/map.h5`]);
  const needsMap = !args.has("sim") && config.mapper?.mode !== "map";
  if (!map && needsMap) output.warn("No map is given, so this serves the built-in world.");

  const cli = realpathSync(process.argv[1]!);
  const command = (words: readonly string[], known: readonly FlagName[]): string[] => [
    process.execPath,
    cli,
    ...words,
    ...flags
      .filter(([name]) => known.includes(name))
      .flatMap(([name, value]) => (FLAGS[name][0] ? [`--${name}`, value] : [`--${name}`])),
  ];
  const files = (isWritten: boolean): string[] =>
    flags.flatMap(([name, value]) =>
      namesFile(name) && WRITTEN.includes(name) === isWritten ? value : [],
    );
  const read = [
    ...files(false),
    map,
    config.routes.graph_filepath,
    ...config.modules.map(({ file }) => file),
  ].flatMap((file) => (file ? resolve(file) : []));
  const sockets = flags.flatMap(([, value]) =>
    namesSocketFile(value) ? value.slice(IPC.length) : [],
  );
  const writes = [...files(true), ...sockets, workingFile, config.mapper?.mapFile].flatMap(
    (file) => (file ? dirname(file) : []),
  );
  warnOfAccess([process.execPath, cli, ...read], output);
  for (const folder of new Set(writes.filter((each) => !isServicesOwn(each)))) {
    output.warn(
      `The service writes in ${folder}; see that it exists, and that the user meshpilot may.`,
    );
  }
  return {
    commands: [command(["serve"], serve.flags), command(["check", "--quiet"], check.flags)],
    reads: [process.execPath, installationOf(cli), ...read.flatMap(foldersOf)],
    writes,
  };
}

function driverParts(args: Arguments, output: Output): UnitParts {
  const stray = serve.flags.find((name) => args.has(name));
  if (stray)
    throw new UsageError({
      message: `--${stray} is for the server's unit, so it cannot go with --driver.`,
    });
  const program = resolve(args.text("driver")!);
  const stats = statSync(program, { throwIfNoEntry: false });
  if (!stats?.isFile() || !(stats.mode & 0o111)) {
    const message = `${program} is not a program that can be run. A script needs a #! line and chmod +x.`;
    throw new UsageError({ message });
  }
  warnOfAccess([program], output);
  return { commands: [[program, ...args.rest]], reads: foldersOf(program), writes: [] };
}

export const systemd: Command = {
  summary: "Print a systemd unit that runs `serve` with these flags",
  example: "meshpilot systemd --config /etc/meshpilot/meshpilot.yaml > meshpilot.service",
  flags: [...serve.flags, "driver"],
  takesRest: true,
  run: (args, output) =>
    Effect.gen(function* () {
      const name = args.has("driver") ? "meshpilot-driver.service" : "meshpilot.service";
      const parts = args.has("driver")
        ? driverParts(args, output)
        : serverParts(args, yield* configFrom(args, output), output);
      const unit = fillUnit(name, parts);
      output.print({ name, unit }, unit);
      return ExitStatus.success;
    }),
};
