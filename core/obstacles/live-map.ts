// The layers that obstacles change, and how a change runs through them.
import * as Schema from "effect/Schema";
import type { Cloud } from "../geometry/cloud.js";
import { maxLayer } from "../layers/combination.js";
import { layerPlugins, type Layer, type LayerInstance } from "../layers/graph.js";
import { inflationLayer } from "../layers/inflation.js";
import { freeValues, type LayerInput, type LayerPlugin } from "../layers/layer.js";
import { ANY_TOPIC, obstacleLayer, type ObstacleParams } from "../layers/obstacle.js";
import type { MapSettings } from "../loading/settings.js";
import type { NavigationMap } from "../navigation-map.js";
import { pluginOfType } from "../plugin.js";
import { sharedCopy } from "../shared-array.js";
import { ObstacleMemory, type Mark } from "./memory.js";
import { WindowCutter, type Window } from "./window.js";

/** How far beyond the robot's radius the implied inflation fades, in metres. */
const IMPLIED_FADE = 0.7;

/** The layers, and if none reads clouds, three more that put obstacles on top of the default one. */
function withObstacleLayer(settings: MapSettings): Pick<MapSettings, "layers" | "defaultLayer"> {
  const { layers, defaultLayer, robot } = settings;
  if (!settings.markObstacles || layers.some(({ type }) => type === obstacleLayer.type))
    return settings;
  const implied = (
    name: string,
    plugin: LayerPlugin,
    inputs: string[],
    params: object,
  ): LayerInstance => ({
    name,
    type: plugin.type,
    inputs,
    weight: 1,
    params: Schema.decodeUnknownSync(plugin.params)(params),
  });
  const radius = Math.min(5, Math.max(0.01, robot.radius));
  return {
    defaultLayer: "(with obstacles)",
    layers: [
      ...layers,
      implied("(obstacles)", obstacleLayer, [], { topic: ANY_TOPIC }),
      implied("(near obstacles)", inflationLayer, ["(obstacles)"], {
        inscribed_radius: radius,
        inflation_radius: radius + IMPLIED_FADE,
        inscribed_value: 1,
        cost_scaling_factor: 4,
        repulsive_field: false,
      }),
      implied(
        "(with obstacles)",
        maxLayer,
        ["(near obstacles)", ...(defaultLayer ? [defaultLayer] : [])],
        {},
      ),
    ],
  };
}

/** The obstacle layers and all that read them, in order. */
export function liveOnes(layers: readonly LayerInstance[]): LayerInstance[] {
  const live: LayerInstance[] = [];
  for (const layer of layers) {
    const readsLive = layer.inputs.some((input) => live.some(({ name }) => name === input));
    if (readsLive || layer.type === obstacleLayer.type) live.push(layer);
  }
  return live;
}

/** The map, with arrays of their own for the layers that obstacles change. */
export function withRoomForObstacles(map: NavigationMap, settings: MapSettings): NavigationMap {
  const { layers: instances, defaultLayer: defaultName } = withObstacleLayer(settings);
  const live = liveOnes(instances);
  const layers = instances.map((instance): Layer => {
    const { name, inputs } = instance;
    const values =
      map.layers.find((layer) => layer.name === name) ??
      (name === defaultName ? map.defaultLayer : freeValues(map.mesh));
    if (!live.includes(instance)) return { ...values, name, inputs };
    const [costs, lethal] = [
      sharedCopy(Float32Array, values.costs),
      sharedCopy(Uint8Array, values.lethal),
    ];
    return { ...values, name, inputs, costs, lethal };
  });
  const defaultLayer = layers.find(({ name }) => name === defaultName) ?? map.defaultLayer;
  return { ...map, layers, defaultLayer };
}

/** By the name of the obstacle layer. */
export type Marks = ReadonlyMap<string, readonly Mark[]>;

/** Keeps a map from `withRoomForObstacles` up to date. Each method returns where its default layer has changed. */
export class LiveMap {
  private readonly instances: readonly LayerInstance[];
  private readonly memories = new Map<Layer, ObstacleMemory>();
  private readonly dependants: readonly LayerInstance[];
  private readonly cutter: WindowCutter;
  /** How far a change can spread through all of them. */
  private readonly reach: number;

