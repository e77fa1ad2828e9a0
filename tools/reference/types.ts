// Puts a schema into words, by way of its JSON Schema.
import * as Schema from "effect/Schema";

interface JsonSchema {
  readonly type?: string;
  readonly enum?: readonly unknown[];
  readonly anyOf?: readonly JsonSchema[];
  readonly contentEncoding?: string;
  readonly properties?: Readonly<Record<string, JsonSchema>>;
  readonly required?: readonly string[];
  readonly additionalProperties?: JsonSchema | boolean;
  readonly items?: JsonSchema;
  readonly prefixItems?: readonly JsonSchema[];
  readonly minimum?: number;
  readonly exclusiveMinimum?: number;
  readonly maximum?: number;
  readonly minItems?: number;
  readonly maxItems?: number;
  readonly minLength?: number;
  readonly maxLength?: number;
}

export interface FieldText {
  readonly name: string;
  readonly isOptional: boolean;
  readonly type: string;
}

const jsonSchemaOf = (schema: Schema.Top): JsonSchema => Schema.toJsonSchemaDocument(schema).schema;

const alternativesOf = (schema: JsonSchema): JsonSchema[] =>
  schema.anyOf?.flatMap(alternativesOf) ?? [schema];

function range(least: number | undefined, most: number | undefined): string {
  // Every integer has the bounds within which a float holds it.
  const [low, high] = [least, most].map((bound) =>
    Math.abs(bound ?? 0) === Number.MAX_SAFE_INTEGER ? undefined : bound?.toLocaleString("en"),
  );
  if (low && high) return `${low} to ${high}`;
  return low ? `at least ${low}` : high ? `at most ${high}` : "";
}

const withLimits = (type: string, ...limits: string[]): string =>
  limits.some(Boolean) ? `${type} (${limits.filter(Boolean).join(", ")})` : type;

export const labelOf = ({ name, isOptional }: FieldText): string =>
  `\`${name}${isOptional ? "?" : ""}\``;

export class TypeWriter {
  /** By their JSON Schema, since a schema loses its identity on the way there. */
  private readonly names: ReadonlyMap<string, string>;

  /** The `named` types are linked to, and not spelt out. */
  constructor(named: Readonly<Record<string, Schema.Top>>) {
    this.names = new Map(
      Object.entries(named).map(([name, schema]) => [JSON.stringify(jsonSchemaOf(schema)), name]),
    );
  }

  fieldsOf(schema: Schema.Top): FieldText[] {
    return this.fields(jsonSchemaOf(schema));
  }

  private fields({ properties = {}, required = [] }: JsonSchema): FieldText[] {
    return Object.entries(properties).map(([name, field]) => {
      const isOptional = !required.includes(name);
      return { name, isOptional, type: this.describe(field, isOptional) };
    });
  }

  private describe(schema: JsonSchema, isOptional = false): string {
    const texts = new Set(alternativesOf(schema).map((each) => this.describeOne(each)));
    // First, so that it cannot be read as one of a list's items.
    const nil = texts.delete("nil") && !isOptional ? ["nil"] : [];
    return [...nil, ...texts].join(" or ");
  }

  private describeOne(schema: JsonSchema): string {
    const name = this.names.get(JSON.stringify(schema));
    if (name) return `[${name}](#${name.toLowerCase()})`;
    // JSON Schema has texts for the floats that JSON lacks; msgpack has the floats themselves.
    if (schema.enum?.includes("Infinity")) return "infinity";
    if (schema.enum) return schema.enum.map((each) => `\`${JSON.stringify(each)}\``).join(" or ");
    switch (schema.type) {
      case undefined:
        return "anything";
      case "null":
        return "nil";
      case "boolean":
        return "boolean";
      case "integer":
      case "number": {
        const { type, minimum, exclusiveMinimum: over, maximum } = schema;
        return withLimits(type, over === undefined ? "" : `over ${over}`, range(minimum, maximum));
      }
      case "string": {
        const length = range(schema.minLength, schema.maxLength);
        return schema.contentEncoding ? "binary" : withLimits("text", length && `${length} long`);
      }
      case "array":
        return this.describeList(schema);
      case "object":
        return this.describeMap(schema);
      default:
        throw new Error(`The reference has no words for the type ${schema.type}.`);
    }
  }

  private describeList({ prefixItems, items = {}, minItems, maxItems }: JsonSchema): string {
    if (!prefixItems)
      return `${withLimits("list", range(minItems, maxItems))} of ${this.describe(items)}`;
    const parts = prefixItems.map((each) => this.describe(each));
    return new Set(parts).size === 1 ? `${parts.length} × ${parts[0]}` : `[${parts.join(", ")}]`;
  }

  private describeMap(schema: JsonSchema): string {
    const { properties, additionalProperties: values } = schema;
    if (!properties) return typeof values === "object" ? `map of ${this.describe(values)}` : "map";
    const fields = this.fields(schema).map((field) => `${labelOf(field)}: ${field.type}`);
    return `{${fields.join(", ")}}`;
  }
}
