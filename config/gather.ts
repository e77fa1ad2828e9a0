// Makes one table in our own format out of the defaults, the files and --set, in that order.
import { chainLayers } from "./dialects/layer-chain.js";
import { unwrapNode } from "./dialects/node-wrapper.js";
import { fromRos1 } from "./dialects/ros1.js";
import { unwrapRouteServer } from "./dialects/route-server.js";
import { withCurrentTypes } from "./dialects/type-names.js";
import { DEFAULT_GROUPS } from "./schema.js";
import { merge, readAssignment, readParameterFile, type Entries } from "./source.js";

export function gather(
  paths: readonly string[],
  assignments: readonly string[],
): { entries: Entries; warnings: string[] } {
  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);
  const tables = paths.map((path) => {
    const file = readParameterFile(path);
    if (file.size === 0) warn(`The parameter file ${path} sets nothing.`);
    return fromRos1(unwrapNode(unwrapRouteServer(file)), warn);
  });
  const files = chainLayers(tables.map(withCurrentTypes), warn);
  const assigned = withCurrentTypes(merge(assignments.map(readAssignment)));
  return { entries: merge([defaultsFor(files, assigned), files, assigned]), warnings };
}

/** A group is left out if --set keeps none of its plugins. */
function defaultsFor(files: Entries, assigned: Entries): Entries {
  const groups = DEFAULT_GROUPS.map((group) => Object.entries(group)).filter((group) => {
    const [list, names] = group[0] as [string, string[]];
    const chosen = assigned.get(list)?.value ?? names;
    return !files.has(list) && Array.isArray(chosen) && names.some((name) => chosen.includes(name));
  });
  const source = { origin: "default", folder: ".", isImplied: true };
  return new Map(groups.flat().map(([key, value]) => [key, { ...source, value }]));
}
