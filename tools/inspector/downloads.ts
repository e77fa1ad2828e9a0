// Fetches the map and the route graph from a server, piece by piece.
import { createHash } from "node:crypto";
import { succeeded } from "../../protocol/outcomes.js";
import type { Args, Op, ResultOf } from "../../protocol/requests.js";
import type { ArrayRef, MapOutline } from "../../protocol/scene.js";
import type { GraphOutline } from "./events.js";

export type Ask = <O extends Op>(op: O, args: Args<O>) => Promise<ResultOf<O>>;

/** How many maps, and how many graphs, can still be had. Pages lag, and scrub back. */
const KEPT = 3;

export class Downloads {
  private readonly shelves = {
    maps: [] as Map<string, Uint8Array>[],
    graphs: [] as Map<string, Uint8Array>[],
  };

  constructor(private readonly askServer: Ask) {}

  array(id: string): Uint8Array | undefined {
    const { maps, graphs } = this.shelves;
    return [...maps, ...graphs].find((arrays) => arrays.has(id))?.get(id);
  }

  /** Only the arrays that are new are fetched. */
  async map(): Promise<MapOutline> {
    const outline = (await this.ask("get_map", {})).map!;
    const { positions, faces, hazards, clearance, layers } = outline;
    const ofLayers = layers.flatMap(({ costs, lethal }) => [costs, lethal]);
    const arrays = new Map<string, Uint8Array>();
    for (const ref of [positions, faces, hazards, clearance, ...ofLayers]) {
      arrays.set(ref.id, arrays.get(ref.id) ?? this.array(ref.id) ?? (await this.fetch(ref)));
    }
    this.shelves.maps = [arrays, ...this.shelves.maps].slice(0, KEPT);
    return outline;
  }

  async graph(): Promise<GraphOutline> {
    const pieces = [await this.ask("get_route_graph", {})];
    const { graph_id, edge_count, origin, closed } = pieces[0]!;
    for (let first_edge = closed.length; first_edge < edge_count;) {
      const piece = await this.ask("get_route_graph", { first_edge });
      if (piece.graph_id !== graph_id) throw new Error("The route graph has changed.");
      pieces.push(piece);
      first_edge += piece.closed.length;
    }
    const arrays = new Map<string, Uint8Array>();
    const joined = (field: "edges" | "closed"): ArrayRef => {
      const bytes = Buffer.concat(pieces.map((piece) => piece[field]));
      const id = createHash("sha1").update(bytes).digest("hex");
      arrays.set(id, this.array(id) ?? bytes);
      return { id, bytes: bytes.length };
    };
    const outline = { origin, edges: joined("edges"), closed: joined("closed") };
    this.shelves.graphs = [arrays, ...this.shelves.graphs].slice(0, KEPT);
    return outline;
  }

  private async fetch({ id, bytes }: ArrayRef): Promise<Uint8Array> {
    const array = new Uint8Array(bytes);
    for (let offset = 0; offset < bytes;) {
      const { data } = await this.ask("get_map_array", { id, offset });
      array.set(data, offset);
      offset += data.length;
    }
    return array;
  }

  private async ask<O extends Op>(op: O, args: Args<O>): Promise<ResultOf<O>> {
    const result = await this.askServer(op, args);
    if (!succeeded(result.outcome)) throw new Error(result.message);
    return result;
  }
}
