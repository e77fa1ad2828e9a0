// Getting the map to the actors. Within a process they all read one copy, in shared memory, and
// only its key is sent. Another process is sent the arrays, once.
import { randomUUID } from "node:crypto";
import type { NavigationMap } from "../../core/navigation-map.js";
import { MAX_MISSED_HEARTBEATS } from "../../protocol/topics.js";
import type { ActorContext } from "./actor.js";

const ARRAY_TYPES = { Uint8Array, Int32Array, Uint32Array, Float32Array, Float64Array };

interface PackedArray {
  readonly arrayType: keyof typeof ARRAY_TYPES;
  readonly bytes: Uint8Array;
}

/** The maps of this process. Weak, so that a map goes when the last actor lets go of it. */
const shelf = new Map<string, WeakRef<NavigationMap>>();
/** For each map that has been asked for, the announcements still to let pass before asking again. */
const awaited = new Map<string, number>();

export function shelve(map: NavigationMap, key: string = randomUUID()): string {
  shelf.set(key, new WeakRef(map));
  return key;
}

function transform(value: unknown, replace: (value: object) => unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => transform(item, replace));
  return (
    replace(value) ??
    Object.fromEntries(Object.entries(value).map(([key, item]) => [key, transform(item, replace)]))
  );
}

/** msgpack has one binary type, so each array travels with the name of its own. */
export const packMap = (map: NavigationMap): unknown =>
  transform(map, (value) =>
    ArrayBuffer.isView(value)
      ? {
          arrayType: value.constructor.name,
          bytes: new Uint8Array(value.buffer, value.byteOffset, value.byteLength),
        }
      : undefined,
  );

const unpackMap = (packed: unknown): NavigationMap =>
  transform(packed, (value) => {
    if (!("arrayType" in value)) return undefined;
    const { arrayType, bytes } = value as PackedArray;
    const buffer = new SharedArrayBuffer(bytes.length);
    new Uint8Array(buffer).set(bytes);
    return new (ARRAY_TYPES[arrayType] as new (buffer: SharedArrayBuffer) => unknown)(buffer);
  }) as NavigationMap;

/** Calls `take` with each new map that the map actor announces. */
export function receiveMaps({ name, bus }: ActorContext, take: (map: NavigationMap) => void): void {
  let held: { readonly key: string; readonly map: NavigationMap } | undefined;
  const hold = (key: string, map: NavigationMap): void => {
    if (held?.key === key) return;
    held = { key, map };
    take(map);
  };
  bus.listen(name, {
    map_ready({ key }) {
      const map = shelf.get(key)?.deref();
      if (map) return hold(key, map);
      const patience = awaited.get(key) ?? 0;
      awaited.set(key, patience > 0 ? patience - 1 : 3 * MAX_MISSED_HEARTBEATS);
      if (patience === 0) bus.publish("map_request", { actor: name });
    },
    map_data({ key, map: packed }) {
      const map = shelf.get(key)?.deref() ?? unpackMap(packed);
      awaited.delete(key);
      hold(shelve(map, key), map);
    },
  });
}
