// Times `serve` from its start until it accepts goals.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { writeMesh } from "../../core/formats/write-mesh.js";
import { vec3At } from "../../core/geometry/vec3.js";
import { withoutAttributes } from "../../core/mesh/mesh-data.js";
import { inTempFolder, printHeader, printRow, timed } from "./measure.js";
import { startServer, TUTORIAL_LAYERS } from "./server.js";
import { hillyTerrain } from "./terrain.js";

const BASELINE = 1_000_000;

export async function benchLoading(): Promise<void> {
  printHeader(
    "Loading a binary PLY with the tutorial's layers",
    "Vertices",
    "Cold, s",
    "Peak, MB",
    "From the working file, s",
    "Peak, MB",
    "Cold time per vertex, over that at 1M",
    "Memory per vertex, over that at 1M",
  );
  let baseline: readonly [number, number] | undefined;
  for (const size of [BASELINE, 100_000, 4_000_000]) {
    const [cold, warm] = await inTempFolder((folder) => loadTwice(folder, size));
    baseline ??= cold;
    const perVertex = cold.map((amount, i) => amount / size / (baseline![i]! / BASELINE));
    printRow(size.toLocaleString("en"), ...cold, ...warm, ...perVertex);
  }
}

type Load = readonly [seconds: number, megabytes: number];

async function loadTwice(folder: string, size: number): Promise<[Load, Load]> {
  const mesh = hillyTerrain(size, 1);
  const file = join(folder, "terrain.ply");
  await writeMesh(file, withoutAttributes(mesh));
  const flags = [
    ...TUTORIAL_LAYERS,
    "--set",
    `mesh_map.mesh_working_file=${join(folder, "work.h5")}`,
  ];
  const load = async (): Promise<Load> => {
    const from = vec3At(mesh.positions, mesh.faces[0]!);
    const [ms, server] = await timed(() => startServer(folder, file, from, flags));
    // The memory counts the planner's preparation too.
    while (!(await server.client.status()).prepared) await sleep(200);
    return [ms / 1000, await server.stop()];
  };
  return [await load(), await load()];
}
