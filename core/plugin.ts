import * as Effect from "effect/Effect";
import * as Schema from "effect/Schema";

/** What every layer, planner, controller and recovery has; each kind adds its one function. */
export interface Plugin<Params = unknown> {
  /** The name that `type:` gives in a parameter file. */
  readonly type: string;
  readonly params: Schema.Decoder<Params> & { readonly fields: Schema.Struct.Fields };
  /** Upstream keys that are accepted but change nothing. */
  readonly ignored?: readonly string[];
}

/** One configured use of a plugin. Plain data, so that it can be sent to a worker. */
export interface PluginInstance {
  readonly name: string;
  readonly type: string;
  readonly params: unknown;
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
): Schema.withDecodingDefaultKey<S> =>
  Schema.withDecodingDefaultKey<S>(Effect.succeed(value))(schema);

/** A number in a closed range. `.inf` passes only where `high` is infinite, and NaN never. */
export function numberIn(low: number, high: number): Schema.Number {
  const expected = `a number ${high === Infinity ? `of at least ${low}` : `from ${low} to ${high}`}`;
  return Schema.Number.annotate({ expected }).check(
    Schema.makeFilter((value: number) => value >= low && value <= high, { expected }),
  );
}

/** A numeric parameter: its default, then its range. */
export const numberParam = (
  value: number,
  low: number,
  high: number,
): Schema.withDecodingDefaultKey<Schema.Number> => withDefault(numberIn(low, high), value);
