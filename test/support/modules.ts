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

/** Assignments that load a module, and list plugins whose names are their types. */
export const pluginSettings = (source: string, lists: Record<string, string[]>) => [
  `plugin_modules=[${moduleFiles(source).module}]`,
  ...Object.entries(lists).flatMap(([list, names]) => [
    `${list}=[${names.join()}]`,
    ...names.filter((name) => source.includes(`"${name}"`)).map((name) => `${name}.type=${name}`),
  ]),
];