  constructor(
    readonly map: NavigationMap,
    settings: MapSettings,
  ) {
    this.instances = withObstacleLayer(settings).layers;
    const live = liveOnes(this.instances);
    const reaches = new Map<string, number>();
    for (const { name, type, params, inputs } of live) {
      if (type === obstacleLayer.type) {
        this.memories.set(
          this.layer(name),
          new ObstacleMemory(map.mesh, settings.robot, params as ObstacleParams),
        );
      } else {
        const own = pluginOfType(layerPlugins, type).reach?.(params) ?? Infinity;
        reaches.set(name, own + Math.max(...inputs.map((input) => reaches.get(input) ?? 0)));
      }
    }
    this.dependants = live.filter(({ name }) => reaches.has(name));
    this.reach = Math.max(0, ...reaches.values());
    this.cutter = new WindowCutter(map.mesh);
  }

  get hasObstacles(): boolean {
    return [...this.memories.values()].some((memory) => !memory.isEmpty);
  }

  get marks(): Marks {
    return new Map([...this.memories].map(([{ name }, memory]) => [name, memory.marks]));
  }

  /** Takes over what was seen on the map that this one replaces. */
  remember(marks: Marks, now: number): Uint32Array {
    for (const [{ name }, memory] of this.memories) memory.remember(marks.get(name) ?? []);
    return this.expire(now);
  }

  see(topic: string, cloud: Cloud, now: number): Uint32Array {
    for (const memory of this.memories.values()) {
      if ([ANY_TOPIC, topic].includes(memory.params.topic)) memory.see(cloud, now);
    }
    return this.expire(now);
  }

  /** With an infinite `now`, every obstacle goes. */
  expire(now: number): Uint32Array {
    const marked: number[][] = [];
    let changed: number[] = [];
    for (const [layer, memory] of this.memories) {
      memory.expire(now);
      marked.push(memory.writeTo(layer));
      if (layer.name === this.map.defaultLayer.name) changed = marked.at(-1)!;
    }
    const seeds = marked.flat();
    if (seeds.length === 0 || this.dependants.length === 0) return Uint32Array.from(changed);
    const window = this.reach < Infinity ? this.cutter.cut(seeds, this.reach) : this.wholeMesh();
    const computed = new Map<string, LayerInput>();
    for (const instance of this.dependants) {
      const changes = this.recompute(instance, window, computed);
      if (instance.name === this.map.defaultLayer.name) changed = changes;
    }
    return Uint32Array.from(changed);
  }

  private recompute(
    { name, type, params, inputs, weight }: LayerInstance,
    window: Window,
    computed: Map<string, LayerInput>,
  ): number[] {
    const { mesh, vertices } = window;
    const { costs, lethal } = pluginOfType(layerPlugins, type).compute(
      {
        mesh,
        hazards: this.map.hazards,
        vertexAttributes: new Map(),
        inputs: inputs.map((input) => computed.get(input) ?? this.gather(input, vertices)),
        warn: () => {},
      },
      params,
    );
    computed.set(name, { costs, lethal, weight });
    const layer = this.layer(name);
    const changed: number[] = [];
    vertices.forEach((v, i) => {
      if ((layer.costs[v] === costs[i] && layer.lethal[v] === lethal[i]) || !window.isInner(i))
        return;
      layer.costs[v] = costs[i]!;
      layer.lethal[v] = lethal[i]!;
      changed.push(v);
    });
    return changed;
  }

  private gather(name: string, vertices: Uint32Array): LayerInput {
    const layer = this.layer(name);
    const [costs, lethal] = [new Float32Array(vertices.length), new Uint8Array(vertices.length)];
    for (let i = 0; i < vertices.length; i++) {
      costs[i] = layer.costs[vertices[i]!]!;
      lethal[i] = layer.lethal[vertices[i]!]!;
    }
    return { costs, lethal, weight: this.instances.find((each) => each.name === name)!.weight };
  }

  private wholeMesh(): Window {
    const { mesh } = this.map;
    return {
      mesh,
      vertices: new Uint32Array(mesh.vertexCount).map((_, v) => v),
      isInner: () => true,
    };
  }

  private layer(name: string): Layer {
    return this.map.layers.find((layer) => layer.name === name)!;
  }
}
