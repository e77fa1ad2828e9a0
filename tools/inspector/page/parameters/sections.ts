// The parameters in force, sorted into the sections of a form.
import { isFixed } from "../../../../config/fixed.js";
import type { Catalogue, Field } from "./catalogue.js";

/** By dotted key. */
export type Values = Readonly<Record<string, unknown>>;

export interface Setting {
  readonly key: string;
  /** The key within its section. */
  readonly name: string;
  readonly field: Field;
  /** Undefined if it is not set. */
  readonly value: unknown;
  readonly isFixed: boolean;
}

export interface Section {
  /** Empty for the server's own keys. */
  readonly path: string;
  /** If it is a plugin's. */
  readonly type: string | undefined;
  readonly settings: readonly Setting[];
}

const pathOf = (key: string): string => key.slice(0, Math.max(0, key.lastIndexOf(".")));

/** For the keys of a user's plugin, whose schema only the server has. */
const guessed = (value: unknown): Field => ({
  kind: typeof value === "boolean" ? "flag" : typeof value === "string" ? "text" : "value",
});

/** Users choose the names, and `constructor` is one. */
const own = <T>(record: Readonly<Record<string, T>>, key: string): T | undefined =>
  Object.hasOwn(record, key) ? record[key] : undefined;

/** What shows on the map comes first, and what cannot be changed last. */
function rankOf({ path, type, settings }: Section): number {
  if (settings.every((setting) => setting.isFixed)) return 5;
  if (path.startsWith("mesh_map.")) return 0;
  if (path === "mesh_map" || path === "robot") return 1;
  return type !== undefined ? 2 : path === "" ? 3 : 4;
}

export function sectionsOf(values: Values, { keys, plugins }: Catalogue): Section[] {
  const paths = [...new Set(Object.keys(values).map(pathOf))];
  const sections = paths.map((path): Section => {
    const prefix = path && `${path}.`;
    const given = values[`${prefix}type`];
    const type = path && typeof given === "string" ? given : undefined;
    const fields = own(plugins, type ?? "") ?? {};
    const present = Object.keys(values).filter((key) => pathOf(key) === path);
    const names = new Set([
      ...Object.keys(fields),
      ...present.map((key) => key.slice(prefix.length)),
    ]);
    if (type !== undefined) names.delete("type");
    const settings = [...names].map((name) => {
      const key = prefix + name;
      const value = values[key] ?? undefined;
      const field = own(fields, name) ?? own(keys, key) ?? guessed(value);
      return { key, name, field, value, isFixed: isFixed(key) };
    });
    return { path, type, settings: settings.sort((a, b) => Number(a.isFixed) - Number(b.isFixed)) };
  });
  return sections
    .filter(({ settings }) => settings.length > 0)
    .sort((a, b) => rankOf(a) - rankOf(b));
}
