import { parseArgs } from "node:util";
import * as Data from "effect/Data";
import { closest } from "fastest-levenshtein";
import type { ConfigSources } from "../../config/load.js";
import { fromYaw, type Waypoint } from "../../core/geometry/pose.js";
import type { Vec3 } from "../../core/geometry/vec3.js";

export class UsageError extends Data.TaggedError("UsageError")<{ readonly message: string }> {}

/** Every flag of every command: the name of its value, if it takes one, and its line of help. */
export const FLAGS = {
  map: ["FILE", "a mesh in any common format; default: the built-in world"],
  config: ["FILE", "parameter file; repeatable, a later one wins"],
  set: ["KEY=VALUE", "one parameter, such as robot.radius=0.25; repeatable"],
  up: ["y|z", "the map's up axis; default: as the file declares, else z"],
  scale: ["N", "metres per unit of the map; default 1"],
  from: ["PLACE", "the start"],
  to: ["PLACE", "the goal"],
  queries: ["FILE", "a JSON list of {start, goal}, in place of --from and --to"],
  picture: ["FILE", "save a picture of the map and the path, as PNG"],
  graph: ["FILE", "route graph in GeoJSON"],
  "from-id": ["N", "the start node, in place of --from"],
  "to-id": ["N", "the goal node, in place of --to"],
  "block-nodes": ["N,N", "ids of nodes to keep away from"],
  "block-edges": ["N,N", "ids of edges to keep off"],
  planner: ["NAME", "default: the first in the parameters"],
  controller: ["NAME", "default: the first in the parameters"],
  sim: ["", "drive the simulated robot"],
  rpc: ["ENDPOINT", "requests; default tcp://127.0.0.1:5555"],
  events: ["ENDPOINT", "events; default tcp://127.0.0.1:5556"],
  robot: [
    "ENDPOINT",
    "a real robot's driver, or ws:// for its rosbridge; default tcp://127.0.0.1:5557",
  ],
  inspector: ["HOST:PORT", "serve the inspector's page here; for inspect, default 127.0.0.1:5580"],
  actors: ["A,B", "run only these of navigator, map, planner, controller, hardware"],
  bus: ["ADDRESS", "where spread actors meet; default: a place derived from --rpc"],
  key: ["FILE", "the secret key to use on TCP; for clients, default $MESHPILOT_KEY"],
  "server-key": ["FILE", "the server's public key; default $MESHPILOT_SERVER_KEY, else --key's"],
  allow: ["FILE", "the keys that are let in, and their roles"],
  role: ["ROLE", "watch, drive or administer, for the allow-list's line; default watch"],
  insecure: ["", "allow endpoints that other machines can reach, without --key"],
  record: ["FILE", "write all that happens to this MCAP file"],
  "record-limit": ["MB", "keep the newest this many megabytes of it; default 1000"],
  id: ["ID", "the request to cancel; default: all"],
  all: ["", "show every transition, also those that repeat"],
  crop: ["X,Y,Z,X,Y,Z", "keep what is in this box: its low corner, then its high one"],
  "min-island": ["AREA", "drop unconnected parts of less than this many square metres"],
  simplify: ["METRES", "use as few faces as stay within this distance of the surface"],
  "out-part": ["NAME", "the HDF5 group to write; default mesh"],
  "poses-out": ["FILE", "write the sensor's poses here"],
  "poses-format": ["NAME", "kitti or tum; default: tum if the file ends in .tum, else kitti"],
  poses: ["FILE", "known poses, in place of registration; KITTI or TUM"],
  odometry: ["FILE", "poses that drift, as a guess for registration"],
  truth: ["FILE", "true poses, to print the drift and the absolute error"],
  start: ["POSE", "x,y,z,roll,pitch,yaw of the sensor at the first scan; default all 0"],
  range: ["MIN,MAX", "use the points between these distances, in metres; default 0.5,100"],
  "no-deskew": ["", "ignore the points' times, as for scans that are corrected already"],
  kinematics: ["KIND", "differential, ackermann or omnidirectional; default differential"],
  radius: ["METRES", "of a circle round the robot, about the point it turns on; default 0.3"],
  height: ["METRES", "the robot's height; default 0.7"],
  wheelbase: ["METRES", "between an Ackermann robot's axles; default 0.4"],
  speed: ["M/S", "the robot's top speed; default 0.5"],
  driver: ["FILE", "print the unit of this driver instead; its own flags follow --"],
  quiet: ["", "print only warnings and errors"],
  out: ["FILE", "the file to write"],
  schema: ["", "print a JSON Schema of parameter files, for editors"],
  json: ["", "print only JSON, one object a line"],
  help: ["", "show this help"],
} as const;

export type FlagName = keyof typeof FLAGS;

export const MAP_FLAGS = ["map", "config", "set", "up", "scale"] as const;

export interface Place {
  readonly position: Vec3;
  readonly yaw: number | undefined;
}

