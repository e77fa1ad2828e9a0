import { writeFileSync } from "node:fs";
import { join } from "node:path";
import * as Effect from "effect/Effect";
import { loadConfig } from "../../config/load.js";
import { tempFolder } from "./files.js";

/** A module and, beside it, a parameter file whose first line names it. */
export function moduleFiles(source: string, yaml = "") {
  const folder = tempFolder();
  const [module, parameters] = [join(folder, "mine.mjs"), join(folder, "nav.yaml")];
  writeFileSync(module, source);
  writeFileSync(parameters, `plugin_modules: [mine.mjs]\n${yaml}`);
  return { folder, module, parameters };
}

export const configWith = (source: string, yaml = "", ...set: string[]) =>
  Effect.runPromise(loadConfig({ config: [moduleFiles(source, yaml).parameters], set }));
