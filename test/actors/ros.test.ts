import * as Effect from "effect/Effect";
import * as Result from "effect/Result";
import { expect, test } from "vitest";
import { checkRosbridgeUrl } from "../../actors/hardware/ros/address.js";
import { Translator } from "../../actors/hardware/ros/translator.js";
import { SimulatedClock } from "../../actors/runtime/clock.js";
import { configOf } from "../support/maps.js";
import { header, odometry, pointCloud, rosPose, transform } from "../support/ros-robot.js";
import type { Place } from "../support/ros-robot.js";

const QUARTER = Math.PI / 2;
const near = (...numbers: number[]) => numbers.map((each) => expect.closeTo(each, 4));
const read = (result: Result.Result<unknown, unknown>): any => Result.merge(result);

/** Where the cloud's points are in its frame. */
function pointsIn({ points, origin }: any) {
  const floats = new Float32Array(Uint8Array.from(points).buffer);
  return Array.from(floats, (value, i) => value + origin[i % 3]);
}

function translating(...set: string[]) {
  const clock = new SimulatedClock();
  const translator = new Translator({ config: configOf({ set }), clock });
  const add =
    (isStatic: boolean) => (parent: string, child: string, time: number, place: Place) => {
      const transforms = [transform(header(parent, time), child, place)];
      expect(translator.addTransforms({ transforms }, isStatic)).toEqual([]);
      return read(translator.poseFromTf());
    };
  return { translator, clock, tf: add(false), fix: add(true) };
}

test("only a URL on this machine is allowed, unless it is insecure", () => {
  // The check reads the text alone, and connects to nothing.
  const verdict = (url: string, insecure = false) =>
    Effect.runSync(
      Effect.catch(checkRosbridgeUrl(url, insecure), ({ message }) => Effect.succeed(message)),
    );
  for (const url of ["ws://127.0.0.1:9090/", "wss://localhost/", "ws://[::1]:9090/bridge"]) {
    expect(verdict(url)).toBe(url);
  }
  for (const url of ["ws://192.0.2.1:9090/", "wss://robot.invalid/", "ws://127.0.0.1.invalid/"]) {
    expect(verdict(url)).toContain("--insecure");
    expect(verdict(url, true)).toBe(url);
  }
  expect(verdict("ws://ann:secret@127.0.0.1", true)).toMatch(/^(?!.*secret).*no user name/);
  for (const url of ["ws://", "ws://127.0.0.1:99999", "ws://127.0.0.1/#"]) {
    expect(verdict(url, true)).toContain("is not a URL");
  }
});

test("TF's pose has the odometry's stamp, and ceases when either it or the localiser does", async () => {
  const { translator, clock, tf, fix } = translating();
  expect(tf("/map", "odom", 101, [1, 0, 0, QUARTER])).toBeUndefined();
  fix("base_footprint", "base_link", 0, [0, 0, 0.1, 0]);
  expect(tf("odom", "base_footprint", 100, [2, 0, 0, 0])).toMatchObject({
    stamp: 100,
    pose: { position: near(1, 2, 0.1) },
  });
  // A localiser that goes on does not make hung odometry look alive.
  await clock.advance(1);
  expect(tf("map", "odom", 102, [1, 0, 0, 0])).toBeUndefined();
  expect(tf("odom", "base_footprint", 100, [2, 0, 0, 0])).toBeUndefined();
  expect(translator.tfProblem).toContain('from "odom" to "base_footprint"');

  await clock.advance(2.9);
  expect(tf("odom", "base_footprint", 104, [2, 0, 0, 0]).pose.position).toEqual(near(3, 0, 0.1));
  await clock.advance(0.2);
  tf("map", "odom", 102, [1, 0, 0, 0]);
  expect(tf("odom", "base_footprint", 105, [2, 0, 0, 0])).toBeUndefined();
  expect(translator.tfProblem).toContain('from "map" to "odom"');
});

test("without an odometry frame, each moving transform must go on", async () => {
  const { translator, clock, tf } = translating();
  tf("map", "base_footprint", 10, [1, 0, 0, 0]);
  expect(tf("base_footprint", "base_link", 10.1, [0, 0, 0, 0]).stamp).toBe(10);
  await clock.advance(0.1);
  expect(tf("base_footprint", "base_link", 10.2, [0, 0, 0, 0])).toBeUndefined();
  expect(tf("base_link", "map", 10.3, [0, 0, 0, 0])).toBeUndefined();
  expect(translator.tfProblem).toContain("no way");
});

