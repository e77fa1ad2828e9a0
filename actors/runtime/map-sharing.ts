// Getting the map to the actors. Within a process they all read one copy, in shared memory, and
// only its key is sent. Another process is sent the arrays, once, and then what obstacles change.
import { randomUUID } from "node:crypto";
import { flatten, unflatten } from "../../core/flatten.js";
import type { NumberArray } from "../../core/mesh/mesh-data.js";
import { obstacleVertices, type NavigationMap } from "../../core/navigation-map.js";
import { sharedCopy } from "../../core/shared-array.js";
import { MAX_MISSED_HEARTBEATS, TOPICS, type Message } from "../../protocol/topics.js";
import type { ActorContext } from "./actor.js";

const ARRAY_TYPES = { Uint8Array, Int32Array, Uint32Array, Float32Array, Float64Array };

interface PackedMap {
  readonly skeleton: unknown;
  readonly arrays: readonly { type: keyof typeof ARRAY_TYPES; bytes: Uint8Array }[];
}

interface Shelved {
  /** Weak, so that a map goes when the last actor lets go of it. */
  readonly map: WeakRef<NavigationMap>;
  /** The last change that its arrays hold. Infinite where the map actor itself writes them. */
  revision: number;
}

/** The maps of this process. */
const shelf = new Map<string, Shelved>();
/** For each map that has been asked for, the announcements still to let pass before asking again. */
const awaited = new Map<string, number>();

export function shelve(
  map: NavigationMap,
  key: string = randomUUID(),
  revision = Infinity,
): string {
  for (const [old, entry] of shelf) if (!entry.map.deref()) shelf.delete(old);
  shelf.set(key, { map: new WeakRef(map), revision });
  return key;
}

const bytesOf = (array: NumberArray): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

type Costs = Message<"costs_changed">;

export function packCosts(
  { defaultLayer }: NavigationMap,
  vertices: Uint32Array,
): Pick<Costs, "vertices" | "costs" | "lethal"> {
  const [costs, lethal] = [new Float32Array(vertices.length), new Uint8Array(vertices.length)];
  for (let i = 0; i < vertices.length; i++) {
    costs[i] = defaultLayer.costs[vertices[i]!]!;
    lethal[i] = defaultLayer.lethal[vertices[i]!]!;
  }
  return { vertices: bytesOf(vertices), costs: bytesOf(costs), lethal };
}

function writeCosts(map: NavigationMap, vertices: Uint32Array, message: Costs): void {
  const { defaultLayer: live, staticLayer: bare } = map;
  const kept = new Set(message.isAll ? vertices : []);
  for (const v of message.isAll ? obstacleVertices(map) : []) {
    if (!kept.has(v)) [live.costs[v], live.lethal[v]] = [bare.costs[v]!, bare.lethal[v]!];
  }
  const costs = new Float32Array(new Uint8Array(message.costs).buffer);
  vertices.forEach((v, i) => {
    live.costs[v] = costs[i]!;
    live.lethal[v] = message.lethal[i]!;
  });
}

/** msgpack has one binary type, so each array travels with the name of its own. */
export function packMap(map: NavigationMap): unknown {
  const { skeleton, arrays } = flatten(map);
  const packed = arrays.map((array) => ({
    type: array.constructor.name,
    bytes: bytesOf(array),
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

/**
 * Calls `take` with each new map that the map actor announces, and `onCosts` once obstacles have
 * changed its default layer at some vertices.
 */
export function receiveMaps(
  { name, bus }: ActorContext,
  take: (map: NavigationMap) => void,
  onCosts: (vertices: Uint32Array) => void = () => {},
): void {
  let held: { readonly key: string; readonly map: NavigationMap; revision: number } | undefined;
  const hold = (key: string, map: NavigationMap, revision: number): void => {
    if (held?.key === key) return;
    held = { key, map, revision: Math.min(revision, shelf.get(key)!.revision) };
    take(map);
  };
  bus.listen(name, {
    map_ready({ key, revision }) {
      const map = shelf.get(key)?.map.deref();
      if (map) {
        hold(key, map, revision);
        const isBehind = held!.revision < revision && TOPICS.costs_changed.to.includes(name);
        if (isBehind) bus.publish("costs_request", { actor: name });
        return;
      }
      const patience = awaited.get(key) ?? 0;
      awaited.set(key, patience > 0 ? patience - 1 : 3 * MAX_MISSED_HEARTBEATS);
      if (patience === 0) bus.publish("map_request", { actor: name });
    },
    map_data({ key, revision, map: packed }) {
      const known = shelf.get(key)?.map.deref();
      const map = known ?? unpackMap(packed);
      if (!known) shelve(map, key, revision);
      awaited.delete(key);
      hold(key, map, revision);
    },
    costs_changed(message) {
      const { key, revision, isAll } = message;
      // After a gap, the next announcement has this actor ask for all of it.
      if (held?.key !== key || !(isAll || revision === held.revision + 1)) return;
      held.revision = revision;
      const vertices = new Uint32Array(new Uint8Array(message.vertices).buffer);
      const shelved = shelf.get(key)!;
      if (revision > shelved.revision) writeCosts(held.map, vertices, message);
      shelved.revision = Math.max(revision, shelved.revision);
      onCosts(isAll ? new Uint32Array(held.map.mesh.vertexCount).map((_, v) => v) : vertices);
    },
  });
}
