import { unpack } from "msgpackr";
import { expect, onTestFinished, test } from "vitest";
import { Dealer } from "zeromq";
import { seededRandom } from "../../core/simulation/random.js";
import { floats, isZero, linkedServer } from "../support/driver.js";
import { eventually } from "../support/servers.js";
import { goalAt } from "../support/simulation.js";
import { pack } from "../support/wire.js";

const silence = () => {};

test("noisy poses alone get a robot to its goal, and show when it ignores its commands", async () => {
  const server = await linkedServer({
    set: ["cmd_vel_ignored_tolerance=1.5", "recovery_enabled=false"],
  });
  const { client, until } = server;
  const alone = await client.status();
  expect(alone).toMatchObject({ ready: true, pose: null });
  expect(alone.warnings.join()).toContain("No driver");
  expect(await until(client.setBoxes({ boxes: [] }))).toMatchObject({ outcome: 203 });

  const driver = server.connect();
  const random = seededRandom(1);
  const stamps = new Set<number>();
  driver.report = (stamp) => {
    stamps.add(stamp);
    const position = driver.pose.position.map((value) => value + 0.03 * (random() - 0.5));
    const pose = { ...driver.pose, position, frame: "/map", covariance: [1, 2] };
    return driver.send({ type: "pose", stamp, pose, battery: "full" });
  };
  expect(await until(client.moveBase(goalAt(1.5, 0.5)))).toMatchObject({ outcome: 0 });
  expect(Math.hypot(driver.x - 1.5, driver.y - 0.5)).toBeLessThan(0.12);
  const { commands } = driver;
  expect(commands[0]).toMatchObject({ v: 1, type: "cmd_vel", valid_for: 0.25, pose_stamp: 0 });
  expect(isZero(commands.at(-1))).toBe(true);
  expect(commands.map(({ seq }) => seq)).toEqual(commands.map((_, i) => i + 1));
  expect(commands.every(({ pose_stamp }) => stamps.has(pose_stamp))).toBe(true);

  driver.move = silence;
  const path = [driver.pose, goalAt(4, 0).target_pose] as any;
  expect(await until(client.exePath({ path }))).toMatchObject({ name: "ROBOT_STUCK" });
});

test("a driver may restart, on a new socket or with new stamps; a second one is kept out", async () => {
  const server = await linkedServer();
  const { client, run } = server;
  const first = server.connect();
  first.epoch = -1.8e9;
  void client.moveBase(goalAt(11)).catch(silence);
  await run(0.5);
  const second = server.connect();
  await run(0.5);
  expect(second.commands).toEqual([]);
  expect(isZero(first.commands.at(-1))).toBe(false);

  first.report = silence;
  second.x = first.x + 0.2;
  await run(1);
  expect([first, second].map(({ commands }) => isZero(commands.at(-1)))).toEqual([true, false]);

  second.epoch = server.clock.now();
  const before = second.commands.length;
  await run(1.2);
  const since = second.commands.slice(before);
  expect(since.some(isZero)).toBe(true);
  expect(isZero(since.at(-1))).toBe(false);
  expect(since.at(-1).pose_stamp).toBeCloseTo(second.stamp, 0);

  await server.shutDown();
  await eventually(() => isZero(second.commands.at(-1))).toBe(true);
});