test("TF keeps at most 1000 frames", () => {
  const { translator, fix } = translating();
  const frames = Array.from({ length: 1000 }, (_, i) =>
    transform(header("map", 0), `tag${i}`, [0, 0, 0, 0]),
  );
  expect(translator.addTransforms({ transforms: frames }, true)).toEqual([]);
  fix("map", "tag0", 0, [1, 0, 0, 0]);
  const another = { transforms: [{ ...frames[0], child_frame_id: "another" }] };
  expect(translator.addTransforms(another, true)).toMatchObject([{ cause: "bad_transform" }]);
});

test("odometry and poses of another frame on the robot become the robot's", () => {
  const { translator, fix } = translating("ros.pose_type=Odometry");
  fix("base_link", "imu", 0, [1, 0, 0, QUARTER]);
  fix("map", "start", 0, [10, 0, 0, 0]);
  // The robot turns on the spot, so the IMU ahead of it moves to its left: along its own x.
  const message = odometry(header("start", 5), "imu", [1, 0, 0, QUARTER], 0.5, 0.5);
  expect(read(translator.odometry(message))).toMatchObject({
    stamp: 5,
    pose: { position: near(0, 0, 0), orientation: near(0, 0, 0, 1) },
    linear: near(0, 0, 0),
    angular: near(0, 0, 0.5),
  });
  expect(read(translator.pose(message)).pose.position).toEqual(near(10, 0, 0));
  const stamped = { header: header("", 5), pose: rosPose([1, 2, 3, 0]) };
  expect(read(translating().translator.pose(stamped)).pose.position).toEqual([1, 2, 3]);
});

test("a cloud is placed by TF at its stamp, or in the map if its frame is the odometry's", () => {
  const { translator, tf } = translating();
  const cloudIn = (frame: string, time: number) =>
    read(translator.cloud("points", pointCloud(header(frame, time), [[1, 0, 0]])));
  tf("base_link", "head", 10, [0, 0, 1, 0]);
  tf("base_link", "head", 11, [0, 0, 2, 0]);
  expect(cloudIn("head", 10.25).mount.position).toEqual(near(0, 0, 1.25));
  expect(cloudIn("head", 12)).toMatchObject({ cause: "unknown_frame" });

  tf("map", "odom", 11, [5, 0, 0, QUARTER]);
  tf("odom", "base_link", 11, [2, 0, 0, 0]);
  const cloud = cloudIn("odom", 11);
  expect([cloud.frame, cloud.mount, pointsIn(cloud)]).toEqual(["map", undefined, near(5, 1, 0)]);
});

test("a PointCloud2 may have any layout, and one that does not add up is refused", () => {
  const { translator } = translating();
  const data = Buffer.alloc(2 * 60);
  const points = [
    [500_000.001, 5_000_000.002, 3],
    [NaN, 0, 0],
    [500_004, 5_000_005, 6],
    [500_007, 5_000_008, 9],
  ];
  points.forEach((point, i) =>
    point.forEach((value, axis) =>
      data.writeDoubleBE(value, 60 * (i >> 1) + 25 * (i & 1) + 17 - 8 * axis),
    ),
  );
  const cloud = {
    ...pointCloud(header("map", 1), []),
    fields: ["z", "y", "x"].map((name, i) => ({ name, offset: 1 + 8 * i, datatype: 8 })),
    width: 2,
    height: 2,
    point_step: 25,
    row_step: 60,
    is_bigendian: true,
    data,
  };
  const of = (changes: object) => read(translator.cloud("points", { ...cloud, ...changes }));
  const finite = near(...points.filter(([x]) => !Number.isNaN(x)).flat());
  expect(pointsIn(of({}))).toEqual(finite);
  expect(pointsIn(of({ data: data.toString("base64") }))).toEqual(finite);
  expect(pointsIn(of({ width: 0, fields: [] }))).toEqual([]);

  for (const [changes, cause] of [
    [{ data: data.subarray(0, 109) }, "need 110 bytes"],
    [{ width: 2 ** 31, height: 2 ** 31 }, "the limit"],
    [{ point_step: 0 }, "beyond point_step"],
    [{ fields: cloud.fields.slice(1) }, "no field z"],
    [{ fields: cloud.fields.map((field) => ({ ...field, datatype: 3 })) }, "FLOAT32"],
    [{ width: -1 }, "width"],
  ] as const) {
    expect(of(changes)).toEqual({ cause: "bad_cloud", what: expect.stringContaining(cause) });
  }
});
