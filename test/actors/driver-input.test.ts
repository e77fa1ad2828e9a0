import * as Result from "effect/Result";
import { expect, test } from "vitest";
import { DriverInput } from "../../actors/hardware/driver-input.js";
import { fromYaw } from "../../core/geometry/pose.js";
import { add, vec3At } from "../../core/geometry/vec3.js";
import { isPlain } from "../../protocol/plain-msgpack.js";
import { parseDriverMessage } from "../../protocol/robot-link.js";
import { floats } from "../support/driver.js";
import { configOf } from "../support/maps.js";
import { pack } from "../support/wire.js";

const sensors = (list: string) => configOf({ set: [`robot_link.sensors=[${list}]`] });
const near = (point: readonly number[]) => point.map((value) => expect.closeTo(value, 4));
const EAST = 500_000;

test.each([
  ["map", "other", [EAST, 0, 0], [EAST + 1, 2, 3], [EAST, 1, 0.35]],
  ["base_link", "other", null, [EAST - 2, 2, 3], [EAST, 1, 0.35]],
  ["/base_link", "top", [1, 0, 0], [EAST - 2, 3, 3], [EAST, 1.5, 1]],
  // Its x points down, its y ahead and its z to the robot's right.
  ["eye", "top", null, [EAST + 3, 3.5, 0], [EAST, 1.5, 1]],
])("a cloud in %s is placed with the pose at its stamp", (frame, topic, origin, point, sensor) => {
  const rpy = [Math.PI / 2, Math.PI / 2, 0].join();
  const config = sensors(`{frame: eye, topic: top, position: [0.5, 0, 1], rpy: [${rpy}]}`);
  const input = new DriverInput(() => config);
  for (const [stamp, yaw] of [Math.PI / 2 - 0.1, Math.PI / 2 + 0.1, 3].entries()) {
    const pose = { position: [EAST, 2 * stamp, 0], orientation: fromYaw(yaw) } as const;
    input.locate({ type: "pose", stamp, pose }, stamp);
  }
  const points = floats([
    [NaN, 0, 0],
    [1, 2, 3],
    [0, Infinity, 0],
  ]);
  const message = { type: "cloud", stamp: 0.5, topic, frame, origin, points } as any;
  const cloud = Result.getOrThrow(input.place(message, 2));
  expect(cloud.sensor).toEqual(near(sensor));
  expect(cloud.points).toHaveLength(3);
  expect(add(cloud.sensor, vec3At(cloud.points, 0))).toEqual(near(point));
});

test("sensors add their topics, which the simulator serves if they are required", () => {
  const config = sensors("{frame: a, topic: front}, {frame: b, topic: back, required: true}");
  expect(config.topics).toEqual([
    { topic: "front", required: false },
    { topic: "back", required: true },
  ]);
  expect(config.simulation.lidar).toMatchObject({ isOn: true, topics: ["front", "back"] });
  expect(() => sensors("{frame: a}, {frame: /a}")).toThrow(/frame \/a is/);
  expect(() => sensors("{frame: a, required: true}")).toThrow(/needs a topic/);
  expect(() => sensors("{frame: a, postion: [0, 0, 1]}")).toThrow(/postion: unknown key/);
});

test("messages that would be slow to decode or to place are refused", () => {
  const sizes = [0, 20, 300, 40_000];
  const frame = pack({
    numbers: [1, -1, -99, 200, -300, 7e4, -7e4, 2n ** 40n, -(2n ** 40n), 0.1, null, true, false],
    texts: sizes.map((size) => "x".repeat(size)),
    bytes: sizes.map((size) => Buffer.alloc(2 * size)),
    wide: [Array(20).fill(0), Object.fromEntries(Array(20).fill(0).entries()), new Date(0)],
  });
  expect(isPlain(frame, 200)).toBe(true);
  expect(isPlain(frame, 50)).toBe(false);
  for (let end = 0; end < frame.length; end += 1 + (end >> 4)) {
    expect(isPlain(frame.subarray(0, end), 200)).toBe(false);
  }
  const cloud = { v: 1, type: "cloud", stamp: 0, topic: "", frame: "", points: Buffer.alloc(0) };
  const causeOf = (more: object) =>
    Result.getOrNull(Result.flip(parseDriverMessage(pack({ ...cloud, ...more }))))?.cause;
  expect(causeOf({})).toBeUndefined();
  expect(causeOf({ padding: Array(2000).fill({}) })).toBe("bad_message");
  expect(causeOf({ points: Buffer.alloc(12_000_012) })).toBe("bad_cloud");
});
