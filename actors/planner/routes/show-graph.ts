// The route graph, for clients that draw it.
import * as Effect from "effect/Effect";
import { bytesOf } from "../../../core/formats/scalars.js";
import { vec3At } from "../../../core/geometry/vec3.js";
import { RequestOutcome } from "../../../protocol/outcomes.js";
import { PIECE_BYTES } from "../../../protocol/scene.js";
import { HEARTBEAT_PERIOD, type JobResult } from "../../../protocol/topics.js";
import { repeat, type ActorContext, type Running } from "../../runtime/actor.js";
import { sceneTeller } from "../../runtime/scene-teller.js";
import { NO_GRAPH, type Graphs } from "./graphs.js";

const EDGES_PER_PIECE = Math.floor(PIECE_BYTES / (6 * Float32Array.BYTES_PER_ELEMENT + 1));

function pieceOf({ current, id }: Graphs, firstEdge: number): JobResult {
  if (!current) return NO_GRAPH;
  const { positions, starts, ends, edgeCount } = current.graph;
  const closed = current.adjustments.closed.subarray(firstEdge, firstEdge + EDGES_PER_PIECE);
  const origin = vec3At(positions, 0);
  const edges = new Float32Array(6 * closed.length);
  for (let i = 0; i < edges.length; i++) {
    const node = (i % 6 < 3 ? starts : ends)[firstEdge + Math.floor(i / 6)]!;
    edges[i] = positions[3 * node + (i % 3)]! - origin[i % 3]!;
  }
  return {
    outcome: RequestOutcome.SUCCESS,
    message: `${closed.length} of ${edgeCount} edges.`,
    fields: { graph_id: id, edge_count: edgeCount, origin, edges: bytesOf(edges), closed },
  };
}

export const showGraph = (context: ActorContext, graphs: Graphs): Running =>
  Effect.suspend(() => {
    const { bus, clock } = context;
    bus.listen("planner", {
      get_route_graph: ({ job, first_edge }) =>
        bus.publish("job_result", { job, ...pieceOf(graphs, first_edge) }),
    });
    const tell = sceneTeller(context, "route_graph");
    return repeat(clock, HEARTBEAT_PERIOD, () => graphs.current && tell({ graph_id: graphs.id }));
  });