export const toWaypoint = ({ position, yaw }: Place): Waypoint =>
  yaw === undefined ? { position } : { position, orientation: fromYaw(yaw) };

const usage = (message: string): never => {
  throw new UsageError({ message });
};

/** Unlike Number, takes neither an empty text nor hexadecimal. */
const toNumber = (text: string): number =>
  /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i.test(text) ? Number(text) : NaN;

export function toPlace(numbers: readonly unknown[]): Place | undefined {
  if (numbers.length < 3 || numbers.length > 4 || !numbers.every(Number.isFinite)) return undefined;
  const [x, y, z, yaw] = numbers as [number, number, number, number?];
  return { position: [x, y, z], yaw };
}

/** A command's flags. Anything wrong with them throws a UsageError. */
export class Arguments {
  private readonly values = new Map<string, string[]>();

  /** The bare words that the command has names for. */
  readonly operands: string[] = [];

  /** The words after `--`, if the command takes them. */
  readonly rest: readonly string[];

  /** Any other bare word counts as the value of `positional`, if the command has one. */
  constructor(
    words: readonly string[],
    allowed: readonly FlagName[],
    {
      positional,
      operands = [],
      takesRest,
    }: { positional?: FlagName; operands?: readonly string[]; takesRest?: boolean } = {},
  ) {
    const end = takesRest && words.includes("--") ? words.indexOf("--") : words.length;
    this.rest = words.slice(end + 1);
    const options = Object.fromEntries(
      allowed.map((name) => [name, { type: FLAGS[name][0] ? "string" : "boolean" } as const]),
    );
    // Not strict, so that `--from -1,2,0` is a flag and its value; the checks follow here.
    const args = words
      .slice(0, end)
      .flatMap((word, i) =>
        positional && /^-[\d.]/.test(word) && !FLAGS[words[i - 1]?.slice(2) as FlagName]?.[0]
          ? [`--${positional}`, word]
          : [word === "-h" ? "--help" : word],
      );
    for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
      if (token.kind === "option-terminator") continue;
      if (token.kind === "positional") {
        if (this.operands.length < operands.length) this.operands.push(token.value);
        else if (positional && !this.has(positional)) this.add(positional, token.value);
        else usage(`Unexpected ${JSON.stringify(token.value)}.`);
        continue;
      }
      const name =
        allowed.find((each) => each === token.name) ??
        usage(`Unknown flag ${token.rawName}. Did you mean --${closest(token.name, allowed)}?`);
      const [valueName] = FLAGS[name];
      const isMissing = token.value === undefined || token.value.startsWith("--");
      if (valueName && isMissing) usage(`--${name} needs a value: ${valueName}.`);
      if (!valueName && token.value !== undefined) usage(`--${name} takes no value.`);
      this.add(name, token.value ?? "");
    }
    const missing = operands.slice(this.operands.length).filter((name) => !name.startsWith("["));
    if (missing.length > 0 && !this.has("help")) usage(`Missing: ${missing.join(" and ")}.`);
  }

  has(name: FlagName): boolean {
    return this.values.has(name);
  }

  text(name: FlagName): string | undefined {
    return this.values.get(name)?.at(-1);
  }

  all(name: FlagName): readonly string[] {
    return this.values.get(name) ?? [];
  }

  /** Finite numbers between commas. `expected` says in words what `isAllowed` checks. */
  numbers(
    name: FlagName,
    expected: string,
    isAllowed: (numbers: number[]) => boolean,
  ): number[] | undefined {
    const text = this.text(name);
    const numbers = text?.split(",").map(toNumber);
    if (!numbers || (numbers.every(Number.isFinite) && isAllowed(numbers))) return numbers;
    return usage(`--${name} must be ${expected}, not ${JSON.stringify(text)}.`);
  }

  place(name: "from" | "to"): Place | undefined {
    const expected = "x,y,z or x,y,z,yaw in finite numbers";
    const numbers = this.numbers(name, expected, (given) => toPlace(given) !== undefined);
    return numbers && toPlace(numbers);
  }

  requiredPlace(name: "from" | "to"): Place {
    return this.place(name) ?? usage(`--${name} x,y,z is required.`);
  }

  configSources(): ConfigSources {
    const up = this.text("up");
    const scale = toNumber(this.text("scale") ?? "1");
    if (Number.isNaN(scale))
      usage(`--scale must be a number, not ${JSON.stringify(this.text("scale"))}.`);
    return {
      map: this.text("map"),
      graph: this.text("graph"),
      config: this.values.get("config"),
      set: this.values.get("set"),
      up:
        up === undefined || up === "y" || up === "z"
          ? up
          : usage(`--up must be y or z, not ${JSON.stringify(up)}.`),
      scale,
    };
  }

  private add(name: FlagName, value: string): void {
    this.values.set(name, [...(this.values.get(name) ?? []), value]);
  }
}
