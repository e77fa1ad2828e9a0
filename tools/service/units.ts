// Fills the units in config/systemd with an installation's own paths.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { UsageError } from "../cli/arguments.js";

export const STATE_FOLDER = "/var/lib/meshpilot";
export const RUNTIME_FOLDER = "/run/meshpilot";

/** The sandbox puts empty folders in their place. */
const HIDDEN = ["/home", "/root", "/run/user", "/tmp", "/var/tmp"];

export type UnitName = "meshpilot.service" | "meshpilot-driver.service";

export interface UnitParts {
  /** What stands for each `/usr/bin/env` line of the shipped unit, in order. */
  readonly commands: readonly (readonly string[])[];
  /** The absolute paths that the service must be able to read, and those that it writes in. */
  readonly reads: readonly string[];
  readonly writes: readonly string[];
}

const isWithin = (path: string, folders: readonly string[]): boolean =>
  folders.some((folder) => path === folder || path.startsWith(`${folder}/`));

/** Whether it is in a folder that systemd makes for the service. */
export const isServicesOwn = (path: string): boolean =>
  isWithin(path, [STATE_FOLDER, RUNTIME_FOLDER]);

const outermost = (paths: readonly string[]): string[] =>
  [...new Set(paths)].filter((path) => !paths.some((other) => path.startsWith(`${other}/`)));

/** One word of a unit file; see systemd.syntax(7). */
function quoted(word: string): string {
  if (/\p{Cc}/u.test(word)) {
    throw new UsageError({
      message: `A unit cannot hold the control characters in ${JSON.stringify(word)}.`,
    });
  }
  return /^[\w@=,./+-]+$/.test(word)
    ? word
    : `"${word.replace(/["\\]/g, "\\$&").replaceAll("%", "%%")}"`;
}

/** systemd expands variables in the arguments, but not in the program's path. */
const commandLine = ([program, ...words]: readonly string[]): string =>
  [program!, ...words.map((word) => word.replaceAll("$", () => "$$"))].map(quoted).join(" ");

function openings({ reads, writes }: UnitParts): string[] {
  const written = outermost(writes.filter((path) => !isServicesOwn(path)));
  const read = outermost(
    reads.filter((path) => isWithin(path, HIDDEN) && !isWithin(path, written)),
  );
  return [
    ...read.map((path) => `BindReadOnlyPaths=${quoted(path)}`),
    ...written.map(
      (path) => `${isWithin(path, HIDDEN) ? "BindPaths" : "ReadWritePaths"}=${quoted(path)}`,
    ),
  ];
}

export function fillUnit(name: UnitName, parts: UnitParts): string {
  const shipped = readFileSync(createRequire(import.meta.url).resolve(`#systemd/${name}`), "utf8");
  const commands = parts.commands.map(commandLine);
  const opened = openings(parts).join("\n");
  return shipped
    .replace(
      /^#.*/,
      "# From `meshpilot systemd`. Print it anew when Node, meshpilot or a file has moved.",
    )
    .replace(/\/usr\/bin\/env .*/g, () => commands.shift()!)
    .replace(/^\[Install\]$/m, (heading) =>
      opened ? `# What this installation needs beyond that.\n${opened}\n\n${heading}` : heading,
    )
    .trimEnd();
}
