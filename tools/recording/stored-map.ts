// The map as a recording stores it: triangles and values per vertex, and nothing that is derived
// from those, so that the form holds however the map's structures change. See docs/recordings.md.
import { createHash } from "node:crypto";
import { gunzipSync, gzipSync } from "node:zlib";
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import { attributeLayer } from "../../core/layers/attribute.js";
import type { Layer } from "../../core/layers/graph.js";
import { findHazards } from "../../core/limits/hazards.js";
import { addLayers } from "../../core/loading/build.js";
import type { MapSettings } from "../../core/loading/settings.js";
import { withoutAttributes, type NumberArray } from "../../core/mesh/mesh-data.js";
import { buildManifold, type Mesh } from "../../core/mesh/mesh.js";
import { cornersByVertex, findTwins, NONE } from "../../core/mesh/topology.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { leaveUnprepared } from "../../core/preparation/prepare.js";
import { sharedCopy } from "../../core/shared-array.js";
import { decode, encode, validate } from "../../protocol/codec.js";

const { Finite, String: Text, Uint8Array: Bytes } = Schema;

const StoredLayer = Schema.Struct({
  name: Text,
  inputs: Schema.Array(Text),
  costs: Bytes,
  lethal: Bytes,
});

const StoredMap = Schema.Struct({
  positions: Bytes,
  faces: Bytes,
  open_edges: Bytes,
  robot: Schema.Struct({ max_slope: Finite, max_step: Finite, radius: Finite, height: Finite }),
  snap_distance: Finite,
  edge_cost_factor: Finite,
  layers: Schema.Array(StoredLayer),
  default_layer: Text,
  speed_limits: Schema.NullOr(Bytes),
});

/** Meshes seldom shrink by more than this, so a larger one is not even tried. */
const BEST_COMPRESSION = 8;
const MOST_UNPACKED_BYTES = 2 ** 31;

export const bytesOf = (array: NumberArray): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

/** In shared memory. Throws unless the bytes are a whole number of items, and `count` if given. */
export function arrayOf<T extends NumberArray>(
  type: { new (buffer: ArrayBufferLike): T; readonly BYTES_PER_ELEMENT: number },
  bytes: Uint8Array,
  count = Math.floor(bytes.length / type.BYTES_PER_ELEMENT),
): T {
  if (bytes.length !== count * type.BYTES_PER_ELEMENT)
    throw new Error("an array has the wrong size");
  return new type(sharedCopy(Uint8Array, bytes).buffer);
}

export const fingerprintOf = ({ positions, faces }: Mesh): string =>
  createHash("sha256").update(positions).update(faces).digest("hex");

/** Undefined if it would take more than `mostBytes`. */
export function storeMap(map: NavigationMap, mostBytes: number): Uint8Array | undefined {
  const { mesh, defaultLayer, staticLayer, speedLimits } = map;
  if (mesh.positions.byteLength + mesh.faces.byteLength > BEST_COMPRESSION * mostBytes) return;
  const openEdges: number[] = [];
  mesh.twins.forEach((twin, edge) => twin === NONE && openEdges.push(edge));
  const layers = [
    ...map.layers.filter(({ name }) => name !== defaultLayer.name),
    { ...defaultLayer, costs: staticLayer.costs, lethal: staticLayer.lethal },
  ];
  const stored: typeof StoredMap.Type = {
    positions: bytesOf(mesh.positions),
    faces: bytesOf(mesh.faces),
    open_edges: bytesOf(Uint32Array.from(openEdges)),
    robot: map.hazards.limits,
    snap_distance: map.snapDistance,
    edge_cost_factor: map.edgeCostFactor,
    layers: layers.map(({ name, inputs, costs, lethal }) => ({
      name,
      inputs,
      costs: bytesOf(costs),
      lethal,
    })),
    default_layer: defaultLayer.name,
    speed_limits: speedLimits ? bytesOf(speedLimits) : null,
  };
  const packed = gzipSync(encode(stored), { level: 1 });
  return packed.length <= mostBytes ? packed : undefined;
}

function meshOf(stored: typeof StoredMap.Type): Mesh {
  const positions = arrayOf(Float64Array, stored.positions);
  const faces = arrayOf(Uint32Array, stored.faces);
  const isSound =
    positions.length % 3 === 0 &&
    faces.length % 3 === 0 &&
    positions.every(Number.isFinite) &&
    faces.every((v) => 3 * v < positions.length);
  if (!isSound) throw new Error("its triangles make no mesh");
  const twins = findTwins(faces, cornersByVertex({ positions, faces }));
  for (const edge of arrayOf(Uint32Array, stored.open_edges)) twins[edge] = NONE;
  return buildManifold({ positions, faces }, twins);
}

/** Without obstacles. Throws an Error with the cause. */
export function restoreMap(packed: Uint8Array): NavigationMap {
  const unpacked = decode(gunzipSync(packed, { maxOutputLength: MOST_UNPACKED_BYTES }));
  const checked = validate(StoredMap, Result.getOrNull(unpacked), "ignore");
  const stored = Result.getOrThrowWith(checked, (problem) => new Error(problem));
  const mesh = meshOf(stored);
  const perVertex = (bytes: Uint8Array): Float32Array =>
    arrayOf(Float32Array, bytes, mesh.vertexCount);
  const layers = stored.layers.map(({ name, inputs, costs, lethal }): Layer => ({
    name,
    inputs,
    costs: perVertex(costs),
    lethal: arrayOf(Uint8Array, lethal, mesh.vertexCount),
  }));
  const defaultLayer = layers.find(({ name }) => name === stored.default_layer);
  if (!defaultLayer) throw new Error("it lacks its default layer");
  return {
    mesh,
    hazards: findHazards(mesh, stored.robot),
    layers,
    defaultLayer,
    staticLayer: defaultLayer,
    speedLimits: stored.speed_limits ? perVertex(stored.speed_limits) : undefined,
    edgeCostFactor: stored.edge_cost_factor,
    snapDistance: stored.snap_distance,
  };
}

/** The same ground for another robot, or with other layers. Throws a MapError. */
export function withSettings(
  { mesh, layers }: NavigationMap,
  settings: MapSettings,
): NavigationMap {
  const ground = leaveUnprepared(withoutAttributes(mesh), settings.robot);
  return addLayers(ground, settings, {
    // The attributes that such a layer reads are not stored.
    obtain: ({ name, type }, compute) =>
      (type === attributeLayer.type && layers.find((each) => each.name === name)) || compute(),
  });
}
