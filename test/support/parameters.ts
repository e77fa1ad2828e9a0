import * as Effect from "effect/Effect";
import { loadConfig, type Config, type ConfigSources } from "../../config/load.js";
import { tempFile } from "./files.js";

/** Each text becomes a file: first.yaml, second.yaml and so on. */
export const filesOf = (...texts: string[]) =>
  texts.map((text, i) => tempFile(`${["first", "second", "third"][i]}.yaml`, text));

export const withoutFolders = (message: string) => message.replace(/\S*meshpilot-test-\w+\//g, "");

/** The message with which loading fails. */
export const refusalOf = (sources: ConfigSources) =>
  withoutFolders(Effect.runSync(Effect.flip(loadConfig(sources))).message);

export const layerNamed = ({ map }: Config, name: string) =>
  map.layers.find((layer) => layer.name === name)!;
