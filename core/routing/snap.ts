// From a place to the node at which a route from or to it begins or ends.
import Flatbush from "flatbush";
import { centroid } from "../geometry/triangle.js";
import { distance, type Vec3 } from "../geometry/vec3.js";
import { Hazard } from "../limits/hazards.js";
import { locate } from "../mesh/locate.js";
import { faceAcross, triangleOf, verticesOf, type SurfacePoint } from "../mesh/mesh.js";
import { NONE } from "../mesh/topology.js";
import { MinHeap } from "../min-heap.js";
import type { NavigationMap } from "../navigation-map.js";
import { positionOf, type RouteGraph } from "./graph.js";
import { groundOfNode, isClear } from "./ground.js";
import type { RouteSettings } from "./settings.js";

export class NodeFinder {
  private readonly tree: Flatbush;
  private nodeOnFace: Map<number, number> | undefined;

  constructor(
    private readonly graph: RouteGraph,
    private readonly settings: RouteSettings,
  ) {
    this.tree = Flatbush.from(graph.nodeTree.buffer);
  }

  /**
   * The nearest node that the robot can drive straight to; else the nearest over the ground; else
   * the nearest. None if the place is so far off that distances overflow.
   */
  snap(place: Vec3, map: NavigationMap | undefined): number | undefined {
    const { graph, settings } = this;
    const candidates = this.nearest(place, settings.num_nearest_nodes);
    const ground = map && settings.enable_nn_search && locate(map.mesh, place, map.snapDistance);
    if (!ground) return candidates[0];
    const isInSight = (node: number): boolean =>
      !!groundOfNode(graph, node) && isClear(map, ground, [positionOf(graph, node)]);
    return candidates.find(isInSight) ?? this.nearestOverGround(map, ground) ?? candidates[0];
  }

  private nearest(place: Vec3, count: number): number[] {
    const away = (node: number): number => distance(positionOf(this.graph, node), place);
    // The tree knows no heights, but the nearest from above bound how far the nearest can be.
    const reach = Math.max(...this.tree.neighbors(place[0], place[1], count).map(away));
    if (!Number.isFinite(reach)) return [];
    return this.tree
      .neighbors(place[0], place[1], Infinity, reach * (1 + 1e-9))
      .map((node) => ({ node, away: away(node) }))
      .sort((a, b) => a.away - b.away || a.node - b.node)
      .slice(0, count)
      .map(({ node }) => node);
  }

  private nearestOverGround(map: NavigationMap, from: SurfacePoint): number | undefined {
    const { mesh, hazards, defaultLayer } = map;
    this.nodeOnFace ??= new Map(Array.from(this.graph.faces!, (face, node) => [face, node]));
    const middleOf = (face: number): Vec3 => centroid(triangleOf(mesh, face));
    const reached = new Set([NONE, from.face]);
    const front = new MinHeap();
    front.push(from.face, 0);
    for (let left = this.settings.max_nn_search_iterations; left > 0 && front.size > 0; left--) {
      const travelled = front.lowestKey;
      const face = front.pop();
      if (this.nodeOnFace.has(face)) return this.nodeOnFace.get(face);
      for (let edge = 3 * face; edge < 3 * face + 3; edge++) {
        const next = faceAcross(mesh, edge);
        if (reached.has(next) || hazards.faceKinds[next] !== Hazard.none) continue;
        reached.add(next);
        if (verticesOf(mesh, next).some((v) => defaultLayer.lethal[v])) continue;
        front.push(next, travelled + distance(middleOf(face), middleOf(next)));
      }
    }
    return undefined;
  }
}
