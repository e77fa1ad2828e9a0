// The controller actor and its worker over a simulated day. The other actors are left out, and the
// robot obeys at once, so that the day takes minutes.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import * as Effect from "effect/Effect";
import { runController } from "../../actors/controller/controller.js";
import type { Bus, Handlers } from "../../actors/runtime/bus.js";
import { every, SimulatedClock } from "../../actors/runtime/clock.js";
import { shelve } from "../../actors/runtime/map-sharing.js";
import { Parameters } from "../../actors/runtime/parameters.js";
import { loadConfig } from "../../config/load.js";
import { fromYaw } from "../../core/geometry/pose.js";
import type { Vec3 } from "../../core/geometry/vec3.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { seededRandom } from "../../core/simulation/random.js";
import { STANDSTILL, type Velocity } from "../../protocol/geometry.js";
import type { JobResult } from "../../protocol/topics.js";
import { cloudAround, groundAt } from "./clouds.js";
import { printHeader, printRow } from "./measure.js";

const FREQUENCY = 5;
const CLOUD_BYTES = 12 * 2000;
const PATH_POSES = 300;
const REPORT_HOURS = [1, 6, 12, 18, 24];

/** Drives to and fro on the first stretch of `path`. */
export async function measureMemory(map: NavigationMap, path: readonly Vec3[]): Promise<void> {
  const set = [`controller_frequency=${FREQUENCY}`];
  const config = await Effect.runPromise(loadConfig({ set }));
  const clock = new SimulatedClock();
  const handlers: Handlers = {};
  const way = path.slice(0, PATH_POSES).map((position) => ({ position }));
  let [goals, cycles] = [0, 0];
  let velocity: Velocity = STANDSTILL;

  const setOff = (): void => {
    const tolerances = { dist_tolerance: 0.2, angle_tolerance: 1 };
    const plan = { controller: "mesh_controller", path: goals % 2 ? way.toReversed() : way };
    handlers.exe_path!({ job: String(++goals), ...plan, ...tolerances });
  };
  const bus: Bus = {
    reaches: () => true,
    listen: (_, added) => void Object.assign(handlers, added),
    publish(topic, message) {
      if (topic === "cmd_vel") [velocity, cycles] = [message as Velocity, cycles + 1];
      if (topic !== "job_result") return;
      const { outcome, message: cause } = message as JobResult;
      clock.setTimeout(() => {
        if (outcome !== 0) throw new Error(`Goal ${goals} has failed: ${cause}`);
        setOff();
      }, 0);
    },
  };

  let [position, heading] = [path[0]!, 0];
  const move = (): void => {
    const [stride, turn] = [velocity.linear[0] / FREQUENCY, velocity.angular[2] / FREQUENCY];
    const [x, y, course] = [position[0], position[1], heading + turn / 2];
    position = groundAt(map, x + stride * Math.cos(course), y + stride * Math.sin(course))!;
    heading += turn;
    const pose = { position, orientation: fromYaw(heading) };
    const { linear, angular } = velocity;
    handlers.pose!({ stamp: clock.now(), pose, velocity: { linear, angular } });
    handlers.wanted_jobs!({ jobs: [String(goals)] });
  };
  const cloud = cloudAround(map, position, [], seededRandom(3));

  const day = async (): Promise<void> => {
    handlers.map_ready!({ key: shelve(map), revision: 0 });
    every(clock, 1 / FREQUENCY, move);
    every(clock, 1, () =>
      handlers.cloud!({ ...cloud, points: cloud.points.slice(0, CLOUD_BYTES) }),
    );
    move();
    setOff();
    setFlagsFromString("--expose-gc");
    const collectGarbage = runInNewContext("gc") as () => void;
    const title = `The control loop's memory at ${FREQUENCY} Hz, in MB; the process holds the worker and the map`;
    printHeader(title, "Hours", "Cycles", "Goals", "Actor's heap", "Process", "Over the first");
    let first: number | undefined;
    for (const hours of REPORT_HOURS) {
      await clock.advance(3600 * hours - clock.now());
      collectGarbage();
      const { heapUsed, rss } = process.memoryUsage();
      printRow(hours, `${cycles}`, `${goals}`, heapUsed / 1e6, rss / 1e6, rss / (first ??= rss));
    }
  };
  const running = runController({
    name: "controller",
    config,
    parameters: new Parameters(config),
    clock,
    bus,
    log() {},
    markReady() {},
    fail(error) {
      throw new Error(error.message);
    },
  });
  await Effect.runPromise(Effect.scoped(Effect.andThen(running, Effect.promise(day))));
}
