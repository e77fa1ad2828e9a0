// Times a cloud from its arrival until the planner plans with it, beside inflating the whole map.
import { randomUUID } from "node:crypto";
import { join } from "node:path";
import * as Effect from "effect/Effect";
import { realClock } from "../../actors/runtime/clock.js";
import { runSystem, type System } from "../../actors/system.js";
import { loadConfig, type Config } from "../../config/load.js";
import { writeMesh } from "../../core/formats/write-mesh.js";
import type { Vec3 } from "../../core/geometry/vec3.js";
import { computeLayers } from "../../core/layers/graph.js";
import { loadMap } from "../../core/loading/load.js";
import { withoutAttributes } from "../../core/mesh/mesh-data.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { seededRandom } from "../../core/simulation/random.js";
import { connect } from "../../protocol/client.js";
import { cloudAround, groundAt, placeAround, POINTS } from "./clouds.js";
import { inTempFolder, median, printHeader, printRow, timed } from "./measure.js";
import { hillyTerrain } from "./terrain.js";

const CLOUDS = 31;
/** All new in every cloud. */
const BOXES = 5;

export const benchObstacles = (): Promise<void> =>
  inTempFolder(async (folder) => {
    const file = join(folder, "terrain.ply");
    await writeMesh(file, withoutAttributes(hillyTerrain(1_000_000, 1)));
    const measuring = Effect.gen(function* () {
      const set = [`mesh_map.mesh_working_file=${join(folder, "work.h5")}`];
      const config = yield* loadConfig({ map: file, config: ["tools/bench/layers.yaml"], set });
      const { map } = yield* loadMap(config.map);
      const [rpc, events] = [`inproc://${randomUUID()}`, `inproc://${randomUUID()}`];
      const start = { position: groundAt(map, 50, 50)!, heading: 0 };
      const system = yield* runSystem({
        config,
        clock: realClock,
        start,
        rpc,
        events,
        log: () => {},
      });
      yield* system.ready;
      yield* Effect.promise(() => measure(system, map, config, start.position));
    });
    await Effect.runPromise(Effect.scoped(measuring));
  });

async function measure(
  { bus, rpc }: System,
  map: NavigationMap,
  config: Config,
  robot: Vec3,
): Promise<void> {
  const client = connect({ rpc });
  while (!(await client.status()).prepared)
    await new Promise((resolve) => setTimeout(resolve, 200));
  const publish = bus.publish.bind(bus);
  let onChange = (): void => {};
  bus.publish = (topic, message, to) => {
    publish(topic, message, to);
    if (topic === "costs_changed") onChange();
  };
  const random = seededRandom(2);
  const times: number[] = [];
  for (let i = 0; i < CLOUDS; i++) {
    await client.clearMesh();
    const boxes = Array.from({ length: BOXES }, () => placeAround(robot, 9, random));
    const cloud = cloudAround(map, robot, boxes, random);
    const [ms] = await timed(async () => {
      await new Promise<void>((resolve) => {
        onChange = resolve;
        bus.publish("cloud", cloud, ["map"]);
      });
      // The planner answers in order, so it has the change by then.
      await client.getPath({ target_pose: { position: robot } });
    });
    times.push(ms);
  }
  client.close();

  const stored = new Map(map.layers.map((layer) => [layer.name, layer]));
  stored.get("obstacles")!.lethal[map.mesh.faces[0]!] = 1;
  const [whole] = await timed(() =>
    computeLayers(map.mesh, map.hazards, config.map.layers, {
      obtain: ({ name }, compute) =>
        ["obstacle_margin", "final"].includes(name) ? compute() : stored.get(name)!,
    }),
  );
  printHeader(
    `A cloud of ${POINTS} points on 1M vertices, until the planner has it, in ms`,
    "Median",
    "Slowest",
    "Inflating the whole map alone",
    "Ratio",
  );
  printRow(median(times), Math.max(...times), whole, median(times) / whole);
}