test("bad input is dropped, counted and logged once, and the robot stops on time amid it", async () => {
  const server = await linkedServer();
  const { client, run, clock, system, warnings } = server;
  const [driver, intruder] = [server.connect(), server.connect()];
  intruder.report = silence;
  let dropped: any;
  const publish = system.bus.publish.bind(system.bus);
  system.bus.publish = (topic, message: any, to) => {
    if (topic === "heartbeat" && message.actor === "hardware") dropped = message.dropped;
    publish(topic, message, to);
  };
  void client.moveBase(goalAt(11)).catch(silence);
  await run(1);
  expect(isZero(driver.commands.at(-1))).toBe(false);

  const [lastPose, lastStamp, lastSent] = [driver.pose, driver.stamp, clock.now()];
  await driver.report(lastStamp);
  driver.report = async (stamp) => {
    const { pose } = driver;
    const cloud = {
      type: "cloud",
      stamp,
      topic: "t",
      frame: "base_link",
      points: floats([[1, 1, 1]]),
    };
    await driver.send({ type: "pose", stamp, pose: { position: [NaN, 0, 0] } });
    await driver.send({ type: "pose", stamp, pose: { ...pose, frame: "odom" } });
    await driver.send({ type: "pose", stamp: -stamp, pose });
    await driver.send({ type: "pose", stamp: lastStamp, pose: lastPose });
    await driver.send({ type: "odom", stamp, pose, linear: [Infinity, 0, 0], angular: [0, 0, 0] });
    await driver.send({ ...cloud, points: Buffer.alloc(13) });
    await driver.send({ ...cloud, frame: "__proto__" });
    await driver.send({ ...cloud, stamp: 99 });
    await driver.send({ type: "toString" });
    await driver.socket.send(Buffer.from([0xc1]));
    await driver.socket.send([pack({}), pack({})]);
    await intruder.send({ type: "pose", stamp, pose });
  };
  await run(0.35);
  driver.report = silence;
  for (let i = 0; i < 3000; i++) await driver.socket.send("junk");
  await run(0.65);

  const lastMove = driver.commands.findLastIndex((command) => !isZero(command));
  expect(driver.commands[lastMove + 1].time - lastSent).toBeLessThan(0.46);
  expect(dropped).toEqual({
    bad_pose: 7,
    bad_odom: 7,
    bad_cloud: 7,
    unknown_frame: 14,
    backward_stamp: 7,
    repeated_pose: 7,
    cloud_without_pose: 7,
    second_driver: 7,
    bad_message: 3021 - dropped.driver_flood,
    driver_flood: expect.any(Number),
  });
  expect(warnings.filter((line) => line.includes("link dropped"))).toHaveLength(9);
});

test("a driver that does not read holds up no stop, and its backlog is short and shows its age", async () => {
  const { client, system, clock, connect, run, until } = await linkedServer();
  const deaf = new Dealer({ linger: 0, receiveHighWaterMark: 1 });
  onTestFinished(() => deaf.close());
  deaf.connect(system.robot!);
  const robot = connect();
  robot.report = (stamp) => deaf.send(pack({ v: 1, type: "pose", stamp, pose: robot.pose }));
  const goal = client.moveBase(goalAt(11));
  await run(4);
  expect((await client.status()).dropped.unsent_command).toBeGreaterThan(60);

  const asked = clock.now();
  expect(await client.emergencyStop()).toMatchObject({ outcome: 0 });
  await run(0.05);
  expect((await client.status()).actors.hardware).toBe("EMERGENCY_STOP");
  expect(await until(goal)).toMatchObject({ outcome: 11 });
  expect(clock.now() - asked).toBeLessThan(0.15);
  await run(1);

  const read = async () => {
    const commands: any[] = [];
    while (deaf.readable) commands.push(unpack((await deaf.receive())[0]!));
    return commands;
  };
  const backlog = await read();
  expect(backlog.length).toBeLessThanOrEqual(9);
  expect(backlog.every(isZero)).toBe(false);
  for (const { pose_stamp } of backlog) expect(robot.stamp - pose_stamp).toBeGreaterThan(4);

  // The stop for which there was no room comes once there is.
  await run(0.15);
  const since = await read();
  expect(since.map(isZero)).toEqual([true]);
  expect(robot.stamp - since[0].pose_stamp).toBeLessThan(0.2);
});

test("status warns of a sensor whose every cloud is dropped", async () => {
  const { client, connect, run } = await linkedServer();
  const driver = connect();
  const warningsWith = async (frame: string) => {
    driver.report = async (stamp) => {
      await driver.send({ type: "pose", stamp, pose: driver.pose });
      await driver.send({ type: "cloud", stamp, topic: "front", frame, points: Buffer.alloc(0) });
    };
    await run(0.6);
    return (await client.status()).warnings;
  };
  expect(await warningsWith("velodyne")).toEqual([
    expect.stringMatching(/"front" shows no obstacles.*frame "velodyne"/),
  ]);
  expect(await warningsWith("base_link")).toEqual([]);
});
