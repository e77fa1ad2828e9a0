// Messages are JSON with JSON Schemas, since Foxglove and the mcap tools do not read msgpack.
import * as Schema from "effect/Schema";

/** The part of JSON Schema that Foxglove reads: one type for each field, and no lists of lists. */
export interface Shape {
  readonly type: string;
  readonly nullable?: true;
  readonly contentEncoding?: string;
  readonly properties?: Readonly<Record<string, Shape>>;
  readonly items?: Shape;
}

interface JsonSchema {
  readonly type?: string;
  readonly contentEncoding?: string;
  readonly anyOf?: readonly JsonSchema[];
  readonly properties?: Readonly<Record<string, JsonSchema>>;
  readonly items?: JsonSchema;
  readonly prefixItems?: readonly JsonSchema[];
}

/** The one shape that all the alternatives have, if there is one. */
function commonShape(schemas: readonly JsonSchema[]): Shape | undefined {
  const spread = (schema: JsonSchema): JsonSchema[] => schema.anyOf?.flatMap(spread) ?? [schema];
  const all = schemas.flatMap(spread);
  const given = all.filter(({ type }) => type !== "null");
  const { type, contentEncoding } = given[0] ?? {};
  if (type === undefined || given.some((other) => other.type !== type)) return undefined;
  const shape: Shape = { type, ...(given.length < all.length && { nullable: true }) };
  if (type === "array") {
    const items = commonShape(given.flatMap((each) => each.prefixItems ?? each.items ?? []));
    return items && items.type !== "array" ? { ...shape, items } : undefined;
  }
  if (type !== "object") return contentEncoding ? { ...shape, contentEncoding } : shape;
  const names = new Set(given.flatMap(({ properties = {} }) => Object.keys(properties)));
  const fields = [...names].flatMap((name) => {
    const field = commonShape(given.flatMap(({ properties }) => properties?.[name] ?? []));
    return field ? [[name, field] as const] : [];
  });
  return { ...shape, properties: Object.fromEntries(fields) };
}

const shapes = new WeakMap<Schema.Top, Shape>();

/** A field that has no such shape is in the messages all the same, only undeclared. */
export function shapeOf(schema: Schema.Top): Shape {
  if (!shapes.has(schema)) {
    const shape = commonShape([Schema.toJsonSchemaDocument(schema).schema]);
    shapes.set(schema, shape ?? { type: "object", properties: {} });
  }
  return shapes.get(schema)!;
}

/** A client may nest its lists deeply enough to overflow our stack, or that of a later reader. */
const MOST_DEPTH = 64;

/** Unlike JSON.stringify, keeps the sign of zero and writes bytes as base64, unless too many. */
export function toJson(message: unknown, mostBytes = Infinity): string {
  const write = (value: unknown, depth: number): string | undefined => {
    if (Object.is(value, -0)) return "-0.0";
    if (typeof value !== "object" || value === null) return JSON.stringify(value);
    if (value instanceof Uint8Array) {
      if (value.length > mostBytes) return undefined;
      return `"${Buffer.from(value.buffer, value.byteOffset, value.length).toString("base64")}"`;
    }
    if (depth > MOST_DEPTH) return undefined;
    if (Array.isArray(value))
      return `[${value.map((item) => write(item, depth + 1) ?? "null").join()}]`;
    const fields = Object.entries(value).flatMap(([key, item]) => {
      const text = write(item, depth + 1);
      return text === undefined ? [] : `${JSON.stringify(key)}:${text}`;
    });
    return `{${fields.join()}}`;
  };
  return write(message, 1) ?? "null";
}

/** Turns the base64 fields of a parsed message back into bytes, in place. */
export function withBytes(value: unknown, { contentEncoding, items, properties }: Shape): unknown {
  if (contentEncoding && typeof value === "string") return Buffer.from(value, "base64");
  if (items && Array.isArray(value)) return value.map((item) => withBytes(item, items));
  if (!properties || typeof value !== "object" || value === null) return value;
  const fields = value as Record<string, unknown>;
  for (const [name, shape] of Object.entries(properties)) {
    if (Object.hasOwn(fields, name)) fields[name] = withBytes(fields[name], shape);
  }
  return fields;
}
