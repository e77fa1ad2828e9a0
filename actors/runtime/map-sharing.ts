// Getting the map to the actors. Within a process they all read one copy, in shared memory, and
// only its key is sent. Another process is sent the arrays, once.
import { randomUUID } from "node:crypto";
import { flatten, unflatten } from "../../core/flatten.js";
import type { NumberArray } from "../../core/mesh/mesh-data.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { sharedCopy } from "../../core/shared-array.js";
import { MAX_MISSED_HEARTBEATS } from "../../protocol/topics.js";
import type { ActorContext } from "./actor.js";

const ARRAY_TYPES = { Uint8Array, Int32Array, Uint32Array, Float32Array, Float64Array };

interface PackedMap {
  readonly skeleton: unknown;
  readonly arrays: readonly { type: keyof typeof ARRAY_TYPES; bytes: Uint8Array }[];
}

/** The maps of this process. Weak, so that a map goes when the last actor lets go of it. */
const shelf = new Map<string, WeakRef<NavigationMap>>();
/** For each map that has been asked for, the announcements still to let pass before asking again. */
const awaited = new Map<string, number>();

export function shelve(map: NavigationMap, key: string = randomUUID()): string {
  shelf.set(key, new WeakRef(map));
  return key;
}

/** msgpack has one binary type, so each array travels with the name of its own. */
export function packMap(map: NavigationMap): unknown {
  const { skeleton, arrays } = flatten(map);
  const packed = arrays.map((array) => ({
    type: array.constructor.name,
    bytes: new Uint8Array(array.buffer, array.byteOffset, array.byteLength),
  }));
  return { skeleton, arrays: packed };
}

function unpackMap(packed: unknown): NavigationMap {
  const { skeleton, arrays } = packed as PackedMap;
  const shared = arrays.map(({ type, bytes }) => {
    const { buffer } = sharedCopy(Uint8Array, bytes);
    return new (ARRAY_TYPES[type] as new (buffer: ArrayBufferLike) => NumberArray)(buffer);
  });
  return unflatten({ skeleton, arrays: shared }) as NavigationMap;
}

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
