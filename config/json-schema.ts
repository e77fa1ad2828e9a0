// A JSON Schema of our own format, for editors. Effect's converter is no use here: it gives up a
// number's range as soon as the number may be infinite.
import type * as Schema from "effect/Schema";
import type { AST } from "effect/SchemaAST";
import { BoxParams } from "../core/control/avoiders/collision-box.js";
import type { Bounds, Plugin } from "../core/plugin.js";
import { RouteParams } from "../core/routing/settings.js";
import { OLD_TYPES } from "./dialects/type-names.js";
import { MapperParams } from "./mapper.js";
import { PLUGIN_LISTS } from "./plugins.js";
import { RobotLinkParams } from "./robot-link.js";
import { RosParams } from "./ros.js";
import { SupervisorSwitches, SWITCHED_SUPERVISORS } from "./safety.js";
import { LayerLinks, MapParams, RobotParams, ServerParams } from "./schema.js";
import { SimulationParams } from "./simulation.js";

type Json = Record<string, unknown>;

interface Notes {
  readonly expected?: string;
  readonly bounds?: Bounds;
  readonly default?: unknown;
}

/** What `expecting` and `withDefault` have noted on a schema. */
export const notesOn = ({ annotations, checks }: AST): Notes =>
  Object.assign({}, annotations, ...(checks ?? []).map((check) => check.annotations)) as Notes;

function shapeOf(ast: AST): Json {
  switch (ast._tag) {
    case "Number":
    case "String":
    case "Boolean":
      return { type: ast._tag.toLowerCase() };
    case "Literal":
      return { const: ast.literal };
    case "Union":
      return { anyOf: ast.types.map(describe) };
    case "Arrays":
      return { type: "array", items: describe(ast.rest[0]!) };
    case "Objects": {
      const fields = Object.fromEntries(
        ast.propertySignatures.map((p) => [p.name, { ast: p.type }]),
      );
      return {
        ...sectionSchema(fields),
        required: requiredOf(fields),
        additionalProperties: false,
      };
    }
    default:
      throw new Error(`No JSON Schema is known for ${ast._tag}`);
  }
}

function describe(ast: AST): Json {
  const { expected, bounds, default: value } = notesOn(ast);
  const keywords = Object.entries({ description: expected, ...bounds, default: value });
  // JSON has no infinity.
  const expressible = keywords.filter(
    ([, x]) => x !== undefined && x !== Infinity && x !== -Infinity,
  );
  return { ...shapeOf(ast), ...Object.fromEntries(expressible) };
}

type Fields = Readonly<Record<string, Pick<Schema.Top, "ast">>>;

const requiredOf = (fields: Fields): string[] =>
  Object.entries(fields)
    .filter(([, { ast }]) => !ast.context?.isOptional && notesOn(ast).default === undefined)
    .map(([key]) => key);

/** Unknown keys pass, as they do when loading; and none is required, since files can be layered. */
export const sectionSchema = (fields: Fields, more: Json = {}): Json => ({
  type: "object",
  properties: {
    ...Object.fromEntries(Object.entries(fields).map(([key, { ast }]) => [key, describe(ast)])),
    ...more,
  },
});

const typesOf = ({ type }: Plugin): unknown[] => [
  type,
  ...[...OLD_TYPES].filter(([, current]) => current === type).map(([old]) => old),
];

const keysByType = (plugins: readonly Plugin[]): Json[] =>
  plugins.map((plugin) => ({
    if: { required: ["type"], properties: { type: { enum: typesOf(plugin) } } },
    // oxlint-disable-next-line unicorn/no-thenable -- JSON Schema's keyword
    then: sectionSchema(plugin.params.fields),
  }));

/** Applies to sections, and lets the plain values beside them pass. */
const ifSection = (schema: Json): Json => ({ if: { not: { type: "object" } }, else: schema });

export function parameterJsonSchema(): Json {
  const { "mesh_map.layers": layers, ...lists } = PLUGIN_LISTS;
  const plugins = Object.values(lists).flat();
  const layer = {
    ...sectionSchema(LayerLinks.fields, { type: { enum: layers.flatMap(typesOf) } }),
    allOf: keysByType(layers),
  };
  const pluginOrNode = {
    ...sectionSchema(
      {},
      {
        type: { type: "string", examples: plugins.map(({ type }) => type) },
        ros__parameters: { $ref: "#" },
      },
    ),
    allOf: keysByType(plugins),
  };
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "meshpilot parameters",
    ...sectionSchema(ServerParams.fields, {
      robot: sectionSchema(RobotParams.fields),
      robot_link: sectionSchema(RobotLinkParams.fields),
      ros: sectionSchema(RosParams.fields),
      mapper: sectionSchema(MapperParams.fields),
      route_server: sectionSchema(RouteParams.fields, {
        ros__parameters: sectionSchema(RouteParams.fields),
      }),
      supervisor: sectionSchema(
        SupervisorSwitches.fields,
        Object.fromEntries(
          SWITCHED_SUPERVISORS.map(([name, { params }]) => [name, sectionSchema(params.fields)]),
        ),
      ),
      collision_avoider: sectionSchema({}, { collision_box: sectionSchema(BoxParams.fields) }),
      simulation: sectionSchema(SimulationParams.fields),
      mesh_map: { ...sectionSchema(MapParams.fields), additionalProperties: ifSection(layer) },
    }),
    additionalProperties: ifSection(pluginOrNode),
  };
}
