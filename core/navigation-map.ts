import { barycentric } from "./geometry/triangle.js";
import type { Layer } from "./layers/graph.js";
import type { LayerValues } from "./layers/layer.js";
import type { Hazards } from "./limits/hazards.js";
import { triangleOf, verticesOf, type Mesh, type SurfacePoint } from "./mesh/mesh.js";

/** Everything that planners, controllers and the simulator know of the world. Plain data. */
export interface NavigationMap {
  readonly mesh: Mesh;
  readonly hazards: Hazards;
  readonly layers: readonly Layer[];
  /** The layer that planning and control go by. Obstacles change its arrays in place. */
  readonly defaultLayer: Layer;
  /** The default layer as it is without obstacles. */
  readonly staticLayer: LayerValues;
  /** Per vertex, in metres per second, from all layers; none if no layer has any. */
  readonly speedLimits?: Float32Array | undefined;
  /** A metre over ground of cost c weighs 1 + c times this. */
  readonly edgeCostFactor: number;
  /** How far over or under the ground a start, goal or path may be given. */
  readonly snapDistance: number;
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

/** A zone marks every corner of the faces that it touches, so the highest covers it and spills least. */
export const speedLimitOn = ({ mesh, speedLimits }: NavigationMap, face: number): number =>
  speedLimits ? Math.max(...verticesOf(mesh, face).map((v) => speedLimits[v]!)) : Infinity;

/** Whether an obstacle, and not the map itself, blocks the vertex for a planner with this `cost_limit`. */
export function isObstructed(map: NavigationMap, v: number, costLimit: number): boolean {
  const blocks = ({ costs, lethal }: LayerValues): boolean =>
    lethal[v] === 1 || costs[v]! >= Math.fround(costLimit);
  return blocks(map.defaultLayer) && !blocks(map.staticLayer);
}

/** Every vertex at which obstacles have changed the default layer. */
export function obstacleVertices({
  defaultLayer: live,
  staticLayer: bare,
}: NavigationMap): Uint32Array {
  const vertices: number[] = [];
  for (let v = 0; live.costs !== bare.costs && v < live.costs.length; v++) {
    if (live.costs[v] !== bare.costs[v] || live.lethal[v] !== bare.lethal[v]) vertices.push(v);
  }
  return Uint32Array.from(vertices);
}
