// Edges as they lie on the mesh: straight as seen from above, rising and falling with the ground.
import { GroundProbe, PROBE_SPACING } from "../control/ground-probe.js";
import { levelDistance } from "../geometry/plan-view.js";
import { formatPoint, lerp, type Vec3 } from "../geometry/vec3.js";
import { clearanceAt } from "../limits/clearance.js";
import { explainClearance } from "../limits/explain.js";
import type { SurfacePoint } from "../mesh/mesh.js";
import { NONE } from "../mesh/topology.js";
import { explainLethal, vertexUnder, type NavigationMap } from "../navigation-map.js";
import { endsOf, positionOf, type RouteGraph } from "./graph.js";

/** Half of what the controller allows, which probes other points of the same line. In metres. */
const CLEARANCE_SLACK = 0.01;
/** Heights that differ by less, in metres, are on one storey. */
export const SAME_STOREY = 0.1;
/** How many samples of edges are kept before all are dropped. */
const MAX_KEPT_SAMPLES = 1 << 23;

export interface Walk {
  /** From the start on, as far as there is ground. */
  readonly points: readonly SurfacePoint[];
  readonly arrived: boolean;
  /** The first place where the robot's limits are broken, to complete "It is ...". */
  readonly trouble: string | undefined;
}

/** Follows the ground through each of `places`, as seen from above. */
export function walk(map: NavigationMap, from: SurfacePoint, places: readonly Vec3[]): Walk {
  const probe = new GroundProbe(map, from, CLEARANCE_SLACK);
  const points = [from];
  let trouble: string | undefined;
  for (const to of places) {
    const start = probe.ground.position;
    const steps = Math.ceil(levelDistance(start, to) / PROBE_SPACING);
    for (let step = 1; step <= steps; step++) {
      const problem = probe.stepTo(lerp(start, to, step / steps));
      trouble ??= problem && `${problem} at ${formatPoint(probe.ground.position)}`;
      if (probe.ground === points.at(-1)) return { points, arrived: false, trouble };
      points.push(probe.ground);
    }
  }
  return { points, arrived: true, trouble };
}

const endsAt = ({ points, arrived }: Walk, place: Vec3): boolean =>
  arrived && Math.abs(points.at(-1)!.position[2] - place[2]) <= SAME_STOREY;

/** Whether the robot can drive through `places` now, and is then at the last one's height. */
export function isClear(map: NavigationMap, from: SurfacePoint, places: readonly Vec3[]): boolean {
  const way = walk(map, from, places);
  return (
    !way.trouble &&
    endsAt(way, places.at(-1)!) &&
    way.points.every((point) => !map.defaultLayer.lethal[vertexUnder(map.mesh, point)])
  );
}

export const groundOfNode = (graph: RouteGraph, node: number): SurfacePoint | undefined =>
  (graph.faces?.[node] ?? NONE) === NONE
    ? undefined
    : { face: graph.faces![node]!, position: positionOf(graph, node) };

/** Evenly spaced samples from an edge's start to its end; none if no ground joins the two. */
export interface LaidEdge {
  /** The vertex whose ground each sample is on. */
  readonly vertices: Uint32Array;
  readonly heights: Float32Array;
  /** What the robot's limits have against the edge, to complete "The edge is ...". */
  readonly trouble: string | undefined;
}

/** Why the robot cannot drive over some samples at present, to complete "The edge is ...". */
export function explainLethalSamples(
  map: NavigationMap,
  vertices: Uint32Array,
): string | undefined {
  const { lethal } = map.defaultLayer;
  const vertex = vertices.find((v) => lethal[v] === 1);
  return vertex === undefined ? undefined : explainLethal(map, vertex);
}

/** Lays an edge when it is first asked for: a search meets few of a large graph's. */
export class EdgeGround {
  private readonly laid = new Map<number, LaidEdge>();
  private keptSamples = 0;

  /** `map` may be replaced by one that differs in its costs alone. */
  constructor(
    private readonly graph: RouteGraph,
    public map: NavigationMap,
  ) {}

  of(edge: number): LaidEdge {
    let laid = this.laid.get(edge);
    if (laid) return laid;
    if (this.keptSamples > MAX_KEPT_SAMPLES) {
      this.laid.clear();
      this.keptSamples = 0;
    }
    this.laid.set(edge, (laid = this.lay(edge)));
    this.keptSamples += laid.vertices.length + 64; // The rest stands for the objects round them.
    return laid;
  }

  /** Completes "The edge is ...", if the robot cannot drive it at present. */
  whyBlocked(edge: number): string | undefined {
    const { trouble, vertices } = this.of(edge);
    return trouble ?? explainLethalSamples(this.map, vertices);
  }

  private lay(edge: number): LaidEdge {
    const { graph, map } = this;
    const laid = (points: readonly SurfacePoint[], trouble: string | undefined): LaidEdge => ({
      vertices: Uint32Array.from(points, (point) => vertexUnder(map.mesh, point)),
      heights: Float32Array.from(points, ({ position }) => position[2]),
      trouble,
    });
    const start = groundOfNode(graph, graph.starts[edge]!);
    if (!start || !groundOfNode(graph, graph.ends[edge]!)) return laid([], "off the map");
    const [from, to] = endsOf(graph, edge);
    const way = walk(map, start, [to]);
    if (!endsAt(way, to)) return laid([], way.trouble ?? "between storeys that it does not join");
    // A probe may creep along a hazard that it starts too near to. An edge may not.
    const { limits } = map.hazards;
    const clearance = clearanceAt(map.mesh, map.hazards, start);
    return laid(
      way.points,
      clearance.distance < Math.max(0, limits.radius - CLEARANCE_SLACK)
        ? `${explainClearance(clearance, limits)} at ${formatPoint(from)}`
        : way.trouble,
    );
  }
}
