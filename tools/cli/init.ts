import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import * as Effect from "effect/Effect";
import { starterFile, type Robot } from "../../config/starter.js";
import { messageOf, RequestOutcome } from "../../protocol/outcomes.js";
import { UsageError, type Arguments, type FlagName } from "./arguments.js";
import { ExitStatus, type Command } from "./command.js";

const KINEMATICS = ["differential", "ackermann", "omnidirectional"] as const;

function robotFrom(args: Arguments): Robot {
  const given = args.text("kinematics") ?? KINEMATICS[0];
  const kinematics = KINEMATICS.find((kind) => kind === given);
  if (!kinematics) {
    const message = `--kinematics must be one of ${KINEMATICS.join(", ")}, not ${JSON.stringify(given)}.`;
    throw new UsageError({ message });
  }
  if (args.has("wheelbase") && kinematics !== "ackermann") {
    throw new UsageError({ message: "--wheelbase needs --kinematics ackermann." });
  }
  const number = (name: FlagName, fallback: number, most: number): number => {
    const isAllowed = ([value, ...more]: number[]): boolean =>
      more.length === 0 && value! >= 0.05 && value! <= most;
    return args.numbers(name, `a number from 0.05 to ${most}`, isAllowed)?.[0] ?? fallback;
  };
  return {
    kinematics,
    radius: number("radius", 0.3, 10),
    height: number("height", 0.7, 20),
    wheelbase: number("wheelbase", 0.4, 20),
    speed: number("speed", 0.5, 20),
  };
}

/** A map in the file's folder is named from there, so that the two can move together. */
function mapAsSeenFrom(file: string, map: string): string {
  const path = relative(dirname(file), map);
  return path.startsWith("..") ? resolve(map) : path;
}

function writeNew(file: string, text: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text, { flag: "wx" });
  } catch (error) {
    const message = existsSync(file)
      ? `${file} exists already, and is left as it is. Name another file with --out.`
      : `Cannot write ${file}: ${messageOf(error)}.`;
    throw new UsageError({ message });
  }
}

export const init: Command = {
  summary: "Write a first parameter file for your robot: meshpilot.yaml, or --out",
  example: "meshpilot init --kinematics ackermann --radius 0.6 --height 0.5 --wheelbase 0.45",
  flags: ["kinematics", "radius", "height", "wheelbase", "speed", "map", "out"],
  positional: "out",
  run: (args, output) =>
    Effect.sync(() => {
      const [file, map] = [args.text("out") ?? "meshpilot.yaml", args.text("map")];
      writeNew(file, starterFile(robotFrom(args), map && mapAsSeenFrom(file, map)));
      if (map && !existsSync(map)) output.warn(`The map ${map} does not exist.`);
      const places = map ? " --from x,y,z --to x,y,z" : "";
      const message = `Wrote ${file}. Look it over, then try: meshpilot drive --config ${file}${places}`;
      output.result({ outcome: RequestOutcome.SUCCESS, message }, { file: resolve(file) });
      return ExitStatus.success;
    }),
};
