import * as Effect from "effect/Effect";
import * as Schema from "effect/Schema";
import type { ModuleSource } from "./plugins/modules.js";

/** What every layer, planner, controller and recovery has; each kind adds its one function. */
export interface Plugin<Params = unknown> {
  /** The name that `type:` gives in a parameter file. */
  readonly type: string;
  readonly params: Schema.Decoder<Params> & { readonly fields: Schema.Struct.Fields };
  /** Upstream keys that are accepted but change nothing. */
  readonly ignored?: readonly string[];
  /** Only a user's plugin has one. */
  readonly module?: ModuleSource;
}

/** One configured use of a plugin. Plain data, so that it can be sent to a worker. */
export interface PluginInstance {
  readonly name: string;
  readonly type: string;
  readonly params: unknown;
  readonly module?: ModuleSource;
}

/** For types that the parameter loader has already checked. */
export function pluginOfType<P extends Plugin>(plugins: readonly P[], type: string): P {
  const plugin = plugins.find((candidate) => candidate.type === type);
  if (!plugin) throw new Error(`No plugin has the type ${type}`);
  return plugin;
}

export const withDefault = <S extends Schema.Top>(
  schema: S,
  value: S["Encoded"],
): Schema.withDecodingDefaultKey<S["Rebuild"]> =>
  Schema.withDecodingDefaultKey<S["Rebuild"]>(Effect.succeed(value))(
    schema.annotate({ default: value }),
  );

/** JSON Schema's keywords for what a check allows. */
export interface Bounds {
  readonly type?: "integer";
  readonly minimum?: number;
  readonly maximum?: number;
  readonly minItems?: number;
  readonly maxItems?: number;
}

/** Gives a schema the words with which it refuses a value, and perhaps a further check. */
export function expecting<S extends Schema.Top>(
  schema: S,
  expected: string,
  isAllowed: (value: S["Type"]) => boolean = () => true,
  bounds: Bounds = {},
): S {
  const message = `expected ${expected}`;
  return schema
    .annotate({ message, expected, bounds })
    .check(Schema.makeFilter(isAllowed, { message })) as S;
}

/** A number in a closed range. `.inf` passes only where the range is open, and NaN never. */
export function numberIn(minimum: number, maximum: number): Schema.Number {
  const from = minimum === -Infinity ? "" : ` of at least ${minimum}`;
  const range = maximum === Infinity ? `${from}, or .inf` : ` from ${minimum} to ${maximum}`;
  const isInRange = (value: number): boolean => value >= minimum && value <= maximum;
  return expecting(Schema.Number, `a number${range}`, isInRange, { minimum, maximum });
}

/** A numeric parameter: its default, then its range. */
export const numberParam = (
  value: number,
  low: number,
  high: number,
): Schema.withDecodingDefaultKey<Schema.Number> => withDefault(numberIn(low, high), value);

export function wholeNumberIn(minimum: number, maximum: number): Schema.Number {
  const isAllowed = (value: number): boolean =>
    Number.isInteger(value) && value >= minimum && value <= maximum;
  const bounds = { type: "integer", minimum, maximum } as const;
  return expecting(
    Schema.Number,
    `a whole number from ${minimum} to ${maximum}`,
    isAllowed,
    bounds,
  );
}

export const flagParam = (value: boolean): Schema.withDecodingDefaultKey<Schema.Boolean> =>
  withDefault(expecting(Schema.Boolean, "true or false"), value);

/** One of some words; the first is the default. */
export const choiceParam = <const Words extends readonly [string, ...string[]]>(
  ...words: Words
): Schema.withDecodingDefaultKey<Schema.Literals<Words>> =>
  withDefault(expecting(Schema.Literals(words), words.join(" or ")), words[0]);

export const Text = expecting(Schema.String, "a text");

export const FiniteNumber = expecting(Schema.Number, "a finite number", Number.isFinite);

/** A point or direction. Unlike a tuple, it refuses a wrong length with the words of `expected`. */
export const coordinates = <T extends readonly number[]>(
  count: T["length"],
  expected: string,
): Schema.Codec<T> =>
  expecting(Schema.Array(FiniteNumber), expected, ({ length }) => length === count, {
    minItems: count,
    maxItems: count,
  }) as Schema.Top as Schema.Codec<T>;
