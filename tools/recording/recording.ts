// A recording as its readers see it: checked messages, parameters and maps.
import * as Effect from "effect/Effect";
import * as Result from "effect/Result";
import type * as Schema from "effect/Schema";
import { parse } from "yaml";
import { gather } from "../../config/gather.js";
import { configOfEntries, type Config, type ConfigSources } from "../../config/load.js";
import { describeModules, namesModules } from "../../config/modules.js";
import { merge, type Entries } from "../../config/source.js";
import { loadMap } from "../../core/loading/load.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { validate } from "../../protocol/codec.js";
import { messageOf } from "../../protocol/outcomes.js";
import type { MapReference, Recorded } from "./format.js";
import { shapeOf, withBytes } from "./json.js";
import { McapReader, type RawMessage } from "./mcap-reader.js";
import { fingerprintOf, restoreMap } from "./stored-map.js";

type Setup = Recorded<"/setup">;
type Reference = typeof MapReference.Type;

const MODULES = "plugin_modules";

/** Methods throw a RecordingError, or a ConfigError or MapError for what the user has added. */
export class Recording extends McapReader {
  /** Fields that the schema does not know are kept. */
  decode<T>(schema: Schema.Codec<T>, { topic, time, data }: RawMessage): T {
    const parsed = Result.try(() => withBytes(JSON.parse(data.toString()), shapeOf(schema)));
    const value = Result.getOrNull(parsed);
    const checked = validate(schema, value, "ignore");
    if (Result.isSuccess(checked)) return value as T;
    return this.refuse(`its ${topic} at ${time} s is wrong: ${checked.failure}`);
  }

  /** By dotted key. */
  parametersOf(setup: Setup): Map<string, unknown> {
    return this.orRefuse("its parameters are wrong", () => {
      const values = parse(setup.parameters, { logLevel: "error" }) as object;
      return new Map(Object.entries(values));
    });
  }

  /** The recorded parameters, and over them those of `sources`. */
  async configOf(setup: Setup, sources: ConfigSources = {}): Promise<Config> {
    const source = { origin: this.file, folder: ".", isImplied: true };
    const values = this.parametersOf(setup);
    const recorded: Entries = new Map(
      [...values].map(([key, value]) => [key, { ...source, value }]),
    );
    const { entries, warnings } = gather(sources.config ?? [], sources.set ?? []);
    const given: Entries = new Map([...entries].filter(([, { origin }]) => origin !== "default"));
    // A recording is data: opening one must not run the files that it names.
    if (namesModules(recorded) && !given.has(MODULES)) {
      const flag = `--set '${MODULES}=${JSON.stringify(values.get(MODULES))}'`;
      this.refuse(`it was made with plugin modules, which are run only if you name them: ${flag}`);
    }
    const all = merge([recorded, given]);
    const modules = namesModules(all) ? await describeModules(all) : [];
    const { file, up, scale } = setup.map ?? {};
    const map = { map: sources.map ?? file ?? undefined, up: up ?? undefined, scale };
    return configOfEntries(all, warnings, map, modules);
  }

  /** Without obstacles. `recorded` gives the parameters with which to load a map that is only named. */
  async mapOf(reference: Reference, recorded: () => Promise<Config>): Promise<NavigationMap> {
    if (reference.attachment !== null) {
      const packed = this.attachment(reference.attachment);
      return this.orRefuse("its map is wrong", () => restoreMap(packed));
    }
    const settings = { ...(await recorded()).map, workingFile: undefined };
    const refuse = (problem: string): never =>
      this.refuse(
        `its map was too large to be stored, so name the server's with --map. ${problem}`,
      );
    const loaded = await Effect.runPromise(Effect.result(loadMap(settings)));
    if (Result.isFailure(loaded)) return refuse(loaded.failure.message.replace(/\.$/, ""));
    const { map } = loaded.success;
    if (fingerprintOf(map.mesh) === reference.fingerprint) return map;
    return refuse(`The mesh from ${settings.file ?? "the built-in world"} is another one`);
  }

  orRefuse<T>(problem: string, work: () => T): T {
    try {
      return work();
    } catch (error) {
      return this.refuse(`${problem}: ${messageOf(error).split("\n")[0]}`);
    }
  }
}
