// Times get_path, from request to reply, beside scipy's Dijkstra on the same mesh.
import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { writeMesh } from "../../core/formats/write-mesh.js";
import { distance, polylineLength, vec3At } from "../../core/geometry/vec3.js";
import { withoutAttributes } from "../../core/mesh/mesh-data.js";
import { vertexDistance } from "../../core/mesh/mesh.js";
import { cornersByVertex, neighboursByVertex, type Triangles } from "../../core/mesh/topology.js";
import { seededRandom } from "../../core/simulation/random.js";
import type { Args, Client } from "../../protocol/client.js";
import { inTempFolder, median, printHeader, printRow, timed } from "./measure.js";
import { startScipy, type Graph, type Scipy } from "./scipy.js";
import { startServer, TUTORIAL_LAYERS } from "./server.js";
import { hillyTerrain, shuffled } from "./terrain.js";

const QUERIES = 31;
/** In metres, on a map 100 m wide. */
const LONG = 70;
const SHORT = 3;

const COSTS = { none: ["--set", "mesh_map.layers=[]"], "tutorial's": TUTORIAL_LAYERS };

export async function benchPlanning(): Promise<void> {
  printHeader(
    `Planning on 1M vertices; medians of ${QUERIES} queries, in ms`,
    "Layers",
    "Vertex order",
    "scipy",
    "get_path",
    "Times faster",
    "Slowest / scipy",
    "Short query",
    "Cancel",
    "Preparing, s",
  );
  const inRows = hillyTerrain(1_000_000, 1);
  for (const [order, mesh] of Object.entries({ rows: inRows, shuffled: shuffled(inRows, 2) })) {
    await inTempFolder(async (folder) => {
      const file = join(folder, "terrain.ply");
      await writeMesh(file, withoutAttributes(mesh));
      const scipy = startScipy(folder, edgeGraph(mesh));
      try {
        for (const [layers, flags] of Object.entries(COSTS)) {
          const server = await startServer(
            folder,
            file,
            vec3At(mesh.positions, mesh.faces[0]!),
            flags,
          );
          try {
            printRow(layers, order, ...(await measure(server.client, scipy, mesh)));
          } finally {
            await server.stop();
          }
        }
      } finally {
        scipy.close();
      }
    });
  }
}

function edgeGraph(mesh: Triangles): Graph {
  const { start, items } = neighboursByVertex(mesh.faces, cornersByVertex(mesh));
  const weights = new Float64Array(items.length);
  for (let v = 0; v + 1 < start.length; v++) {
    for (let i = start[v]!; i < start[v + 1]!; i++) weights[i] = vertexDistance(mesh, v, items[i]!);
  }
  return { first: start, ends: items, weights };
}

async function measure(client: Client, scipy: Scipy, mesh: Triangles): Promise<number[]> {
  const [preparing] = await timed(async () => {
    while (!(await client.status()).prepared) await sleep(100);
  });
  const random = seededRandom(3);
  const anyVertex = (): number => mesh.faces[Math.floor(random() * mesh.faces.length)]!;
  /** Each pair is asked once. One with an end on blocked ground does not count. */
  const query = async (
    fits: (apart: number) => boolean,
  ): Promise<{ ms: number; ends: [number, number]; args: Args<"get_path">; length: number }> => {
    for (;;) {
      const ends: [number, number] = [anyVertex(), anyVertex()];
      const [start, goal] = [vec3At(mesh.positions, ends[0]), vec3At(mesh.positions, ends[1])];
      if (!fits(distance(start, goal))) continue;
      const args = { start_pose: { position: start }, target_pose: { position: goal } };
      const [ms, { outcome, message, path }] = await timed(() => client.getPath(args));
      if (outcome === 0)
        return { ms, ends, args, length: polylineLength(path.map(({ position }) => position)) };
      if (outcome < 54 || outcome > 56) throw new Error(message);
    }
  };

  const times = {
    scipy: [] as number[],
    long: [] as number[],
    short: [] as number[],
    cancel: [] as number[],
  };
  for (let i = 0; i < QUERIES; i++) {
    const { ms, ends, args, length } = await query((apart) => apart >= LONG);
    const baseline = await scipy.search(...ends);
    if (Math.abs(length / baseline.cost - 1) > 0.25)
      throw new Error(`A path of ${length} m is far from scipy's ${baseline.cost} m.`);
    times.long.push(ms);
    times.scipy.push(baseline.ms);
    times.short.push((await query((apart) => apart < SHORT)).ms);
    times.cancel.push(await timeCancel(client, args));
  }
  const [theirs, ours] = [median(times.scipy), median(times.long)];
  const slowest = Math.max(...times.long) / theirs;
  return [
    theirs,
    ours,
    theirs / ours,
    slowest,
    median(times.short),
    median(times.cancel),
    preparing / 1000,
  ];
}

/** From a cancel until the planner has answered a further, empty query, so has really stopped. */
async function timeCancel(client: Client, args: Args<"get_path">): Promise<number> {
  const id = randomUUID();
  const flood = client.getPath({ ...args, with_field: true }, { id });
  await sleep(100);
  const empty = { start_pose: args.target_pose, target_pose: args.target_pose };
  const [ms] = await timed(() => Promise.all([client.cancel(id), client.getPath(empty)]));
  if ((await flood).outcome !== 51) throw new Error("The query ended before it was cancelled.");
  return ms;
}
