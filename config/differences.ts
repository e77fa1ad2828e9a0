// What it takes to get from the parameters in force to those that the files now hold.
import { isDeepStrictEqual } from "node:util";
import type { Changes } from "../protocol/checks.js";
import { isFixed } from "./fixed.js";
import type { Config } from "./load.js";

const sectionOf = (key: string): string => key.split(".")[0]!;

const sectionsOf = ({ parameters }: Config): Set<string> =>
  new Set([...parameters.keys()].map(sectionOf));

/** The new values that can be set at run time. Those of a plugin that is not running yet cannot. */
export function settableChanges(inForce: Config, wanted: Config): Changes {
  const running = sectionsOf(inForce);
  return [...wanted.parameters].filter(
    ([key, value]) =>
      value !== undefined &&
      !isDeepStrictEqual(value, inForce.parameters.get(key)) &&
      !isFixed(key) &&
      running.has(sectionOf(key)),
  );
}

/** The keys that differ. A section that only one side has is named once, for all of its keys. */
export function differingKeys(a: Config, b: Config): string[] {
  const sections = [sectionsOf(a), sectionsOf(b)];
  const names = [...a.parameters.keys(), ...b.parameters.keys()]
    .filter((key) => !isDeepStrictEqual(a.parameters.get(key), b.parameters.get(key)))
    .map((key) => (sections.every((each) => each.has(sectionOf(key))) ? key : sectionOf(key)));
  return [...new Set(names)];
}
