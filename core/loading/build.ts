// From a mesh in the map's frame to a NavigationMap.
import { computeLayers, lowestSpeedLimits, smallestNeighbourhood } from "../layers/graph.js";
import type { LayerOptions } from "../layers/graph.js";
import { freeValues } from "../layers/layer.js";
import type { MeshData } from "../mesh/mesh-data.js";
import type { NavigationMap } from "../navigation-map.js";
import { leaveUnprepared, prepare } from "../preparation/prepare.js";
import type { PreparationSettings, Prepared } from "../preparation/prepare.js";
import type { MapSettings } from "./settings.js";

/** However small the robot, or a layer's radius. In metres. */
const LEAST_FINE_EDGE = 0.15;

export function preparationFor({ robot, layers, maxEdgeLength }: MapSettings): PreparationSettings {
  const smallest = Math.min(robot.radius || Infinity, smallestNeighbourhood(layers));
  const fineEdgeLength = Math.min(maxEdgeLength, Math.max(LEAST_FINE_EDGE, smallest));
  return { robot, maxEdgeLength, fineEdgeLength };
}

export const prepareGround = (source: MeshData, settings: MapSettings): Prepared =>
  settings.prepare
    ? prepare(source, preparationFor(settings))
    : leaveUnprepared(source, settings.robot);

export function addLayers(
  { data, mesh, hazards }: Prepared,
  settings: MapSettings,
  options: LayerOptions = {},
): NavigationMap {
  const { vertexAttributes } = data;
  const layers = computeLayers(mesh, hazards, settings.layers, { vertexAttributes, ...options });
  const defaultLayer = layers.find(({ name }) => name === settings.defaultLayer) ?? {
    name: "",
    inputs: [],
    ...freeValues(mesh),
  };
  const { edgeCostFactor, snapDistance } = settings;
  const speedLimits = lowestSpeedLimits(layers);
  return { mesh, hazards, layers, defaultLayer, speedLimits, edgeCostFactor, snapDistance };
}
