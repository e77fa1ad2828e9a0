// How punctually the control loop runs on a busy system, beside a bare timer; then its memory.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import * as Effect from "effect/Effect";
import { every, realClock } from "../../actors/runtime/clock.js";
import { runSystem, type System } from "../../actors/system.js";
import { loadConfig } from "../../config/load.js";
import { writeMesh } from "../../core/formats/write-mesh.js";
import { levelDistance } from "../../core/geometry/plan-view.js";
import type { Vec3 } from "../../core/geometry/vec3.js";
import { loadMap } from "../../core/loading/load.js";
import { withoutAttributes } from "../../core/mesh/mesh-data.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { seededRandom } from "../../core/simulation/random.js";
import { connect } from "../../protocol/client.js";
import type { Message } from "../../protocol/topics.js";
import { cloudAround, groundAt, placeAround, POINTS } from "./clouds.js";
import { measureMemory } from "./control-memory.js";
import { inTempFolder, median, printHeader, printRow } from "./measure.js";
import { hillyTerrain } from "./terrain.js";

const FREQUENCY = 100;
const PERIOD_MS = 1000 / FREQUENCY;
const SECONDS = 30;
const WARM_UP_SECONDS = 2;
const CLOUDS_PER_SECOND = 10;
const PUNCTUAL_MS = 5;

/** In a thread of its own, so that it shows what the machine alone does to a timer. */
const BARE_TIMER = `
const { parentPort } = require("node:worker_threads");
const delays = [];
const end = performance.now() + ${1000 * SECONDS};
let due = performance.now();
(function beat() {
  const now = performance.now();
  if (now > end) return parentPort.postMessage(delays);
  delays.push(Math.max(0, now - due));
  due = now - due < ${PERIOD_MS} ? due + ${PERIOD_MS} : now + ${PERIOD_MS};
  setTimeout(beat, due - now);
})();`;

/** A cycle that is a period late or more has let beats pass, and each counts as late too. */
const withMissed = (delays: readonly number[]): number[] =>
  delays.flatMap((delay) => [
    delay,
    ...Array<number>(Math.floor(delay / PERIOD_MS)).fill(Infinity),
  ]);

export const benchControl = (): Promise<void> =>
  inTempFolder(async (folder) => {
    const file = join(folder, "terrain.ply");
    await writeMesh(file, withoutAttributes(hillyTerrain(1_000_000, 1)));
    const set = [
      `mesh_map.mesh_working_file=${join(folder, "work.h5")}`,
      `controller_frequency=${FREQUENCY}`,
      "planner_frequency=1",
    ];
    const sources = { map: file, config: ["tools/bench/layers.yaml"], set };
    const config = await Effect.runPromise(loadConfig(sources));
    const { map } = await Effect.runPromise(loadMap(config.map));
    const measuring = Effect.gen(function* () {
      const [rpc, events] = [`inproc://${randomUUID()}`, `inproc://${randomUUID()}`];
      const start = { position: groundAt(map, 50, 50)!, heading: 0 };
      const options = { config, clock: realClock, start, rpc, events, log: () => {} };
      const system = yield* runSystem(options);
      yield* system.ready;
      return yield* Effect.promise(() => measureTiming(system, map));
    });
    const path = await Effect.runPromise(Effect.scoped(measuring));
    await measureMemory(map, path);
  });

/** Returns the path that the robot set off on. */
async function measureTiming({ bus, rpc }: System, map: NavigationMap): Promise<Vec3[]> {
  const client = connect({ rpc });
  while (!(await client.status()).prepared) await sleep(200);
  const goal = { target_pose: { position: groundAt(map, 90, 80)! }, tolerance: 5 };
  const path = (await client.getPath(goal)).path.map(({ position }) => position);
  const clouds = cloudsAlong(map, path);

  let robot = path[0]!;
  let delays: number[] = [];
  const publish = bus.publish.bind(bus);
  bus.publish = (topic, message, to) => {
    if (topic === "pose") robot = (message as Message<"pose">).pose.position;
    const control = topic === "feedback" && (message as Message<"feedback">).control;
    if (control) delays.push(1000 * control.lateness);
    publish(topic, message, to);
  };
  const stopClouds = every(realClock, 1 / CLOUDS_PER_SECOND, () => {
    const away = clouds.map(({ sensor }) => levelDistance(sensor, robot));
    bus.publish("cloud", clouds[away.indexOf(Math.min(...away))]!);
  });
  const drive = client.moveBase({ target_pose: { position: path.at(-1)! } });
  await sleep(1000 * WARM_UP_SECONDS);
  delays = [];
  const [bare] = (await once(new Worker(BARE_TIMER, { eval: true }), "message")) as [number[]];
  const cycles = [...delays];
  await client.cancel();
  stopClouds();
  const { name, message } = await drive;
  client.close();
  if (name !== "CANCELED") throw new Error(`The drive ended early: ${message}`);

  printHeader(
    `${FREQUENCY} Hz on 1M vertices, with a plan a second and ${CLOUDS_PER_SECOND} clouds of ${POINTS} points`,
    "",
    "Beats",
    `Within ${PUNCTUAL_MS} ms, %`,
    "Missed",
    "Median delay, ms",
  );
  for (const [title, begun] of Object.entries({ "Control cycle": cycles, "Bare timer": bare })) {
    const each = withMissed(begun);
    const punctual = each.filter((delay) => delay <= PUNCTUAL_MS).length;
    const missed = each.filter((delay) => delay === Infinity).length;
    printRow(title, `${each.length}`, (100 * punctual) / each.length, missed, median(each));
  }
  return path;
}

/** One for every 2 m, with boxes that stand clear of the path. */
function cloudsAlong(map: NavigationMap, path: readonly Vec3[]): Message<"cloud">[] {
  const random = seededRandom(2);
  const places = [path[0]!];
  for (const place of path) if (levelDistance(place, places.at(-1)!) >= 2) places.push(place);
  const boxes = places
    .flatMap((place) => [1, 2].map(() => placeAround(place, 4, random)))
    .filter(([x, y]) => path.every((place) => levelDistance(place, [x + 0.5, y, 0]) > 1.5));
  return places.map((place) => {
    const near = boxes.filter(([x, y]) => levelDistance(place, [x, y, 0]) < 9);
    return cloudAround(map, place, near, random);
  });
}
