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
const LEAST_DETAIL = 0.2;

export function preparationFor({ robot, layers, maxEdgeLength }: MapSettings): PreparationSettings {
  const neighbourhood = Math.max(LEAST_DETAIL, smallestNeighbourhood(layers));
  const edgeLength = Math.min(Math.max(LEAST_DETAIL, robot.radius), neighbourhood);
  const layerReach = neighbourhood < Infinity ? neighbourhood : 0;
  return { robot, maxEdgeLength, detail: { edgeLength, layerReach } };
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
  return {
    mesh,
    hazards,
    layers,
    defaultLayer,
    staticLayer: defaultLayer,
    speedLimits,
    edgeCostFactor,
    snapDistance,
  };
}
