// Plain data that holds typed arrays, as a skeleton that JSON or msgpack can keep and a list of the
// arrays. An array that occurs twice is listed once.
import type { NumberArray } from "./mesh/mesh-data.js";

export interface Flat {
  readonly skeleton: unknown;
  readonly arrays: readonly NumberArray[];
}

function transform(value: unknown, replace: (value: object) => unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => transform(item, replace));
  const defined = (): [string, unknown][] =>
    Object.entries(value).filter(([, item]) => item !== undefined);
  return (
    replace(value) ??
    Object.fromEntries(defined().map(([key, item]) => [key, transform(item, replace)]))
  );
}

export function flatten(data: unknown): Flat {
  const arrays: NumberArray[] = [];
  const skeleton = transform(data, (value) => {
    if (!ArrayBuffer.isView(value)) return undefined;
    if (!arrays.includes(value as NumberArray)) arrays.push(value as NumberArray);
    return { $array: arrays.indexOf(value as NumberArray) };
  });
  return { skeleton, arrays };
}

export const unflatten = ({ skeleton, arrays }: Flat): unknown =>
  transform(skeleton, (value) => ("$array" in value ? arrays[value.$array as number] : undefined));
