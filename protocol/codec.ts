import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import * as SchemaIssue from "effect/SchemaIssue";
import { Packr, Unpackr } from "msgpackr";

export const PROTOCOL_VERSION = 1;

// Plain msgpack: with its defaults, msgpackr writes extensions that other languages cannot read.
const packr = new Packr({ useRecords: false, variableMapSize: true, encodeUndefinedAsNil: true });
const unpackr = new Unpackr({
  useRecords: false,
  mapsAsObjects: true,
  int64AsType: "number",
  structuredClone: false,
});

export const encode = (message: object): Buffer => packr.pack({ v: PROTOCOL_VERSION, ...message });

export const decode = (frame: Buffer): Result.Result<unknown, unknown> =>
  Result.try((): unknown => unpackr.unpack(frame));

const formatIssue = SchemaIssue.makeFormatterStandardSchemaV1();

/** Checks a decoded value. A failure names the first wrong field, and never echoes its content. */
export function validate<T>(
  schema: Schema.Decoder<T>,
  value: unknown,
  unknownKeys: "error" | "ignore",
): Result.Result<T, string> {
  const result = Schema.decodeUnknownResult(schema)(value, { onExcessProperty: unknownKeys });
  return Result.mapError(result, ({ issue }) => {
    const { path = [], message } = formatIssue(issue).issues[0]!;
    const field = (path as readonly PropertyKey[]).map((key) => String(key).slice(0, 60)).join(".");
    return field ? `${field}: ${message}` : message;
  });
}
