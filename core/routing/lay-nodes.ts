// Puts a graph's nodes on the mesh. Where several storeys lie over a node without a height, it is
// on the one that the robot reaches by driving along an edge from a node whose storey is known.
import { clearanceAt } from "../limits/clearance.js";
import { locate, surfacesThrough } from "../mesh/locate.js";
import { normalOf, type SurfacePoint } from "../mesh/mesh.js";
import { NONE } from "../mesh/topology.js";
import type { NavigationMap } from "../navigation-map.js";
import { sharedArray, sharedCopy } from "../shared-array.js";
import type { Vec3 } from "../geometry/vec3.js";
import type { LoadedGraph } from "./geojson.js";
import { groupByNode, listSome, positionOf, type RouteGraph } from "./graph.js";
import { groundOfNode, SAME_STOREY, walk } from "./ground.js";

type Placement = Map<number, SurfacePoint>;

/** The places over or under `point` where the node could be meant to lie, lowest first. */
function storeysAt({ mesh, hazards }: NavigationMap, point: Vec3): SurfacePoint[] {
  const prefer = (all: SurfacePoint[], isBetter: (hit: SurfacePoint) => boolean): SurfacePoint[] =>
    all.length > 1 && all.some(isBetter) ? all.filter(isBetter) : all;
  const hits = surfacesThrough(mesh, point, Infinity);
  const upward = prefer(hits, ({ face }) => normalOf(mesh, face)[2] > 0);
  return prefer(upward, (hit) => clearanceAt(mesh, hazards, hit).distance >= 0)
    .sort((a, b) => a.position[2] - b.position[2])
    .filter((hit, i, all) => i === 0 || hit.position[2] - all[i - 1]!.position[2] > SAME_STOREY);
}

export function layNodes(source: RouteGraph, map: NavigationMap): LoadedGraph {
  const positions = sharedCopy(Float64Array, source.positions);
  const faces = sharedArray(Int32Array, source.nodeCount).fill(NONE);
  const graph = { ...source, positions, faces };
  const undecided = new Map<number, SurfacePoint[]>();
  const put = ({ face, position }: SurfacePoint, node: number): void => {
    faces[node] = face;
    positions.set(position, 3 * node);
    undecided.delete(node);
  };

  // Tools that draw in the plane write 0 for every height.
  const isFlat = positions.every((value, i) => i % 3 < 2 || value === 0);
  const offMap: number[] = [];
  for (let node = 0; node < graph.nodeCount; node++) {
    const point = positionOf(graph, node);
    const given = graph.hasHeight[node] ? locate(map.mesh, point, map.snapDistance) : undefined;
    const storeys = given ? [given] : graph.hasHeight[node] && !isFlat ? [] : storeysAt(map, point);
    if (storeys.length === 0) offMap.push(graph.nodeIds[node]!);
    else if (storeys.length === 1) put(storeys[0]!, node);
    else undecided.set(node, storeys);
  }

  const incoming = groupByNode(graph.ends, graph.nodeCount);
  const neighboursOf = (node: number): Set<number> =>
    new Set([
      ...graph.ends.subarray(graph.firstEdge[node], graph.firstEdge[node + 1]),
      ...incoming.order
        .subarray(incoming.first[node], incoming.first[node + 1])
        .map((edge) => graph.starts[edge]!),
    ]);
  /** Adds every undecided node that can be driven to from those in `placement`. */
  const spread = (placement: Placement): Placement => {
    for (const [node, ground] of placement) {
      for (const next of neighboursOf(node)) {
        if (!undecided.has(next) || placement.has(next)) continue;
        const { points, trouble } = walk(map, ground, [positionOf(graph, next)]);
        if (!trouble) placement.set(next, points.at(-1)!);
      }
    }
    return placement;
  };
  const laidNeighbours = (node: number): [number, SurfacePoint][] =>
    [...neighboursOf(node)].flatMap((next) => {
      const ground = groundOfNode(graph, next);
      return ground ? [[next, ground]] : [];
    });
  spread(new Map([...undecided.keys()].flatMap(laidNeighbours))).forEach(put);

  // For the rest, the storey that joins most nodes; of those, the nearest to a neighbour's.
  const guessed: number[] = [];
  for (const [node, storeys] of undecided) {
    const height = laidNeighbours(node)[0]?.[1].position[2] ?? storeys[0]!.position[2];
    const away = ({ position }: SurfacePoint): number => Math.abs(position[2] - height);
    const [best, second] = storeys
      .sort((a, b) => away(a) - away(b))
      .map((storey) => spread(new Map([[node, storey]])))
      .sort((a, b) => b.size - a.size);
    if (best!.size === second!.size) for (const each of best!.keys()) guessed.push(each);
    best!.forEach(put);
  }

  const warn = (text: string, ids: readonly number[]): string[] =>
    ids.length > 0 ? [`${text}: ${listSome(ids)}.`] : [];
  const warnings = [
    ...warn("These nodes are off the map", offMap),
    ...warn(
      "These nodes fit several storeys; give one of them a height to choose",
      guessed.map((node) => graph.nodeIds[node]!),
    ),
  ];
  return { graph, warnings };
}
