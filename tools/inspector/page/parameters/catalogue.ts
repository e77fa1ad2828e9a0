// What a form needs to know of each parameter: its kind from the schema, its meaning from the manual.
import { parameterJsonSchema, sectionSchema } from "../../../../config/json-schema.js";
import { PLUGIN_LISTS } from "../../../../config/plugins.js";
import { SWITCHED_SUPERVISORS } from "../../../../config/safety.js";
import { LayerLinks } from "../../../../config/schema.js";

export interface Field {
  /** A `value` is anything else, and is written as YAML. */
  readonly kind: "flag" | "choice" | "text" | "value";
  readonly choices?: readonly string[];
  /** Such as "a number from 0 to 10". */
  readonly expected?: string;
  readonly meaning?: string;
}

type Fields = Readonly<Record<string, Field>>;

export interface Catalogue {
  /** By dotted key. */
  readonly keys: Fields;
  /** By a plugin's type, and then by the key within its section. */
  readonly plugins: Readonly<Record<string, Fields>>;
}

interface JsonSchema {
  readonly type?: string;
  readonly description?: string;
  readonly const?: string;
  readonly anyOf?: readonly JsonSchema[];
  readonly properties?: Readonly<Record<string, JsonSchema>>;
}

/** The manual's headings for the sections that it does not list under their own names. */
const HEADINGS: Readonly<Record<string, string>> = {
  "": "Server",
  "collision_avoider.collision_box": PLUGIN_LISTS.collision_avoiders[0]!.type,
  ...Object.fromEntries(
    SWITCHED_SUPERVISORS.map(([name, { type }]) => [`supervisor.${name}`, type]),
  ),
};

const plain = (markdown: string): string =>
  markdown
    .replace(/\[([^\]]+)\]\([^)]*\)/g, "$1")
    .replaceAll("`", "")
    .trim();

/** By heading and key: the last cell of the key's row. */
function meaningsIn(manual: string): Map<string, string> {
  const meanings = new Map<string, string>();
  for (const section of manual.split(/^#+ /m)) {
    const [headings = "", ...lines] = section.split("\n").map(plain);
    for (const cells of lines.map((line) => line.split("|").slice(1, -1).map(plain))) {
      for (const heading of headings.split(", ")) {
        for (const key of cells[0]?.split(", ") ?? [])
          meanings.set(`${heading} ${key}`, cells.at(-1)!);
      }
    }
  }
  return meanings;
}

function fieldOf({ type, anyOf, description: expected }: JsonSchema, meaning?: string): Field {
  const choices = anyOf?.flatMap((each) => each.const ?? []);
  if (choices && choices.length === anyOf?.length) return { kind: "choice", choices, meaning };
  if (type === "boolean") return { kind: "flag", meaning };
  return { kind: type === "string" ? "text" : "value", expected, meaning };
}

/** `manual` is the text of docs/parameters.md. */
export function catalogueOf(manual: string): Catalogue {
  const meanings = meaningsIn(manual);
  const entriesOf = (
    { properties = {} }: JsonSchema,
    path: readonly string[],
    heading?: string,
  ): [string, Field][] =>
    Object.entries(properties).flatMap(([name, schema]): [string, Field][] => {
      if (schema.properties) return entriesOf(schema, [...path, name], heading);
      const section = path.join(".");
      const meaning = meanings.get(`${heading ?? HEADINGS[section] ?? section} ${name}`);
      return [[[...path, name].join("."), fieldOf(schema, meaning)]];
    });
  const links = entriesOf(sectionSchema(LayerLinks.fields), [], "Layers");
  const plugins = Object.entries(PLUGIN_LISTS).flatMap(([list, listed]) =>
    listed.map(({ type, params }) => {
      const own = entriesOf(sectionSchema(params.fields), [], type);
      return [
        type,
        Object.fromEntries(list === "mesh_map.layers" ? [...own, ...links] : own),
      ] as const;
    }),
  );
  return {
    keys: Object.fromEntries(entriesOf(parameterJsonSchema(), [])),
    plugins: Object.fromEntries(plugins),
  };
}
