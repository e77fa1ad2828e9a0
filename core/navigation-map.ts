import * as Effect from "effect/Effect";
import { readMesh } from "./formats/read-geometry.js";
import { barycentric } from "./geometry/triangle.js";
import { computeLayers, type Layer, type LayerInstance } from "./layers/graph.js";
import { freeValues } from "./layers/layer.js";
import { findHazards, type Hazards } from "./limits/hazards.js";
import type { RobotLimits } from "./limits/robot-limits.js";
import { MapError } from "./map-error.js";
import { buildMesh, triangleOf, verticesOf, type Mesh, type SurfacePoint } from "./mesh/mesh.js";
import { prepare } from "./mesh/prepare.js";
import type { Triangles } from "./mesh/topology.js";
import { builtInWorld } from "./simulation/world.js";

export interface MapSettings {
  /** None: the built-in world. */
  readonly file: string | undefined;
  readonly part: string;
  readonly up: "y" | "z";
  readonly scale: number;
  readonly prepare: boolean;
  readonly snapDistance: number;
  readonly robot: RobotLimits;
  /** Each after its inputs. */
  readonly layers: readonly LayerInstance[];
  readonly defaultLayer: string | undefined;
  readonly edgeCostFactor: number;
}

/** Everything that planners, controllers and the simulator know of the world. Plain data. */
export interface NavigationMap {
  readonly mesh: Mesh;
  readonly hazards: Hazards;
  readonly layers: readonly Layer[];
  /** The layer that planning and control go by. */
  readonly defaultLayer: Layer;
  /** A metre over ground of cost c weighs 1 + c times this. */
  readonly edgeCostFactor: number;
  /** How far over or under the ground a start, goal or path may be given. */
  readonly snapDistance: number;
}

export function buildMap(source: Triangles, settings: MapSettings): NavigationMap {
  const placed = toMapFrame(source, settings);
  const mesh = buildMesh(settings.prepare ? prepare(placed) : placed);
  const hazards = findHazards(mesh, settings.robot);
  const layers = computeLayers(mesh, hazards, settings.layers);
  const defaultLayer = layers.find(({ name }) => name === settings.defaultLayer) ?? {
    name: "",
    inputs: [],
    ...freeValues(mesh),
  };
  const { edgeCostFactor, snapDistance } = settings;
  return { mesh, hazards, layers, defaultLayer, edgeCostFactor, snapDistance };
}

export function loadMap(settings: MapSettings): Effect.Effect<NavigationMap, MapError> {
  const { file, part } = settings;
  return Effect.tryPromise({
    try: async () =>
      buildMap(
        file === undefined ? builtInWorld() : (await readMesh(file, { part })).data,
        settings,
      ),
    catch: (error) =>
      new MapError({
        message: `Cannot load the map ${file ?? "(built in)"}: ${(error as Error).message}.`,
      }),
  });
}

function toMapFrame({ positions, faces }: Triangles, { up, scale }: MapSettings): Triangles {
  const placed = positions.map((value) => value * scale);
  for (let at = 0; up === "y" && at < placed.length; at += 3) {
    [placed[at + 1], placed[at + 2]] = [-placed[at + 2]!, placed[at + 1]!];
  }
  return { positions: placed, faces };
}

/** The vertex whose ground a point is on: the corner of its face that weighs most there. */
export function vertexUnder(mesh: Mesh, { face, position }: SurfacePoint): number {
  const weights = barycentric(triangleOf(mesh, face), position);
  return verticesOf(mesh, face)[weights.indexOf(Math.max(...weights))]!;
}

/** Follows the default layer's inputs back to the layer in which a value starts. */
export function layerToBlame(map: NavigationMap, hasIt: (layer: Layer) => boolean): string {
  const blame = (layer: Layer): string => {
    const input = map.layers.find((other) => layer.inputs.includes(other.name) && hasIt(other));
    return input ? blame(input) : layer.name;
  };
  return blame(map.defaultLayer);
}

/** Completes a sentence such as "The goal is ...", if the vertex is lethal. */
export function explainLethal(map: NavigationMap, v: number): string | undefined {
  if (!map.defaultLayer.lethal[v]) return undefined;
  return `on ground that is lethal in the layer ${layerToBlame(map, ({ lethal }) => lethal[v] === 1)}`;
}
