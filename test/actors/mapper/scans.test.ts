import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { Scans } from "../../../actors/mapper/scans.js";
import { IDENTITY } from "../../../core/geometry/pose.js";
import { Reckoning } from "../../../core/localisation/reckoning.js";
import { STANDSTILL } from "../../../protocol/geometry.js";
import { configOf } from "../../support/maps.js";
import { refusalOf } from "../../support/parameters.js";

/** With a worker that answers when the test says. A scan's number is its sensor's height. */
function withSlowWorker() {
  const asked: { number: number; answer(finding: object): void }[] = [];
  const clouds: any[] = [];
  const context = {
    config: configOf({ set: ["mapper.mode=localise"] }),
    bus: { publish: (_, cloud) => clouds.push(cloud) },
  };
  const thread = {
    ask: (_, { scan }) => new Promise((answer) => asked.push({ number: scan.sensor[2], answer })),
  };
  const reckoning = new Reckoning();
  for (const stamp of [0, 5]) reckoning.add({ stamp, pose: IDENTITY, velocity: STANDSTILL });
  const listener = { trust: () => "tracked" as const, isTracking: () => true, onFinding() {} };
  const scans = new Scans(context as any, thread as any, reckoning, listener);
  return {
    scans,
    asked,
    clouds,
    reckoning,
    send: (number: number, topic = "lidar", stamp = 5) =>
      void scans.take({ topic, stamp, sensor: [0, 0, number], points: new Uint8Array() }),
    findAt: async (x: number) => {
      asked.at(-1)!.answer({ kind: "fit", pose: { ...IDENTITY, position: [x, 0, 0] }, weak: [] });
      await nextTurn();
    },
  };
}

test("a busy worker gets only the newest scan, and other topics wait for its pose", async () => {
  const { scans, asked, clouds, send, findAt } = withSlowWorker();
  for (const number of [1, 2, 3, 4]) send(number);
  send(9, "camera");
  await findAt(0.1);
  await findAt(0.2);
  expect(asked.map(({ number }) => number)).toEqual([1, 4]);
  expect(scans.dropped).toEqual({ overtaken_scan: 2 });
  expect(clouds).toMatchObject([
    { topic: "lidar", sensor: [0.1, 0, 1] },
    { topic: "camera", sensor: [0.1, 0, 9] },
    { topic: "lidar", sensor: [0.2, 0, 4] },
  ]);
});

test("a pose that is set meanwhile wins over the scan that is under way", async () => {
  const { reckoning, send, findAt } = withSlowWorker();
  send(1);
  reckoning.set({ ...IDENTITY, position: [7, 0, 0] });
  await findAt(0.1);
  expect(reckoning.inMap(IDENTITY).position).toEqual([7, 0, 0]);
});

test("scans from long ago, or from the future, are counted and not used", async () => {
  const { scans, asked, send } = withSlowWorker();
  for (const stamp of [3, 9]) {
    send(1, "lidar", stamp);
    await nextTurn();
  }
  expect([asked, scans.dropped]).toEqual([[], { late_scan: 1, cloud_without_pose: 1 }]);
});

test.each([
  ["mapper.initial_pose=[1,2,3]", "expected a pose [x, y, z, yaw]"],
  ["mapper.map_file=site.txt", "ends in .ply or .h5"],
  ["mapper.min_range=80", "expected less than max_range"],
  ["robot_link.sensors=[{frame: a}, {frame: b}]", "mapper.topic: name the LiDAR's"],
])("%s is refused", (assignment, message) => {
  expect(refusalOf({ set: ["mapper.mode=map", assignment] })).toContain(message);
});
